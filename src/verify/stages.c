#include "verify/stages.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"

#include "solve/rules.h"
#include "solve/small_fit.h"
#include "spline/eval.h"

#define PROBE_UPDATES 8
#define MAX_EVALUATED 20000
#define MAX_PROJECTED 200

/* The finisher stops at a relative residual of 1e-12, and the fitted points move by that times the
 * square root of the condition number: taken as 1e8, or 1e14 for a singular system. */
#define OPTIMUM_TOLERANCE 1e-8
#define SINGULAR_TOLERANCE 1e-5
/* Control points move by the whole condition number, under 1e4 for the built-in problems. */
#define CONTROL_TOLERANCE 1e-8
/* The search ends within about 1e-12 of the size, and a little further where the foot is flat. */
#define DISTANCE_TOLERANCE 1e-9

typedef struct {
    lsp_witness *own;
    const lsp_witness *reference; /* May be `own`. */
    double size;                  /* The diagonal of the points' box. */
    double diagonal;              /* H's largest entry. */
    double rounding; /* A bound on the relative error of a sum over the points, in any order. */
    double *vector;  /* [dim][n], scratch */
} trial;

const char *lsp_stage_seen_name(lsp_stage_seen stage) {
    static const char *const NAMES[LSP_STAGES_SEEN] = {
        "operator",     "right-hand side", "gradient", "accumulators", "iterates",
        "final points", "control points",  "errors",   "distances",    "batch"};
    return NAMES[stage];
}

static double largest(const double *values, int64_t count) {
    double most = 0;
    for (int64_t i = 0; i < count; i++)
        most = fmax(most, fabs(values[i]));
    return most;
}

double lsp_values_difference(const lsp_values_seen *reference, const lsp_values_seen *other) {
    if (reference->count != other->count)
        return NAN;
    double most = 0;
    for (int64_t i = 0; i < reference->count; i++) {
        const double difference = fabs(reference->values[i] - other->values[i]);
        if (isnan(difference))
            return NAN;
        most = fmax(most, difference);
    }
    return most == 0 ? 0 : most / reference->scale;
}

static lspia_status reserve(const trial *run, lsp_stage_seen stage, int64_t count, double scale,
                            double tolerance, double **values, lspia_error *err) {
    *values = lsp_alloc(count, sizeof(double));
    run->own->seen[stage] = (lsp_values_seen){*values ? count : 0, *values, scale, tolerance};
    return *values ? LSPIA_OK : LSP_NO_MEMORY(err, "the comparison");
}

static int64_t vector_size(const trial *run) {
    const lsp_system *system = &run->own->engine.problem.system;
    return system->dim * system->n;
}

static lspia_status see_system(const trial *run, lspia_error *err) {
    const lsp_system *system = &run->own->engine.problem.system;
    const lsp_stencil *parts[] = {&system->matrix, &system->factor[0], &system->factor[1]};
    int64_t count = 0;
    for (size_t k = 0; k < LSP_COUNT(parts); k++)
        count += parts[k]->count * parts[k]->n;
    double *values;
    LSP_TRY(reserve(run, LSP_AT_OPERATOR, count, 0, run->rounding, &values, err));
    for (size_t k = 0, at = 0; k < LSP_COUNT(parts); k++)
        for (int64_t i = 0; i < parts[k]->count * parts[k]->n; i++)
            values[at++] = parts[k]->values[i];
    run->own->seen[LSP_AT_OPERATOR].scale = largest(values, count);
    LSP_TRY(reserve(run, LSP_AT_RHS, vector_size(run), run->diagonal * run->size, run->rounding,
                    &values, err));
    memcpy(values, system->rhs, (size_t)vector_size(run) * sizeof(double));
    return LSPIA_OK;
}

/* Moves each entry by up to half of `amount`, by an even but irregular sequence. */
static void disturb(double *values, int64_t count, double amount) {
    for (int64_t i = 0; i < count; i++)
        values[i] += amount * (fmod(0.6180339887498949 * (double)i, 1) - 0.5);
}

static lspia_status see_vector(const trial *run, lsp_stage_seen stage, lsp_vector vector,
                               double scale, double tolerance, lspia_error *err) {
    const lsp_device device = run->own->engine.feed.device;
    double *values;
    LSP_TRY(reserve(run, stage, vector_size(run), scale, tolerance, &values, err));
    return device.backend->read(device.work, vector, values, err);
}

/* A few AdagradLSPIA updates from a start where no gradient is mere rounding, with steps so short
 * that none magnifies an earlier error: the errors of the updates then only add. */
static lspia_status see_updates(const trial *run, lspia_error *err) {
    const lsp_device device = run->own->engine.feed.device;
    const double pull = run->diagonal * run->size, added = PROBE_UPDATES * run->rounding;
    memset(run->vector, 0, (size_t)vector_size(run) * sizeof(double));
    disturb(run->vector, vector_size(run), run->size);
    for (lsp_vector vector = LSP_POSITION_A; vector < LSP_RHS; vector++)
        LSP_TRY(device.backend->write(device.work, vector,
                                      vector <= LSP_POSITION_B ? run->vector : NULL, err));
    const lsp_stage stage = {.product = LSP_PRODUCT_GRADIENT, .rule = LSP_RULE_ADAGRAD};
    lsp_state state = {.current = LSP_POSITION_A,
                       .mu = 0.01 * run->size,
                       .epsilon = 0.01 * pull * pull,
                       .max_iterations = INT64_MAX};
    LSP_TRY(device.backend->run(device.work, &stage, 1, 1, &state, err));
    LSP_TRY(see_vector(run, LSP_AT_GRADIENT, LSP_GRADIENT, pull, run->rounding, err));
    LSP_TRY(device.backend->run(device.work, &stage, 1, PROBE_UPDATES - 1, &state, err));
    LSP_TRY(see_vector(run, LSP_AT_ACCUMULATORS, LSP_ACCUMULATOR, PROBE_UPDATES * pull * pull,
                       added, err));
    return see_vector(run, LSP_AT_ITERATES, lsp_position(&state), run->size, added, err);
}

static int64_t row_step(const trial *run, int64_t most) {
    return run->own->engine.feed.samples.count / most + 1;
}

/* The fit at the parameters of points that have weight: [rows][3]. */
static lspia_status evaluate_fit(const trial *run, double *values, lspia_error *err) {
    const lsp_engine *engine = &run->own->engine;
    lspia_model *model = NULL;
    LSP_TRY(lsp_engine_model(engine, &model, err));
    for (int64_t i = 0; i < engine->feed.samples.count;
         i += row_step(run, MAX_EVALUATED), values += 3) {
        const lsp_sample sample = lsp_sample_at(&engine->feed.samples, i);
        values[0] = values[1] = values[2] = 0;
        if (sample.weight > 0)
            lsp_model_point(model, sample.t[0], sample.t[1], values);
    }
    lspia_model_destroy(model);
    return LSPIA_OK;
}

static bool finishes(const lspia_options *options) {
    return options->method == LSPIA_METHOD_AUTO || options->method == LSPIA_METHOD_CG;
}

/* Preconditioners differ, so finishers agree only at the optimum. Other methods make the updates
 * that the reference made, since rounding can move a stop rule by one. */
static lspia_options solve_options(const trial *run) {
    lspia_options options = run->own->engine.options;
    const lsp_outcome *lead = &run->reference->engine.outcome;
    if (finishes(&options) || lead->stop) {
        options.stop_change = options.stop_gradient = 0;
        options.max_iterations = finishes(&options) ? 0
                                 : lead->iterations ? lead->iterations
                                                    : LSPIA_NO_ITERATIONS;
    }
    return options;
}

static lspia_status solve(const trial *run, double disturbance, double *fitted, lspia_error *err) {
    lsp_engine *engine = &run->own->engine;
    const lspia_options options = solve_options(run);
    lsp_engine_start(engine, false, run->vector);
    disturb(run->vector, vector_size(run), disturbance);
    LSP_TRY(lsp_solve(engine->feed.device, &engine->problem.system, &options, run->vector, NULL,
                      &engine->outcome, err));
    lsp_engine_accept(engine, run->vector);
    return evaluate_fit(run, fitted, err);
}

/* Some methods magnify rounding without bound. A second run, from a start that is disturbed by the
 * rounding of a sum, shows by how much. */
static lspia_status allow_for_magnification(const trial *run, lspia_error *err) {
    lsp_values_seen *seen = &run->own->seen[LSP_AT_FINAL_POINTS], twin = *seen;
    twin.values = lsp_alloc(seen->count, sizeof(double));
    if (!twin.values)
        return LSP_NO_MEMORY(err, "the comparison");
    const lsp_outcome outcome = run->own->engine.outcome;
    const lspia_status status = solve(run, run->rounding * seen->scale, twin.values, err);
    run->own->engine.outcome = outcome;
    if (status == LSPIA_OK)
        seen->tolerance += 10 * lsp_values_difference(seen, &twin);
    lsp_free(twin.values);
    return status;
}

/* Rounding decides which nearly null directions a finisher follows. What one leaves stays in its
 * errors, so two right answers can differ by as much as those. */
static lspia_status allow_for_lost_rank(const trial *run, lspia_error *err) {
    LSP_TRY(lsp_engine_measure(&run->own->engine, err));
    run->own->seen[LSP_AT_FINAL_POINTS].tolerance += run->own->engine.errors.max / run->size;
    return LSPIA_OK;
}

static lspia_status see_solution(const trial *run, lspia_error *err) {
    const lsp_engine *engine = &run->own->engine;
    const int64_t step = row_step(run, MAX_EVALUATED);
    const int64_t count = lsp_space_stored(&engine->layout.space) * engine->feed.samples.dim;
    /* Coordinates far from the origin are only as fine as their last bit. */
    const double coarse = 64 * DBL_EPSILON * largest(engine->feed.samples.centre, 3) / run->size;
    const double tolerance =
        engine->problem.system.singular ? SINGULAR_TOLERANCE : OPTIMUM_TOLERANCE;
    double *values;
    LSP_TRY(reserve(run, LSP_AT_FINAL_POINTS, 3 * ((engine->feed.samples.count + step - 1) / step),
                    run->size, tolerance + coarse, &values, err));
    LSP_TRY(solve(run, 0, values, err));
    LSP_TRY(reserve(run, LSP_AT_CONTROL_POINTS, count, run->size, CONTROL_TOLERANCE + coarse,
                    &values, err));
    memcpy(values, engine->control, (size_t)count * sizeof(double));
    if (run->own != run->reference)
        return LSPIA_OK;
    if (!finishes(&engine->options))
        return allow_for_magnification(run, err);
    return engine->problem.system.singular ? allow_for_lost_rank(run, err) : LSPIA_OK;
}

/* Of the reference's fit, which the engine takes: the RMS, the largest, and then each point's. */
static lspia_status see_errors(const trial *run, lspia_error *err) {
    lsp_engine *engine = &run->own->engine;
    const lsp_values_seen *control = &run->reference->seen[LSP_AT_CONTROL_POINTS];
    memcpy(engine->control, control->values, (size_t)control->count * sizeof(double));
    double reach = run->size, *values;
    for (int64_t i = 0; i < control->count; i++)
        reach = fmax(reach, fabs(control->values[i] -
                                 engine->feed.samples.centre[i % engine->feed.samples.dim]));
    LSP_TRY(reserve(run, LSP_AT_ERRORS, 2 + engine->feed.samples.count, reach, run->rounding,
                    &values, err));
    const lspia_model view = {engine->layout.space, engine->feed.samples.dim,
                              .control = engine->control};
    lsp_pass pass = {.find = LSP_FIND_ERRORS, .model = &view};
    LSP_TRY(lsp_pass_run(&engine->feed, &pass, err));
    values[0] = sqrt(pass.errors.sse / engine->feed.weight);
    values[1] = pass.errors.max;
    memcpy(values + 2, engine->feed.notes[LSP_NOTE_ERRORS]->store.data,
           (size_t)engine->feed.samples.count * sizeof(double));
    return LSPIA_OK;
}

static lspia_status project_some(const trial *run, lsp_projection *job, lspia_error *err) {
    const lsp_engine *engine = &run->own->engine;
    const int64_t step = row_step(run, MAX_PROJECTED);
    double points[MAX_PROJECTED][3];
    for (int64_t i = 0; i < engine->feed.samples.count; i += step, job->count++)
        for (int c = 0; c < engine->feed.samples.dim; c++)
            points[job->count][c] = lsp_column_at(&engine->feed.samples.coords[c], i);
    lsp_projection some = *job;
    some.points = (lspia_array){points[0], 3, 1, LSPIA_HOST};
    LSP_TRY(reserve(run, LSP_AT_DISTANCES, some.count, run->own->seen[LSP_AT_ERRORS].scale,
                    DISTANCE_TOLERANCE, &some.distances, err));
    LSP_TRY(engine->feed.device.backend->project(engine->feed.device.work, &some, err));
    /* Beside an edge, rounding decides the sign. */
    for (int64_t i = 0; i < some.count; i++)
        some.distances[i] = fabs(some.distances[i]);
    return LSPIA_OK;
}

static lspia_status see_distances(const trial *run, lspia_error *err) {
    lspia_model *model = NULL;
    LSP_TRY(lsp_engine_model(&run->own->engine, &model, err));
    lsp_projection job = {0};
    lspia_status status = lsp_search_create(&job.search, model, true, err);
    if (status == LSPIA_OK)
        status = project_some(run, &job, err);
    lsp_search_release(&job.search);
    lspia_model_destroy(model);
    return status;
}

/* The problem as each member of a batch, so that the last lies behind others. If they need the
 * host's system, they go again with it. */
static lspia_status see_batch(const trial *run, lspia_error *err) {
    enum { MEMBERS = 3 };
    lsp_engine *engine = &run->own->engine;
    const lsp_device device = engine->feed.device;
    const lsp_layout *layout = &engine->layout;
    const lsp_system *system = &engine->problem.system;
    const lspia_options options = solve_options(run);
    lsp_small_fit members[MEMBERS], *last = &members[MEMBERS - 1];
    for (int k = 0; k < MEMBERS; k++)
        members[k] =
            (lsp_small_fit){.samples = lsp_feed_solved_part(&engine->feed, engine->feed.samples),
                            .space = &layout->space,
                            .side = {layout->side[0], layout->side[1]},
                            .control = run->vector};
    LSP_TRY(device.backend->fit_batch(device.work, &options, MEMBERS, members, err));
    if (last->needs_system && !system->singular && system->matrix.count > 0) {
        lsp_engine_start(engine, false, run->vector);
        for (int k = 0; k < MEMBERS; k++)
            members[k].system = system;
        LSP_TRY(device.backend->fit_batch(device.work, &options, MEMBERS, members, err));
    }
    if (!last->done)
        return LSPIA_OK;
    lsp_engine_accept(engine, run->vector);
    double *values;
    LSP_TRY(reserve(run, LSP_AT_BATCH, run->reference->seen[LSP_AT_FINAL_POINTS].count, 0, 0,
                    &values, err));
    return evaluate_fit(run, values, err);
}

static void find_scales(trial *run) {
    const lsp_engine *engine = &run->reference->engine;
    const lsp_system *system = &engine->problem.system;
    double sides[3];
    lsp_sub3(engine->feed.source.survey.high, engine->feed.source.survey.low, sides);
    run->size = lsp_norm3(sides) > 0 ? lsp_norm3(sides) : 1;
    lsp_system_diagonal(system, run->vector);
    run->diagonal = largest(run->vector, system->n);
    /* One rounding for each term of the sum, some for the basis, and a parameter's own rounding
     * as a share of its cell. */
    run->rounding = DBL_EPSILON * (double)(engine->feed.samples.count + 1024 +
                                           16 * (system->net[0] + system->net[1]));
}

static lspia_status see_all(trial *run, lspia_error *err) {
    find_scales(run);
    LSP_TRY(see_system(run, err));
    LSP_TRY(see_updates(run, err));
    const lspia_status solved = see_solution(run, err);
    /* Where the reference did not diverge, doing so is a mismatch and no failure of the call. */
    if (solved == LSPIA_ERR_DIVERGED && run->own != run->reference)
        run->own->seen[LSP_AT_FINAL_POINTS].count = 0;
    else
        LSP_TRY(solved);
    LSP_TRY(see_errors(run, err));
    LSP_TRY(see_distances(run, err));
    return run->own->engine.feed.device.backend->fit_batch ? see_batch(run, err) : LSPIA_OK;
}

lspia_status lsp_witness_create(lsp_witness *witness, const lspia_points *points,
                                const lspia_options *options, const lsp_witness *reference,
                                lspia_error *err) {
    memset(witness->seen, 0, sizeof witness->seen);
    LSP_TRY(lsp_engine_open(&witness->engine, points, options, err));
    LSP_TRY(lsp_engine_build(&witness->engine, err));
    trial run = {.own = witness, .reference = reference ? reference : witness};
    run.vector = lsp_alloc(vector_size(&run), sizeof(double));
    if (!run.vector)
        return LSP_NO_MEMORY(err, "the comparison");
    const lspia_status status = see_all(&run, err);
    lsp_free(run.vector);
    return status;
}

void lsp_witness_release(lsp_witness *witness) {
    lsp_engine_close(&witness->engine);
    for (int stage = 0; stage < LSP_STAGES_SEEN; stage++)
        lsp_free(witness->seen[stage].values);
}
