/* Tells a text file's titles, header and count line from its rows. */
#include "io/read/bytes.h"
#include "io/read/survey.h"
#include "io/read/words.h"

/* After this many usual rows, nothing is a title any more. */
enum { SURE_ROWS = 3 };

/* How a header is cut into names. Between spaces, a name may have several words. */
typedef struct {
    lsp_dialect dialect;
    enum { EACH_WORD, WIDE_GAPS, WITH_UNITS, WITH_QUALIFIERS } joins;
} cutting;

static bool belongs_to(const cutting *how, lsp_span name, lsp_span next) {
    if (lsp_span_starts(next, "(") || lsp_span_starts(next, "["))
        return true;
    if (how->joins == EACH_WORD || how->joins == WIDE_GAPS)
        return how->joins == WIDE_GAPS && next.begin - name.end == 1 && *name.end == ' ';
    if (lsp_names_a_unit(next))
        return true;
    const bool both_number = lsp_meaning_of(name).role == LSP_INDEX &&
                             lsp_span_among(next, "id no no. nr nr. number name");
    return how->joins == WITH_QUALIFIERS && (lsp_names_a_qualifier(name) || both_number);
}

/* Stores the first `capacity` names, and returns how many there are. */
static int split_names(const cutting *how, lsp_span header, lsp_column_head *found, int capacity) {
    const bool spaced = !lsp_is_delimited(&how->dialect);
    int count = 0;
    lsp_span name = {0};
    for (lsp_span next;
         count < LSP_MAX_TEXT_COLUMNS && lsp_take_field(&how->dialect, &header, &next);) {
        if (spaced && count > 0 && belongs_to(how, name, next)) {
            name.end = next.end;
        } else if (spaced && count == 0 && next.begin < next.end && next.end[-1] == ':') {
            continue;
        } else {
            name = next;
            count++;
        }
        if (count <= capacity)
            found[count - 1].name = name;
    }
    return count;
}

/* A header that was typed by hand may have another separator than the rows. */
static cutting choose_cutting(const lsp_text_survey *survey, lsp_span header) {
    static const cutting OTHERS[] = {{{.separator = '\t'}, EACH_WORD},
                                     {{.separator = ';'}, EACH_WORD},
                                     {{.separator = ','}, EACH_WORD},
                                     {{.separator = LSP_SPACES}, EACH_WORD},
                                     {{.separator = LSP_SPACES}, WIDE_GAPS},
                                     {{.separator = LSP_SPACES}, WITH_UNITS},
                                     {{.separator = LSP_SPACES}, WITH_QUALIFIERS}};
    const cutting own = {survey->dialect, EACH_WORD};
    const int count = split_names(&own, header, NULL, 0);
    if (count == survey->usual.fields || (count > 1 && lsp_is_delimited(&survey->dialect)))
        return own;
    for (size_t i = 0; i < LSP_COUNT(OTHERS); i++)
        if (split_names(&OTHERS[i], header, NULL, 0) == survey->usual.fields)
            return OTHERS[i];
    return own;
}

static lsp_span without_comment_mark(lsp_span line) {
    const lsp_span text = lsp_comment_text(line);
    return text.begin ? text : line;
}

int lsp_survey_names(const lsp_text_survey *survey, lsp_span header, lsp_column_head *found,
                     int capacity) {
    header = without_comment_mark(header);
    const cutting how = choose_cutting(survey, header);
    return split_names(&how, header, found, capacity);
}

/* Counts up to 2 among the first `most` fields, which need not be whole names. */
static int count_axes(const lsp_text_survey *survey, lsp_span header, int most) {
    header = without_comment_mark(header);
    const cutting how = choose_cutting(survey, header);
    int axes = 0;
    for (lsp_span name; axes < 2 && most > 0 && lsp_take_field(&how.dialect, &header, &name);) {
        const bool aside = !lsp_is_delimited(&how.dialect) && name.begin < name.end &&
                           (*name.begin == '(' || *name.begin == '[' || name.end[-1] == ':');
        axes += !aside && name.begin < name.end && !lsp_is_digit(*name.begin) &&
                lsp_names_an_axis(name);
        most -= !aside;
    }
    return axes;
}

typedef enum { NO_HEADER, MISFIT, PLAIN_HEADER, NAMING_HEADER } header_kind;

static header_kind judge_header(const lsp_text_survey *survey, lsp_span line) {
    const int count = lsp_survey_names(survey, line, NULL, 0);
    const lsp_line_shape *usual = &survey->usual;
    const bool fits =
        count >= usual->width && count <= usual->fields + (usual->all_words == 0 ? 0 : 1);
    if (count_axes(survey, line, count + LSP_MAX_WORDS) < LSP_MIN(2, usual->values))
        return fits && !lsp_comment_text(line).begin ? PLAIN_HEADER : NO_HEADER;
    const bool delimited = lsp_is_delimited(&survey->dialect) && !lsp_comment_text(line).begin;
    return fits || delimited || count_axes(survey, line, 2) == 2 ? NAMING_HEADER : MISFIT;
}

static bool is_usual(const lsp_line_shape *shape, const lsp_line_shape *usual) {
    return shape->width == usual->width && shape->words == usual->words &&
           shape->values >= LSP_MIN(2, usual->values);
}

/* Whether each field at least starts like a number, as those of a damaged row do. */
static bool all_numeric_starts(const lsp_dialect *dialect, lsp_span line) {
    for (lsp_span field; lsp_take_field(dialect, &line, &field);) {
        field.begin += lsp_span_starts(field, "-");
        field.begin += lsp_span_starts(field, ".");
        if (field.begin < field.end && !lsp_is_digit(*field.begin))
            return false;
    }
    return true;
}

/* A line that is a row, though perhaps one with gaps or damage, rather than a title. */
static bool is_rowlike(const lsp_text_survey *survey, lsp_span line, const lsp_line_shape *shape) {
    const lsp_line_shape *usual = &survey->usual;
    if (shape->all_words == 0 || all_numeric_starts(&survey->dialect, line))
        return true;
    if (shape->fields == usual->fields && shape->all_words <= usual->all_words)
        return true;
    return shape->values > shape->all_words &&
           (shape->starts_with_value || shape->width == usual->width);
}

/* One whole number, or two above wider rows. Returns their product, or -1. */
static int64_t count_in(const lsp_text_survey *survey, lsp_span line, const lsp_line_shape *shape) {
    if (shape->all_words > 0 || shape->values != shape->width || shape->values > 2 ||
        shape->values == 0 || shape->values >= survey->usual.values ||
        (shape->values == 2 && shape->fields > 2))
        return -1;
    int64_t product = 1;
    lsp_span field;
    for (int i = 0; i < shape->values && lsp_take_field(&survey->dialect, &line, &field); i++) {
        int64_t count = 0;
        if (!lsp_span_count(field, &count) || count < shape->values)
            return -1;
        product = lsp_saturated(product, count, 0);
    }
    return product;
}

static bool has_only_fractions(const lsp_dialect *dialect, lsp_span text) {
    lsp_span line, field;
    if (!lsp_take_row(dialect, &text, &line))
        return false;
    while (lsp_take_field(dialect, &line, &field))
        if (!lsp_span_has(field, '.'))
            return false;
    return true;
}

/* The header ",0,1,2" of a data frame without names. Without the index it is "0,1,2", which differs
 * from a point only in that every number below has a decimal point. */
static bool numbers_columns(const lsp_text_survey *survey, lsp_span line) {
    const lsp_span below = {line.end, survey->data.end};
    int64_t next = 0, number = 0;
    int fields = 0;
    for (lsp_span field; lsp_take_field(&survey->dialect, &line, &field); fields++)
        if ((fields > 0 || field.begin < field.end) &&
            (!lsp_span_count(field, &number) || number != next++))
            return false;
    return next > 1 && (next < fields ||
                        (next > 2 && survey->dialect.separator == ',' && !survey->header.begin &&
                         has_only_fractions(&survey->dialect, below)));
}

typedef struct {
    lsp_infile *source;
    lsp_text_survey *survey;
    const char *first_row;
    int usual_rows;
    int64_t comments;
    header_kind header;
    lsp_span doubtful; /* A title that could have been a row, or a header that does not fit. */
} search;

static void take_header(search *self, lsp_span line, header_kind kind) {
    if (kind == MISFIT)
        self->doubtful = line;
    if (kind == NAMING_HEADER || (kind == PLAIN_HEADER && self->header != NAMING_HEADER)) {
        self->header = kind;
        self->survey->header = line;
    }
}

/* Whether the rows should have begun, since the line that names their columns has passed. */
static bool is_below_header(const search *self) {
    return self->header == NAMING_HEADER && !lsp_comment_text(self->survey->header).begin;
}

/* A row of units or a rule, which may stand below a header. */
static bool is_decoration(const lsp_dialect *dialect, lsp_span line) {
    for (lsp_span field; lsp_take_field(dialect, &line, &field);)
        if (lsp_span_length(field) > 3 && lsp_is_letter(*field.begin) && !lsp_names_a_unit(field))
            return false;
    return true;
}

static void take_title(search *self, lsp_span line, const lsp_line_shape *shape, header_kind kind) {
    lsp_text_survey *survey = self->survey;
    const bool like_a_row = (shape->values > 0 || all_numeric_starts(&survey->dialect, line)) &&
                            shape->fields == survey->usual.fields &&
                            (shape->starts_with_value || lsp_span_has(line, '.'));
    if (self->first_row)
        self->doubtful = lsp_take_line(&(lsp_span){self->first_row, line.begin});
    else if (kind != NAMING_HEADER &&
             (like_a_row || (is_below_header(self) && !is_decoration(&survey->dialect, line))))
        self->doubtful = line;
    self->first_row = NULL;
    self->usual_rows = 0;
    if (kind < PLAIN_HEADER)
        survey->promised = -1;
    take_header(self, line, shape->values > 0 && kind == PLAIN_HEADER ? NO_HEADER : kind);
}

static void take_count(search *self, lsp_span line, int64_t count, bool product) {
    lsp_text_survey *survey = self->survey;
    survey->count_is_product = product || survey->promised >= 0;
    survey->promised = survey->promised >= 0 ? lsp_saturated(survey->promised, count, 0) : count;
    survey->count_line = lsp_line_number(self->source, line.begin);
}

/* To judge a line takes long, so of very many comments only the last of a run can be a header. */
static bool may_be_header(search *self, lsp_span comment, lsp_span rest) {
    enum { MANY_COMMENTS = 4096 };
    return !self->first_row && lsp_comment_text(comment).begin &&
           (++self->comments <= MANY_COMMENTS || !lsp_comment_text(lsp_take_line(&rest)).begin);
}

/* Takes a line from `text`. Returns false once the first row is certain. */
static bool look_at(search *self, lsp_span *text) {
    const lsp_span line = lsp_take_line(text);
    lsp_text_survey *survey = self->survey;
    if (lsp_line_is_idle(&survey->dialect, line)) {
        if (may_be_header(self, line, *text) && judge_header(survey, line) == NAMING_HEADER)
            take_header(self, line, NAMING_HEADER);
        return true;
    }
    const lsp_line_shape shape = lsp_shape_of(&survey->dialect, line);
    const int64_t count = self->first_row ? -1 : count_in(survey, line, &shape);
    const bool usual = is_usual(&shape, &survey->usual);
    const header_kind kind = shape.all_words > 0 && !usual ? judge_header(survey, line) : NO_HEADER;
    if (count >= 0 && (survey->promised < 0 || !survey->count_is_product)) {
        take_count(self, line, count, shape.values == 2);
    } else if (!self->first_row && numbers_columns(survey, line)) {
        take_header(self, line, PLAIN_HEADER);
        self->doubtful = shape.starts_with_value ? line : self->doubtful;
    } else if (usual || (kind != NAMING_HEADER && shape.values > 0 &&
                         (is_below_header(self) || is_rowlike(survey, line, &shape)))) {
        self->first_row = self->first_row ? self->first_row : line.begin;
        self->usual_rows += usual;
    } else if (self->usual_rows > 0 && (kind != NAMING_HEADER || self->header == NAMING_HEADER)) {
        return false;
    } else {
        take_title(self, line, &shape, kind);
    }
    return self->usual_rows < SURE_ROWS;
}

void lsp_survey_start(lsp_infile *source, lsp_text_survey *survey) {
    search self = {.source = source, .survey = survey};
    survey->promised = -1;
    for (lsp_span text = survey->data; text.begin < text.end && look_at(&self, &text);)
        continue;
    survey->names_axes = self.header == NAMING_HEADER;
    survey->data.begin = self.first_row ? self.first_row : survey->data.end;
    survey->tail.begin = LSP_MAX(survey->tail.begin, survey->data.begin);
    survey->doubtful = self.doubtful;
}
