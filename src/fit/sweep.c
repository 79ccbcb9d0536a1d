/* Many runs on one operator. Each thread solves on a backend of its own, which holds only the
 * system; the engine then measures a whole batch of results against the points. */
#include <omp.h>
#include <stdatomic.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/cpu.h"
#include "fit/engine/engine.h"
#include "fit/engine/options.h"
#include "param/asked.h"
#include "solve/method.h"

/* A batch holds up to this many runs a thread, in up to this many doubles. */
enum { BATCH_RUNS = 32, BATCH_DOUBLES = 1 << 22 };

typedef struct {
    lsp_engine engine;
    int64_t count;
    lspia_sweep_run *runs;
    int workers;
    lsp_device *devices; /* [workers]; NULL if the engine's own does all the work. */
    int64_t batch, size;
    double *unknowns; /* [batch][size] */
    atomic_llong done;
    atomic_int status; /* The first failure, which `failure` describes. */
    lspia_error failure;
} sweep;

/* The caller's entries may be longer than this release's. */
static lspia_sweep_run *run_at(lspia_sweep_run *runs, int64_t k) {
    return (lspia_sweep_run *)((char *)runs + (size_t)k * runs->size);
}

static bool is_finisher(lspia_method method) {
    return method == LSPIA_METHOD_AUTO || method == LSPIA_METHOD_CG;
}

static lspia_status check_runs(int64_t count, lspia_sweep_run *runs, lspia_error *err) {
    if (count < 0 || (count > 0 && !runs))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a sweep needs `count` runs, 0 or more");
    for (int64_t k = 0; k < count; k++) {
        const lspia_sweep_run *run = run_at(runs, k);
        if (run->size < sizeof *run || run->size != runs->size)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "run %lld has the wrong `size`: set it to sizeof(lspia_sweep_run)",
                            (long long)k);
        if (!lsp_method_find(run->method) || !(run->mu >= 0 && isfinite(run->mu)))
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "run %lld needs a known method, and a mu that is positive, or 0 for "
                            "the method's own",
                            (long long)k);
    }
    return LSPIA_OK;
}

static void fail(sweep *s, lspia_status status, const lspia_error *err) {
    int expected = LSPIA_OK;
    if (atomic_compare_exchange_strong(&s->status, &expected, (int)status))
        s->failure = *err;
}

static lspia_status report(sweep *s, lspia_error *err) {
    const lspia_options *options = &s->engine.options;
    const int64_t done = atomic_load(&s->done);
    return lsp_report_progress(options->progress, options->progress_user, "sweep", done,
                               (double)done / (double)s->count, err);
}

/* Every run's callback: it ends the run once any has failed. Only the calling thread reports. */
static int watch(const lspia_progress *progress, void *user) {
    sweep *s = user;
    lspia_error err;
    (void)progress;
    if (omp_get_thread_num() == 0 && atomic_load(&s->status) == LSPIA_OK &&
        report(s, &err) != LSPIA_OK)
        fail(s, LSPIA_ERR_CANCELLED, &err);
    return atomic_load(&s->status) != LSPIA_OK;
}

static lspia_status solve(sweep *s, lsp_device device, lspia_sweep_run *run, double *unknowns,
                          lspia_error *err) {
    const lsp_system *system = &s->engine.problem.system;
    lspia_options options = s->engine.options;
    options.method = run->method;
    options.mu = run->mu;
    options.progress = watch;
    options.progress_user = s;
    /* A preconditioner left from an earlier run would flatter this one's time. */
    if (is_finisher(run->method))
        LSP_TRY(device.backend->load(device.work, system, false, err));
    lsp_engine_start(&s->engine, false, unknowns);

    lsp_outcome outcome;
    const double started = lsp_now();
    LSP_TRY(lsp_solve_trial(device, system, &options, unknowns, &outcome, err));
    run->seconds = lsp_now() - started;
    run->method_name = lsp_method_find(run->method)->name;
    run->mu = run->mu > 0 ? run->mu : outcome.mu;
    run->iterations = outcome.iterations;
    run->stop = outcome.stop;
    run->sse = NAN;
    return LSPIA_OK;
}

static void solve_batch(sweep *s, int64_t first, int64_t end) {
#pragma omp parallel for num_threads(s->workers) schedule(dynamic)
    for (int64_t k = first; k < end; k++) {
        if (atomic_load(&s->status) != LSPIA_OK)
            continue;
        lspia_error err;
        const lsp_device device =
            s->devices ? s->devices[omp_get_thread_num()] : s->engine.feed.device;
        const lspia_status status =
            solve(s, device, run_at(s->runs, k), s->unknowns + (k - first) * s->size, &err);
        if (status != LSPIA_OK)
            fail(s, status, &err);
        atomic_fetch_add(&s->done, 1);
    }
}

static lspia_status measure_batch(sweep *s, int64_t first, int64_t end, lspia_error *err) {
    for (int64_t k = first; k < end; k++) {
        lspia_sweep_run *run = run_at(s->runs, k);
        if (run->stop == LSPIA_STOP_DIVERGED)
            continue;
        lsp_engine_accept(&s->engine, s->unknowns + (k - first) * s->size);
        LSP_TRY(lsp_engine_measure(&s->engine, err));
        run->sse = s->engine.errors.sse;
        LSP_TRY(report(s, err));
    }
    return LSPIA_OK;
}

/* A GPU takes the runs one after another, since each already fills it. */
static lspia_status open_workers(sweep *s, lspia_error *err) {
    const lsp_backend *backend = s->engine.feed.device.backend;
    const bool on_host = backend == lsp_cpu_backend() || backend == lsp_reference_backend();
    s->workers = on_host ? (int)LSP_MIN(lsp_thread_count(s->engine.options.threads), s->count) : 1;
    if (s->workers == 1)
        return LSPIA_OK;
    s->devices = lsp_alloc_zero(s->workers, sizeof *s->devices);
    if (!s->devices)
        return LSP_NO_MEMORY(err, "the sweep");
    lspia_options options = s->engine.options;
    options.threads = 1;
    for (lsp_device *device = s->devices; device < s->devices + s->workers; device++) {
        LSP_TRY(backend->open(&options, &device->work, err));
        device->backend = backend;
        LSP_TRY(backend->load(device->work, &s->engine.problem.system, false, err));
    }
    return LSPIA_OK;
}

static lspia_status run_all(sweep *s, const lspia_points *points, const lspia_options *options,
                            lspia_error *err) {
    LSP_TRY(lsp_engine_open(&s->engine, points, options, err));
    LSP_TRY(lsp_engine_choose_net(&s->engine, err));
    LSP_TRY(lsp_engine_build(&s->engine, err));
    lsp_problem_warn(&s->engine.problem, &s->engine.warnings);
    LSP_TRY(open_workers(s, err));
    s->size = s->engine.problem.system.dim * s->engine.problem.system.n;
    s->batch = LSP_MAX(s->workers, LSP_MIN(BATCH_RUNS * s->workers, BATCH_DOUBLES / s->size));
    s->unknowns = lsp_alloc(LSP_MIN(s->batch, s->count) * s->size, sizeof(double));
    if (!s->unknowns)
        return LSP_NO_MEMORY(err, "the sweep");
    for (int64_t first = 0; first < s->count; first += s->batch) {
        const int64_t end = LSP_MIN(first + s->batch, s->count);
        solve_batch(s, first, end);
        const lspia_status status = (lspia_status)atomic_load(&s->status);
        if (status != LSPIA_OK)
            return LSP_FAIL(err, status, "%s", s->failure.message);
        LSP_TRY(measure_batch(s, first, end, err));
    }
    return LSPIA_OK;
}

typedef struct {
    const lspia_points *points;
    const lspia_options *options;
    int64_t count;
    lspia_sweep_run *runs;
    lspia_warnings *warnings;
} request;

static lspia_status attempt(void *context, bool *gpu_is_optional, lspia_error *err) {
    const request *r = context;
    sweep *s = lsp_alloc_zero(1, sizeof *s);
    if (!s)
        return LSP_NO_MEMORY(err, "the sweep");
    s->count = r->count;
    s->runs = r->runs;
    const lspia_status status = run_all(s, r->points, r->options, err);
    *gpu_is_optional = s->engine.gpu_is_optional;
    if (status == LSPIA_OK)
        lsp_warn_of_all(r->warnings, &s->engine.warnings);
    for (int k = 0; s->devices && k < s->workers; k++)
        lsp_device_close(&s->devices[k]);
    lsp_engine_close(&s->engine);
    lsp_free(s->devices);
    lsp_free(s->unknowns);
    lsp_free(s);
    return status;
}

lspia_status lspia_sweep(const lspia_points *given_points, const lspia_options *given_options,
                         int64_t count, lspia_sweep_run *runs, lspia_warnings *warnings,
                         lspia_error *err) {
    lspia_points points;
    lspia_options options;
    LSP_TRY(check_runs(count, runs, err));
    LSP_TRY(lsp_points_take(given_points, &points, err));
    LSP_TRY(lsp_options_take(given_options, &options, err));
    if (lsp_options_loop(&options))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "a sweep keeps one operator, so it takes no %s: leave that out",
                        lsp_options_loop(&options));
    if (lsp_asks_constraints(&options) || options.creases > 0)
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "a sweep compares the methods alone, so it takes no constraint but pinned ends");
    options.creases = LSPIA_NO_CREASES;
    if (count == 0)
        return LSPIA_OK;
    /* The operator is built for a method that solves every coordinate, if any run has one. */
    options.method = LSPIA_METHOD_AUTO;
    for (int64_t k = 0; k < count && is_finisher(options.method); k++)
        options.method = run_at(runs, k)->method;

    return lsp_retry_on_cpu(attempt, &(request){&points, &options, count, runs, warnings}, &options,
                            warnings, err);
}
