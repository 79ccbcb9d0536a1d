/* The cuda backend's table: the module's only export. */
#include "solve/module.h"

#include <new>

#include "batch.cuh"
#include "outputs.cuh"
#include "passes.cuh"
#include "solver.cuh"

using namespace lsp_cuda;

struct lsp_work {
    explicit lsp_work(const lspia_options &options)
        : gpu(options), blas(gpu.compute), cloud(gpu, true) {
    }

    Solver &loaded() {
        if (!solver)
            fail(LSPIA_ERR_BACKEND, "the cuda backend has no system loaded");
        return *solver;
    }

    Gpu gpu;
    Blas blas;
    Cloud cloud;
    std::optional<Solver> solver;
};

template <class Action> static lspia_status reporting(lspia_error *err, Action action) {
    try {
        action();
        return LSPIA_OK;
    } catch (const Failure &failure) {
        return LSP_FAIL(err, failure.status, "%s", failure.error.message);
    }
}

template <class Action>
static lspia_status on_device(lsp_work *work, lspia_error *err, Action action) {
    return reporting(err, [&] {
        DeviceScope scope;
        check(scope.enter(work->gpu.index), "cudaSetDevice");
        action();
    });
}

static lspia_status open_work(const lspia_options *options, lsp_work **work, lspia_error *err) {
    *work = nullptr;
    void *memory = lsp_alloc(1, sizeof(lsp_work));
    if (!memory)
        return LSP_NO_MEMORY(err, "the cuda backend");
    const lspia_status status = reporting(err, [&] {
        require_device(options->device);
        DeviceScope scope;
        check(scope.enter(options->device), "cudaSetDevice");
        *work = new (memory) lsp_work(*options);
    });
    if (status != LSPIA_OK)
        free(memory);
    return status;
}

static void close_work(lsp_work *work) {
    if (!work)
        return;
    DeviceScope scope;
    scope.enter(work->gpu.index);
    work->~lsp_work();
    free(work);
}

static const char *name_device(const lsp_work *work) {
    return work->gpu.name;
}

static lspia_status survey_samples(lsp_work *work, const lsp_samples *samples, lsp_survey *found,
                                   lspia_error *err) {
    return on_device(work, err, [&] { *found = survey(work->gpu, *samples); });
}

static lspia_status gather_column(lsp_work *work, lsp_column column, const int64_t *rows,
                                  int64_t count, void *stream, double *out, lspia_error *err) {
    return on_device(work, err, [&] {
        gather(work->gpu, column, rows, count, static_cast<cudaStream_t>(stream), out);
    });
}

static lspia_status attach_samples(lsp_work *work, const lsp_samples *samples, int changed,
                                   lspia_error *err) {
    return on_device(work, err, [&] { work->cloud.attach(*samples, changed); });
}

static lspia_status accumulate_sums(lsp_work *work, const lsp_space *space, lsp_sums *sums,
                                    lspia_error *err) {
    return on_device(work, err, [&] { accumulate(work->cloud, *space, *sums); });
}

static lspia_status measure_errors(lsp_work *work, const lsp_space *space, const double *control,
                                   lsp_errors *errors, double *each, lspia_error *err) {
    return on_device(work, err, [&] { *errors = measure(work->cloud, *space, control, each); });
}

static lspia_status project_points(lsp_work *work, const lsp_projection *job, lspia_error *err) {
    return on_device(work, err, [&] { project(work->gpu, *job); });
}

static lspia_status load_system(lsp_work *work, const lsp_system *system, bool same_matrix,
                                lspia_error *err) {
    return on_device(work, err, [&] {
        if (!same_matrix || !work->solver || !work->solver->has_shape_of(*system))
            work->solver.emplace(work->gpu, work->blas, *system);
        work->solver->load(*system);
    });
}

static lspia_status prepare_product(lsp_work *work, lsp_product product, double mu,
                                    lspia_error *err) {
    return on_device(work, err, [&] { work->loaded().prepare(product, mu); });
}

static lspia_status write_vector(lsp_work *work, lsp_vector vector, const double *values,
                                 lspia_error *err) {
    return on_device(work, err, [&] { work->loaded().write(vector, values); });
}

static lspia_status read_vector(lsp_work *work, lsp_vector vector, double *values,
                                lspia_error *err) {
    return on_device(work, err, [&] { work->loaded().read(vector, values); });
}

static lspia_status run_stages(lsp_work *work, const lsp_stage *stages, int count, int64_t repeats,
                               lsp_state *state, lspia_error *err) {
    return on_device(work, err, [&] { work->loaded().run(stages, count, repeats, *state); });
}

static lspia_status fit_members(lsp_work *work, const lspia_options *options, int64_t count,
                                lsp_small_fit *fits, lspia_error *err) {
    return on_device(work, err, [&] { fit_batch(work->gpu, *options, count, fits); });
}

static lspia_status fetch_members(lsp_work *work, int64_t count, const lsp_device_column *columns,
                                  double *out, lspia_error *err) {
    return on_device(work, err, [&] { fetch_batch(work->gpu, count, columns, out); });
}

static lspia_status allocate_tensor(lsp_work *work, int64_t count, const double *values,
                                    double **memory, lspia_error *err) {
    return on_device(work, err, [&] { *memory = allocate_output(work->gpu, count, values); });
}

static lspia_status evaluate_points(lsp_work *work, const lsp_evaluation *job, lspia_error *err) {
    return on_device(work, err, [&] { evaluate(work->gpu, *job); });
}

static constexpr lsp_outputs OUTPUTS = {allocate_tensor, release_output, evaluate_points};

static constexpr lsp_backend table() {
    lsp_backend backend = {};
    backend.name = "cuda";
    backend.open = open_work;
    backend.close = close_work;
    backend.outputs = &OUTPUTS;
    backend.device_name = name_device;
    backend.survey = survey_samples;
    backend.gather = gather_column;
    backend.attach = attach_samples;
    backend.accumulate = accumulate_sums;
    backend.measure = measure_errors;
    backend.project = project_points;
    backend.load = load_system;
    backend.prepare = prepare_product;
    backend.write = write_vector;
    backend.read = read_vector;
    backend.run = run_stages;
    backend.fit_batch = fit_members;
    backend.fetch_batch = fetch_members;
    return backend;
}

extern "C" LSPIA_API const lsp_module lspia_cuda_module = {LSP_MODULE_VERSION, table()};
