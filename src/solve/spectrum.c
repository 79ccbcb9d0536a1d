#include "solve/spectrum.h"

#include <float.h>
#include <math.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "linalg/vector.h"

enum { MAX_STEPS = 5000 };

/* An estimate pauses at the second eigenvalue of a close pair, so it must stand quite still to be
 * final. Once the search has cost so many multiply-adds, roughly still will do. */
#define STILL 1e-13
#define ROUGHLY_STILL 1e-5
#define PATIENCE 5e8

/* Lanczos (1950) without reorthogonalisation: lost orthogonality only repeats eigenvalues already
 * found (Paige, 1980). The matrix is divided by its largest diagonal entry, so that squares stay in
 * range. */
typedef struct {
    const lsp_stencil *matrix;
    double scale;
    double *last, *now, *next; /* [n] each */
    int steps;
    double *diagonal, *beside; /* [MAX_STEPS]: the tridiagonal matrix; beside[k] follows row k. */
} lanczos;

/* Sturm's count of the tridiagonal matrix's eigenvalues below `x` (Barth, Martin and Wilkinson,
 * 1967). */
static int count_below(const lanczos *l, double x) {
    int count = 0;
    double pivot = 1;
    for (int k = 0; k < l->steps; k++) {
        pivot = l->diagonal[k] - x - (k > 0 ? l->beside[k - 1] * l->beside[k - 1] / pivot : 0);
        if (pivot == 0)
            pivot = -DBL_EPSILON * DBL_EPSILON;
        count += pivot < 0;
    }
    return count;
}

/* Eigenvalue `index`, counted upwards from 0, which lies between `low` and `high`. */
static double bisect(const lanczos *l, int index, double low, double high) {
    while (high - low > 1e-14 * high) {
        const double middle = (low + high) / 2;
        *(count_below(l, middle) > index ? &high : &low) = middle;
    }
    return high;
}

static lsp_spectrum ritz_values(const lanczos *l, bool with_least) {
    double low = DBL_EPSILON, high = 0;
    for (int k = 0; k < l->steps; k++) {
        low = fmax(low, l->diagonal[k]);
        high = fmax(high, l->diagonal[k] + l->beside[k] + (k > 0 ? l->beside[k - 1] : 0));
    }
    const double largest = bisect(l, l->steps - 1, low, fmax(low, high));
    const double null = LSP_NULL_EIGENVALUE * largest;
    return (lsp_spectrum){largest,
                          with_least ? bisect(l, count_below(l, null), null, largest) : largest};
}

/* Makes `next`, normalised, the current vector, and returns the length that it had. */
static double shift(lanczos *l) {
    const double length = sqrt(lsp_dot(l->matrix->n, l->next, l->next));
    const double factor = length > 0 ? 1 / length : 0;
    double *fresh = l->next;
    for (int64_t i = 0; i < l->matrix->n; i++)
        fresh[i] *= factor;
    l->next = l->last;
    l->last = l->now;
    l->now = fresh;
    return length;
}

/* next = the scaled matrix times `now`, less `back` times `last`. */
static void multiply(lanczos *l, double back) {
    const double factor = 1 / l->scale;
    lsp_stencil_apply(l->matrix, l->now, l->next);
    for (int64_t i = 0; i < l->matrix->n; i++)
        l->next[i] = factor * l->next[i] - back * l->last[i];
}

/* The matrix times a fixed scatter of numbers, which leaves out the null space. */
static void start(lanczos *l) {
    uint64_t seed = 1;
    for (int64_t i = 0; i < l->matrix->n; i++) {
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        l->now[i] = (double)(seed >> 11) * 0x1p-53 - 0.5;
    }
    multiply(l, 0);
    shift(l);
}

/* False once the vectors span all that the matrix can reach. */
static bool step(lanczos *l) {
    multiply(l, l->steps > 0 ? l->beside[l->steps - 1] : 0);
    const double along = lsp_dot(l->matrix->n, l->next, l->now);
    for (int64_t i = 0; i < l->matrix->n; i++)
        l->next[i] -= along * l->now[i];
    l->diagonal[l->steps] = along;
    l->beside[l->steps] = shift(l);
    return l->beside[l->steps++] > 1e-12;
}

static lspia_status converge(lanczos *l, double enough, const lspia_options *options,
                             lsp_spectrum *spectrum, lspia_error *err) {
    lsp_spectrum found = {0, 0};
    double margin = 0;
    start(l);
    for (bool more = true; more && l->steps < MAX_STEPS;) {
        const int until = LSP_MIN(l->steps + LSP_MAX(16, l->steps / 4), MAX_STEPS);
        while (more && l->steps < until)
            more = step(l);
        const lsp_spectrum before = found;
        found = ritz_values(l, enough < 1);
        const bool hurried = 2.0 * l->steps * l->matrix->count * (double)l->matrix->n > PATIENCE;
        const double rise = fmax(found.largest - before.largest, 0);
        const double slack = (hurried ? ROUGHLY_STILL : STILL) * found.largest;
        const bool has_least = found.least <= enough * found.largest ||
                               fabs(found.least - before.least) <= fmin(slack, 1e-3 * found.least);
        /* At its slowest the error falls as 1 / steps^2, and is then under twice the last rise. */
        margin = more ? 2 * rise + slack : 0;
        more = more && !(has_least && rise <= slack);
        LSP_TRY(lsp_report_progress(options->progress, options->progress_user, "eigenvalues",
                                    l->steps, NAN, err));
    }
    *spectrum = (lsp_spectrum){l->scale * (found.largest + margin), l->scale * found.least};
    return LSPIA_OK;
}

static lspia_status find(const lsp_stencil *matrix, double enough, const lspia_options *options,
                         lsp_spectrum *spectrum, lspia_error *err) {
    const int64_t n = matrix->n;
    lanczos l = {.matrix = matrix};
    for (int64_t i = 0; i < n; i++)
        l.scale = fmax(l.scale, matrix->values[i]);
    if (!(l.scale > 0 && l.scale <= DBL_MAX)) {
        *spectrum = (lsp_spectrum){1, 1}; /* Nothing can move, so any weight serves. */
        return LSPIA_OK;
    }
    double *memory = lsp_alloc_zero(3 * n + 2 * MAX_STEPS, sizeof(double));
    if (!memory)
        return LSP_NO_MEMORY(err, "the eigenvalues");
    l.last = memory;
    l.now = l.last + n;
    l.next = l.now + n;
    l.diagonal = l.next + n;
    l.beside = l.diagonal + MAX_STEPS;
    const lspia_status status = converge(&l, enough, options, spectrum, err);
    lsp_free(memory);
    return status;
}

lspia_status lsp_spectrum_find(const lsp_system *system, double enough,
                               const lspia_options *options, lsp_spectrum *spectrum,
                               lspia_error *err) {
    if (system->op != LSPIA_OPERATOR_GRID)
        return find(&system->matrix, enough, options, spectrum, err);
    lsp_spectrum u, v;
    LSP_TRY(find(&system->factor[0], enough, options, &u, err));
    LSP_TRY(find(&system->factor[1], enough, options, &v, err));
    *spectrum = (lsp_spectrum){u.largest * v.largest, u.least * v.least};
    return LSPIA_OK;
}

static double row_sum(const lsp_stencil *matrix, int64_t i) {
    double sum = fabs(matrix->values[i]);
    for (int k = 1; k < matrix->count; k++) {
        const double *values = matrix->values + k * matrix->n;
        sum += fabs(values[i]) + (i >= matrix->offset[k] ? fabs(values[i - matrix->offset[k]]) : 0);
    }
    return sum;
}

lspia_status lsp_row_sums(const lsp_system *system, double **sums, double *largest,
                          lspia_error *err) {
    *sums = lsp_alloc(system->n, sizeof(double));
    if (!*sums)
        return LSP_NO_MEMORY(err, "the row sums");
    *largest = DBL_MIN;
    for (int64_t i = 0; i < system->n; i++) {
        (*sums)[i] = system->op == LSPIA_OPERATOR_GRID
                         ? row_sum(&system->factor[0], i / system->net[1]) *
                               row_sum(&system->factor[1], i % system->net[1])
                         : row_sum(&system->matrix, i);
        *largest = fmax(*largest, (*sums)[i]);
    }
    return LSPIA_OK;
}
