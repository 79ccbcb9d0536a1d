/* A text file that is a matrix of heights: x runs along its rows, and y down its columns. */
#include <math.h>

#include "base/memory.h"
#include "io/read/survey.h"

enum { SAMPLE_ROWS = 32, MIN_COLUMNS = 5, LIKELY_COLUMNS = 8 };

/* The largest mean step from a column to the next, as a share of the range. That from x to y, or
 * from z to a colour, is large. */
static const double SMOOTH = 0.2, PERHAPS_SMOOTH = 0.3;
static double roughness(const lsp_text_survey *survey, int columns, int *rows) {
    double steps[LSP_MATRIX_COLUMNS] = {0}, low = INFINITY, high = -INFINITY, largest = 0;
    lsp_span text = survey->data, line, field;
    for (*rows = 0; *rows < SAMPLE_ROWS && lsp_take_row(&survey->dialect, &text, &line); ++*rows) {
        double before = NAN, value = NAN;
        for (int j = 0; j < columns && lsp_take_field(&survey->dialect, &line, &field); j++) {
            lsp_value_of(&survey->dialect, field, &value);
            steps[j] += isfinite(value - before) ? fabs(value - before) : 0;
            largest = fmax(largest, steps[j]);
            low = fmin(low, value);
            high = fmax(high, value);
            before = value;
        }
    }
    return largest > 0 ? largest / (*rows * (high - low)) : 0;
}

/* A list of points may have a pitch above it too, but no count of its few columns. */
static bool is_declared(const lsp_text_survey *survey, const lsp_preamble *above) {
    const int columns = survey->usual.values;
    int rows = 0;
    if (survey->names_axes || survey->usual.all_words > 1)
        return false;
    if (above->count[0] >= columns && above->count[0] <= survey->usual.fields &&
        above->count[1] > 0)
        return columns > 3 || lsp_preamble_scales(above);
    if (!lsp_preamble_scales(above) || above->count[0] > survey->usual.fields)
        return false;
    return (above->names_values && above->extent[1].value > 0) || columns >= LSP_MATRIX_COLUMNS ||
           (columns >= MIN_COLUMNS && roughness(survey, columns, &rows) <= PERHAPS_SMOOTH) ||
           (columns >= LIKELY_COLUMNS && above->names_values);
}

static bool is_plainly_matrix(lsp_infile *source, const lsp_text_survey *survey) {
    const int columns = survey->usual.width;
    if (columns < MIN_COLUMNS || survey->names_axes)
        return false;
    const bool named =
        survey->header.begin && lsp_shape_of(&survey->dialect, survey->header).all_words > 1;
    if (named || survey->usual.all_words > 0) {
        if (survey->usual.values >= LSP_MATRIX_COLUMNS)
            lsp_warn(&source->warnings, LSP_MATRIX_DOUBT, survey->usual.values);
        return false;
    }
    if (columns >= LSP_MATRIX_COLUMNS)
        return true;
    int rows = 0;
    const double rough = roughness(survey, columns, &rows);
    if (rough <= SMOOTH && columns >= LIKELY_COLUMNS)
        return true;
    if (rough <= (columns >= LIKELY_COLUMNS ? PERHAPS_SMOOTH : SMOOTH) || rows == columns)
        lsp_warn(&source->warnings, LSP_MATRIX_DOUBT, columns);
    return false;
}

/* Gaps can stand at the end of a row; a separator there, in every row, makes no column. */
static int64_t count_columns(const lsp_text_survey *survey) {
    int width = survey->usual.width;
    lsp_span text = survey->data;
    for (lsp_span line;
         width < survey->usual.fields && lsp_take_row(&survey->dialect, &text, &line);)
        width = LSP_MAX(width, lsp_shape_of(&survey->dialect, line).width);
    return width;
}

/* Whether the first field of each row rises or falls strictly, as an axis does. */
static bool first_column_is_axis(const lsp_dialect *dialect, lsp_span text) {
    double before = NAN, direction = 0, value = NAN;
    lsp_span line, field;
    for (int i = 0; i < SAMPLE_ROWS && lsp_take_row(dialect, &text, &line); i++, before = value) {
        if (!lsp_take_field(dialect, &line, &field) ||
            lsp_value_of(dialect, field, &value) != LSP_NUMBER)
            return direction != 0 && lsp_is_closing_word(field);
        direction = i == 1 ? value - before : direction;
        if (i > 0 && !((value - before) * direction > 0))
            return false;
    }
    return direction != 0;
}

/* Reads `line` as x if it rises or falls strictly after its corner. */
static bool read_axis(const lsp_dialect *dialect, lsp_span line, int64_t count, double *x) {
    lsp_span field;
    lsp_take_field(dialect, &line, &field);
    for (int64_t j = 0; j < count; j++)
        if (!lsp_take_field(dialect, &line, &field) ||
            lsp_value_of(dialect, field, &x[j]) != LSP_NUMBER ||
            (j > 0 && !((x[j] - x[j - 1]) * (x[1] - x[0]) > 0)))
            return false;
    return true;
}

/* The summed differences of two rows, without their first fields. */
static double step_between(const lsp_dialect *dialect, lsp_span upper, lsp_span lower) {
    double sum = 0, values[2];
    lsp_span a, b;
    for (int j = 0; lsp_take_field(dialect, &upper, &a) && lsp_take_field(dialect, &lower, &b);
         j++) {
        lsp_value_of(dialect, a, &values[0]);
        lsp_value_of(dialect, b, &values[1]);
        sum += j > 0 && isfinite(values[0] - values[1]) ? fabs(values[0] - values[1]) : 0;
    }
    return sum;
}

/* Whether `top` is no row of heights: its corner holds no number, or a filler and the rows below do
 * not continue it. A filler is 0, or the count of columns as gnuplot has it. */
static bool stands_apart(const lsp_dialect *dialect, lsp_span top, lsp_span below, int64_t count) {
    enum { LEAP = 5 };
    lsp_span rest = top, field, first, second;
    double corner = 0;
    if (!lsp_take_field(dialect, &rest, &field))
        return false;
    if (lsp_value_of(dialect, field, &corner) >= LSP_EMPTY)
        return true;
    return (corner == 0 || corner == (double)count || isnan(corner)) &&
           lsp_take_row(dialect, &below, &first) && lsp_take_row(dialect, &below, &second) &&
           step_between(dialect, top, first) > LEAP * step_between(dialect, first, second);
}

static bool is_x_axis(const lsp_dialect *dialect, lsp_span top, lsp_span below, int64_t count,
                      double *x) {
    return top.begin && stands_apart(dialect, top, below, count) &&
           first_column_is_axis(dialect, below) && read_axis(dialect, top, count, x);
}

/* Takes x from above the matrix, if it is there and y stands beside it. It is in the header, or in
 * the first row, since a spreadsheet pads a title until it looks like a header. */
static lspia_status find_axes(lsp_infile *source, lsp_text_survey *survey, lsp_matrix *matrix,
                              lspia_error *err) {
    const lsp_dialect *dialect = &survey->dialect;
    const int64_t count = count_columns(survey) - 1;
    double *x = lsp_alloc(count + 1, sizeof *x);
    if (!x)
        return LSP_NO_MEMORY(err, "a matrix's axis");
    lsp_span below = survey->data;
    if (!is_x_axis(dialect, survey->header, below, count, x)) {
        const lsp_span first = lsp_take_line(&below);
        if (!is_x_axis(dialect, first, below, count, x)) {
            lsp_free(x);
            return LSPIA_OK;
        }
    }
    lsp_warn(&source->warnings, "the corner of the matrix holds no height, so its first row is "
                                "read as x and its first column as y");
    matrix->x = x;
    matrix->columns = count;
    survey->data = below;
    return LSPIA_OK;
}

static void learn_heights(lsp_infile *source, const lsp_text_survey *survey,
                          const lsp_matrix *matrix) {
    enum { SAMPLE = 2048 };
    double heights[SAMPLE];
    int count = 0;
    const int64_t step = 1 + matrix->columns * SAMPLE_ROWS / SAMPLE;
    lsp_span text = survey->data, line, field;
    for (int i = 0; i < SAMPLE_ROWS && lsp_take_row(&survey->dialect, &text, &line); i++)
        for (int64_t j = 0; count < SAMPLE && lsp_take_field(&survey->dialect, &line, &field); j++)
            if (j % step == step - 1 && (j > 0 || !matrix->x))
                lsp_value_of(&survey->dialect, field, &heights[count++]);
    if (matrix->above.has_mark)
        lsp_no_data_declare(&source->no_data, matrix->above.mark);
    lsp_no_data_learn(&source->no_data, heights, count);
}

static void check_preamble(lsp_infile *source, lsp_matrix *matrix) {
    lsp_preamble *above = &matrix->above;
    if (above->count[0] != matrix->columns)
        above->count[1] = 0; /* They count something else, such as the camera's pixels. */
    if (above->unknown.begin && !matrix->x)
        lsp_warn(&source->warnings, "line %lld ('%s') is not understood, %s",
                 lsp_line_number(source, above->unknown.begin),
                 lsp_span_excerpt(above->unknown).text,
                 lsp_preamble_scales(above)
                     ? "and is not applied: --scale and --z-scale change the size"
                     : "so x and y count the cells: give their pitch with --scale, and undo that "
                       "for the heights with --z-scale");
}

lspia_status lsp_matrix_find(lsp_infile *source, lsp_text_survey *survey, lsp_matrix *matrix,
                             lspia_error *err) {
    const int asked = source->options.matrix;
    if (source->table || asked < 0 || (asked == 0 && source->given.count))
        return LSPIA_OK;
    const lsp_span top = {lsp_input_window(&source->input).begin, survey->data.begin};
    if (asked > 0 || !survey->names_axes)
        matrix->above = lsp_preamble_read(top);
    if (asked == 0 && !is_declared(survey, &matrix->above) && !is_plainly_matrix(source, survey)) {
        const bool measured =
            matrix->above.unknown.begin
                ? survey->usual.values >= MIN_COLUMNS
                : matrix->above.has_unit && survey->usual.values >= LIKELY_COLUMNS;
        if (measured || (lsp_preamble_scales(&matrix->above) && survey->usual.values > 2))
            lsp_warn(&source->warnings, LSP_MATRIX_DOUBT, survey->usual.values);
        return LSPIA_OK;
    }
    matrix->labels = survey->usual.words;
    matrix->columns = count_columns(survey) - matrix->labels;
    if (matrix->above.count[0] > matrix->columns &&
        matrix->above.count[0] + matrix->labels <= survey->usual.fields)
        matrix->columns = matrix->above.count[0];
    if (!matrix->labels)
        LSP_TRY(find_axes(source, survey, matrix, err));
    learn_heights(source, survey, matrix);
    check_preamble(source, matrix);
    return LSPIA_OK;
}

lspia_status lsp_matrix_parse(const lsp_matrix *matrix, const lsp_dialect *dialect, lsp_span line,
                              lsp_sink *sink, lspia_error *err) {
    const int64_t row = matrix->masked_above + sink->index / matrix->columns;
    const int64_t first = matrix->x ? 1 : matrix->labels;
    double values[LSP_SLOTS] = {[LSP_Y] = matrix->origin[1] + (double)row * matrix->step[1]};
    bool found = true;
    lsp_span field;
    double value = 0;
    for (int j = 0; j < matrix->labels; j++)
        if (lsp_take_field(dialect, &line, &field) &&
            lsp_value_of(dialect, field, &value) == LSP_NUMBER)
            return LSP_BAD_FILE(err, "this row of the matrix lacks the label that the others have");
    if (matrix->x)
        LSP_TRY(lsp_take_value(dialect, &line, 0, &values[LSP_Y], &found, err));
    for (int64_t j = 0; j < matrix->columns; j++) {
        LSP_TRY(lsp_take_value(dialect, &line, first + j, &values[LSP_Z], &found, err));
        if (!found)
            return LSP_BAD_FILE(err, "this row of the matrix has %lld heights, and the others %lld",
                                (long long)j, (long long)matrix->columns);
        values[LSP_X] = matrix->x ? matrix->x[j] : matrix->origin[0] + (double)j * matrix->step[0];
        lsp_sink_put(sink, values);
    }
    while (lsp_take_field(dialect, &line, &field))
        if (field.begin < field.end && lsp_value_of(dialect, field, &value) != LSP_WORDS)
            return LSP_BAD_FILE(err,
                                "this row of the matrix has more than the %lld heights of the "
                                "others",
                                (long long)matrix->columns);
    return LSPIA_OK;
}
