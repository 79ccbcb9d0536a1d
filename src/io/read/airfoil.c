/* Airfoils as their collections have them, with notes around the points.
 *
 * Lednicer's order: the counts of both sides, then each side from the nose to the tail.
 * Selig's order, from the tail over the nose and back, is that of any curve. */
#include <math.h>

#include "io/read/survey.h"

static bool take_pair(const lsp_dialect *dialect, lsp_span *text, double pair[2]) {
    lsp_span line, field;
    if (!lsp_take_row(dialect, text, &line))
        return false;
    for (int c = 0; c < 2; c++)
        if (!lsp_take_field(dialect, &line, &field) ||
            lsp_value_of(dialect, field, &pair[c]) != LSP_NUMBER)
            return false;
    return true;
}

/* How many numbers a line has, the first two of which go to `pair`; 0 if it has anything else. */
static int numbers_in(lsp_span line, double pair[2]) {
    const lsp_dialect dialect = {.separator = lsp_span_has(line, '.') ? LSP_MIXED : LSP_SPACES};
    int count = 0;
    double value = 0;
    for (lsp_span field; lsp_take_field(&dialect, &line, &field); count++) {
        if (lsp_value_of(&dialect, field, &value) != LSP_NUMBER)
            return 0;
        if (count < 2)
            pair[count] = value;
    }
    return count;
}

/* The pairs that follow each other from the top of a text. */
typedef struct {
    lsp_span text;
    int64_t count;
    double low[2], high[2]; /* Without the first, which may be Lednicer's counts. */
    double last, travel;    /* Of x. */
} run;

static run take_run(lsp_span text) {
    run self = {
        {text.begin, text.begin}, .low = {INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY}};
    while (text.begin < text.end) {
        const lsp_span line = lsp_take_line(&text);
        double pair[2];
        if (lsp_line_is_idle(&LSP_PLAIN, line))
            continue;
        /* MSES ends an element with a point at 999. */
        if (numbers_in(line, pair) != 2 || (pair[0] == 999 && pair[1] == 999))
            break;
        for (int c = 0; c < 2 && self.count > 0; c++) {
            self.low[c] = fmin(self.low[c], pair[c]);
            self.high[c] = fmax(self.high[c], pair[c]);
        }
        self.travel += self.count > 1 ? fabs(pair[0] - self.last) : 0;
        self.last = pair[0];
        self.count++;
        self.text.end = text.begin;
    }
    return self;
}

/* It is flat, goes along its chord and back in either order, and ends at the tail. */
static bool is_airfoil(const run *self) {
    const double chord = self->high[0] - self->low[0];
    return self->count >= 10 && self->high[1] - self->low[1] < chord &&
           fabs(self->low[0]) < chord / 4 && self->travel > 1.7 * chord &&
           self->travel < 3.1 * chord && self->last > self->high[0] - chord / 50;
}

/* Notes may hold numbers, but a point among them means that the outline is damaged or goes on. */
static bool are_notes(lsp_infile *source, lsp_span text) {
    double pair[2];
    lsp_span first = {0}, rest = text;
    if (!lsp_take_row(&LSP_PLAIN, &rest, &first))
        return false;
    for (lsp_span line; lsp_take_row(&LSP_PLAIN, &rest, &line);) {
        const run next = take_run((lsp_span){line.begin, rest.end});
        if (next.count >= 10) {
            lsp_warn(&source->warnings,
                     "another outline starts at line %lld, and only the first is read: "
                     "--skip-lines passes over that one",
                     lsp_line_number(source, line.begin));
            return true;
        }
        if (next.count > 0 && line.begin - first.end <= 2 &&
            lsp_is_digit(*lsp_span_trim(first).begin))
            return false;
    }
    lsp_span words = first;
    const lsp_span word = lsp_take_word(&words);
    return numbers_in(first, pair) == 2 || !lsp_span_has(word, '.') || numbers_in(word, pair) == 0;
}

/* A quick look, which spares most plane curves a second reading. */
static bool may_have_notes(lsp_span text) {
    for (const char *at = text.begin; at < text.end; at++)
        if (*at > '9' && lsp_lower(*at) != 'e')
            return true;
    return lsp_span_has(text, '/') || lsp_span_holds(text, "999.") ||
           lsp_span_holds(text, "999 999");
}

void lsp_airfoil_trim(lsp_infile *source) {
    enum { MAX_TITLES = 32 };
    lsp_input *input = &source->input;
    lsp_span text = lsp_input_window(input), line;
    double pair[2];
    int numbers = 0, before = 0;
    if (source->table || source->options.matrix > 0 || !lsp_input_whole(input))
        return;
    for (int i = 0; i < MAX_TITLES && numbers != 2 && lsp_take_row(&LSP_PLAIN, &text, &line); i++) {
        before = numbers;
        numbers = numbers_in(line, pair);
        if (before > 2 && numbers > 2)
            return;
    }
    const bool bounded = before == 4 || before == 5; /* By the line for MSES's grid. */
    if (numbers != 2 || (!bounded && !may_have_notes(text)))
        return;
    const run points = take_run((lsp_span){line.begin, text.end});
    if (!is_airfoil(&points))
        return;
    if (are_notes(source, (lsp_span){points.text.end, text.end}))
        lsp_input_cut(input, input->size - (text.end - points.text.end));
    if (bounded)
        lsp_lines_consume(source, points.text.begin);
}

static bool is_count(double value) {
    return value >= 2 && value <= LSP_FIRST_WINDOW && value == floor(value);
}

/* What the x of the points that follow the counts show. */
typedef struct {
    int64_t count;
    double nose, tail;
    double starts[2], ends[2]; /* Of each side. */
} outline;

static outline trace(const lsp_dialect *dialect, lsp_span text, int64_t upper) {
    outline self = {.nose = INFINITY, .tail = -INFINITY};
    for (double point[2]; take_pair(dialect, &text, point); self.count++) {
        const int side = self.count >= upper;
        self.nose = fmin(self.nose, point[0]);
        self.tail = fmax(self.tail, point[0]);
        if (self.count == side * upper)
            self.starts[side] = point[0];
        self.ends[side] = point[0];
    }
    return self;
}

lspia_status lsp_airfoil_find(lsp_infile *source, lsp_text_survey *survey, int64_t *upper,
                              lspia_error *err) {
    lsp_span text = survey->data;
    double counts[2];
    if (source->table || survey->usual.values != 2 || !lsp_input_whole(&source->input) ||
        !take_pair(&survey->dialect, &text, counts) || !is_count(counts[0]) || !is_count(counts[1]))
        return LSPIA_OK;
    const outline found = trace(&survey->dialect, text, (int64_t)counts[0]);
    const double most_of_chord = 0.8 * (found.tail - found.nose);
    if ((double)found.count == counts[0] + counts[1] &&
        found.ends[0] - found.starts[0] > most_of_chord &&
        found.ends[1] - found.starts[1] > most_of_chord) {
        survey->data = text;
        *upper = (int64_t)counts[0];
    } else if (found.count > 2 && fabs(found.nose) < 0.01 && found.tail < 1.1 && counts[0] > 5) {
        return LSP_BAD_FILE(
            err,
            "line %lld promises an airfoil with sides of %lld and %lld points from nose to tail, "
            "and the %lld that follow are not that: correct it, or pass over it with --skip-lines",
            lsp_line_number(source, survey->data.begin), (long long)counts[0], (long long)counts[1],
            (long long)found.count);
    }
    return LSPIA_OK;
}
