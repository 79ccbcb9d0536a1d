/* --max-error and --rms-error, first half: inserts knots where the error is. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/vec3.h"
#include "fit/loops/neighbours.h"
#include "fit/loops/tolerance.h"
#include "spline/eval.h"

enum { MAX_PAIRS = 20000, IMPROVING_ROUNDS = 3 };

typedef struct {
    lsp_fitting *f;
    lsp_refinement state;
    lsp_checkpoint best;
    int64_t pair_count;
    int64_t (*pairs)[2]; /* Samples that are neighbours. */
    double *sizes;       /* [pair_count]: scratch. */
} refiner;

static bool same_place(const lsp_samples *samples, int64_t i, int64_t j) {
    const lsp_sample a = lsp_sample_at(samples, i), b = lsp_sample_at(samples, j);
    return a.q[0] == b.q[0] && a.q[1] == b.q[1] && a.q[2] == b.q[2];
}

static lspia_status find_pairs(refiner *r) {
    const lsp_samples *samples = &r->f->engine->samples;
    const int64_t step = samples->count / MAX_PAIRS + 1;
    lsp_placed_row *rows = lsp_neighbour_order(samples, &r->f->model->space);
    r->pairs = lsp_alloc(LSP_MIN(samples->count, MAX_PAIRS), sizeof *r->pairs);
    r->sizes = lsp_alloc(LSP_MIN(samples->count, MAX_PAIRS), sizeof *r->sizes);
    if (!rows || !r->pairs || !r->sizes) {
        lsp_free(rows);
        return LSP_NO_MEMORY(r->f->err, "the points' neighbours");
    }
    int64_t count = 0;
    for (int64_t k = 0; k < samples->count; k++)
        if (lsp_sample_weight(samples, rows[k].row) > 0)
            rows[count++] = rows[k];
    for (int64_t k = 1, other = 0; k < count; k++) {
        if (same_place(samples, rows[k - 1].row, rows[k].row) || other++ % step != 0)
            continue;
        r->pairs[r->pair_count][0] = rows[k - 1].row;
        r->pairs[r->pair_count++][1] = rows[k].row;
    }
    lsp_free(rows);
    return LSPIA_OK;
}

static void residual_of(const lsp_fitting *f, int64_t i, double residual[3]) {
    const int param_dim = f->model->space.param_dim;
    lsp_model_point(f->model, f->feet[i * param_dim], f->feet[(i + 1) * param_dim - 1], residual);
    for (int c = 0; c < f->model->dim; c++)
        residual[c] -= lsp_column_at(&f->engine->samples.coords[c], i);
}

static lsp_refinement_round describe_round(const refiner *r) {
    const lsp_fitting *f = r->f;
    double products = 0, squares = 0;
    for (int64_t k = 0; k < r->pair_count; k++) {
        double a[3], b[3];
        residual_of(f, r->pairs[k][0], a);
        residual_of(f, r->pairs[k][1], b);
        products += 2 * lsp_dot3(a, b);
        squares += lsp_dot3(a, a) + lsp_dot3(b, b);
        r->sizes[k] = fabs(f->found->distances[r->pairs[k][0]]);
    }
    return (lsp_refinement_round){
        .figures = f->found->figures,
        .points = (double)f->engine->weighted,
        .unknowns = (double)(lsp_space_free(&f->model->space) - f->engine->problem.undetermined),
        .median = lsp_value_at_share(r->sizes, r->pair_count, 0.5),
        .correlation = products / squares,
        .pairs = (double)r->pair_count,
        .rounding = lsp_fitting_rounding(f)};
}

static lspia_status insert_knots(lsp_fitting *f, bool *inserted) {
    const lspia_options *options = &f->engine->options;
    lsp_span_errors errors;
    lspia_model *refined = NULL;
    lspia_status status = lsp_gather_span_errors(f, &f->model->space, &errors);
    errors.undetermined = (double)f->engine->problem.undetermined;
    if (status == LSPIA_OK)
        status = lsp_split_spans(f->model, &errors, options, &refined, f->err);
    lsp_span_errors_release(&errors);
    if (!(*inserted = refined != NULL))
        return status;
    f->found->rounds++;
    status = lsp_fitting_solve(f, refined);
    lspia_model_destroy(refined);
    LSP_TRY(status);
    LSP_TRY(lsp_loop_relax(f));
    LSP_TRY(lsp_loop_improve(f, lsp_freedom_asked(options), IMPROVING_ROUNDS, 0.01));
    return lsp_fitting_measure(f);
}

static lspia_status refine(refiner *r) {
    lsp_fitting *f = r->f;
    bool is_best = true;
    LSP_TRY(find_pairs(r));
    for (bool goes_on = true; goes_on;) {
        const lsp_refinement_round round = describe_round(r);
        goes_on = lsp_refinement_goes_on(&r->state, &f->engine->options, &round, &is_best);
        if (is_best)
            LSP_TRY(lsp_checkpoint_save(f, &r->best));
        if (goes_on)
            LSP_TRY(insert_knots(f, &goes_on));
    }
    f->only_noise = r->state.only_noise;
    if (is_best)
        return LSPIA_OK;
    LSP_TRY(lsp_checkpoint_restore(f, &r->best));
    return lsp_fitting_measure(f);
}

lspia_status lsp_loop_refine(lsp_fitting *f) {
    f->stage = "refine";
    LSP_TRY(lsp_fitting_measure(f));
    if (lsp_meets_targets(f))
        return LSPIA_OK;
    refiner r = {.f = f};
    const lspia_status status = refine(&r);
    lsp_checkpoint_release(&r.best);
    lsp_free(r.pairs);
    lsp_free(r.sizes);
    return status;
}
