/* --correct and --optimize: Levenberg-Marquardt rounds, each ending in a solve by the engine. Where
 * a step would fold or swing the shape, the cells round about are held and the rest goes on. */
#include "base/error.h"
#include "base/memory.h"
#include "fit/loops/guard.h"
#include "fit/loops/tolerance.h"

/* A larger net is corrected by plain alternation, since a step's matrix takes 3 kB a point. */
enum { LARGEST_ACCELERATED_NET = 1 << 17, SLOW_ROUNDS = 3, TRIES_A_DAMPING = 3 };

/* With less damping, a surface slides so freely that it crumples among noisy points. */
static const double LEAST_SURFACE_DAMPING = 0.01;
/* A bolder step than this, for a curve and for a surface, is shortened before any cell is held. */
static const double HOLDING_DAMPING[2] = {0.005, 0.1};

typedef struct {
    lsp_fitting *f;
    lsp_freedom freedom;
    double damping, least_damping;
    lsp_guard guard;
    lsp_checkpoint last;
    uint8_t *held, *watched, *faults; /* [cells], in one allocation */
} descent;

typedef enum { TAKEN, REFUSED, TRY_AGAIN } verdict;

static bool is_plain(const descent *d) {
    return !d->freedom.optimize &&
           (d->damping >= 1 || lsp_space_free(&d->f->model->space) > LARGEST_ACCELERATED_NET);
}

static lspia_status solve_for_step(descent *d) {
    lsp_fitting *f = d->f;
    if (is_plain(d))
        return lsp_fitting_solve(f, NULL);
    lspia_model *proposal = NULL;
    LSP_TRY(lsp_propose_step(f->engine, f->model, d->freedom, d->damping, &proposal, f->err));
    lspia_status status = d->freedom.slide ? lsp_fitting_slide(f, proposal, d->held) : LSPIA_OK;
    if (status == LSPIA_OK)
        status = lsp_fitting_solve(f, proposal);
    lspia_model_destroy(proposal);
    return status;
}

static lspia_status move_to_feet(const descent *d) {
    LSP_TRY(lsp_fitting_slide(d->f, d->f->model, d->held));
    return lsp_engine_measure(d->f->engine, NULL, d->f->err);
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

/* A held cell still moves a
 * little, which is enough to turn a fold that was there before. */
static verdict judge_faults(descent *d, bool holds) {
    const int64_t cells = lsp_space_cells(&d->f->model->space);
    bool swings = false, fresh = false;
    for (int64_t cell = 0; cell < cells; cell++) {
        swings = swings || (d->watched[cell] && d->held[cell] && d->faults[cell] & LSP_CELL_SWINGS);
        if (!d->watched[cell] || d->held[cell])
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
    if (d->freedom.slide)
        LSP_TRY(move_to_feet(d));
    *outcome = REFUSED;
    if (f->engine->errors.sse < d->last.errors.sse) {
        LSP_TRY(
            lsp_guard_inspect(&d->guard, f->model, f->engine->options.threads, d->faults, f->err));
        if (f->model->space.param_dim == 1)
            LSP_TRY(lsp_find_detours(f->model, &f->engine->samples, d->faults, f->err));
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
            LSP_TRY(try_step(d, d->damping >= HOLDING_DAMPING[surface] && tries < TRIES_A_DAMPING,
                             &outcome));
        if (outcome == TAKEN || is_plain(d) || d->damping >= 30)
            break;
        d->damping = fmax(8 * d->damping, 1e-5);
        outcome = TRY_AGAIN;
        if (surface &&
            d->freedom.slide) /* Its tries are dear, and a bolder one would fail again. */
            d->least_damping = fmin(d->damping, HOLDING_DAMPING[surface]);
    }
    *taken = outcome == TAKEN;
    d->damping = fmax(d->damping / 5, d->least_damping);
    return LSPIA_OK;
}

/* Smoothing shapes a surface's empty cells, which are free to follow their neighbours. */
static void choose_watched(descent *d) {
    const lsp_samples *samples = &d->f->engine->samples;
    const lsp_space *space = &d->f->model->space;
    for (int64_t cell = 0; cell < lsp_space_cells(space); cell++)
        d->watched[cell] = space->param_dim == 1;
    for (int64_t i = 0; space->param_dim == 2 && i < samples->count; i++) {
        const lsp_sample sample = lsp_sample_at(samples, i);
        d->watched[lsp_cell_at(space, sample.t)] |= sample.weight > 0;
    }
}

static lspia_status descend(descent *d, int rounds, double least_gain) {
    lsp_fitting *f = d->f;
    const lsp_engine *engine = f->engine;
    LSP_TRY(lsp_guard_create(&d->guard, f->model, engine->errors.max, f->err));
    if (d->freedom.slide)
        LSP_TRY(move_to_feet(d));
    choose_watched(d);
    bool taken = true;
    for (int round = 0, slow = 0; round < rounds && taken && slow < SLOW_ROUNDS; round++) {
        if (engine->errors.max <= lsp_fitting_rounding(f) || lsp_errors_meet_targets(f))
            break;
        LSP_TRY(run_round(d, &taken));
        f->found->rounds += taken;
        slow = engine->errors.sse > (1 - least_gain) * d->last.errors.sse ? slow + 1 : 0;
    }
    return LSPIA_OK;
}

lspia_status lsp_loop_improve(lsp_fitting *f, lsp_freedom freedom, int rounds, double least_gain) {
    if (rounds <= 0 || (!freedom.slide && !freedom.optimize))
        return LSPIA_OK;
    const int64_t cells = lsp_space_cells(&f->model->space);
    uint8_t *marks = lsp_alloc_zero(3 * cells, sizeof *marks);
    if (!marks)
        return LSP_NO_MEMORY(f->err, "the cells' marks");
    freedom.held = marks;
    const bool surface = f->model->space.param_dim == 2;
    descent d = {.f = f,
                 .freedom = freedom,
                 .damping = surface ? HOLDING_DAMPING[surface] : 0.02,
                 .least_damping = surface && freedom.slide ? LEAST_SURFACE_DAMPING : 1e-14,
                 .held = marks,
                 .watched = marks + cells,
                 .faults = marks + 2 * cells};
    const lspia_status status = descend(&d, rounds, least_gain);
    lsp_guard_release(&d.guard);
    lsp_checkpoint_release(&d.last);
    lsp_free(marks);
    return status;
}
