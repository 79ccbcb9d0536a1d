/* --correct, after Hoschek (1988), and --optimize: rounds of Levenberg (1944) and Marquardt (1963),
 * each ending in a solve by the engine. Where a step would fold or swing the shape, the cells round
 * about are held and the rest goes on. */
#include "base/error.h"
#include "base/memory.h"
#include "fit/steps/fitting.h"
#include "fit/steps/guard.h"

typedef struct {
    lsp_fitting *f;
    lsp_freedom freedom;
    double damping, min_damping;
    lsp_guard guard;
    lsp_sparse matrix;
    lsp_checkpoint last;
    uint8_t *held, *watched, *faults; /* [cells], in one allocation */
    double *counts;                   /* [cells][LSP_CURVE_STRETCHES], or for a surface [cells] */
} descent;

typedef enum { TAKEN, REFUSED, TRY_AGAIN } verdict;

static const double HOLDING_DAMPING[2] = {LSP_CURVE_HOLDING_DAMPING, LSP_SURFACE_HOLDING_DAMPING};

static bool is_plain(const descent *d) {
    return !d->freedom.optimize &&
           (d->damping >= 1 || lsp_space_free(&d->f->model->space) > LSP_MAX_ACCELERATED_NET);
}

static lspia_status solve_for_step(descent *d) {
    lsp_fitting *f = d->f;
    if (is_plain(d))
        return lsp_fitting_solve(f, NULL);
    lspia_model *proposal = NULL;
    LSP_TRY(lsp_propose_step(f->engine, f->model, d->freedom, d->damping, &d->matrix, &proposal,
                             f->err));
    lspia_status status = d->freedom.slide ? lsp_fitting_slide(f, proposal, d->held) : LSPIA_OK;
    if (status == LSPIA_OK)
        status = lsp_fitting_solve(f, proposal);
    lspia_model_destroy(proposal);
    return status;
}

/* Moves them to their feet if they slide, and finds their errors. */
static lspia_status settle_points(const descent *d) {
    if (d->freedom.slide)
        LSP_TRY(lsp_fitting_slide(d->f, d->f->model, d->held));
    return lsp_engine_measure(d->f->engine, d->f->err);
}

/* Holds a cell and its neighbours. */
static void hold_round(descent *d, int64_t index) {
    const lsp_axis *axis = d->f->model->space.axis;
    const int64_t cells[2] = {lsp_axis_cells(&axis[0]), lsp_axis_cells(&axis[1])};
    for (int k = 0; k < 9; k++) {
        int64_t at[2] = {index / cells[1] + k / 3 - 1, index % cells[1] + k % 3 - 1};
        for (int a = 0; a < 2; a++)
            at[a] = axis[a].periodic ? (at[a] + cells[a]) % cells[a]
                                     : LSP_MIN(LSP_MAX(at[a], 0), cells[a] - 1);
        d->held[at[0] * cells[1] + at[1]] = 1;
    }
}

/* A held cell still moves a little, which is enough to turn a fold that was there before. No cell
 * may crease anew, with points or without. */
static verdict judge_faults(descent *d, bool holds) {
    const int64_t cells = lsp_space_cells(&d->f->model->space);
    bool swings = false, fresh = false;
    for (int64_t cell = 0; cell < cells; cell++) {
        d->faults[cell] &= d->watched[cell] ? UINT8_MAX : LSP_CELL_CREASES;
        swings =
            swings || (d->held[cell] && d->faults[cell] & (LSP_CELL_SWINGS | LSP_CELL_CREASES));
        if (d->held[cell])
            d->faults[cell] = 0;
        fresh = fresh || d->faults[cell];
    }
    for (int64_t cell = 0; holds && cell < cells; cell++)
        if (d->faults[cell])
            hold_round(d, cell);
    if (fresh && holds)
        return TRY_AGAIN;
    return fresh || swings ? REFUSED : TAKEN;
}

static lspia_status try_step(descent *d, bool holds, verdict *outcome) {
    lsp_fitting *f = d->f;
    LSP_TRY(solve_for_step(d));
    LSP_TRY(settle_points(d));
    *outcome = REFUSED;
    if (f->engine->errors.sse < d->last.errors.sse) {
        LSP_TRY(
            lsp_guard_inspect(&d->guard, f->model, f->engine->options.threads, d->faults, f->err));
        if (f->model->space.param_dim == 1) {
            LSP_TRY(
                lsp_pass_census(f->feed, &f->model->space, LSP_CURVE_STRETCHES, d->counts, f->err));
            lsp_find_detours(f->model, d->counts, d->faults);
        }
        *outcome = judge_faults(d, holds);
    }
    return *outcome == TAKEN ? LSPIA_OK : lsp_checkpoint_restore(f, &d->last);
}

/* Damps more and more until a step is taken, or none can be. */
static lspia_status run_round(descent *d, bool *taken) {
    const bool surface = d->f->model->space.param_dim == 2;
    verdict outcome = TRY_AGAIN;
    LSP_TRY(lsp_checkpoint_save(d->f, &d->last));
    for (;;) {
        for (int tries = 1; outcome == TRY_AGAIN; tries++)
            LSP_TRY(try_step(d,
                             d->damping >= HOLDING_DAMPING[surface] && tries < LSP_TRIES_A_DAMPING,
                             &outcome));
        if (outcome == TAKEN || is_plain(d) || d->damping >= 30)
            break;
        d->damping = fmax(8 * d->damping, 1e-5);
        outcome = TRY_AGAIN;
        if (surface &&
            d->freedom.slide) /* Its tries are dear, and a bolder one would fail again. */
            d->min_damping = fmin(d->damping, HOLDING_DAMPING[surface]);
    }
    *taken = outcome == TAKEN;
    d->damping = fmax(d->damping / 5, d->min_damping);
    return LSPIA_OK;
}

/* Smoothing shapes a surface's empty cells, which are free to follow their neighbours. */
static lspia_status choose_watched(descent *d) {
    const lsp_space *space = &d->f->model->space;
    if (space->param_dim == 2)
        LSP_TRY(lsp_pass_census(d->f->feed, space, 1, d->counts, d->f->err));
    for (int64_t cell = 0; cell < lsp_space_cells(space); cell++)
        d->watched[cell] = space->param_dim == 1 || d->counts[cell] > 0;
    return LSPIA_OK;
}

static lspia_status descend(descent *d, int rounds, double min_gain) {
    lsp_fitting *f = d->f;
    const lsp_engine *engine = f->engine;
    LSP_TRY(lsp_engine_measure(f->engine, f->err));
    LSP_TRY(lsp_guard_create(&d->guard, f->model, engine->errors.max, f->err));
    LSP_TRY(settle_points(d));
    LSP_TRY(choose_watched(d));
    bool taken = true;
    for (int round = 0, slow = 0; round < rounds && taken && slow < LSP_SLOW_ROUNDS; round++) {
        if (engine->errors.max <= lsp_model_rounding(f->model) || lsp_errors_meet_targets(f))
            break;
        LSP_TRY(run_round(d, &taken));
        f->found->rounds += taken;
        slow = engine->errors.sse > (1 - min_gain) * d->last.errors.sse ? slow + 1 : 0;
    }
    return LSPIA_OK;
}

lspia_status lsp_step_improve(lsp_fitting *f, lsp_freedom freedom, int rounds, double min_gain) {
    if (rounds <= 0 || (!freedom.slide && !freedom.optimize))
        return LSPIA_OK;
    const int64_t cells = lsp_space_cells(&f->model->space);
    uint8_t *marks = lsp_alloc_zero(3 * cells, sizeof *marks);

    freedom.held = marks;
    const bool surface = f->model->space.param_dim == 2;
    descent d = {.f = f,
                 .freedom = freedom,
                 .damping = surface ? HOLDING_DAMPING[surface] : 0.02,
                 .min_damping = surface && freedom.slide ? LSP_MIN_SURFACE_DAMPING : 1e-14,
                 .held = marks,
                 .watched = marks ? marks + cells : NULL,
                 .faults = marks ? marks + 2 * cells : NULL,
                 .counts = lsp_alloc(cells * (surface ? 1 : LSP_CURVE_STRETCHES), sizeof(double))};
    const lspia_status status = marks && d.counts ? descend(&d, rounds, min_gain)
                                                  : LSP_NO_MEMORY(f->err, "the cells' marks");
    lsp_free(d.counts);
    lsp_guard_release(&d.guard);
    lsp_sparse_release(&d.matrix);
    lsp_checkpoint_release(&d.last);
    lsp_free(marks);
    return status;
}
