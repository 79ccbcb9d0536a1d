/* Gives a matrix the scale that the lines above it state, in the unit of its heights. */
#include <math.h>

#include "io/read/survey.h"

bool lsp_is_masked_row(const lsp_matrix *matrix, const lsp_dialect *dialect, lsp_span line) {
    int64_t fields = 0;
    for (lsp_span field; lsp_take_field(dialect, &line, &field); fields++)
        if (field.begin < field.end)
            return false;
    return matrix->has_masked_rows && fields > 1 && fields >= matrix->columns;
}

typedef struct {
    int64_t filled, masked;
} row_count;

static row_count count_rows(const lsp_matrix *matrix, const lsp_dialect *dialect, lsp_span text) {
    row_count rows = {0};
    while (text.begin < text.end) {
        const lsp_span line = lsp_take_line(&text);
        rows.filled += !lsp_line_is_idle(dialect, line);
        rows.masked += lsp_is_masked_row(matrix, dialect, line);
    }
    return rows;
}

static lspia_status count_all_rows(lsp_infile *source, const lsp_matrix *matrix,
                                   const lsp_dialect *dialect, row_count *rows, lspia_error *err) {
    LSP_TRY(lsp_input_fill(&source->input, INT64_MAX, err));
    *rows = count_rows(matrix, dialect, lsp_lines_in_window(&source->input, true));
    return LSPIA_OK;
}

/* A count of rows settles which empty ones are masked. Without it all are, but for those just below
 * a title that is as wide. */
static lspia_status find_masked_rows(lsp_infile *source, const lsp_text_survey *survey,
                                     lsp_matrix *matrix, lspia_error *err) {
    const lsp_dialect *dialect = &survey->dialect;
    const int64_t promised = matrix->above.count[1];
    matrix->has_masked_rows = !matrix->x && !matrix->labels && lsp_is_delimited(dialect);
    lsp_span top = {lsp_input_window(&source->input).begin, survey->data.begin};
    int64_t above = 0;
    bool padded = false;
    while (top.begin < top.end) {
        const lsp_span line = lsp_take_line(&top);
        const bool masked = lsp_is_masked_row(matrix, dialect, line);
        above = masked ? above + 1 : 0;
        padded = masked ? padded : lsp_shape_of(dialect, line).fields >= matrix->columns;
    }
    row_count rows = count_rows(matrix, dialect, survey->data);
    lsp_lines_consume(source, survey->data.begin);
    matrix->masked_above = padded ? 0 : above;
    if (promised == 0 && matrix->masked_above + rows.masked > 0)
        lsp_warn(&source->warnings, "rows of empty cells count as masked rows of the matrix: "
                                    "remove them if they are only blank lines");
    if (promised == 0 || above + rows.masked == 0)
        return LSPIA_OK;
    LSP_TRY(count_all_rows(source, matrix, dialect, &rows, err));
    matrix->has_masked_rows = rows.filled != promised;
    matrix->masked_above = LSP_MAX(0, LSP_MIN(above, promised - rows.filled - rows.masked));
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

lspia_status lsp_matrix_scale(lsp_infile *source, const lsp_text_survey *survey, lsp_matrix *matrix,
                              lspia_error *err) {
    const lsp_preamble *above = &matrix->above;
    LSP_TRY(find_masked_rows(source, survey, matrix, err));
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
    /* A height of the whole field says where a row lies only once all the rows are counted. */
    if (spans && given[1].value > 0 && cells[1] == 0) {
        row_count rows = {0};
        LSP_TRY(count_all_rows(source, matrix, &survey->dialect, &rows, err));
        cells[1] = matrix->masked_above + rows.filled + rows.masked;
    }
    for (int c = 0; c < 2; c++) {
        const int from = given[c].value > 0 ? c : 0; /* Otherwise the cells are square. */
        const double own = above->metres[from] > 0 ? above->metres[from] : above->metres[0];
        matrix->step[c] = in_unit(given[from], own, metres) / (spans ? (double)cells[from] : 1);
        matrix->origin[c] = spans ? matrix->step[c] / 2 : 0;
    }
    return LSPIA_OK;
}
