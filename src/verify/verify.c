/* Setting the tuned backends against the reference. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/options.h"
#include "fit/patches.h"
#include "verify/problems.h"
#include "verify/stages.h"
#include "verify/whole.h"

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

static void enter(ledger *book, lspia_check check) {
    check.size = sizeof check;
    check.passed = check.difference <= check.tolerance;
    book->verdict.passed &= check.passed;
    book->checks[book->verdict.count] = check;
    book->order[book->verdict.count] = &book->checks[book->verdict.count];
    book->verdict.count++;
}

static void record(ledger *book, const task *job, const lsp_witness *reference,
                   const lsp_witness *other) {
    for (lsp_stage_seen stage = 0; stage < LSP_STAGES_SEEN; stage++) {
        const bool is_batch = stage == LSP_AT_BATCH;
        if ((stage == LSP_AT_CONTROL_POINTS && !finishes_well(job)) ||
            (is_batch && !other->seen[stage].values))
            continue;
        const lsp_values_seen *expected = &reference->seen[is_batch ? LSP_AT_FINAL_POINTS : stage];
        enter(book,
              (lspia_check){.problem = job->name,
                            .backend = other->engine.feed.device.backend->name,
                            .op = lsp_operator_name(other->engine.problem.system.op),
                            .stage = lsp_stage_seen_name(stage),
                            .difference = lsp_values_difference(expected, &other->seen[stage]),
                            .tolerance = expected->tolerance});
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

static lspia_status check_whole(ledger *book, task job, const char *stage, lspia_error *err) {
    static const lspia_backend TUNED[BACKENDS] = {LSPIA_BACKEND_CPU, LSPIA_BACKEND_CUDA};
    lsp_whole_seen reference, other;
    job.options.backend = LSPIA_BACKEND_REFERENCE;
    LSP_TRY(lsp_whole_see(&reference, job.points, job.options, err));
    for (int k = 0; k < (book->verdict.gpu_checked ? BACKENDS : 1); k++) {
        job.options.backend = TUNED[k];
        lspia_error cause;
        const lspia_status status = lsp_whole_see(&other, job.points, job.options, &cause);
        /* Where the reference could fit the points, failing to is a mismatch. */
        if (status != LSPIA_OK && status != LSPIA_ERR_DIVERGED && status != LSPIA_ERR_DATA)
            return LSP_FAIL(err, status, "%s", cause.message);
        enter(book,
              (lspia_check){.problem = job.name,
                            .backend = k == 0 ? "cpu" : "cuda",
                            .op = reference.op,
                            .stage = stage,
                            .difference =
                                status == LSPIA_OK ? lsp_whole_difference(&reference, &other) : NAN,
                            .tolerance = lsp_whole_tolerance(&reference)});
    }
    return LSPIA_OK;
}

static lspia_status check_built_in(ledger *book, const lspia_options *options, lspia_error *err) {
    lspia_status status = LSPIA_OK;
    for (int index = 0; index < LSP_BUILT_IN_PROBLEMS && status == LSPIA_OK; index++) {
        lsp_built_in problem;
        status = lsp_built_in_create(&problem, index, options, err);
        const task job = {problem.name, &problem.points, problem.options, true};
        if (status == LSPIA_OK)
            status = problem.whole ? check_whole(book, job, problem.whole, err)
                                   : check_problem(book, job, err);
        lsp_built_in_release(&problem);
    }
    return status;
}

/* The stages are those of the first solve. The choice of a net and the loops come after them. */
static lspia_status check_input(ledger *book, const lspia_points *given, lspia_options options,
                                lspia_error *err) {
    lspia_points points;
    LSP_TRY(lsp_points_take(given, &points, err));
    const task whole = {"input", &points, options, false};
    if (lsp_asks_for_patches(&options))
        return check_whole(book, whole, "patches", err);
    options.correct = options.optimize = options.robust = options.trim = 0;
    options.ground_width = options.ground = 0;
    options.max_error = options.rms_error = 0;
    LSP_TRY(check_problem(book, (task){"input", &points, options, false}, err));
    if (lsp_options_loop(&whole.options))
        return check_whole(book, whole, "loops", err);
    return options.net[0] || options.start_model ? LSPIA_OK
                                                 : check_whole(book, whole, "choice", err);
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
    LSP_TRY(lsp_options_take_patches(options, &own, err));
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
