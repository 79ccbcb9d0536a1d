#include "io/read/fields.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/number.h"

enum { LONGEST_NUMBER = 400 };

const lsp_dialect LSP_PLAIN = {.separator = LSP_SPACES};

static const char GAPS[] =
    "na n/a n.a. #n/a #na null none nil nodata missing #value! #div/0! #num! "
    "nan(ind) -nan(ind) 1.#qnan -1.#qnan 1.#ind -1.#ind 1.#inf -1.#inf "
    "1.#qnan0 -1.#qnan0 1.#ind00 -1.#ind00 1.#inf00 -1.#inf00";

/* The length of the no-break space, thin space or byte-order mark at `at`, or 0. */
static int wide_space(const char *at, const char *end) {
    static const char *const SPACES[] = {"\xc2\xa0",     "\xe2\x80\xaf", "\xe2\x80\x89",
                                         "\xe3\x80\x80", LSP_UTF8_MARK,  "\xa0"};
    for (size_t i = 0; (unsigned char)*at >= 0x80 && i < LSP_COUNT(SPACES); i++)
        if (lsp_span_starts((lsp_span){at, end}, SPACES[i]))
            return (int)strlen(SPACES[i]);
    return 0;
}

static bool is_separator(const lsp_dialect *dialect, char c) {
    if (lsp_is_delimited(dialect))
        return c == dialect->separator;
    return lsp_is_blank(c) || (dialect->separator == LSP_MIXED && c && strchr(",;()[]", c));
}

/* Passes over what can stand before a field. */
static const char *skip_padding(const lsp_dialect *dialect, const char *at, const char *end) {
    const bool delimited = lsp_is_delimited(dialect);
    while (at < end) {
        const bool pads =
            delimited ? lsp_is_blank(*at) && *at != dialect->separator : is_separator(dialect, *at);
        const int length = pads ? 1 : wide_space(at, end);
        if (length == 0)
            break;
        at += length;
    }
    return at;
}

static const char *field_end(const lsp_dialect *dialect, const char *at, const char *end) {
    if (lsp_is_delimited(dialect)) {
        while (at < end && *at != dialect->separator)
            at++;
        return at;
    }
    while (at < end && !is_separator(dialect, *at) && !(*at == '\xc2' && wide_space(at, end)))
        at++;
    return at;
}

/* If a whole field in quotes starts at `at`, sets it and returns where it ends. */
static const char *take_quoted(const lsp_dialect *dialect, const char *at, const char *end,
                               lsp_span *field) {
    if (at == end || (*at != '"' && *at != '\''))
        return NULL;
    const char *close = at + 1;
    while (close < end && (*close != *at || (close + 1 < end && close[1] == *at)))
        close += 1 + (*close == *at);
    if (close == end)
        return NULL;
    const char *after =
        lsp_is_delimited(dialect) ? skip_padding(dialect, close + 1, end) : close + 1;
    *field = (lsp_span){at + 1, close};
    return after == end || is_separator(dialect, *after) ? after : NULL;
}

bool lsp_starts_with_hash_name(lsp_hash_names names, lsp_span line) {
    if (names == LSP_NO_HASHES)
        return false;
    line.begin += lsp_span_starts(line, "\"");
    if (lsp_span_length(line) < 2 || *line.begin != '#')
        return false;
    const char *after = ++line.begin;
    while (after < line.end && lsp_is_digit(*after))
        after++;
    if (after == line.begin)
        return names == LSP_HASH_WORDS && lsp_is_letter(*after);
    return after == line.end || *after != '.';
}

static bool starts_remark(lsp_span text) {
    return lsp_span_starts(text, "//") ||
           (lsp_span_starts(text, "#") && !lsp_span_among(lsp_take_word(&text), GAPS));
}

bool lsp_take_field(const lsp_dialect *dialect, lsp_span *line, lsp_span *field) {
    if (!line->begin)
        return false;
    const char *at = skip_padding(dialect, line->begin, line->end);
    const lsp_span rest = {at, line->end};
    if (!lsp_is_delimited(dialect) &&
        (at == line->end ||
         (starts_remark(rest) && !lsp_starts_with_hash_name(dialect->hash_names, rest)))) {
        line->begin = NULL;
        return false;
    }
    const char *after = take_quoted(dialect, at, line->end, field);
    if (!after) {
        after = field_end(dialect, at, line->end);
        *field = (lsp_span){at, after};
    }
    *field = lsp_span_trim(*field);
    line->begin = after == line->end ? NULL : after + lsp_is_delimited(dialect);
    return true;
}

/* A number that is being rewritten in the plain form. */
typedef struct {
    lsp_span rest;
    char text[LONGEST_NUMBER + 2];
    int length;
    int marks; /* Points or commas that group thousands. */
    bool has_fraction;
} spelling;

static int copy_digits(spelling *self) {
    const int before = self->length;
    while (self->rest.begin < self->rest.end && lsp_is_digit(*self->rest.begin))
        self->text[self->length++] = *self->rest.begin++;
    return self->length - before;
}

static bool take_text(lsp_span *rest, const char *text) {
    const bool found = lsp_span_starts(*rest, text);
    rest->begin += found ? strlen(text) : 0;
    return found;
}

static bool copy_sign(spelling *self) {
    if (self->rest.begin == self->rest.end || lsp_is_digit(*self->rest.begin))
        return false;
    if (take_text(&self->rest, "-") || take_text(&self->rest, "\xe2\x88\x92") ||
        take_text(&self->rest, "\xe2\x80\x93")) {
        self->text[self->length++] = '-';
        return true;
    }
    return take_text(&self->rest, "+");
}

/* Passes over a mark that three digits follow. */
static bool take_group_mark(spelling *self, char mark, bool spaces) {
    const char *at = self->rest.begin, *end = self->rest.end;
    if (end - at < 4)
        return false;
    int length = *at == mark || *at == '\'' || (spaces && *at == ' ') ? 1 : wide_space(at, end);
    if (lsp_span_starts(self->rest, "\xe2\x80\x99"))
        length = 3;
    const char *digits = at + length;
    int count = 0;
    while (digits + count < end && lsp_is_digit(digits[count]))
        count++;
    if (length == 0 || count != 3)
        return false;
    self->marks += *at == mark;
    self->rest.begin = digits;
    return true;
}

/* Fortran writes D or Q for E, and no letter at all before an exponent of three digits. */
static bool copy_exponent(spelling *self) {
    if (self->rest.begin == self->rest.end)
        return true;
    const char letter = lsp_lower(*self->rest.begin);
    const bool lettered = letter == 'e' || letter == 'd' || letter == 'q';
    if (!lettered && letter != '+' && letter != '-')
        return true;
    self->rest.begin += lettered;
    self->text[self->length++] = 'e';
    copy_sign(self);
    const int digits = copy_digits(self);
    return lettered ? digits > 0 : digits == 3 && self->has_fraction;
}

static bool respell(const lsp_dialect *dialect, lsp_span field, char decimal, spelling *self) {
    self->rest = field;
    self->length = self->marks = 0;
    self->has_fraction = false;
    if (lsp_span_length(field) > LONGEST_NUMBER)
        return false;
    copy_sign(self);
    int digits = copy_digits(self);
    const bool spaces = lsp_is_delimited(dialect) && dialect->separator != ',';
    if (digits >= 1 && digits <= 3 && self->text[self->length - digits] != '0')
        while (take_group_mark(self, decimal == '.' ? ',' : '.', spaces))
            copy_digits(self);
    if (self->rest.begin < field.end && *self->rest.begin == decimal) {
        self->rest.begin++;
        self->text[self->length++] = '.';
        const int decimals = copy_digits(self);
        if (decimals == 0 && decimal == ',')
            return false;
        digits += decimals;
        self->has_fraction = true;
    }
    if (digits == 0 || !copy_exponent(self))
        return false;
    const lsp_span rest = {skip_padding(&LSP_PLAIN, self->rest.begin, field.end), field.end};
    return rest.begin == rest.end || (rest.begin > self->rest.begin && starts_remark(rest));
}

char lsp_field_decimal(const lsp_dialect *dialect, lsp_span field, bool *grouped) {
    spelling point, comma;
    const bool as_point = respell(dialect, field, '.', &point);
    if (as_point == respell(dialect, field, ',', &comma))
        return 0;
    *grouped |= (as_point ? point.marks : comma.marks) > 0;
    return as_point ? '.' : ',';
}

static lsp_field_kind respelled_value(const lsp_dialect *dialect, lsp_span field, double *value) {
    spelling number;
    bool grouped = dialect->grouped;
    char decimal = dialect->decimal;
    if (!decimal)
        decimal = lsp_field_decimal(dialect, field, &grouped);
    /* Those who separate with semicolons do so because the comma is their decimal mark, and no
     * program groups the thousands of a format with a specification. */
    if (!decimal)
        decimal = (dialect->separator == ';' || dialect == &LSP_PLAIN) && lsp_span_has(field, ',')
                      ? ','
                      : '.';
    /* Between delimiters, a number that only the other mark explains can mean nothing else. */
    const bool may_mix = lsp_is_delimited(dialect) && !dialect->grouped;
    if (!respell(dialect, field, decimal, &number) &&
        !(may_mix && respell(dialect, field, decimal == '.' ? ',' : '.', &number) &&
          number.marks == 0))
        return LSP_WORDS;
    if (number.marks == 1 && !number.has_fraction && !grouped)
        return LSP_AMBIGUOUS;
    lsp_parse_number(number.text, number.text + number.length, value);
    return LSP_NUMBER;
}

/* Only in the instruments' own spelling, since "bad" may as well be someone's remark. */
static bool is_profiler_gap(lsp_span field) {
    static const char *const SPELLINGS[] = {"Bad", "BAD", "No Data", "***"};
    for (size_t i = 0; i < LSP_COUNT(SPELLINGS); i++)
        if (lsp_span_equal(field, lsp_span_of(SPELLINGS[i])))
            return true;
    return false;
}

lsp_field_kind lsp_value_of(const lsp_dialect *dialect, lsp_span field, double *value) {
    *value = NAN;
    if (field.begin == field.end)
        return LSP_EMPTY;
    double plain = 0;
    if (lsp_parse_short_number(field.begin, lsp_decimal_mark(dialect), &plain) == field.end) {
        *value = plain;
        return LSP_NUMBER;
    }
    if ((dialect->decimal != ',' || !lsp_is_digit(field.end[-1])) &&
        lsp_parse_number(field.begin, field.end, &plain) == field.end) {
        *value = plain;
        return isnan(plain) ? LSP_MISSING : LSP_NUMBER;
    }
    const lsp_field_kind kind = respelled_value(dialect, field, value);
    if (kind != LSP_WORDS)
        return kind;
    if (lsp_span_among(field, "- -- ? *"))
        return LSP_EMPTY;
    return lsp_span_among(field, GAPS) || is_profiler_gap(field) ? LSP_MISSING : LSP_WORDS;
}

static lspia_status refuse_value(const lsp_dialect *dialect, lsp_span field, lsp_field_kind kind,
                                 long long column, lspia_error *err) {
    const lsp_excerpt shown = lsp_span_excerpt(field);
    bool grouped = false;
    if (kind == LSP_AMBIGUOUS)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                        "'%s' in column %lld may have decimals or thousands: give the decimal mark "
                        "with --decimal , or --decimal .",
                        shown.text, column);
    if (lsp_field_decimal(dialect, field, &grouped))
        return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                        "'%s' in column %lld does not have the decimal mark '%c': correct it, or "
                        "give the mark with --decimal",
                        shown.text, column, dialect->decimal);
    return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                    "'%s' in column %lld is not a number: correct or remove "
                    "the line",
                    shown.text, column);
}

lspia_status lsp_take_rare_value(const lsp_dialect *dialect, lsp_span *line, int64_t column,
                                 double *value, bool *found, lspia_error *err) {
    lsp_span field;
    if (!(*found = lsp_take_field(dialect, line, &field)))
        return LSPIA_OK;
    const lsp_field_kind kind = lsp_value_of(dialect, field, value);
    return kind < LSP_WORDS ? LSPIA_OK : refuse_value(dialect, field, kind, column + 1, err);
}

lspia_status lsp_take_values(lsp_span *line, int count, double *values, lspia_error *err) {
    for (int i = 0; i < count; i++) {
        bool found = false;
        LSP_TRY(lsp_take_value(&LSP_PLAIN, line, i, &values[i], &found, err));
        if (!found)
            return LSP_FAIL(err, LSPIA_ERR_FORMAT, "%d numbers are needed, and there are %d", count,
                            i);
    }
    return LSPIA_OK;
}

bool lsp_is_closing_word(lsp_span field) {
    return lsp_span_among(field, "total totals total: sum sum: mean average end eof");
}

lsp_span lsp_comment_text(lsp_span line) {
    line.begin = skip_padding(&LSP_PLAIN, line.begin, line.end);
    lsp_span first = line;
    first.begin += lsp_span_starts(line, "\"#"); /* A spreadsheet has quoted it. */
    if (first.begin == first.end || !*first.begin || !strchr("#%!>/`", *first.begin) ||
        (*first.begin == '/' && !lsp_span_starts(first, "//")))
        return (lsp_span){0};
    lsp_span word = first;
    for (word.end = word.begin; word.end < line.end && !strchr(",;|\"\t ", *word.end);)
        word.end++;
    if (lsp_span_among(word, GAPS))
        return (lsp_span){0};
    for (const char mark = *first.begin; first.begin < first.end && *first.begin == mark;)
        first.begin++;
    return first;
}

/* "#7,1.5,2.5" is a point, and "#7 was lost" a comment. */
static bool is_hash_named_row(const lsp_dialect *dialect, lsp_span line) {
    int numbers = 0;
    double value = 0;
    if (!lsp_starts_with_hash_name(dialect->hash_names, line))
        return false;
    for (lsp_span field; numbers < 2 && lsp_take_field(dialect, &line, &field);)
        numbers += lsp_value_of(dialect, field, &value) != LSP_WORDS && field.begin < field.end;
    return numbers == 2;
}

bool lsp_line_is_idle(const lsp_dialect *dialect, lsp_span line) {
    if (is_hash_named_row(dialect, line))
        return false;
    if (lsp_comment_text(line).begin)
        return true;
    if (dialect->separator == LSP_SPACES && lsp_span_starts(lsp_span_trim(line), ";"))
        return true;
    for (lsp_span field; lsp_take_field(dialect, &line, &field);)
        if (field.begin < field.end)
            return false;
    return true;
}
