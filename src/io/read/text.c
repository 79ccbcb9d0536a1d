/* Columns of numbers in text: XYZ, CSV, PTS and their like. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "io/read/bytes.h"
#include "io/read/evidence.h"
#include "io/read/survey.h"
#include "io/read/trajectory.h"

typedef struct {
    lsp_dialect dialect;
    lsp_lines lines;
    lsp_matrix matrix;
    char *header; /* A copy, since joined files repeat it. */
    int64_t header_length;
    lsp_text_row row;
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
    return lsp_is_closing_word(field) &&
           (!self->row.first_is_text || lsp_span_starts(field, "total"));
}

static lspia_status check_length(const text_file *self, lsp_span rest, int column,
                                 lspia_error *err) {
    for (lsp_span field; lsp_take_field(&self->dialect, &rest, &field); column++) {
        double value = 0;
        if (column < self->row.most)
            continue;
        const lsp_field_kind kind = lsp_value_of(&self->dialect, field, &value);
        if (kind == LSP_WORDS)
            return LSPIA_OK;
        if (kind != LSP_EMPTY)
            return LSP_BAD_FILE(err,
                                "this row has more than the %d columns of the others: correct "
                                "it, or name those to read with --columns",
                                self->row.most);
    }
    if (column < self->row.least)
        return LSP_BAD_FILE(err,
                            "this row has %d of the %d columns of the others: correct it, or "
                            "pass over lines at the top with --skip-lines",
                            column, self->row.least);
    return LSPIA_OK;
}

/* A quick count of the fields from `column` on. If it is in doubt, check_length() decides. */
LSP_SHARED bool has_usual_length(const text_file *self, lsp_span rest, int column) {
    if (!rest.begin || (column >= self->row.least && self->row.most == INT_MAX))
        return column >= self->row.least;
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
    return !doubt && column >= self->row.least && column <= self->row.most;
}

static lspia_status take_time(const text_file *self, lsp_span *line, double *seconds, bool *found,
                              lspia_error *err) {
    lsp_span field;
    *found = lsp_take_field(&self->dialect, line, &field);
    if (*found && !lsp_parse_time(field, seconds) &&
        lsp_value_of(&self->dialect, field, seconds) >= LSP_WORDS)
        return LSP_BAD_FILE(err, "'%s' is not a time such as 2024-05-03 10:20:30: correct the line",
                            lsp_span_excerpt(field).text);
    return LSPIA_OK;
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
        if (picked && pick->slot == LSP_U && self->row.times) {
            LSP_TRY(take_time(self, &line, &values[LSP_U], &found, err));
        } else if (picked && pick->slot != LSP_ID) {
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

/* Whether a comment would be a row, were its first word a name. */
static bool may_be_named_row(const lsp_infile *source, lsp_span line) {
    const text_file *self = source->state;
    const lsp_pick *first = &source->columns.picks[0];
    lsp_dialect dialect = self->dialect;
    dialect.hash_names = LSP_HASH_WORDS;
    if ((first->column == 0 && first->slot != LSP_ID) ||
        !lsp_starts_with_hash_name(dialect.hash_names, line))
        return false;
    const lsp_line_shape shape = lsp_shape_of(&dialect, line);
    return shape.fields >= self->row.least && shape.values >= source->columns.layout.dim;
}

/* Whether a line that starts with no number is one to pass over. */
static bool is_passed_over(const text_file *self, lsp_span line, lsp_sink *sink) {
    lsp_span first;
    if (lsp_line_is_idle(&self->dialect, line)) {
        sink->commented += may_be_named_row(sink->source, line);
        return true;
    }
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
    if (lsp_is_masked_row(&self->matrix, &self->dialect, line))
        return self->matrix.columns;
    lsp_span first;
    const bool idle = lsp_line_is_idle(&self->dialect, line) ||
                      (lsp_take_field(&self->dialect, &line, &first) && is_summary(self, first));
    return idle ? 0 : self->matrix.columns;
}

static lspia_status parse_heights(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const text_file *self = sink->source->state;
    if (heights_in(sink->source, line) == 0) {
        sink->noted += !lsp_line_is_idle(&self->dialect, line);
        const lsp_preamble next = lsp_preamble_read(line);
        return lsp_preamble_scales(&next) && lsp_preamble_scales(&self->matrix.above)
                   ? LSP_BAD_FILE(err, "a second matrix starts here: export one channel alone")
                   : LSPIA_OK;
    }
    return lsp_matrix_parse(&self->matrix, &self->dialect, line, sink, err);
}

static lspia_status keep_header(text_file *self, lsp_span header, lspia_error *err) {
    if (!header.begin)
        return LSPIA_OK;
    self->header_length = lsp_span_length(header);
    self->header = lsp_alloc_copy(header.begin, self->header_length, 1);
    return self->header ? LSPIA_OK : LSP_NO_MEMORY(err, "the header");
}

static lspia_status open_matrix(lsp_infile *source, const lsp_text_survey *survey,
                                lspia_error *err) {
    text_file *self = source->state;
    if (source->given.count)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a matrix has no named columns: give --matrix or "
                        "--columns, not both");
    self->lines.parse = parse_heights;
    self->lines.rows_in = heights_in;
    source->format_name = "matrix";
    source->gridded = true;
    return lsp_matrix_scale(source, survey, &self->matrix, err);
}

static lspia_status open_columns(lsp_infile *source, lsp_text_survey *survey, lspia_error *err) {
    text_file *self = source->state;
    const lsp_columns *columns = &source->columns;
    LSP_TRY(lsp_airfoil_find(source, survey, &self->upper_side, err));
    LSP_TRY(lsp_text_choose(source, survey, &self->row, err));
    LSP_TRY(keep_header(self, survey->header, err));
    lsp_span above = {lsp_input_window(&source->input).begin, survey->data.begin};
    while (above.begin < above.end)
        source->tally.commented += may_be_named_row(source, lsp_take_line(&above));
    lsp_lines_consume(source, survey->data.begin);
    LSP_TRY(lsp_text_settle_time(source, &self->dialect, err));
    self->picks_lead = lsp_columns_reach(columns) == columns->count && !columns->layout.ids;
    if (self->count_line)
        LSP_TRY(
            lsp_infile_promise(source, self->lines.promised, self->lines.promised, "points", err));
    return self->upper_side ? LSPIA_OK : lsp_lines_divide(source, err);
}

static lspia_status survey_as(lsp_infile *source, lsp_hash_names hash_names,
                              lsp_text_survey *survey, lspia_error *err) {
    *survey = (lsp_text_survey){.dialect.hash_names = hash_names};
    LSP_TRY(lsp_survey_separator(source, survey, err));
    lsp_survey_start(source, survey);
    return lsp_survey_decimal(source, survey, err);
}

/* Where the first column holds names, "#7" is one more. Among running numbers or coordinates, it is
 * a row that was commented out. */
static bool starts_with_names(const lsp_infile *source, const lsp_text_survey *survey) {
    enum { SAMPLE_ROWS = 16 };
    double values[SAMPLE_ROWS];
    lsp_column_head first = {.numeric = true, .values = values};
    if (!survey->usual.starts_with_value)
        return survey->usual.words > 0;
    if (survey->header.begin)
        lsp_survey_names(survey, survey->header, &first, 1);
    const int role = lsp_meaning_of(first.name).role;
    if (role != LSP_ID && role != LSP_INDEX && lsp_columns_find(&source->given, LSP_ID) != 0)
        return false;
    lsp_span text = survey->data, line, field;
    while (first.rows < SAMPLE_ROWS && lsp_take_row(&survey->dialect, &text, &line) &&
           lsp_take_field(&survey->dialect, &line, &field))
        lsp_value_of(&survey->dialect, field, &values[first.rows++]);
    return !lsp_numbers_points(&first, 1, 0);
}

static bool has_hash_name(lsp_hash_names names, lsp_span text) {
    if (lsp_span_has(text, '#'))
        while (text.begin < text.end)
            if (lsp_starts_with_hash_name(names, lsp_take_line(&text)))
                return true;
    return false;
}

static lspia_status survey_text(lsp_infile *source, lsp_text_survey *survey, lspia_error *err) {
    const lspia_status status = survey_as(source, LSP_NO_HASHES, survey, err);
    const bool has_rows = status == LSPIA_OK && survey->data.begin < survey->data.end;
    if (status == LSPIA_ERR_MEMORY || status == LSPIA_ERR_IO ||
        (has_rows && !starts_with_names(source, survey)))
        return status;
    const lsp_hash_names names = has_rows ? LSP_HASH_NUMBERS : LSP_HASH_WORDS;
    if (has_hash_name(names, lsp_input_window(&source->input)))
        return survey_as(source, names, survey, err);
    survey->dialect.hash_names = names;
    return status;
}

static lspia_status open_text(lsp_infile *source, lspia_error *err) {
    text_file *self = source->state;
    lsp_span line = lsp_input_window(&source->input);
    while (line.begin && source->line < source->options.skip_lines)
        LSP_TRY(lsp_next_line(source, &line, err));
    lsp_airfoil_trim(source);
    lsp_text_survey survey;
    LSP_TRY(survey_text(source, &survey, err));
    self->dialect = survey.dialect;
    self->count_line = survey.promised >= 0 ? survey.count_line : 0;
    self->count_is_product = survey.count_is_product;
    self->lines = (lsp_lines){.parse = parse_line,
                              .text_ids = true,
                              .quotes = true,
                              .promised = LSP_MAX(survey.promised, 0)};
    LSP_TRY(lsp_matrix_find(source, &survey, &self->matrix, err));
    /* An instrument's settings are no short rows of its matrix. */
    if (survey.doubtful.begin &&
        !(lsp_preamble_scales(&self->matrix.above) &&
          lsp_shape_of(&self->dialect, survey.doubtful).fields < self->matrix.columns))
        lsp_warn(
            &source->warnings,
            "line %lld ('%s') is taken as a title: --skip-lines and --columns say what is read",
            lsp_line_number(source, survey.doubtful.begin), lsp_span_excerpt(survey.doubtful).text);
    return self->matrix.columns ? open_matrix(source, &survey, err)
                                : open_columns(source, &survey, err);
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

static lspia_status close_grid(lsp_infile *source, lspia_error *err) {
    const text_file *self = source->state;
    const long long made = self->lines.made / self->matrix.columns;
    const long long rows = self->matrix.masked_above + made;
    const long long promised = self->matrix.above.count[1];
    lsp_infile_set_grid(source, made, self->matrix.columns);
    if (promised && rows != promised)
        return LSP_BAD_FILE(err, "the header promises %lld rows, and the matrix has %lld%s",
                            promised, rows, rows < promised ? ": the file is truncated" : "");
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
        LSP_TRY(close_grid(source, err));
    if (source->tally.noted)
        lsp_warn(&source->warnings,
                 "%lld line(s) that start with a word such as 'total' or 'end' "
                 "were passed over",
                 (long long)source->tally.noted);
    if (source->tally.commented)
        lsp_warn(&source->warnings,
                 "%lld line(s) that start with # look like rows, and were passed over as comments: "
                 "take the # from names, or put a space after it in comments",
                 (long long)source->tally.commented);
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
