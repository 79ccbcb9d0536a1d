#include "fit/loops/screen.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/vec3.h"

enum { BOX_POINTS = 20000, NEIGHBOURS = 3, STEP_REACH = 10 /* The last two, each way. */ };

/* The box leaves out this share of the points at each side, and a stray is a diagonal beyond it. */
static const double BOX_TAIL = 0.05;
/* A leap is this many usual steps from the neighbours' median. */
static const double LEAP_STEPS = 4;

lspia_status lsp_stray_fence(const lsp_samples *samples, double low[3], double high[3],
                             lspia_error *err) {
    const int64_t step = (samples->count / BOX_POINTS) | 1, count = samples->count / step;
    double *values = lsp_alloc(count, sizeof *values), diagonal = 0;
    if (!values)
        return LSP_NO_MEMORY(err, "the points' box");
    for (int c = 0; c < samples->dim; c++) {
        for (int64_t k = 0; k < count; k++)
            values[k] = lsp_column_at(&samples->coords[c], k * step);
        low[c] = lsp_value_at_share(values, count, BOX_TAIL);
        high[c] = lsp_value_at_share(values, count, 1 - BOX_TAIL);
        diagonal = hypot(diagonal, high[c] - low[c]);
    }
    lsp_free(values);
    for (int c = 0; c < samples->dim; c++) {
        low[c] -= diagonal > 0 ? diagonal : INFINITY;
        high[c] += diagonal > 0 ? diagonal : INFINITY;
    }
    return LSPIA_OK;
}

lspia_status lsp_screen_strays(const lsp_samples *samples, double *weights, lspia_error *err) {
    double low[3], high[3];
    LSP_TRY(lsp_stray_fence(samples, low, high, err));
    for (int c = 0; c < samples->dim; c++)
        for (int64_t i = 0; i < samples->count; i++) {
            const double value = lsp_column_at(&samples->coords[c], i);
            if (value < low[c] || value > high[c])
                weights[i] = 0;
        }
    return LSPIA_OK;
}

/* The first of 2 * reach + 1 rows round row i, moved inwards at the ends. */
static int64_t window(int64_t i, int reach, int64_t count) {
    return LSP_MIN(LSP_MAX(i - reach, 0), count - 2 * reach - 1);
}

static double usual_step(const lsp_samples *samples, int64_t i) {
    const int64_t first = window(i, STEP_REACH, samples->count);
    double steps[2 * STEP_REACH];
    for (int k = 0; k < 2 * STEP_REACH; k++) {
        double step[3];
        lsp_sub3(lsp_sample_at(samples, first + k + 1).q, lsp_sample_at(samples, first + k).q,
                 step);
        steps[k] = lsp_norm3(step);
    }
    return lsp_value_at_rank(steps, 2 * STEP_REACH, STEP_REACH);
}

void lsp_screen_leaps(const lsp_samples *samples, double *weights) {
    for (int64_t i = 0; samples->count > 2 * STEP_REACH && i < samples->count; i++) {
        const int64_t first = window(i, NEIGHBOURS, samples->count);
        double near[2 * NEIGHBOURS + 1], offset[3] = {0, 0, 0};
        for (int c = 0; c < samples->dim; c++) {
            for (int k = 0; k <= 2 * NEIGHBOURS; k++)
                near[k] = lsp_column_at(&samples->coords[c], first + k);
            offset[c] = lsp_column_at(&samples->coords[c], i) -
                        lsp_value_at_rank(near, 2 * NEIGHBOURS + 1, NEIGHBOURS);
        }
        const double leap = lsp_norm3(offset), usual = leap > 0 ? usual_step(samples, i) : 0;
        if (usual > 0 && leap > (LEAP_STEPS + (double)llabs(first + NEIGHBOURS - i)) * usual)
            weights[i] = 0;
    }
}
