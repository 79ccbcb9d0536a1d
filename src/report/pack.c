#include "report/pack.h"

#include <math.h>

lsp_pack lsp_pack_open(lsp_json *json, const char *key, int width, double step) {
    lsp_json_open(json, key, '{');
    lsp_json_number(json, "width", width);
    lsp_json_number(json, "step", step);
    lsp_json_open(json, "letters", '"');
    return (lsp_pack){.json = json, .width = width, .step = step};
}

void lsp_pack_add(lsp_pack *pack, double value) {
    static const char LETTERS[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const double most = 0x1p28 - 1, steps = isnan(value) ? 0 : value / pack->step;
    const int32_t whole = (int32_t)lround(fmin(fmax(steps, -most), most));
    const int32_t change = whole - pack->last[pack->channel];
    pack->last[pack->channel] = whole;
    pack->channel = (pack->channel + 1) % pack->width;
    /* The sign is the lowest bit, and a letter from the alphabet's second half has a successor. */
    uint32_t bits = (uint32_t)(change < 0 ? -2 * change - 1 : 2 * change);
    char word[8];
    size_t length = 0;
    for (; bits >= 32; bits /= 32)
        word[length++] = LETTERS[32 + bits % 32];
    word[length++] = LETTERS[bits];
    pack->json->put(pack->json->sink, word, length);
}

void lsp_pack_add3(lsp_pack *pack, const double values[3]) {
    for (int c = 0; c < 3; c++)
        lsp_pack_add(pack, values[c]);
}

void lsp_pack_close(lsp_pack *pack) {
    lsp_json_close(pack->json, '"');
    lsp_json_close(pack->json, '}');
}
