#include <math.h>

#include "base/error.h"
#include "base/sized.h"
#include "report/parts.h"

enum { MAX_RUNS = 3000, MAX_METHODS = 32 };
enum { BY_ERROR, BY_TIME, BY_ITERATIONS, CRITERIA };

typedef struct {
    int64_t runs;
    int64_t diverged;
    lspia_sweep_run best[CRITERIA]; /* `size` is 0 where no run qualifies. */
    const char *name;
} method_tally;

/* The caller's structs may be of another release, so the first one's size is the stride. */
static lspia_status take_run(const lspia_report *report, int64_t i, lspia_sweep_run *run,
                             lspia_error *err) {
    const char *given = (const char *)report->runs + (size_t)i * report->runs->size;
    return lsp_take_sized(run, sizeof *run, given, "lspia_sweep_run", err);
}

static double cost(const lspia_sweep_run *run, int criterion) {
    if (criterion == BY_ERROR)
        return run->sse;
    return criterion == BY_TIME ? run->seconds : (double)run->iterations;
}

/* A run that the iteration limit cut off can have the least error, but is not the quickest. */
static void tally_run(method_tally *tally, const lspia_sweep_run *run) {
    tally->name = run->method_name;
    tally->runs++;
    if (run->stop == LSPIA_STOP_DIVERGED || !isfinite(run->sse)) {
        tally->diverged++;
        return;
    }
    const int criteria = run->stop == LSPIA_STOP_MAX_ITERATIONS ? BY_ERROR + 1 : CRITERIA;
    for (int k = 0; k < criteria; k++) {
        if (tally->best[k].size == 0 || cost(run, k) < cost(&tally->best[k], k))
            tally->best[k] = *run;
    }
}

static void write_run(lsp_json *json, const char *key, const lspia_sweep_run *run) {
    lsp_json_open(json, key, '{');
    lsp_json_excerpt(json, "method", run->method_name, LSP_METHOD_BYTES);
    lsp_json_number(json, "mu", run->mu);
    lsp_json_number(json, "iterations", (double)run->iterations);
    lsp_json_number(json, "sse", run->stop == LSPIA_STOP_DIVERGED ? NAN : run->sse);
    lsp_json_number(json, "seconds", run->seconds);
    lsp_json_close(json, '}');
}

static void write_tally(lsp_json *json, const method_tally *tally) {
    static const char *const KEYS[CRITERIA] = {"byError", "byTime", "byIterations"};
    lsp_json_open(json, NULL, '{');
    lsp_json_excerpt(json, "name", tally->name, LSP_METHOD_BYTES);
    lsp_json_number(json, "runs", (double)tally->runs);
    lsp_json_number(json, "diverged", (double)tally->diverged);
    for (int k = 0; k < CRITERIA; k++) {
        if (tally->best[k].size)
            write_run(json, KEYS[k], &tally->best[k]);
    }
    lsp_json_close(json, '}');
}

lspia_status lsp_part_sweep(lsp_json *json, const lspia_report *report, lspia_error *err) {
    if (report->run_count <= 0 || !report->runs)
        return LSPIA_OK;
    method_tally tallies[MAX_METHODS] = {0};
    const int64_t stride = (report->run_count - 1) / MAX_RUNS + 1;
    lsp_json_open(json, "sweep", '{');
    lsp_json_number(json, "stride", (double)stride);
    lsp_json_open(json, "runs", '[');
    for (int64_t i = 0; i < report->run_count; i++) {
        lspia_sweep_run run;
        LSP_TRY(take_run(report, i, &run, err));
        if ((unsigned)run.method >= MAX_METHODS)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "run %lld has the unknown method %d",
                            (long long)i, (int)run.method);
        if (tallies[run.method].runs % stride == 0)
            write_run(json, NULL, &run);
        tally_run(&tallies[run.method], &run);
    }
    lsp_json_close(json, ']');
    lsp_json_open(json, "methods", '[');
    for (int method = 0; method < MAX_METHODS; method++) {
        if (tallies[method].runs > 0)
            write_tally(json, &tallies[method]);
    }
    lsp_json_close(json, ']');
    lsp_json_close(json, '}');
    return LSPIA_OK;
}
