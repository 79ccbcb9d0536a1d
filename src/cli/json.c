#include "cli/json.h"

lsp_json cli_json_begin(FILE *out) {
    lsp_json json = lsp_json_to_file(out, LSP_JSON_SUMMARY);
    lsp_json_open(&json, NULL, '{');
    return json;
}

void cli_json_end(lsp_json *json) {
    json->put(json->sink, "}\n", 2);
}

void cli_json_warnings(lsp_json *json, const cli_warnings *warnings) {
    lsp_json_open(json, "warnings", '[');
    for (int i = 0; i < warnings->count; i++)
        lsp_json_text(json, NULL, warnings->text[i]);
    lsp_json_close(json, ']');
}
