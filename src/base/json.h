/* Writes one line of JSON that is valid whatever the texts and numbers in it. */
#ifndef LSP_BASE_JSON_H
#define LSP_BASE_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Bytes that are not UTF-8 are taken as Latin-1, unless the style says otherwise. */
typedef enum {
    LSP_JSON_SUMMARY, /* A space follows each comma and colon, and such bytes become U+FFFD. */
    LSP_JSON_MODEL,   /* ASCII up to U+FFFF, and -0 keeps its sign in every parser. */
    LSP_JSON_SCRIPT   /* Safe inside a script element. */
} lsp_json_style;

/* The sink keeps any failure for its owner to find. */
typedef struct {
    void (*put)(void *sink, const void *bytes, size_t length);
    void *sink;
    lsp_json_style style;
    bool follows; /* The next value needs a comma. */
} lsp_json;

struct lsp_output;
lsp_json lsp_json_to_output(struct lsp_output *out, lsp_json_style style);
lsp_json lsp_json_to_file(FILE *out, lsp_json_style style);

/* `key` is NULL for an entry of an array. `bracket` is one of {, [, ] and }, or " round a string
 * that the caller puts itself. */
void lsp_json_open(lsp_json *json, const char *key, char bracket);
void lsp_json_close(lsp_json *json, char bracket);

/* NULL, NaN and the infinities become null. */
void lsp_json_text(lsp_json *json, const char *key, const char *text);
void lsp_json_number(lsp_json *json, const char *key, double value);
void lsp_json_integer(lsp_json *json, const char *key, int64_t value);
void lsp_json_bool(lsp_json *json, const char *key, bool value);
void lsp_json_numbers(lsp_json *json, const char *key, int64_t count, const double *values);
void lsp_json_integers(lsp_json *json, const char *key, int64_t count, const int64_t *values);

/* A text that ends with an ellipsis once `most` bytes are written. */
void lsp_json_excerpt(lsp_json *json, const char *key, const char *text, size_t most);

#endif
