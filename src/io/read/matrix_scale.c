/* Gives a matrix the scale that the lines above it state, in the unit of its heights. */
#include <math.h>

#include "io/read/survey.h"

/* A height of the whole field says where a row lies only once all the rows are counted. */
static lspia_status count_rows(lsp_infile *source, const lsp_dialect *dialect, int64_t *rows,
                               lspia_error *err) {
    LSP_TRY(lsp_input_fill(&source->input, INT64_MAX, err));
    lsp_span text = lsp_lines_in_window(&source->input, true);
    for (lsp_span line; lsp_take_row(dialect, &text, &line);)
        ++*rows;
    return LSPIA_OK;
}

/* In units of `metres`. Going by their ratio keeps 1380 nm at 1.38 um to the last digit. */
static double in_unit(lsp_length length, double own, double metres) {
    own = length.metres > 0 ? length.metres : own;
    if (own == 0 || metres == 0)
        return length.value;
    const double ratio = own > metres ? own / metres : metres / own;
    const double exact = fabs(ratio - round(ratio)) < 1e-12 * ratio ? round(ratio) : ratio;
    return own > metres ? length.value * exact : length.value / exact;
}

static double choose_unit(lsp_infile *source, const lsp_preamble *above, lsp_length along) {
    if (above->metres[2] > 0)
        return source->frame.metres = above->metres[2];
    const double own = along.metres > 0 ? along.metres : above->metres[0];
    if (own > 0 && source->options.z_scale == 1)
        lsp_warn(
            &source->warnings,
            "x and y are in %s, and the file gives the heights no unit of length: if theirs is "
            "another, convert them with --z-scale",
            lsp_length_name(own));
    return source->frame.metres = own;
}

lspia_status lsp_matrix_scale(lsp_infile *source, const lsp_dialect *dialect, lsp_matrix *matrix,
                              lspia_error *err) {
    const lsp_preamble *above = &matrix->above;
    source->z_factor *= above->factor != 0 ? above->factor : 1;
    matrix->step[0] = matrix->step[1] = 1;
    if (matrix->x || !lsp_preamble_scales(above))
        return LSPIA_OK;
    const bool spans = above->pitch[0].value == 0 && above->extent[0].value > 0;
    const lsp_length *given = spans                       ? above->extent
                              : above->pitch[0].value > 0 ? above->pitch
                                                          : above->resolution;
    const double metres = choose_unit(source, above, given[0]);
    int64_t cells[2] = {matrix->columns, above->count[1]};
    if (spans && given[1].value > 0 && cells[1] == 0)
        LSP_TRY(count_rows(source, dialect, &cells[1], err));
    for (int c = 0; c < 2; c++) {
        const int from = given[c].value > 0 ? c : 0; /* Otherwise the cells are square. */
        const double own = above->metres[from] > 0 ? above->metres[from] : above->metres[0];
        matrix->step[c] = in_unit(given[from], own, metres) / (spans ? (double)cells[from] : 1);
        matrix->origin[c] = spans ? matrix->step[c] / 2 : 0;
    }
    return LSPIA_OK;
}
