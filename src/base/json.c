#include "base/json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/output.h"
#include "base/unicode.h"

/* Bytes go to the sink in pieces, since a call costs more than a character or a number. */
enum { PIECE = 256, LONGEST_CHARACTER = 8 };

static void put_to_output(void *sink, const void *bytes, size_t length) {
    lsp_output_bytes(sink, bytes, length);
}

static void put_to_file(void *sink, const void *bytes, size_t length) {
    (void)fwrite(bytes, 1, length, sink);
}

lsp_json lsp_json_to_output(lsp_output *out, lsp_json_style style) {
    return (lsp_json){.put = put_to_output, .sink = out, .style = style};
}

lsp_json lsp_json_to_file(FILE *out, lsp_json_style style) {
    return (lsp_json){.put = put_to_file, .sink = out, .style = style};
}

static void put_word(const lsp_json *json, const char *word) {
    json->put(json->sink, word, strlen(word));
}

static bool needs_escape(lsp_json_style style, uint32_t code) {
    if (style == LSP_JSON_SCRIPT)
        return code < ' ' || code == '<' || code == '>' || code == '&';
    return code < ' ' || (code >= 0x7F && code <= (style == LSP_JSON_MODEL ? 0xFFFF : 0x7F));
}

/* Spells the character at `*text` and moves past it. Returns the length. */
static int spell_character(lsp_json_style style, const char **text, char *bytes) {
    const char *start = *text;
    const uint32_t code = lsp_unicode_next(text);
    if (style == LSP_JSON_SUMMARY && code >= 0x80 && *text == start + 1)
        return snprintf(bytes, LONGEST_CHARACTER, "\\ufffd");
    if (code == '"' || code == '\\')
        return snprintf(bytes, LONGEST_CHARACTER, "\\%c", (int)code);
    if (needs_escape(style, code))
        return snprintf(bytes, LONGEST_CHARACTER, "\\u%04x", (uint16_t)code);
    return lsp_unicode_encode(code, bytes);
}

static void put_string(const lsp_json *json, const char *text, size_t most) {
    put_word(json, "\"");
    for (size_t written = 0; *text && written < most;) {
        char piece[PIECE + LONGEST_CHARACTER];
        size_t length = 0;
        while (*text && length < PIECE && written + length < most)
            length += (size_t)spell_character(json->style, &text, piece + length);
        json->put(json->sink, piece, length);
        written += length;
    }
    put_word(json, *text ? "\\u2026\"" : "\"");
}

static size_t separator_length(const lsp_json *json) {
    return json->style == LSP_JSON_SUMMARY ? 2 : 1;
}

static void begin_value(lsp_json *json, const char *key) {
    if (json->follows)
        json->put(json->sink, ", ", separator_length(json));
    json->follows = true;
    if (key) {
        put_string(json, key, SIZE_MAX);
        json->put(json->sink, ": ", separator_length(json));
    }
}

void lsp_json_open(lsp_json *json, const char *key, char bracket) {
    begin_value(json, key);
    json->put(json->sink, &bracket, 1);
    json->follows = false;
}

void lsp_json_close(lsp_json *json, char bracket) {
    json->put(json->sink, &bracket, 1);
    json->follows = true;
}

void lsp_json_excerpt(lsp_json *json, const char *key, const char *text, size_t most) {
    begin_value(json, key);
    if (text)
        put_string(json, text, most);
    else
        put_word(json, "null");
}

void lsp_json_text(lsp_json *json, const char *key, const char *text) {
    lsp_json_excerpt(json, key, text, SIZE_MAX);
}

static size_t spell_number(lsp_json_style style, double value, char text[LSPIA_NUMBER_SIZE]) {
    /* Many parsers take "-0" for an integer, and lose the sign. */
    const bool minus_zero = style == LSP_JSON_MODEL && value == 0 && signbit(value);
    if (minus_zero || !isfinite(value))
        return (size_t)(stpcpy(text, minus_zero ? "-0.0" : "null") - text);
    return (size_t)lspia_format_number(value, text);
}

void lsp_json_number(lsp_json *json, const char *key, double value) {
    char text[LSPIA_NUMBER_SIZE];
    begin_value(json, key);
    json->put(json->sink, text, spell_number(json->style, value, text));
}

void lsp_json_integer(lsp_json *json, const char *key, int64_t value) {
    char text[LSPIA_NUMBER_SIZE];
    begin_value(json, key);
    json->put(json->sink, text, (size_t)snprintf(text, sizeof text, "%" PRId64, value));
}

void lsp_json_bool(lsp_json *json, const char *key, bool value) {
    begin_value(json, key);
    put_word(json, value ? "true" : "false");
}

void lsp_json_numbers(lsp_json *json, const char *key, int64_t count, const double *values) {
    lsp_json_open(json, key, '[');
    for (int64_t i = 0; i < count;) {
        char piece[PIECE + 2 + LSPIA_NUMBER_SIZE];
        size_t length = 0;
        for (; i < count && length < PIECE; i++) {
            piece[length] = ',';
            piece[length + 1] = ' ';
            length += i > 0 ? separator_length(json) : 0;
            length += spell_number(json->style, values[i], piece + length);
        }
        json->put(json->sink, piece, length);
    }
    lsp_json_close(json, ']');
}

void lsp_json_integers(lsp_json *json, const char *key, int64_t count, const int64_t *values) {
    lsp_json_open(json, key, '[');
    for (int64_t i = 0; i < count; i++)
        lsp_json_integer(json, NULL, values[i]);
    lsp_json_close(json, ']');
}
