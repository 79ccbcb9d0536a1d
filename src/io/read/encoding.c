/* Byte-order marks, and UTF-16 and UTF-32 as UTF-8. Numbers and separators are ASCII in every
 * legacy code page, so those need no decoder. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/unicode.h"
#include "io/read/input.h"

enum { BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT = 0xFFFD, LONGEST_CHARACTER = 4 };

typedef struct {
    int width;
    bool big_endian;
} encoding;

static uint32_t unit_at(encoding form, const char *bytes) {
    uint32_t unit = 0;
    for (int i = 0; i < form.width; i++)
        unit = unit << 8 | (unsigned char)bytes[form.big_endian ? i : form.width - 1 - i];
    return unit;
}

static uint32_t take_character(encoding form, lsp_span *text) {
    const uint32_t first = unit_at(form, text->begin);
    text->begin += form.width;
    if (first < 0xD800 || (first >= 0xE000 && first <= 0x10FFFF))
        return first;
    const uint32_t second = lsp_span_length(*text) >= form.width ? unit_at(form, text->begin) : 0;
    if (first >= 0xDC00 || second < 0xDC00 || second >= 0xE000)
        return REPLACEMENT;
    text->begin += form.width;
    return 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
}

static lspia_status decode(void *state, lsp_input *below, char *out, int64_t capacity,
                           int64_t *made, lspia_error *err) {
    const encoding form = *(const encoding *)state;
    LSP_TRY(lsp_input_fill(below, LONGEST_CHARACTER, err));
    lsp_span text = lsp_input_window(below);
    const int reserve = lsp_input_whole(below) ? form.width : LONGEST_CHARACTER;
    *made = 0;
    while (lsp_span_length(text) >= reserve && capacity - *made >= LONGEST_CHARACTER)
        *made += lsp_unicode_encode(take_character(form, &text), out + *made);
    lsp_input_consume(below, text.begin - lsp_input_window(below).begin);
    if (*made == 0 && lsp_input_held(below) > 0)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "the file is truncated: it ends within a character");
    return LSPIA_OK;
}

/* Without a mark, the text shows by being mostly ASCII in this encoding. */
static bool is_encoded(encoding form, lsp_span text) {
    enum { LOOKED_AT = 256 };
    const int64_t units = LSP_MIN(lsp_span_length(text) / form.width, LOOKED_AT);
    if (units > 0 && unit_at(form, text.begin) == BYTE_ORDER_MARK)
        return true;
    if (units == 0 || !memchr(text.begin, '\0', (size_t)(units * form.width)))
        return false;
    int64_t plain = 0;
    for (int64_t i = 0; i < units; i++) {
        const uint32_t unit = unit_at(form, text.begin + i * form.width);
        plain += unit >= '\t' && unit < 0x7F;
    }
    return 4 * plain > 3 * units;
}

lspia_status lsp_input_to_utf8(lsp_input *input, lspia_error *err) {
    static const lsp_decoder DECODER = {decode, free};
    static const encoding FORMS[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < LSP_COUNT(FORMS); i++)
        if (is_encoded(FORMS[i], lsp_input_window(input))) {
            encoding *form = lsp_alloc_copy(&FORMS[i], 1, sizeof *form);
            if (!form)
                return LSP_NO_MEMORY(err, "a decoder");
            LSP_TRY(lsp_input_push(input, &DECODER, form, err));
            break;
        }
    while (lsp_span_starts(lsp_input_window(input), LSP_UTF8_MARK))
        lsp_input_consume(input, sizeof LSP_UTF8_MARK - 1);
    return LSPIA_OK;
}
