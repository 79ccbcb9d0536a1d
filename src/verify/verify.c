/* Setting the tuned backends against the reference. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/options.h"
#include "verify/problems.h"
#include "verify/stages.h"

/* Above this the matrices of the csr operator take gigabytes, so it is checked only if asked for.
 */
#define MAX_POINTS_FOR_CSR 1000000

enum { OPERATORS = 3, BACKENDS = 2 };
enum { MAX_CHECKS = LSP_BUILT_IN_PROBLEMS * OPERATORS * BACKENDS * LSP_STAGES_SEEN };

typedef struct {
    lspia_verdict verdict;
    lspia_device_info gpu;
    lspia_check checks[MAX_CHECKS];
    const lspia_check *order[MAX_CHECKS];
} ledger;

typedef struct {
    const char *name;
    const lspia_points *points;
    lspia_options options;
    bool well_posed; /* Otherwise two right answers may differ in their control points. */
} task;

static bool finishes_well(const task *job) {
    return job->well_posed &&
           (job->options.method == LSPIA_METHOD_AUTO || job->options.method == LSPIA_METHOD_CG);
}

static void record(ledger *book, const task *job, const lsp_witness *reference,
                   const lsp_witness *other) {
    for (lsp_stage_seen stage = 0; stage < LSP_STAGES_SEEN; stage++) {
        const bool is_batch = stage == LSP_AT_BATCH;
        if ((stage == LSP_AT_CONTROL_POINTS && !finishes_well(job)) ||
            (is_batch && !other->seen[stage].values))
            continue;
        const lsp_values_seen *expected = &reference->seen[is_batch ? LSP_AT_FINAL_POINTS : stage];
        const double difference = lsp_values_difference(expected, &other->seen[stage]);
        lspia_check *check = &book->checks[book->verdict.count];
        *check = (lspia_check){.size = sizeof *check,
                               .problem = job->name,
                               .backend = other->engine.feed.device.backend->name,
                               .op = lsp_operator_name(other->engine.problem.system.op),
                               .stage = lsp_stage_seen_name(stage),
                               .difference = difference,
                               .tolerance = expected->tolerance,
                               .passed = difference <= expected->tolerance};
        book->order[book->verdict.count++] = check;
        book->verdict.passed &= check->passed;
    }
}

static lspia_status check_backend(ledger *book, task job, lspia_backend backend,
                                  const lsp_witness *reference, lspia_error *err) {
    job.options.backend = backend;
    lsp_witness other;
    const lspia_status status =
        lsp_witness_create(&other, job.points, &job.options, reference, err);
    if (status == LSPIA_OK)
        record(book, &job, reference, &other);
    lsp_witness_release(&other);
    return status;
}

static lspia_status check_operator(ledger *book, task job, lspia_operator op, lspia_error *err) {
    job.options.op = op;
    job.options.backend = LSPIA_BACKEND_REFERENCE;
    lsp_witness reference;
    lspia_status status = lsp_witness_create(&reference, job.points, &job.options, NULL, err);
    if (status == LSPIA_OK)
        status = check_backend(book, job, LSPIA_BACKEND_CPU, &reference, err);
    if (status == LSPIA_OK && book->verdict.gpu_checked)
        status = check_backend(book, job, LSPIA_BACKEND_CUDA, &reference, err);
    lsp_witness_release(&reference);
    return status;
}

static lspia_status check_problem(ledger *book, task job, lspia_error *err) {
    if (job.options.op != LSPIA_OPERATOR_AUTO)
        return check_operator(book, job, job.options.op, err);
    LSP_TRY(check_operator(book, job, LSPIA_OPERATOR_GRAM, err));
    if (job.points->grid[0] > 0)
        LSP_TRY(check_operator(book, job, LSPIA_OPERATOR_GRID, err));
    if (job.points->count <= MAX_POINTS_FOR_CSR)
        LSP_TRY(check_operator(book, job, LSPIA_OPERATOR_CSR, err));
    return LSPIA_OK;
}

static lspia_status check_built_in(ledger *book, const lspia_options *options, lspia_error *err) {
    lspia_status status = LSPIA_OK;
    for (int index = 0; index < LSP_BUILT_IN_PROBLEMS && status == LSPIA_OK; index++) {
        lsp_built_in problem;
        status = lsp_built_in_create(&problem, index, options, err);
        if (status == LSPIA_OK)
            status = check_problem(
                book, (task){problem.name, &problem.points, problem.options, true}, err);
        lsp_built_in_release(&problem);
    }
    return status;
}

/* The loops round a solve make choices that rounding can tip, so the first solve is checked. */
static lspia_status check_input(ledger *book, const lspia_points *given, lspia_options options,
                                lspia_error *err) {
    lspia_points points;
    LSP_TRY(lsp_points_take(given, &points, err));
    options.correct = options.optimize = options.robust = options.trim = 0;
    options.ground_width = options.ground = 0;
    options.max_error = options.rms_error = 0;
    return check_problem(book, (task){"input", &points, options, false}, err);
}

static lspia_status look_for_gpu(ledger *book, const lspia_options *options, lspia_error *err) {
    book->gpu.size = sizeof book->gpu;
    book->verdict.gpu = book->gpu.description;
    if (options->backend == LSPIA_BACKEND_CPU || options->backend == LSPIA_BACKEND_REFERENCE) {
        book->verdict.gpu = "--backend names the CPU";
        return LSPIA_OK;
    }
    LSP_TRY(lspia_device_describe(LSPIA_BACKEND_CUDA, options->device, &book->gpu, err));
    book->verdict.gpu_checked = book->gpu.available;
    if (!book->gpu.available && options->backend == LSPIA_BACKEND_CUDA)
        return LSP_FAIL(err, LSPIA_ERR_BACKEND, "%s", book->gpu.description);
    return LSPIA_OK;
}

lspia_status lspia_verify(const lspia_points *points, const lspia_options *options,
                          lspia_verdict **verdict, lspia_error *err) {
    if (!verdict)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_verify: verdict is NULL");
    *verdict = NULL;
    lspia_options own;
    LSP_TRY(lsp_options_take(options, &own, err));
    ledger *book = lsp_alloc_zero(1, sizeof *book);
    if (!book)
        return LSP_NO_MEMORY(err, "the verdict");
    book->verdict =
        (lspia_verdict){.size = sizeof book->verdict, .passed = 1, .checks = book->order};
    lspia_status status = look_for_gpu(book, &own, err);
    if (status == LSPIA_OK)
        status = points ? check_input(book, points, own, err) : check_built_in(book, &own, err);
    if (status == LSPIA_OK)
        *verdict = &book->verdict;
    else
        lsp_free(book);
    return status;
}

void lspia_verdict_destroy(lspia_verdict *verdict) {
    lsp_free(verdict);
}
