/* The surface data file of ISO 25178-71 and its BCR forerunner, ASCII and binary. All is in metres.
 */
#include <float.h>

#include "io/read/cells.h"

enum { AT_COUNTS = 42 };

typedef struct {
    double counts[2], scales[3], compression, type;
} header;

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    if (!lsp_span_starts(text, "a") && !lsp_span_starts(text, "b"))
        return false;
    text.begin++;
    return lsp_span_starts(text, "iso-1.0") || lsp_span_starts(text, "iso-2.0") ||
           lsp_span_starts(text, "bcr-1.0");
}

static lspia_status read_ascii(lsp_infile *source, header *found, lspia_error *err) {
    lsp_span rest = lsp_input_window(&source->input), text = rest;
    while (rest.begin < rest.end && !lsp_span_is(lsp_span_trim(lsp_take_line(&rest)), "*"))
        continue;
    if (rest.begin == rest.end)
        return LSP_BAD_FILE(err, "the file is truncated: no line with a * ends the SDF header");
    text.end = rest.begin;
    *found =
        (header){{lsp_keyed_number(text, "numpoints", 0), lsp_keyed_number(text, "numprofiles", 0)},
                 {lsp_keyed_number(text, "xscale", NAN), lsp_keyed_number(text, "yscale", NAN),
                  lsp_keyed_number(text, "zscale", NAN)},
                 lsp_keyed_number(text, "compression", 0),
                 lsp_keyed_number(text, "datatype", 7)};
    lsp_lines_consume(source, text.end);
    return LSPIA_OK;
}

/* Version 2 has wider counts. */
static lspia_status read_binary(lsp_input *input, header *found, lspia_error *err) {
    const int width = lsp_input_window(input).begin[5] == '2' ? 4 : 2;
    const int at_scales = AT_COUNTS + 2 * width, at_kinds = at_scales + 4 * 8;
    LSP_TRY(lsp_input_need(input, at_kinds + 3, "the SDF header", err));
    const char *bytes = lsp_input_window(input).begin;
    for (int c = 0; c < 2; c++)
        found->counts[c] = (double)lsp_load_bits(bytes + AT_COUNTS + c * width, width, false);
    for (int c = 0; c < 3; c++)
        found->scales[c] = lsp_le_float(bytes + at_scales + 8 * c, 8);
    found->compression = bytes[at_kinds];
    found->type = bytes[at_kinds + 1];
    lsp_input_consume(input, at_kinds + 3);
    return LSPIA_OK;
}

static lspia_status open_sdf(lsp_infile *source, lspia_error *err) {
    static const struct {
        lsp_scalar type;
        double mark;
    } TYPES[] = {{{'u', 1, false}, UINT8_MAX},  {{'u', 2, false}, UINT16_MAX},
                 {{'u', 4, false}, UINT32_MAX}, {{'f', 4, false}, -FLT_MAX},
                 {{'i', 1, false}, INT8_MIN},   {{'i', 2, false}, INT16_MIN},
                 {{'i', 4, false}, INT32_MIN},  {{'f', 8, false}, -DBL_MAX}};
    lsp_grid_cells *cells = source->state;
    const bool ascii = lsp_span_starts(lsp_input_window(&source->input), "a");
    header found = {0};
    LSP_TRY(ascii ? read_ascii(source, &found, err) : read_binary(&source->input, &found, err));
    if (found.compression != 0 || !(found.type >= 0 && found.type <= 7))
        return LSP_FAIL(
            err, LSPIA_ERR_UNSUPPORTED,
            "SDF is read without compression and with DataType 0 to 7, not with %g and %g",
            found.compression, found.type);
    LSP_TRY(
        lsp_cells_count(cells, found.counts[0], found.counts[1], "NumPoints and NumProfiles", err));
    memcpy(cells->step, found.scales, sizeof cells->step);
    cells->gaps = "bad";
    cells->mark = TYPES[(int)found.type].mark;
    cells->type = ascii ? (lsp_scalar){0} : TYPES[(int)found.type].type;
    source->z_factor *= found.scales[2];
    source->frame.metres = 1;
    return lsp_cells_start(source, err);
}

const lsp_format LSP_SDF = {
    .name = "sdf",
    .extensions = "",
    .state_size = sizeof(lsp_grid_cells),
    .matches = matches,
    .open = open_sdf,
    .read = lsp_cells_read,
    .close = lsp_cells_close,
};
