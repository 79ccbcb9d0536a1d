/* Lednicer's order: the counts of both sides, then each side from the nose to the tail.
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
