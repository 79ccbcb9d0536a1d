#include "solve/small_fit.h"

#include "system/smoothing.h"

/* Beyond this a single block would hold up the whole launch. */
enum { MAX_POINTS = 1 << 16 };
/* Likewise: a block's factorisation, of a bicubic 32x32 net at most. */
enum { MAX_CONTROL_POINTS = 2048, MAX_BAND_ENTRIES = 102400 };

static bool can_follow(const lspia_options *options) {
    const lspia_method method = options->method;
    return (method == LSPIA_METHOD_AUTO || method == LSPIA_METHOD_CG ||
            method == LSPIA_METHOD_ADAGRAD) &&
           options->start != LSPIA_START_MODEL && !options->pin_ends && !options->keep_history &&
           (options->op == LSPIA_OPERATOR_AUTO || options->op == LSPIA_OPERATOR_GRAM);
}

bool lsp_small_fit_suits(const lsp_small_fit *fit, const lspia_options *options) {
    const lsp_space *space = fit->space;
    const int64_t n = lsp_space_stored(space);
    const int64_t band = space->axis[0].degree * space->axis[1].count + space->axis[1].degree;
    return can_follow(options) && !space->weights && !space->axis[0].periodic &&
           !space->axis[1].periodic && fit->samples.count <= MAX_POINTS &&
           n <= MAX_CONTROL_POINTS && n * (band + 1) <= MAX_BAND_ENTRIES;
}

/* A penalty above the degree may leave the system singular, which the host must know. */
bool lsp_small_fit_sums_itself(const lsp_small_fit *fit, const lspia_options *options) {
    const lsp_smoothing asked = lsp_smoothing_asked(options, fit->space, fit->side);
    const bool is_plain =
        asked.order > 1 && asked.tension == 0 && asked.order <= lsp_space_least_degree(fit->space);
    return !fit->has_prior && fit->samples.count >= lsp_space_stored(fit->space) &&
           (is_plain || !(options->lambda > 0));
}

/* Returns the cell of t. `ends` gets bit 0 or 1 if t is in the outer half of the first or last. */
static int64_t place_on(const lsp_axis *axis, double t, unsigned *ends) {
    const int64_t cell = lsp_axis_cell(axis, lsp_axis_confine(axis, t));
    const double *edge = axis->knots + axis->degree + cell, middle = (edge[0] + edge[1]) / 2;
    *ends = (cell == 0 && t < middle) | (cell == lsp_axis_cells(axis) - 1 && t >= middle) << 1;
    return cell;
}

/* A corner's function has nearly all its weight in the outer quarter of its cell. */
bool lsp_small_fit_has_gaps(const lsp_small_fit *fit) {
    const lsp_space *space = fit->space;
    bool filled[MAX_CONTROL_POINTS] = {false};
    unsigned bare_corners = space->param_dim == 2 ? 15 : 3; /* Bit 2 v + u. */
    int64_t empty = lsp_space_cells(space);
    for (int64_t i = 0; i < fit->samples.count && (empty > 0 || bare_corners); i++) {
        const lsp_sample sample = lsp_sample_at(&fit->samples, i);
        if (!(sample.weight > 0))
            continue;
        unsigned u, v;
        const int64_t cell =
            place_on(&space->axis[0], sample.t[0], &u) * lsp_axis_cells(&space->axis[1]) +
            place_on(&space->axis[1], sample.t[1], &v);
        empty -= !filled[cell];
        filled[cell] = true;
        bare_corners &= ~(v == 1 ? u : v == 2 ? u << 2 : 0);
    }
    return empty > 0 || bare_corners;
}
