/* Columns of numbers in text: XYZ, CSV, PTS and their like. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "io/read/bytes.h"
#include "io/read/survey.h"

enum { SAMPLE_ROWS = 16 };

typedef struct {
    lsp_dialect dialect;
    lsp_lines lines;
    lsp_matrix matrix;
    char *header; /* A copy, since joined files repeat it. */
    int64_t header_length;
    int least; /* A row has this many fields or more, */
    int most;  /* and no number beyond this many. */
    bool first_is_text;
    bool picks_lead; /* No column before or among those that are read is passed over, or an id. */
    int64_t count_line;
    bool count_is_product;
    int64_t upper_side; /* Points to reverse, of an airfoil. */
} text_file;

static bool matches(const lsp_input *input) {
    enum { LOOKED_AT = 512 };
    const lsp_span window = lsp_input_window(input);
    const int64_t length = LSP_MIN(lsp_span_length(window), LOOKED_AT);
    int controls = 0;
    for (int64_t i = 0; i < length; i++)
        controls += (unsigned char)window.begin[i] < '\t' ||
                    (window.begin[i] > '\r' && window.begin[i] < '\x1a');
    return controls <= 1 + length / 64;
}

/* Where the first column holds labels, "end" may well be a point's. */
static bool is_summary(const text_file *self, lsp_span field) {
    return lsp_span_among(field, "total totals total:") ||
           (!self->first_is_text && lsp_span_among(field, "sum sum: mean average end eof"));
}

static lspia_status check_length(const text_file *self, lsp_span rest, int column,
                                 lspia_error *err) {
    for (lsp_span field; lsp_take_field(&self->dialect, &rest, &field); column++) {
        double value = 0;
        if (column < self->most)
            continue;
        const lsp_field_kind kind = lsp_value_of(&self->dialect, field, &value);
        if (kind == LSP_WORDS)
            return LSPIA_OK;
        if (kind != LSP_EMPTY)
            return LSP_BAD_FILE(err,
                                "this row has more than the %d columns of the others: correct "
                                "it, or name those to read with --columns",
                                self->most);
    }
    if (column < self->least)
        return LSP_BAD_FILE(err,
                            "this row has %d of the %d columns of the others: correct it, or "
                            "pass over lines at the top with --skip-lines",
                            column, self->least);
    return LSPIA_OK;
}

/* A quick count of the fields from `column` on. If it is in doubt, check_length() decides. */
LSP_SHARED bool has_usual_length(const text_file *self, lsp_span rest, int column) {
    if (!rest.begin || (column >= self->least && self->most == INT_MAX))
        return column >= self->least;
    const char separator = self->dialect.separator;
    const bool runs = separator == LSP_SPACES;
    bool doubt = separator == LSP_MIXED, after_separator = true;
    column += !runs;
    for (const char *at = rest.begin; at < rest.end; at++) {
        const bool separates = *at == separator || (runs && *at == '\t');
        column += runs ? after_separator && !separates : separates;
        after_separator = separates;
        doubt |= !separates && ((unsigned char)(*at - '+') > 'z' - '+' || *at == '/');
    }
    return !doubt && column >= self->least && column <= self->most;
}

static lspia_status parse_point(const text_file *self, lsp_span line, lsp_sink *sink,
                                lspia_error *err) {
    const lsp_columns *columns = &sink->source->columns;
    double values[LSP_SLOTS] = {0};
    int column = 0;
    for (const lsp_pick *pick = columns->picks; pick < columns->picks + columns->count; column++) {
        const bool picked = pick->column == column;
        bool found = false;
        lsp_span field;
        if (picked && pick->slot != LSP_ID) {
            LSP_TRY(
                lsp_take_value(&self->dialect, &line, column, &values[pick->slot], &found, err));
        } else if ((found = lsp_take_field(&self->dialect, &line, &field)) && picked) {
            if (lsp_span_length(field) > LSP_LONGEST_ID)
                return LSP_BAD_FILE(err, "the id is longer than the limit of %d bytes",
                                    LSP_LONGEST_ID);
            sink->rows->ids[sink->row] = lsp_id_mark(sink->text, field);
        }
        if (!found)
            break;
        pick += picked;
    }
    if (!has_usual_length(self, line, column))
        LSP_TRY(check_length(self, line, column, err));
    lsp_sink_put(sink, values);
    return LSPIA_OK;
}

/* Whether a line that starts with no number is one to pass over. */
static bool is_passed_over(const text_file *self, lsp_span line, lsp_sink *sink) {
    lsp_span first;
    if (lsp_line_is_idle(&self->dialect, line))
        return true;
    line.begin += lsp_span_starts(line, LSP_UTF8_MARK) ? sizeof LSP_UTF8_MARK - 1 : 0;
    if (self->header &&
        lsp_span_equal(line, (lsp_span){self->header, self->header + self->header_length}))
        return true;
    if (lsp_take_field(&self->dialect, &line, &first) && is_summary(self, first)) {
        sink->noted++;
        return true;
    }
    return false;
}

static bool starts_with_number(lsp_span line) {
    while (line.begin < line.end && (*line.begin == ' ' || *line.begin == '-'))
        line.begin++;
    return line.begin < line.end && lsp_is_digit(*line.begin);
}

/* The usual row: the columns to read come first, and hold plain numbers. */
static bool parse_plain_point(const text_file *self, lsp_span line, lsp_sink *sink) {
    const lsp_columns *columns = &sink->source->columns;
    const lsp_dialect dialect = self->dialect;
    double values[LSP_SLOTS] = {0};
    for (int i = 0; i < columns->count; i++)
        if (!lsp_take_plain_value(&dialect, &line, &values[columns->picks[i].slot]))
            return false;
    if (!has_usual_length(self, line, columns->count))
        return false;
    lsp_sink_put(sink, values);
    return true;
}

static lspia_status parse_line(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const text_file *self = sink->source->state;
    if (self->picks_lead && parse_plain_point(self, line, sink))
        return LSPIA_OK;
    if (!starts_with_number(line) && is_passed_over(self, line, sink))
        return LSPIA_OK;
    int64_t count = 0;
    /* Each further scan of a PTS file has a count line of its own. */
    if (self->count_line && lsp_span_count(lsp_span_trim(line), &count)) {
        sink->promised = lsp_saturated(1, sink->promised, count);
        return LSPIA_OK;
    }
    return parse_point(self, line, sink, err);
}

static int64_t heights_in(const lsp_infile *source, lsp_span line) {
    const text_file *self = source->state;
    return lsp_line_is_idle(&self->dialect, line) ? 0 : self->matrix.columns;
}

static lspia_status parse_heights(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const text_file *self = sink->source->state;
    if (heights_in(sink->source, line) == 0)
        return LSPIA_OK;
    return lsp_matrix_parse(&self->matrix, &self->dialect, line, sink, err);
}

/* What the rows at both ends of the window show of each column. */
typedef struct {
    int count;
    int lead[LSP_MAX_COLUMNS]; /* Of values over words. */
    bool seen[LSP_MAX_COLUMNS];
    int rows;
    int odd_rows;
    bool first_counts_rows;
    double first_before;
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

static void count_row(const lsp_text_survey *survey, lsp_span line, census *self) {
    int column = 0;
    for (lsp_span field; column < self->count && lsp_take_field(&survey->dialect, &line, &field);
         column++) {
        double value = 0;
        const lsp_field_kind kind = lsp_value_of(&survey->dialect, field, &value);
        self->lead[column] +=
            kind == LSP_WORDS && !is_dressed_number(field) ? -1 : kind != LSP_EMPTY;
        self->seen[column] |= kind != LSP_EMPTY;
        if (column == 0 && self->rows < SAMPLE_ROWS) {
            self->first_counts_rows &=
                self->rows ? value == self->first_before + 1 : value == floor(value);
            self->first_before = value;
        }
    }
    lsp_span field;
    double value = 0;
    self->odd_rows += column < survey->usual.width ||
                      (lsp_take_field(&survey->dialect, &line, &field) &&
                       lsp_value_of(&survey->dialect, field, &value) == LSP_NUMBER);
    self->rows++;
}

static bool has_unseen(const census *self) {
    for (int i = 0; i < self->count; i++)
        if (!self->seen[i])
            return true;
    return false;
}

static void take_census(const lsp_text_survey *survey, census *self) {
    lsp_span text = survey->data, line;
    self->first_counts_rows = true;
    while ((self->rows < SAMPLE_ROWS || has_unseen(self)) &&
           lsp_take_row(&survey->dialect, &text, &line))
        count_row(survey, line, self);
    text.begin = LSP_MAX(text.begin, survey->tail.begin);
    while (lsp_take_row(&survey->dialect, &text, &line))
        count_row(survey, line, self);
}

/* R writes a name before each row, and none above these. */
static bool has_row_names(const lsp_text_survey *survey, int names) {
    return names == survey->usual.fields - 1 && names < LSP_MAX_COLUMNS &&
           lsp_span_starts(survey->header, "\"") && lsp_span_starts(survey->data, "\"1\"");
}

static lspia_status name_columns(const lsp_infile *source, const lsp_text_survey *survey,
                                 lsp_column_head found[LSP_MAX_COLUMNS], int *names,
                                 lspia_error *err) {
    *names = survey->header.begin ? lsp_survey_names(survey, survey->header, found) : 0;
    if (has_row_names(survey, *names)) {
        memmove(found + 1, found, (size_t)(*names)++ * sizeof *found);
        found[0] = (lsp_column_head){0};
    }
    lsp_span text = survey->data;
    if (*names > 1 && *names < LSP_MIN(survey->usual.width, LSP_MAX_COLUMNS) &&
        !source->given.count && survey->dialect.separator == ',' &&
        !lsp_span_has(survey->tail, '.'))
        return LSP_BAD_FILE(err,
                            "line %lld: '%s' has more fields than the header's %d, as if commas "
                            "were decimal marks too: save it with another separator, or give "
                            "--columns",
                            lsp_line_number(source, survey->data.begin),
                            lsp_span_excerpt(lsp_take_line(&text)).text, *names);
    return LSPIA_OK;
}

/* A row with a field too few or too many would put its numbers in the wrong columns. */
static void set_row_lengths(lsp_infile *source, const lsp_text_survey *survey, const census *seen,
                            const lsp_column_head *found) {
    text_file *self = source->state;
    self->least = lsp_columns_reach(&source->columns);
    self->most = INT_MAX;
    if (source->given.count || survey->usual.fields > LSP_MAX_COLUMNS)
        return;
    if (source->columns.layout.dim == 3 && seen->odd_rows >= 2 &&
        8 * seen->odd_rows >= seen->rows) {
        lsp_warn(&source->warnings, "the rows differ in their number of columns, and the same "
                                    "columns are read of each");
        return;
    }
    if (survey->promised >= 0 && source->columns.layout.dim == 3)
        return; /* The scans of a PTS file need not all have colours. */
    while (self->least < LSP_MIN(survey->usual.width, seen->count) && found[self->least].numeric)
        self->least++;
    const bool ends_in_words = seen->lead[seen->count - 1] < 0;
    if (lsp_is_delimited(&self->dialect) || !ends_in_words)
        self->most = seen->count;
}

static lspia_status choose_columns(lsp_infile *source, const lsp_text_survey *survey,
                                   lspia_error *err) {
    text_file *self = source->state;
    lsp_column_head found[LSP_MAX_COLUMNS];
    int names = 0;
    LSP_TRY(name_columns(source, survey, found, &names, err));
    const int fields = LSP_MIN(survey->usual.fields, LSP_MAX_COLUMNS);
    census seen = {.count = lsp_is_delimited(&self->dialect) ? LSP_MAX(fields, names) : fields};
    take_census(survey, &seen);
    for (int i = 0; i < seen.count; i++) {
        found[i].name = i < names ? found[i].name : (lsp_span){0};
        /* Among few rows, one damaged field must not turn a column of numbers into text. */
        found[i].numeric = seen.seen[i] && seen.lead[i] >= 0;
    }
    LSP_TRY(lsp_infile_pick(source, found, seen.count, false, err));
    set_row_lengths(source, survey, &seen, found);
    self->picks_lead =
        lsp_columns_reach(&source->columns) == source->columns.count && !source->columns.layout.ids;
    self->first_is_text = seen.lead[0] < 0;
    if (!source->given.count && !names && seen.first_counts_rows && seen.rows > 3 &&
        survey->usual.values > 3 && !source->table)
        lsp_warn(&source->warnings, "the first column counts the rows, yet is read as x: to pass "
                                    "over it, give --columns _,x,y,z");
    return LSPIA_OK;
}

static lspia_status keep_header(text_file *self, lsp_span header, lspia_error *err) {
    if (!header.begin)
        return LSPIA_OK;
    self->header_length = lsp_span_length(header);
    self->header = lsp_alloc_copy(header.begin, self->header_length, 1);
    return self->header ? LSPIA_OK : LSP_NO_MEMORY(err, "the header");
}

static lspia_status open_matrix(lsp_infile *source, lspia_error *err) {
    text_file *self = source->state;
    if (source->given.count)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a matrix has no named columns: give --matrix or "
                        "--columns, not both");
    self->lines.parse = parse_heights;
    self->lines.rows_in = heights_in;
    source->format_name = "matrix";
    source->gridded = true;
    return LSPIA_OK;
}

static lspia_status open_text(lsp_infile *source, lspia_error *err) {
    text_file *self = source->state;
    lsp_span line = lsp_input_window(&source->input);
    while (line.begin && source->line < source->options.skip_lines)
        LSP_TRY(lsp_next_line(source, &line, err));
    lsp_text_survey survey = {0};
    LSP_TRY(lsp_survey_separator(source, &survey, err));
    lsp_survey_start(source, &survey);
    LSP_TRY(lsp_survey_decimal(source, &survey, err));
    self->dialect = survey.dialect;
    self->count_line = survey.promised >= 0 ? survey.count_line : 0;
    self->count_is_product = survey.count_is_product;
    self->lines = (lsp_lines){.parse = parse_line,
                              .text_ids = true,
                              .quotes = true,
                              .promised = LSP_MAX(survey.promised, 0)};
    LSP_TRY(lsp_matrix_find(source, &survey, &self->matrix, err));
    if (self->matrix.columns) {
        LSP_TRY(open_matrix(source, err));
    } else {
        LSP_TRY(lsp_airfoil_find(source, &survey, &self->upper_side, err));
        LSP_TRY(choose_columns(source, &survey, err));
        LSP_TRY(keep_header(self, survey.header, err));
    }
    lsp_lines_consume(source, survey.data.begin);
    if (self->count_line && !self->matrix.columns)
        LSP_TRY(
            lsp_infile_promise(source, self->lines.promised, self->lines.promised, "points", err));
    return self->matrix.columns || self->upper_side ? LSPIA_OK : lsp_lines_divide(source, err);
}

static void reverse(lsp_rows *rows, int64_t first, int64_t count) {
    for (int64_t a = first, b = first + count - 1; a < b; a++, b--) {
        lsp_rows_move(rows, rows->count, a, 1);
        lsp_rows_move(rows, a, b, 1);
        lsp_rows_move(rows, b, rows->count, 1);
    }
}

static lspia_status check_count(lsp_infile *source, lspia_error *err) {
    const text_file *self = source->state;
    const long long promised = self->lines.promised, made = self->lines.made,
                    line = self->count_line;
    const bool counts_matrix_rows = self->matrix.columns && made / self->matrix.columns == promised;
    if (!line || source->divided || made == promised || counts_matrix_rows)
        return LSPIA_OK;
    if (made < promised || self->count_is_product)
        return LSP_BAD_FILE(err,
                            "line %lld promises %lld points, and the file has %lld: it is "
                            "truncated, or that line is no count and needs --skip-lines %lld",
                            line, promised, made, line);
    lsp_warn(&source->warnings, "line %lld promises %lld points, and all %lld in the file are read",
             line, promised, made);
    return LSPIA_OK;
}

static lspia_status read_text(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    text_file *self = source->state;
    const int64_t first = rows->count;
    LSP_TRY(lsp_lines_read(source, &self->lines, rows, &source->done, err));
    if (!source->done)
        return LSPIA_OK;
    if (self->upper_side) {
        LSP_TRY(lsp_rows_reserve(rows, 1, err));
        reverse(rows, first, LSP_MIN(self->upper_side, rows->count - first));
    }
    if (self->matrix.columns)
        lsp_infile_set_grid(source, self->lines.made / self->matrix.columns, self->matrix.columns);
    if (source->tally.noted)
        lsp_warn(&source->warnings,
                 "%lld line(s) that start with a word such as 'total' or 'end' "
                 "were passed over",
                 (long long)source->tally.noted);
    return check_count(source, err);
}

static void close_text(void *state) {
    text_file *self = state;
    lsp_free(self->header);
    lsp_free(self->matrix.x);
}

const lsp_format LSP_TEXT = {
    .name = "text",
    .extensions = "",
    .state_size = sizeof(text_file),
    .matches = matches,
    .open = open_text,
    .read = read_text,
    .close = close_text,
    .has_columns = true,
    .has_tables = true,
};
