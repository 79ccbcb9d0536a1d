/* Finds a text file's separator and decimal mark. */
#include <string.h>

#include "io/read/survey.h"

enum { SAMPLE_LINES = 24, LONGEST_PREAMBLE = 16 << 20, MIN_LINES = 8 };

static bool is_clump(lsp_span field) {
    bool digits = false, separators = false;
    for (const char *at = field.begin; at < field.end; at++) {
        const bool separates = *at == ' ' || *at == '\t' || *at == ',' || *at == ';' || *at == '|';
        if (!separates && !lsp_is_digit(*at) && !(*at && strchr(".+-eEdD\"", *at)))
            return false;
        digits |= lsp_is_digit(*at);
        separators |= separates;
    }
    return digits && separators;
}

lsp_line_shape lsp_shape_of(const lsp_dialect *dialect, lsp_span line) {
    lsp_line_shape shape = {0};
    for (lsp_span field; lsp_take_field(dialect, &line, &field); shape.fields++) {
        double value = 0;
        const lsp_field_kind kind = lsp_value_of(dialect, field, &value);
        if (kind == LSP_WORDS) {
            shape.all_words++;
            shape.clumped |= shape.values < 3 && is_clump(field);
        } else if (kind != LSP_EMPTY) {
            shape.values++;
            shape.width = shape.fields + 1;
            shape.words = shape.all_words;
            shape.starts_with_value |= shape.fields == 0;
        }
    }
    return shape;
}

bool lsp_take_row(const lsp_dialect *dialect, lsp_span *text, lsp_span *line) {
    while (text->begin < text->end) {
        *line = lsp_take_line(text);
        if (line->begin < line->end &&
            (lsp_is_digit(*line->begin) || !lsp_line_is_idle(dialect, *line)))
            return true;
    }
    return false;
}

/* The last SAMPLE_LINES lines that are not idle; `*count` says how many there are. */
static lsp_span last_rows(lsp_span text, lsp_hash_names hash_names, int *count) {
    const char *at = text.end;
    for (*count = 0; at > text.begin && *count < SAMPLE_LINES;) {
        lsp_span line = {at, at};
        while (line.begin > text.begin && !lsp_is_line_end(line.begin[-1]))
            line.begin--;
        *count += !lsp_line_is_idle(&LSP_PLAIN, line) || lsp_span_starts(line, ";") ||
                  lsp_starts_with_hash_name(hash_names, line);
        at = line.begin - (line.begin > text.begin && *count < SAMPLE_LINES);
    }
    return (lsp_span){at, text.end};
}

/* The number of rows that share the commonest shape, which goes to `usual`. */
static int agreement(const lsp_dialect *dialect, lsp_span tail, int needed, lsp_line_shape *usual) {
    lsp_line_shape shapes[SAMPLE_LINES];
    int count = 0, best = 0;
    for (lsp_span line; count < SAMPLE_LINES && lsp_take_row(dialect, &tail, &line);) {
        shapes[count] = lsp_shape_of(dialect, line);
        count += shapes[count].values >= needed && !shapes[count].clumped;
    }
    for (int i = 0; i < count && 2 * best <= count; i++) {
        int same = 0;
        for (int j = 0; j < count; j++)
            same += shapes[j].width == shapes[i].width && shapes[j].words == shapes[i].words;
        if (same > best || (same == best && shapes[i].values >= usual->values)) {
            best = same;
            *usual = shapes[i];
        }
    }
    /* The first of that shape may be the odd one in what follows its last value. */
    for (int i = 0, most = 0; i < count && 2 * most <= count; i++) {
        int same = 0;
        for (int j = 0; j < count; j++)
            same += shapes[j].fields == shapes[i].fields;
        if (same > most && shapes[i].fields >= usual->width) {
            most = same;
            usual->fields = shapes[i].fields;
        }
    }
    return best;
}

static lspia_status parse_separator(const char *text, char *separator, lspia_error *err) {
    static const struct {
        const char *words;
        char separator;
    } NAMED[] = {{"tab \\t", '\t'},
                 {"space spaces whitespace", LSP_SPACES},
                 {"comma", ','},
                 {"semicolon", ';'},
                 {"pipe", '|'}};
    *separator = 0;
    if (text[0] && !text[1] && !lsp_is_digit(*text) && !strchr(".+-eE\"\r\n", *text))
        *separator = *text;
    for (size_t i = 0; i < LSP_COUNT(NAMED); i++)
        if (lsp_span_among(lsp_span_of(text), NAMED[i].words))
            *separator = NAMED[i].separator;
    if (!*separator)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--separator takes one character that is no part of a number, or tab or "
                        "space, not '%s'",
                        text);
    return LSPIA_OK;
}

/* Whether some row has spaces where the last ones have tabs. */
static bool mixes_blanks(const lsp_text_survey *survey, const lsp_dialect *spaces) {
    lsp_span text = survey->data;
    for (lsp_span line; lsp_take_row(spaces, &text, &line);) {
        if (lsp_span_has(line, '\t') || !lsp_shape_of(&survey->dialect, line).clumped)
            continue;
        const lsp_line_shape shape = lsp_shape_of(spaces, line);
        if (shape.values == survey->usual.values && shape.fields == survey->usual.fields)
            return true;
    }
    return false;
}

/* Tries separators from the most telling to the least. Returns whether one gives rows. */
static bool choose_separator(const lsp_infile *source, char given, int needed, int lines,
                             lsp_text_survey *survey) {
    static const char SEPARATORS[] = {'\t', ';', '|', ',', LSP_SPACES, ':', LSP_MIXED};
    int best = 0;
    for (size_t i = 0; i < (given ? 1 : LSP_COUNT(SEPARATORS)) && best < lines; i++) {
        const lsp_dialect dialect = {.separator = (char)(given ? given : SEPARATORS[i]),
                                     .hash_names = survey->dialect.hash_names};
        const bool last_resort = dialect.separator == ':' || dialect.separator == LSP_MIXED;
        const bool absent =
            lsp_is_delimited(&dialect) && !lsp_span_has(survey->tail, dialect.separator);
        const bool is_decimal = source->table == 1 && source->options.decimal == dialect.separator;
        if (!given && (absent || is_decimal || (last_resort && best > 0)))
            continue;
        lsp_line_shape usual = {0};
        const int score = agreement(&dialect, survey->tail, needed, &usual);
        if (score > best) {
            best = score;
            survey->dialect = dialect;
            survey->usual = usual;
        }
    }
    const lsp_dialect spaces = {.separator = LSP_SPACES, .hash_names = survey->dialect.hash_names};
    if (!given && best > 0 && survey->dialect.separator == '\t' && mixes_blanks(survey, &spaces))
        survey->dialect = spaces;
    return best > 0;
}

lspia_status lsp_survey_separator(lsp_infile *source, lsp_text_survey *survey, lspia_error *err) {
    lsp_input *input = &source->input;
    char given = 0;
    if (source->options.separator)
        LSP_TRY(parse_separator(source->options.separator, &given, err));
    const int needed = source->table == 1 ? 1 : 2;
    for (int64_t length = LSP_FIRST_WINDOW;; length *= 4) {
        LSP_TRY(lsp_input_fill(input, length, err));
        const bool last = lsp_input_whole(input) || length >= LSP_LONGEST_LINE;
        int lines = 0;
        survey->data = lsp_lines_in_window(input, true);
        survey->tail = last_rows(survey->data, survey->dialect.hash_names, &lines);
        if (lines < MIN_LINES && !last)
            continue;
        if (choose_separator(source, given, needed, lines, survey))
            return LSPIA_OK;
        if (last || length >= LONGEST_PREAMBLE)
            break;
    }
    lsp_span line;
    if (!lsp_take_row(&LSP_PLAIN, &survey->tail, &line))
        return lsp_input_whole(input)
                   ? LSP_FAIL(err, LSPIA_ERR_DATA, "there are no points")
                   : LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "no row ends within the limit of %d MiB",
                              LSP_LONGEST_LINE >> 20);
    return LSP_BAD_FILE(err,
                        "no rows of %s were found%s; line %lld is '%s': check the file, or give "
                        "--separator",
                        needed == 1 ? "numbers" : "two or more numbers",
                        lsp_input_whole(input) ? "" : " within the limit of 16 MiB",
                        lsp_line_number(source, line.begin), lsp_span_excerpt(line).text);
}

typedef struct {
    int points, commas;
    bool grouped;
} votes;

static void vote(const lsp_dialect *dialect, lsp_span line, votes *sum) {
    for (lsp_span field; lsp_take_field(dialect, &line, &field);) {
        const char decimal = lsp_field_decimal(dialect, field, &sum->grouped);
        sum->points += decimal == '.';
        sum->commas += decimal == ',';
    }
}

/* Where one column is wanted, "0,5" is one number or two. Only a header can say which. */
static lspia_status settle_lone_comma(const lsp_infile *source, lsp_text_survey *survey,
                                      lspia_error *err) {
    lsp_span text = survey->data, line = {0}, shown = {0};
    for (int i = 0; i < SAMPLE_LINES && lsp_take_row(&survey->dialect, &text, &line); i++) {
        double value = 0;
        if (lsp_value_of(&LSP_PLAIN, lsp_span_trim(line), &value) != LSP_NUMBER)
            return LSPIA_OK;
        shown = shown.begin || !lsp_span_has(line, ',') ? shown : line;
    }
    if (!shown.begin || lsp_span_has(survey->header, ','))
        return LSPIA_OK;
    return LSP_BAD_FILE(err,
                        "line %lld: '%s' may be one number or two: give --decimal , or "
                        "--separator ,",
                        lsp_line_number(source, shown.begin), lsp_span_excerpt(shown).text);
}

lspia_status lsp_survey_decimal(const lsp_infile *source, lsp_text_survey *survey,
                                lspia_error *err) {
    lsp_dialect *dialect = &survey->dialect;
    if (source->table == 1 && dialect->separator == ',' && !source->options.separator &&
        !source->options.decimal)
        LSP_TRY(settle_lone_comma(source, survey, err));
    if (source->options.decimal) {
        dialect->decimal = source->options.decimal;
        dialect->grouped = true;
        return LSPIA_OK;
    }
    /* Without a comma inside a field there is nothing to decide. */
    if (!lsp_span_has(survey->data, dialect->separator == ',' ? '"' : ',') &&
        lsp_span_has(survey->data, '.')) {
        dialect->decimal = '.';
        return LSPIA_OK;
    }
    votes sum = {0};
    lsp_span text = survey->data;
    for (lsp_span line;
         sum.points + sum.commas < 4 * SAMPLE_LINES && lsp_take_row(dialect, &text, &line);)
        vote(dialect, line, &sum);
    if (sum.points + sum.commas > 0)
        dialect->decimal = sum.commas > sum.points ? ',' : '.';
    dialect->grouped = sum.grouped;
    return LSPIA_OK;
}
