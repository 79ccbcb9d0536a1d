/* Pieces of text that lie in someone else's buffer. */
#ifndef LSP_IO_READ_SPAN_H
#define LSP_IO_READ_SPAN_H

#include <stdbool.h>
#include <stdint.h>

#define LSP_UTF8_MARK "\xef\xbb\xbf"

typedef struct {
    const char *begin;
    const char *end;
} lsp_span;

/* Text that is fit for a message: short, valid UTF-8 and without control characters. */
typedef struct {
    char text[96];
} lsp_excerpt;

static inline int64_t lsp_span_length(lsp_span span) {
    return span.end - span.begin;
}

static inline bool lsp_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline char lsp_lower(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool lsp_is_letter(char c) {
    return lsp_lower(c) >= 'a' && lsp_lower(c) <= 'z';
}

/* White space, and the end-of-file mark of DOS. */
static inline bool lsp_is_blank(char c) {
    return (unsigned char)c <= ' ' && (c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1a');
}

static inline bool lsp_is_line_end(char c) {
    return c == '\n' || c == '\r';
}

lsp_span lsp_span_of(const char *text);
lsp_span lsp_span_trim(lsp_span span);
bool lsp_span_equal(lsp_span a, lsp_span b);
bool lsp_span_has(lsp_span span, char c);
bool lsp_span_holds(lsp_span span, const char *text);

/* These ignore the case of `span`, and take lower-case words. `words` has spaces between them. */
bool lsp_span_starts(lsp_span span, const char *word);
bool lsp_span_is(lsp_span span, const char *word);
bool lsp_span_among(lsp_span span, const char *words);

/* Each removes what it returns from the front of `text`. A word is empty if there is none. */
lsp_span lsp_take_word(lsp_span *text);
lsp_span lsp_take_line(lsp_span *text);

/* Whether there were as many words. `line->begin` may be NULL. */
bool lsp_skip_words(lsp_span *line, int64_t count);

/* As lsp_take_word(), passing over comments from '#' to the end of their line. */
lsp_span lsp_take_uncommented_word(lsp_span *text);

/* Whether `span` is a whole number from 0 to 10^18. */
bool lsp_span_count(lsp_span span, int64_t *count);

/* The length of the valid UTF-8 character at the front of `span`, or 0. */
int lsp_utf8_length(lsp_span span);

/* Copies text, taking bytes that are not UTF-8 as Windows-1252. `out` has room for three times
 * its length. Returns the end of the copy. */
char *lsp_span_to_utf8(lsp_span span, char *out);

/* What follows the last dot of a file's name, not counting ".gz"; empty if there is none. */
lsp_span lsp_path_extension(const char *path);

lsp_excerpt lsp_span_excerpt(lsp_span span);

#endif
