/* The command's summaries as JSON. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include "base/json.h"
#include "cli/message.h"

#define cli_json lsp_json
#define cli_json_open lsp_json_open
#define cli_json_close lsp_json_close
#define cli_json_text lsp_json_text
#define cli_json_number lsp_json_number
#define cli_json_numbers lsp_json_numbers
#define cli_json_integer lsp_json_integer
#define cli_json_integers lsp_json_integers
#define cli_json_bool lsp_json_bool

/* Open and close the outermost object, which is one line. */
lsp_json cli_json_begin(FILE *out);
void cli_json_end(lsp_json *json);

void cli_json_warnings(lsp_json *json, const cli_warnings *warnings);

#endif
