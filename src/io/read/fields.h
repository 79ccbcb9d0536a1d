/* The fields of a line of text, and the ways in which people write numbers.
 * The text lies in an input's window, which is padded. */
#ifndef LSP_IO_READ_FIELDS_H
#define LSP_IO_READ_FIELDS_H

#include "base/number.h"
#include "io/read/short_number.h"
#include "io/read/span.h"
#include "lspia.h"

/* Separators that come in runs: white space; and that with commas, semicolons and brackets. */
enum { LSP_SPACES = ' ', LSP_MIXED = '\n' };

/* Which names that start with a '#' a row may have: none, those like "#7", or "#A" too. */
typedef enum { LSP_NO_HASHES, LSP_HASH_NUMBERS, LSP_HASH_WORDS } lsp_hash_names;

typedef struct {
    char separator;
    char decimal; /* 0 if nothing has shown which it is. */
    bool grouped; /* The other mark is known to group thousands. */
    lsp_hash_names hash_names;
} lsp_dialect;

typedef enum {
    LSP_NUMBER,
    LSP_MISSING, /* Such as NaN or N/A. */
    LSP_EMPTY,
    LSP_WORDS,
    LSP_AMBIGUOUS /* Such as 1,234 with nothing to show what the comma is. */
} lsp_field_kind;

static inline bool lsp_is_delimited(const lsp_dialect *dialect) {
    return dialect->separator != LSP_SPACES && dialect->separator != LSP_MIXED;
}

static inline char lsp_decimal_mark(const lsp_dialect *dialect) {
    return dialect->decimal == ',' ? ',' : '.';
}

/* Takes the next field from `line`, without its quotes and padding. After the last field,
 * `line->begin` is NULL and the result is false. */
bool lsp_take_field(const lsp_dialect *dialect, lsp_span *line, lsp_span *field);

/* `*value` is NaN for all but a number. */
lsp_field_kind lsp_value_of(const lsp_dialect *dialect, lsp_span field, double *value);

/* Takes the next field if it is a plain number before a plain separator, as nearly all are. */
LSP_SHARED bool lsp_take_plain_value(const lsp_dialect *dialect, lsp_span *line, double *value) {
    const char *at = line->begin, *end = line->end;
    if (!at || dialect->decimal == dialect->separator)
        return false;
    while (at < end && *at == ' ')
        at++;
    const char *after = lsp_parse_short_number(at, lsp_decimal_mark(dialect), value);
    if (!after || after > end || (after < end && lsp_lower(*after) == 'e'))
        after = dialect->decimal == ',' ? NULL : lsp_parse_number(at, end, value);
    if (!after || (after < end && *after != dialect->separator &&
                   (*after != '\t' || lsp_is_delimited(dialect))))
        return false;
    line->begin = after < end ? after + 1 : NULL;
    return true;
}

lspia_status lsp_take_rare_value(const lsp_dialect *dialect, lsp_span *line, int64_t column,
                                 double *value, bool *found, lspia_error *err);

/* Takes the next field as a number or a gap; anything else is an error. `*found` is false after
 * the last field. `column` counts from 0. */
LSP_SHARED lspia_status lsp_take_value(const lsp_dialect *dialect, lsp_span *line, int64_t column,
                                       double *value, bool *found, lspia_error *err) {
    *found = lsp_take_plain_value(dialect, line, value);
    return *found ? LSPIA_OK : lsp_take_rare_value(dialect, line, column, value, found, err);
}

/* Takes `count` values of a format whose fields stand between spaces. */
lspia_status lsp_take_values(lsp_span *line, int count, double *values, lspia_error *err);

/* The decimal mark that a number proves, or 0. Sets `*grouped` if the other mark is in it too. */
char lsp_field_decimal(const lsp_dialect *dialect, lsp_span field, bool *grouped);

/* The rest of a comment after its marks. `begin` is NULL if the line is no comment. */
lsp_span lsp_comment_text(lsp_span line);

/* Whether a line starts with such a name. "#1.5" and "# 7" are none. */
bool lsp_starts_with_hash_name(lsp_hash_names names, lsp_span line);

/* Whether a line is a comment, or has nothing but empty fields. */
bool lsp_line_is_idle(const lsp_dialect *dialect, lsp_span line);

/* The dialect of the formats that have a specification. Some programs write them with commas. */
extern const lsp_dialect LSP_PLAIN;

/* Whether a first field is one such as "Total" or "End", whose line holds no data. */
bool lsp_is_closing_word(lsp_span field);

#endif
