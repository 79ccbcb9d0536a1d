#include "io/read/span.h"

#include <string.h>

#include "base/unicode.h"

lsp_span lsp_span_of(const char *text) {
    return (lsp_span){text, text + strlen(text)};
}

lsp_span lsp_span_trim(lsp_span span) {
    while (span.begin < span.end && lsp_is_blank(*span.begin))
        span.begin++;
    while (span.begin < span.end && lsp_is_blank(span.end[-1]))
        span.end--;
    return span;
}

bool lsp_span_equal(lsp_span a, lsp_span b) {
    const int64_t length = lsp_span_length(a);
    return length == lsp_span_length(b) &&
           (length == 0 || memcmp(a.begin, b.begin, (size_t)length) == 0);
}

bool lsp_span_has(lsp_span span, char c) {
    return span.begin < span.end && memchr(span.begin, c, (size_t)lsp_span_length(span));
}

bool lsp_span_holds(lsp_span span, const char *text) {
    return memmem(span.begin, (size_t)lsp_span_length(span), text, strlen(text));
}

bool lsp_span_starts(lsp_span span, const char *word) {
    for (; *word; word++, span.begin++)
        if (span.begin == span.end || lsp_lower(*span.begin) != *word)
            return false;
    return true;
}

bool lsp_span_is(lsp_span span, const char *word) {
    return lsp_span_starts(span, word) && lsp_span_length(span) == (int64_t)strlen(word);
}

static bool in_word(char c) {
    return c != ' ' && c != '\0';
}

bool lsp_span_among(lsp_span span, const char *words) {
    while (*words) {
        const char *at = span.begin;
        for (; at < span.end && in_word(*words) && lsp_lower(*at) == *words; at++)
            words++;
        if (at == span.end && !in_word(*words))
            return true;
        while (in_word(*words))
            words++;
        words += *words == ' ';
    }
    return false;
}

lsp_span lsp_take_word(lsp_span *text) {
    const char *at = text->begin;
    while (at < text->end && lsp_is_blank(*at))
        at++;
    const char *begin = at;
    while (at < text->end && !lsp_is_blank(*at))
        at++;
    text->begin = at;
    return (lsp_span){begin, at};
}

bool lsp_skip_words(lsp_span *line, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        if (!line->begin || lsp_span_length(lsp_take_word(line)) == 0)
            return false;
    return true;
}

lsp_span lsp_take_line(lsp_span *text) {
    lsp_span line = {text->begin, text->begin};
    while (line.end < text->end && !lsp_is_line_end(*line.end))
        line.end++;
    const bool pair = text->end - line.end > 1 && line.end[0] == '\r' && line.end[1] == '\n';
    text->begin = line.end < text->end ? line.end + 1 + pair : line.end;
    return line;
}

lsp_span lsp_take_uncommented_word(lsp_span *text) {
    lsp_span word = lsp_take_word(text);
    while (lsp_span_starts(word, "#")) {
        lsp_take_line(text);
        word = lsp_take_word(text);
    }
    return word;
}

bool lsp_span_count(lsp_span span, int64_t *count) {
    if (span.begin == span.end || lsp_span_length(span) > 18)
        return false;
    int64_t value = 0;
    for (const char *at = span.begin; at < span.end; at++) {
        if (!lsp_is_digit(*at))
            return false;
        value = 10 * value + (*at - '0');
    }
    *count = value;
    return true;
}

int lsp_utf8_length(lsp_span span) {
    const unsigned char *bytes = (const unsigned char *)span.begin;
    if (bytes[0] < 0x80)
        return 1;
    const int length = 2 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > lsp_span_length(span))
        return 0;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (int i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code < 0xE000;
    return code < LEAST[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

char *lsp_span_to_utf8(lsp_span span, char *out) {
    /* From 0xA0 on, Windows-1252 agrees with Unicode. */
    static const uint16_t FROM_0X80[] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    while (span.begin < span.end) {
        const int length = lsp_utf8_length(span);
        const unsigned char byte = (unsigned char)*span.begin;
        if (length == 0)
            out += lsp_unicode_encode(byte < 0xA0 ? FROM_0X80[byte - 0x80] : byte, out);
        else
            out = mempcpy(out, span.begin, (size_t)length);
        span.begin += length ? length : 1;
    }
    return out;
}

lsp_span lsp_path_extension(const char *path) {
    lsp_span name = lsp_span_of(path);
    if (lsp_span_length(name) > 3 && lsp_span_is((lsp_span){name.end - 3, name.end}, ".gz"))
        name.end -= 3;
    for (const char *at = name.end; at > name.begin && at[-1] != '/'; at--)
        if (at[-1] == '.')
            return (lsp_span){at, name.end};
    return (lsp_span){name.end, name.end};
}

lsp_excerpt lsp_span_excerpt(lsp_span span) {
    enum { SHOWN = 60 };
    lsp_excerpt excerpt = {{0}};
    int used = 0;
    while (span.begin < span.end && used < SHOWN) {
        const int length = lsp_utf8_length(span);
        if (length == 0 || (unsigned char)*span.begin < ' ' || *span.begin == '\x7f') {
            excerpt.text[used++] = lsp_is_blank(*span.begin) ? ' ' : '?';
            span.begin++;
        } else {
            memcpy(excerpt.text + used, span.begin, (size_t)length);
            used += length;
            span.begin += length;
        }
    }
    if (span.begin < span.end)
        memcpy(excerpt.text + used, "...", sizeof "...");
    return excerpt;
}
