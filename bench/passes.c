/* Times each pass over the points beside a plain read of the same bytes, on all threads. */
#include <stdio.h>

#include "base/memory.h"
#include "base/runtime.h"
#include "fit/engine/engine.h"

enum { READ, SURVEY, SUM, MEASURE, PASSES, ROUNDS = 7 };

typedef struct {
    const char *name;
    int64_t rows, grid, net[2];
} work;

static const work WORKS[] = {{"1M scattered points, 64x64", 1000000, 0, {64, 64}},
                             {"4M scattered points, 128x128", 4000000, 0, {128, 128}},
                             {"4000x4000 grid, 256x256", 16000000, 4000, {256, 256}},
                             {"1M-point curve, 1000", 1000000, 0, {1000, 0}}};

static int param_dim_of(const work *job) {
    return job->grid ? 0 : job->net[1] ? 2 : 1;
}

/* The coordinates, then the parameters. Only the parameters decide what a pass costs. */
static void fill(const work *job, double *numbers) {
    uint64_t state = 1;
    for (int64_t i = 0; i < job->rows * (3 + param_dim_of(job)); i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        numbers[i] = (double)(state >> 11) * 0x1p-53;
    }
    for (int64_t i = 0; param_dim_of(job) == 1 && i < job->rows; i++)
        numbers[3 * job->rows + i] = (double)i;
}

static lspia_status read_plainly(const double *numbers, int64_t count) {
    uint64_t bits = 0;
#pragma omp parallel for simd reduction(| : bits)
    for (int64_t i = 0; i < count; i++)
        bits |= ((const uint64_t *)numbers)[i];
    return bits ? LSPIA_OK : LSPIA_ERR_DATA;
}

static lspia_status run_pass(int pass, lsp_engine *engine, lsp_sums *sums, const work *job,
                             lspia_error *err) {
    const lsp_device device = engine->feed.device;
    lsp_survey survey;
    if (pass == READ)
        return read_plainly(engine->feed.samples.coords[0].data,
                            job->rows * (3 + param_dim_of(job)));
    if (pass == SURVEY)
        return device.backend->survey(device.work, &engine->feed.source.samples, &survey, err);
    if (pass == SUM)
        return device.backend->accumulate(device.work, &engine->layout.space, sums, err);
    engine->feed.measured = false;
    return lsp_engine_measure(engine, err);
}

static lspia_status time_passes(lsp_engine *engine, const work *job, lspia_error *err) {
    double best[PASSES] = {INFINITY, INFINITY, INFINITY, INFINITY};
    lsp_sums sums = {0};
    lspia_status status = lsp_engine_build(engine, err);
    if (status == LSPIA_OK)
        status = lsp_sums_create(&sums, &engine->layout.space, 3, !job->grid, err);
    for (int k = 0; status == LSPIA_OK && k < ROUNDS * PASSES; k++) {
        const double began = lsp_now();
        status = run_pass(k % PASSES, engine, &sums, job, err);
        best[k % PASSES] = fmin(best[k % PASSES], lsp_now() - began);
    }
    if (status == LSPIA_OK)
        printf("| %s | %.1f ms | %.1f | %.1f | %.1f |\n", job->name, 1e3 * best[READ],
               best[SURVEY] / best[READ], best[SUM] / best[READ], best[MEASURE] / best[READ]);
    lsp_sums_release(&sums);
    return status;
}

static lspia_status time_work(const work *job, double *numbers, lspia_error *err) {
    static lsp_engine engine;
    const int param_dim = param_dim_of(job);
    const lspia_points points = {.count = job->rows,
                                 .dim = 3,
                                 .param_dim = param_dim,
                                 .coords.data = numbers,
                                 .params.data = param_dim ? numbers + 3 * job->rows : NULL,
                                 .grid = {job->grid, job->grid}};
    const lspia_options options = {.net = {job->net[0], job->net[1]},
                                   .param = job->grid ? LSPIA_PARAM_UNIFORM : LSPIA_PARAM_GIVEN,
                                   .backend = LSPIA_BACKEND_CPU};
    fill(job, numbers);
    lspia_status status = lsp_engine_open(&engine, &points, &options, err);
    if (status == LSPIA_OK)
        status = time_passes(&engine, job, err);
    lsp_engine_close(&engine);
    return status;
}

int main(void) {
    puts("| work | plain read | survey / read | sums / read | errors / read |");
    puts("|---|---|---|---|---|");
    for (size_t k = 0; k < LSP_COUNT(WORKS); k++) {
        lspia_error err = {"out of memory"};
        double *numbers = lsp_alloc(WORKS[k].rows * (3 + param_dim_of(&WORKS[k])), sizeof(double));
        const bool done = numbers && time_work(&WORKS[k], numbers, &err) == LSPIA_OK;
        free(numbers);
        if (!done) {
            (void)fprintf(stderr, "%s: %s\n", WORKS[k].name, err.message);
            return 1;
        }
    }
    return 0;
}
