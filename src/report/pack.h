/* Long lists of numbers in the report's data. */
#ifndef LSP_REPORT_PACK_H
#define LSP_REPORT_PACK_H

#include "base/json.h"
#include "base/shared.h"

#define LSP_PACK_WIDTH 6

/* A long list of numbers, packed for unpack() in page/common.js. Each is rounded to a multiple of
 * `step`, and its difference from the one `width` places back takes one letter for each 5 bits,
 * at most 6. */
typedef struct {
    lsp_json *json;
    int width;
    int channel;
    double step;
    int32_t last[LSP_PACK_WIDTH];
} lsp_pack;

lsp_pack lsp_pack_open(lsp_json *json, const char *key, int width, double step);

/* NaN is written as 0. */
void lsp_pack_add(lsp_pack *pack, double value);
void lsp_pack_add3(lsp_pack *pack, const double values[3]);
void lsp_pack_close(lsp_pack *pack);

#endif
