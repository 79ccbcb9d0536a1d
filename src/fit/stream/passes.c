/* Walking the chunks, and the engine's two passes over them. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "fit/options.h"
#include "fit/stream/streamed.h"

static lspia_status reserve(lsp_streamed *s, int64_t rows) {
    const lsp_engine *engine = &s->engine;
    if (!s->kind.dim || s->block.capacity >= rows)
        return LSPIA_OK;
    LSP_TRY(lsp_block_create(&s->block, &s->kind, rows, s->err));
    if (!lsp_options_loop(&engine->options))
        return LSPIA_OK;
    lsp_free(s->scratch);
    s->scratch = lsp_alloc(LSP_SCRATCH_COLUMNS * rows, sizeof *s->scratch);
    return s->scratch ? LSPIA_OK : LSP_NO_MEMORY(s->err, "a block of points");
}

typedef struct {
    lsp_streamed *s;
    lsp_visit_fn visit;
    void *context;
    int64_t rows;
} walk;

static lspia_status hand_over(walk *w) {
    lsp_streamed *s = w->s;
    const lspia_options *options = &s->engine.options;
    if (s->block.count > 0)
        LSP_TRY(w->visit(s, &s->block, w->context));
    w->rows += s->block.count;
    s->block.count = 0;
    return lsp_report_progress(options->progress, options->progress_user, s->stage, w->rows,
                               s->share_rows > 0 ? (double)w->rows / (double)s->share_rows : NAN,
                               s->err);
}

static lspia_status take_chunk(walk *w, const lspia_points *given) {
    lsp_streamed *s = w->s;
    lspia_points chunk;
    LSP_TRY(lsp_chunk_take(given, &chunk, s->err));
    s->sieve.dropped += chunk.dropped;
    if (chunk.count == 0)
        return LSPIA_OK;
    LSP_TRY(lsp_cloud_kind_note(&s->kind, &chunk, s->err));
    LSP_TRY(reserve(s, lsp_block_rows(NULL)));
    for (int64_t done = 0; done < chunk.count;) {
        done += lsp_block_append(&s->block, &chunk, done, &s->sieve);
        if (s->block.count == s->block.capacity)
            LSP_TRY(hand_over(w));
    }
    return LSPIA_OK;
}

lspia_status lsp_streamed_pass(lsp_streamed *s, lsp_visit_fn visit, void *context) {
    const lspia_stream *stream = &s->peers.stream;
    walk w = {s, visit, context, 0};
    s->sieve.bad = s->sieve.outside = s->sieve.dropped = 0;
    LSP_TRY(reserve(s, lsp_block_rows(NULL)));
    for (int64_t index = 0;; index++) {
        const lspia_points *chunk = NULL;
        lspia_error cause = {"the chunk function failed, and gave no cause"};
        const lspia_status status = stream->chunk(index, &chunk, stream->user, &cause);
        if (status != LSPIA_OK)
            return LSP_FAIL(s->err, status, "%s", cause.message);
        if (!chunk)
            break;
        LSP_TRY(take_chunk(&w, chunk));
    }
    LSP_TRY(hand_over(&w));
    if (s->share_rows >= 0 && w.rows != s->share_rows)
        return LSP_FAIL(s->err, LSPIA_ERR_DATA,
                        "one pass over the input found %lld points and a later one %lld: it must "
                        "be read several times, and stay the same meanwhile",
                        (long long)s->share_rows, (long long)w.rows);
    s->share_rows = w.rows;
    return LSPIA_OK;
}

lsp_samples lsp_streamed_placed(const lsp_streamed *s, const lsp_block *block) {
    return lsp_engine_place(&s->engine, lsp_block_samples(block));
}

lspia_status lsp_streamed_judge_errors(lsp_streamed *s, const lsp_judge *judge,
                                       const lsp_samples *rows) {
    const lsp_device device = s->engine.device;
    lsp_errors totals;
    LSP_TRY(device.backend->attach(device.work, rows, LSP_NEW_SAMPLES, s->err));
    return device.backend->measure(device.work, &judge->model->space, judge->centred, &totals,
                                   lsp_streamed_scratch(s, LSP_SCRATCH_ERRORS), s->err);
}

static lspia_status reweigh(lsp_streamed *s, lsp_samples *rows) {
    const double *errors = lsp_streamed_scratch(s, LSP_SCRATCH_ERRORS);
    double *weights = lsp_streamed_scratch(s, LSP_SCRATCH_WEIGHTS);
    LSP_TRY(lsp_streamed_judge_errors(s, &s->judge, rows));
    const int threads = lsp_threads_for(lsp_thread_count(s->engine.options.threads), rows->count,
                                        LSP_SUBSAMPLE_ROWS / 16);
    LSP_FOR_PARTS (k, threads)
        for (int64_t i = rows->count * k / threads; i < rows->count * (k + 1) / threads; i++) {
            double t[2];
            lsp_sample_params(rows, i, t);
            const double factor = lsp_biweight(errors[i], lsp_cutoff_at(&s->judge.cutoffs, t));
            weights[i] = lsp_sample_weight(rows, i) * (s->judge.hard && factor > 0 ? 1 : factor);
        }
    rows->weights = (lsp_column){weights, 1, LSPIA_HOST};
    return LSPIA_OK;
}

lspia_status lsp_streamed_project(lsp_streamed *s, const lsp_block *block, lsp_projection job) {
    const lsp_device device = s->engine.device;
    job.count = block->count;
    job.points = lsp_block_points(block).coords;
    job.distances = lsp_streamed_scratch(s, LSP_SCRATCH_ERRORS);
    return device.backend->project(device.work, &job, s->err);
}

static lspia_status move_to_feet(lsp_streamed *s, const lsp_block *block, lsp_samples *rows) {
    const lsp_space *space = &s->engine.layout.space;
    double *params = lsp_streamed_scratch(s, LSP_SCRATCH_PARAMS);
    for (int64_t i = 0; i < rows->count; i++) {
        double t[2];
        lsp_sample_params(rows, i, t);
        for (int a = 0; a < 2 && a < space->param_dim; a++)
            params[i * space->param_dim + a] = lsp_axis_confine(&space->axis[a], t[a]);
    }
    rows->params = lsp_params_from_rows(params, space->param_dim);
    return lsp_streamed_project(
        s, block, (lsp_projection){.search = s->feet, .start = params, .params = params});
}

lspia_status lsp_streamed_current(lsp_streamed *s, const lsp_block *block, lsp_samples *rows) {
    *rows = lsp_streamed_placed(s, block);
    if (s->judge.model)
        LSP_TRY(reweigh(s, rows));
    return s->feet.dim ? move_to_feet(s, block, rows) : LSPIA_OK;
}

static lspia_status attach_current(lsp_streamed *s, const lsp_block *block, lsp_samples *rows) {
    const lsp_device device = s->engine.device;
    LSP_TRY(lsp_streamed_current(s, block, rows));
    const lsp_samples solved = lsp_engine_solved_part(&s->engine, *rows);
    return device.backend->attach(device.work, &solved, LSP_NEW_SAMPLES, s->err);
}

enum { WEIGHTED, WEIGHT, FEET_SSE, SQUARES, TOTALS };

typedef struct {
    lsp_sums *sums;
    double totals[TOTALS];
} summing;

static lspia_status sum_block(lsp_streamed *s, const lsp_block *block, void *context) {
    summing *job = context;
    const lsp_device device = s->engine.device;
    lsp_samples rows;
    LSP_TRY(attach_current(s, block, &rows));
    for (int64_t i = 0; (s->judge.model || s->feet.dim) && i < rows.count; i++) {
        const double weight = lsp_sample_weight(&rows, i);
        const double error = lsp_streamed_scratch(s, LSP_SCRATCH_ERRORS)[i];
        job->totals[WEIGHTED] += weight > 0;
        job->totals[WEIGHT] += weight;
        job->totals[FEET_SSE] += weight * error * error;
    }
    return device.backend->accumulate(device.work, &s->engine.layout.space, job->sums, s->err);
}

/* In one reduction. */
static lspia_status add_shares(lsp_streamed *s, summing *job) {
    const lsp_space *space = &s->engine.layout.space;
    lsp_sums *sums = job->sums;
    double *const parts[] = {sums->gram.values, sums->rhs, sums->cell_points, job->totals};
    const int64_t sizes[] = {sums->gram.count * sums->gram.n, sums->dim * lsp_space_stored(space),
                             lsp_space_cells(space), TOTALS};
    const int64_t total = sizes[0] + sizes[1] + sizes[2] + sizes[3];
    double *message = lsp_alloc(total, sizeof *message);
    if (!message)
        return LSP_NO_MEMORY(s->err, "the sums to send");
    job->totals[SQUARES] = sums->squares;
    for (int64_t k = 0, at = 0; k < 4; at += sizes[k++])
        memcpy(message + at, parts[k], (size_t)sizes[k] * sizeof *message);
    const lspia_status status = lsp_peers_sum(&s->peers, message, total);
    for (int64_t k = 0, at = 0; k < 4; at += sizes[k++])
        memcpy(parts[k], message + at, (size_t)sizes[k] * sizeof *message);
    sums->squares = job->totals[SQUARES];
    lsp_free(message);
    return status;
}

static lspia_status accumulate(void *context, lsp_sums *sums) {
    lsp_streamed *s = context;
    summing job = {sums, {0}};
    LSP_TRY(reserve(s, lsp_block_rows(&s->engine.layout.space)));
    LSP_TRY(lsp_streamed_pass(s, sum_block, &job));
    /* Only sums gain by a large block, and the solve needs the room. */
    lsp_block_release(&s->block);
    if (lsp_peers_exist(&s->peers))
        LSP_TRY(add_shares(s, &job));
    s->feet_sse = job.totals[FEET_SSE];
    if (s->judge.model) {
        s->engine.weighted = (int64_t)job.totals[WEIGHTED];
        s->engine.weight = job.totals[WEIGHT];
    }
    return LSPIA_OK;
}

typedef struct {
    const double *centred;
    lsp_errors errors;
} measuring;

static lspia_status measure_block(lsp_streamed *s, const lsp_block *block, void *context) {
    measuring *job = context;
    const lsp_device device = s->engine.device;
    lsp_samples rows;
    lsp_errors part;
    LSP_TRY(attach_current(s, block, &rows));
    LSP_TRY(device.backend->measure(device.work, &s->engine.layout.space, job->centred, &part, NULL,
                                    s->err));
    job->errors.sse += part.sse;
    job->errors.max = LSP_MAX(job->errors.max, part.max);
    return LSPIA_OK;
}

static lspia_status measure(void *context, const double *centred, lsp_errors *errors) {
    lsp_streamed *s = context;
    /* Other hardware rounds otherwise, and the shares must take the same decisions. */
    LSP_TRY(lsp_peers_copy(&s->peers, 0, s->engine.control,
                           lsp_space_stored(&s->engine.layout.space) * s->engine.samples.dim));
    if (s->skips_measure)
        return LSPIA_OK;
    measuring job = {centred, {0, 0}};
    LSP_TRY(lsp_streamed_pass(s, measure_block, &job));
    LSP_TRY(lsp_peers_sum(&s->peers, &job.errors.sse, 1));
    LSP_TRY(lsp_peers_max(&s->peers, &job.errors.max, 1));
    *errors = job.errors;
    return LSPIA_OK;
}

lsp_passes lsp_streamed_passes(lsp_streamed *s) {
    return (lsp_passes){accumulate, measure, s};
}

lspia_status lsp_streamed_solve(lsp_streamed *s, bool warm) {
    lsp_engine *engine = &s->engine;
    s->skips_measure = !engine->options.keep_history && (warm || engine->options.robust);
    engine->unbuilt = LSP_NEW_SAMPLES;
    return lsp_engine_solve(engine, warm, s->err);
}

lspia_status lsp_streamed_measure(lsp_streamed *s) {
    s->stage = "errors";
    s->skips_measure = false;
    return lsp_engine_measure(&s->engine, NULL, s->err);
}
