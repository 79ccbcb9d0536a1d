/* The cuda backend's table: the module's only export. */
#include "solve/module.h"

#include <atomic>
#include <new>

#include "batch.cuh"
#include "outputs.cuh"
#include "passes.cuh"
#include "solver.cuh"

using namespace lsp_cuda;

struct lsp_work {
    explicit lsp_work(int device) : gpu(device), blas(gpu.compute) {
    }

    Solver &loaded() {
        if (!solver)
            fail(LSPIA_ERR_BACKEND, "the cuda backend has no system loaded");
        return *solver;
    }

    Gpu gpu;
    Blas blas;
    std::optional<Cloud> cloud;
    std::optional<Solver> solver;
};

/* For each of the first devices, the context that the last fit left. It lasts as long as the
 * process, since CUDA may be gone by the time that statics are destroyed. */
static std::atomic<lsp_work *> idle[64];

static lsp_work *exchange_idle(int device, lsp_work *work) {
    return device < static_cast<int>(LSP_COUNT(idle)) ? idle[device].exchange(work) : work;
}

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
        check(scope.enter(work->gpu.index, &work->gpu), "cudaSetDevice");
        action();
    });
}

static void close_work(lsp_work *work) {
    if (!work)
        return;
    DeviceScope scope;
    scope.enter(work->gpu.index, &work->gpu);
    work->solver.reset();
    work->cloud.reset();
    if (work->gpu.rest())
        work = exchange_idle(work->gpu.index, work);
    if (work)
        work->~lsp_work();
    free(work);
}

static lsp_work *create_work(int device) {
    DeviceScope scope;
    check(scope.enter(device, nullptr), "cudaSetDevice");
    Owned<void *, free> memory;
    if (!(*memory.reset() = lsp_alloc(1, sizeof(lsp_work))))
        fail(LSPIA_ERR_MEMORY, "out of memory for the cuda backend");
    new (memory) lsp_work(device);
    return static_cast<lsp_work *>(memory.release());
}

static lspia_status open_work(const lspia_options *options, lsp_work **work, lspia_error *err) {
    *work = nullptr;
    lspia_status status = reporting(err, [&] {
        require_device(options->device);
        if (!(*work = exchange_idle(options->device, nullptr)))
            *work = create_work(options->device);
    });
    if (status == LSPIA_OK)
        status = on_device(*work, err, [&] {
            (*work)->gpu.configure(*options);
            (*work)->cloud.emplace((*work)->gpu, true);
        });
    if (status != LSPIA_OK)
        close_work(std::exchange(*work, nullptr));
    return status;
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
    return on_device(work, err, [&] { gather(work->gpu, column, rows, count, stream, out); });
}

static lspia_status attach_samples(lsp_work *work, const lsp_samples *samples, int changed,
                                   lspia_error *err) {
    return on_device(work, err, [&] { work->cloud->attach(*samples, changed); });
}

static lspia_status accumulate_sums(lsp_work *work, const lsp_space *space, lsp_sums *sums,
                                    lspia_error *err) {
    return on_device(work, err, [&] { accumulate(*work->cloud, *space, *sums); });
}

static lspia_status measure_errors(lsp_work *work, const lsp_space *space, const double *control,
                                   lsp_errors *errors, double *each, lspia_error *err) {
    return on_device(work, err, [&] { measure(*work->cloud, *space, control, errors, each); });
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

static int64_t planned_room(const lsp_work *work) {
    return work->gpu.memory;
}

static void *own_stream(const lsp_work *work) {
    return work->gpu.compute;
}

static lspia_status allocate_doubles(lsp_work *work, int64_t count, double **memory,
                                     lspia_error *err) {
    return on_device(work, err, [&] { *memory = Buffer<double>(LSP_MAX(count, 1)).give_up(); });
}

static void release_doubles(lsp_work *work, double *memory) {
    DeviceScope scope;
    scope.enter(work->gpu.index, &work->gpu);
    release(Place::DEVICE, memory);
}

static lspia_status send_columns(lsp_work *work, const lsp_column *columns, int width,
                                 int64_t count, double *to, lspia_error *err) {
    return on_device(work, err, [&] { send(work->gpu, columns, width, count, to); });
}

static lspia_status sift_rows(lsp_work *work, const lsp_samples *rows, const lsp_bounds *bounds,
                              int64_t *count, double **kept, lspia_error *err) {
    return on_device(work, err, [&] {
        Buffer<double> copy;
        *count = sift(work->gpu, *rows, *bounds, copy);
        *kept = copy.give_up();
    });
}

static lspia_status note_feet(lsp_work *work, const lsp_search *search, const lsp_block *block,
                              lsp_find find, double negligible, lspia_error *err) {
    return on_device(work, err, [&] { find_feet(work->gpu, *search, *block, find, negligible); });
}

static lspia_status apply_row_rule(lsp_work *work, lsp_row_rule rule, const void *context,
                                   const lsp_block *block, const lsp_tally *tally,
                                   lspia_error *err) {
    return on_device(work, err, [&] { apply_to_rows(work->gpu, rule, context, *block, *tally); });
}

static lspia_status draw_rows(lsp_work *work, lsp_filter filter, const void *context,
                              const lsp_block *block, int64_t most, lsp_records *records,
                              lspia_error *err) {
    return on_device(work, err, [&] { draw(work->gpu, filter, context, *block, most, *records); });
}

static lspia_status sum_step(lsp_work *work, const lsp_metric_pass *pass, const lsp_samples *rows,
                             lspia_error *err) {
    return on_device(work, err, [&] { sum_metric(work->gpu, *pass, *rows); });
}

static constexpr lsp_residence RESIDENCE = {
    planned_room, own_stream, allocate_doubles, release_doubles, send_columns,
    sift_rows,    note_feet,  apply_row_rule,   draw_rows,       sum_step};

static lspia_status fetch_members(lsp_work *work, int64_t count, const lsp_device_array *arrays,
                                  double *out, lspia_error *err) {
    return on_device(work, err, [&] { fetch_batch(work->gpu, count, arrays, out); });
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
    backend.count_devices = count_devices;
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
    backend.residence = &RESIDENCE;
    backend.fetch_batch = fetch_members;
    return backend;
}

extern "C" LSPIA_API const lsp_module lspia_cuda_module = {LSP_MODULE_VERSION, table()};
