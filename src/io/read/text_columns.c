/* Which columns of a text file are read, and how many a row must have. */
#include <limits.h>
#include <math.h>

#include "base/memory.h"
#include "io/read/survey.h"
#include "io/read/trajectory.h"

/* Rows from the top of the window, and with those from its end. */
enum { FIRST_ROWS = 32, KEPT_ROWS = 64 };

/* A lidar's first few thousand points are one sweep, which is a path too. */
enum { PATH_BYTES = 8 << 20, MIN_SWEEP = 100 };

/* What the rows at both ends of the window show of each column. */
typedef struct {
    int count;
    lsp_column_head *found;
    int *lead;      /* [count]: of values over words; INT_MIN while all its fields are empty. */
    double *values; /* [count][KEPT_ROWS] */
    int rows, kept, odd_rows;
    int unseen;
} census;

/* Such as "(2.5)" or "2.5mm". Were it taken for text, the next column would take its place. */
static bool is_dressed_number(lsp_span field) {
    field.begin += lsp_span_starts(field, "(");
    const char *end = field.begin + lsp_span_starts(field, "-");
    while (end < field.end && (lsp_is_digit(*end) || *end == '.' || *end == ','))
        end++;
    const lsp_span number = {field.begin, end}, dress = lsp_span_trim((lsp_span){end, field.end});
    double value = 0;
    return lsp_value_of(&LSP_PLAIN, number, &value) == LSP_NUMBER &&
           (lsp_span_among(dress, ") -") || lsp_names_a_unit(dress));
}

static void count_row(const lsp_text_survey *survey, lsp_span line, bool keep, census *self) {
    int column = 0;
    double value = 0;
    lsp_span field;
    for (int i = 0; keep && i < self->count; i++)
        self->values[i * KEPT_ROWS + self->kept] = NAN;
    for (; column < self->count && lsp_take_field(&survey->dialect, &line, &field); column++) {
        const lsp_field_kind kind = lsp_value_of(&survey->dialect, field, &value);
        if (keep)
            self->values[column * KEPT_ROWS + self->kept] = value;
        if (kind == LSP_EMPTY)
            continue;
        if (self->lead[column] == INT_MIN) {
            self->lead[column] = 0;
            self->unseen--;
            self->found[column].times = kind == LSP_WORDS && lsp_parse_time(field, &value);
        }
        self->lead[column] += kind == LSP_WORDS && !is_dressed_number(field) ? -1 : 1;
    }
    self->odd_rows += column < survey->usual.width ||
                      (lsp_take_field(&survey->dialect, &line, &field) &&
                       lsp_value_of(&survey->dialect, field, &value) == LSP_NUMBER);
    self->rows++;
    self->kept += keep;
}

static void take_census(const lsp_text_survey *survey, census *self) {
    lsp_span text = survey->data, line;
    self->unseen = self->count;
    for (int i = 0; i < self->count; i++)
        self->lead[i] = INT_MIN;
    while ((self->rows < FIRST_ROWS || self->unseen > 0) &&
           lsp_take_row(&survey->dialect, &text, &line))
        count_row(survey, line, self->rows < FIRST_ROWS, self);
    text.begin = LSP_MAX(text.begin, survey->tail.begin);
    while (lsp_take_row(&survey->dialect, &text, &line))
        count_row(survey, line, self->kept < KEPT_ROWS, self);
    for (int i = 0; i < self->count; i++) {
        /* Among few rows, one damaged field must not turn a column of numbers into text. */
        self->found[i].numeric = self->lead[i] >= 0;
        self->found[i].text = self->lead[i] < 0 && self->lead[i] != INT_MIN;
        self->found[i].values = self->values + i * KEPT_ROWS;
        self->found[i].rows = self->kept;
    }
}

/* R writes a name before each row, and none above these. */
static bool has_row_names(const lsp_text_survey *survey, int names) {
    return names == survey->usual.fields - 1 && lsp_span_starts(survey->header, "\"") &&
           lsp_span_starts(survey->data, "\"1\"");
}

static void take_units(const lsp_text_survey *survey, census *self) {
    lsp_span below = {survey->header.end, survey->data.begin}, line, field;
    if (!lsp_take_row(&survey->dialect, &below, &line))
        return;
    const int fields = lsp_shape_of(&survey->dialect, line).fields;
    /* Between spaces, a column without a unit leaves no gap. */
    if (lsp_is_delimited(&survey->dialect) || fields == self->count)
        for (int i = 0; i < self->count && lsp_take_field(&survey->dialect, &line, &field); i++)
            self->found[i].unit = field;
}

static lspia_status name_columns(const lsp_infile *source, const lsp_text_survey *survey, int names,
                                 census *self, lspia_error *err) {
    const bool shifted = has_row_names(survey, names);
    lsp_survey_names(survey, survey->header, self->found + shifted, self->count - shifted);
    take_units(survey, self);
    self->found[0].maybe_title = !lsp_is_delimited(&survey->dialect);
    lsp_span text = survey->data;
    if (names > 1 && names + shifted < survey->usual.width && !source->given.count &&
        survey->dialect.separator == ',' && !lsp_span_has(survey->tail, '.'))
        return LSP_BAD_FILE(err,
                            "line %lld: '%s' has more fields than the header's %d, as if commas "
                            "were decimal marks too: save it with another separator, or give "
                            "--columns",
                            lsp_line_number(source, survey->data.begin),
                            lsp_span_excerpt(lsp_take_line(&text)).text, names);
    return LSPIA_OK;
}

/* A row with a field too few or too many would put its numbers in the wrong columns. */
static void set_row_lengths(lsp_infile *source, const lsp_text_survey *survey, const census *seen,
                            lsp_text_row *row) {
    row->least = lsp_columns_reach(&source->columns);
    row->most = INT_MAX;
    if (source->given.count || survey->usual.fields > LSP_MAX_TEXT_COLUMNS)
        return;
    if (source->columns.layout.dim == 3 && seen->odd_rows >= 2 &&
        8 * seen->odd_rows >= seen->rows) {
        lsp_warn(&source->warnings, "the rows differ in their number of columns, and the same "
                                    "columns are read of each");
        return;
    }
    if (survey->promised >= 0 && source->columns.layout.dim == 3)
        return; /* The scans of a PTS file need not all have colours. */
    while (row->least < LSP_MIN(survey->usual.width, seen->count) &&
           seen->found[row->least].numeric)
        row->least++;
    if (lsp_is_delimited(&survey->dialect) || !seen->found[seen->count - 1].text)
        row->most = seen->count;
}

static lspia_status choose(lsp_infile *source, const lsp_text_survey *survey, int names,
                           census *seen, lsp_text_row *row, lspia_error *err) {
    if (names)
        LSP_TRY(name_columns(source, survey, names, seen, err));
    take_census(survey, seen);
    LSP_TRY(lsp_infile_choose(source, seen->found, seen->count, false, err));
    set_row_lengths(source, survey, seen, row);
    const int param = lsp_columns_find(&source->columns, LSP_U);
    row->times = param != LSP_NO_COLUMN && seen->found[param].times;
    row->first_is_text = seen->found[0].text;
    return LSPIA_OK;
}

lspia_status lsp_text_choose(lsp_infile *source, const lsp_text_survey *survey, lsp_text_row *row,
                             lspia_error *err) {
    const int names = survey->header.begin ? lsp_survey_names(survey, survey->header, NULL, 0) : 0;
    const int fields = survey->usual.fields;
    census seen = {.count = lsp_is_delimited(&survey->dialect) ? LSP_MAX(fields, names) : fields};
    seen.count = LSP_MIN(seen.count, LSP_MAX_TEXT_COLUMNS);
    seen.found = lsp_alloc_zero(seen.count, sizeof *seen.found);
    seen.lead = lsp_alloc(seen.count, sizeof *seen.lead);
    seen.values = lsp_alloc(seen.count, KEPT_ROWS * sizeof *seen.values);
    const lspia_status status = seen.found && seen.lead && seen.values
                                    ? choose(source, survey, names, &seen, row, err)
                                    : LSP_NO_MEMORY(err, "the header");
    lsp_free(seen.found);
    lsp_free(seen.lead);
    lsp_free(seen.values);
    return status;
}

/* ---- Times ---- */

/* Returns whether the point and its time are all there. */
static bool take_timed_point(const lsp_columns *columns, const lsp_dialect *dialect, lsp_span line,
                             double values[LSP_SLOTS]) {
    int pick = 0;
    lsp_span field;
    for (int i = 0; pick < columns->count && lsp_take_field(dialect, &line, &field); i++) {
        if (i == 0 && lsp_is_closing_word(field))
            return false;
        if (columns->picks[pick].column != i)
            continue;
        const lsp_slot slot = columns->picks[pick++].slot;
        if (lsp_value_of(dialect, field, &values[slot]) != LSP_NUMBER && slot == LSP_U)
            lsp_parse_time(field, &values[slot]);
    }
    return pick == columns->count && isfinite(values[LSP_X] + values[LSP_Y] + values[LSP_Z]);
}

/* Collects the window's points while their times rise, or with `loosely` do not fall. Leaves none
 * if they stop doing so. */
static lspia_status collect_rising(lsp_infile *source, const lsp_dialect *dialect, bool loosely,
                                   lsp_rows *points, lspia_error *err) {
    lsp_span text = lsp_lines_in_window(&source->input, true);
    double before = -INFINITY;
    points->count = 0;
    for (lsp_span line; lsp_take_row(dialect, &text, &line);) {
        double values[LSP_SLOTS] = {0};
        if (!take_timed_point(&source->columns, dialect, line, values))
            continue;
        lsp_no_data_clear(&source->no_data, &values[source->columns.layout.dim - 1], 1, 1);
        if (!(values[LSP_U] > before || (loosely && values[LSP_U] == before))) {
            points->count = 0;
            break;
        }
        before = values[LSP_U];
        LSP_TRY(lsp_rows_reserve(points, 1, err));
        lsp_rows_put(points, points->count, values);
        points->count += !isnan(values[LSP_Y] + values[LSP_Z]);
    }
    return LSPIA_OK;
}

lspia_status lsp_text_settle_time(lsp_infile *source, const lsp_dialect *dialect,
                                  lspia_error *err) {
    lsp_columns *columns = &source->columns;
    const bool timed = columns->timed, solid = columns->layout.dim == 3;
    if (source->given.count || columns->layout.param_dim != 1 || (!timed && !solid))
        return LSPIA_OK;
    lsp_rows points = {.layout.dim = 3};
    lspia_status status = LSPIA_OK;
    if (!timed || !solid || !source->options.surface)
        status = collect_rising(source, dialect, !timed, &points, err);
    if (status == LSPIA_OK && points.count > 0 && !lsp_input_whole(&source->input) &&
        (status = lsp_input_fill(&source->input, PATH_BYTES, err)) == LSPIA_OK)
        status = collect_rising(source, dialect, !timed, &points, err);
    const bool sweeps = solid && points.count > 2 && !lsp_is_path(points.coords, points.count);
    /* A column called t is a parameter unless it plainly is a scanner's clock. */
    if (timed ? sweeps || points.count < 2 : sweeps && points.count >= MIN_SWEEP)
        lsp_columns_drop(columns, LSP_U);
    if (!timed && columns->layout.param_dim == 0)
        lsp_warn(&source->warnings, "the points sweep an area, so t is taken for a scanner's clock "
                                    "and passed over: for a curve, name it with --columns");
    lsp_rows_free(&points);
    return status;
}
