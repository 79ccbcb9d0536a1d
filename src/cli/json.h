/* The command's summaries as JSON. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include "base/json.h"
#include "cli/message.h"

/* Open and close the outermost object, which is one line. */
lsp_json cli_json_begin(FILE *out);
void cli_json_end(lsp_json *json);

void cli_json_warnings(lsp_json *json, const cli_warnings *warnings);

#endif
