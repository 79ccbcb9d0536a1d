#include "fit/engine/backends.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/number.h"
#include "base/runtime.h"
#include "cpu/cpu.h"
#include "fit/engine/cuda_module.h"
#include "fit/engine/self_check.h"

/* Rough seconds, for `auto` to weigh. A point is its share of a plain fit, on one thread of a CPU.
 * The GPU's are projections: see docs/gpu.md. */
#define CPU_POINT 3e-8
#define CPU_UNKNOWN 2e-5
#define GPU_UPLOAD 1.5e-9
#define GPU_POINT 5e-10
#define GPU_UNKNOWN 2e-6
#define GPU_ROUND 1e-3   /* The launches and waits of a fit's worth of work. */
#define GPU_STARTUP 0.5  /* Making a context. */
#define GPU_RESTART 0.01 /* The self-check. */

/* A bit for each of the first devices that this process has opened. */
static _Atomic uint64_t started;

static lspia_status find_backend(lspia_backend which, const lsp_backend **backend,
                                 lspia_error *err) {
    if (which == LSPIA_BACKEND_CUDA)
        return lsp_cuda_module_load(backend, err);
    if (which != LSPIA_BACKEND_CPU && which != LSPIA_BACKEND_REFERENCE)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "backend %d is not cpu, cuda or reference",
                        (int)which);
    *backend = which == LSPIA_BACKEND_CPU ? lsp_cpu_backend() : lsp_reference_backend();
    return LSPIA_OK;
}

static lspia_status open_backend(lspia_backend which, const lspia_options *options,
                                 lsp_device *device, lspia_error *err) {
    lsp_device opened = {0};
    LSP_TRY(find_backend(which, &opened.backend, err));
    LSP_TRY(opened.backend->open(options, &opened.work, err));
    if (which == LSPIA_BACKEND_CUDA && options->device < 64)
        started |= (uint64_t)1 << options->device;
    *device = opened;
    return LSPIA_OK;
}

/* A process that will fit many times pays for the start once, and may say so. */
static double gpu_startup(int device) {
    const char *text = getenv("LSPIA_CUDA_STARTUP");
    double seconds;
    if (text && lsp_parse_number(text, text + strlen(text), &seconds))
        return seconds;
    return device >= 0 && device < 64 && started >> device & 1 ? GPU_RESTART : GPU_STARTUP;
}

static bool repays_gpu(const lspia_options *options, lsp_workload workload) {
    const double points = (double)workload.points, unknowns = (double)workload.unknowns;
    const double fits = 1 + workload.more_work, startup = gpu_startup(options->device);
    const double cpu =
        (CPU_POINT * points * fits + CPU_UNKNOWN * unknowns) / lsp_thread_count(options->threads);
    return cpu > startup + (startup > 0) * GPU_ROUND * fits +
                     (GPU_UPLOAD + GPU_POINT * fits) * points + GPU_UNKNOWN * unknowns;
}

/* The driver makes these files. Without them, loading the module would only waste time. */
static bool may_have_gpu(void) {
    return getenv("LSPIA_CUDA_MODULE") || access("/dev/nvidiactl", F_OK) == 0 ||
           access("/dev/dxg", F_OK) == 0;
}

static lspia_status open_auto(const lspia_options *options, lsp_workload workload,
                              lsp_device *device, lspia_warnings *warnings, lspia_error *err) {
    if (workload.on_device)
        return open_backend(LSPIA_BACKEND_CUDA, options, device, err);
    if (repays_gpu(options, workload) && may_have_gpu()) {
        lspia_error cause;
        if (lsp_gpu_self_check(options->device, &cause) == LSPIA_OK &&
            open_backend(LSPIA_BACKEND_CUDA, options, device, &cause) == LSPIA_OK)
            return LSPIA_OK;
        lsp_warn(warnings, "the GPU was not used, so the CPU did the work: %s", cause.message);
    }
    return open_backend(LSPIA_BACKEND_CPU, options, device, err);
}

lspia_status lsp_device_open(const lspia_options *options, lsp_workload workload,
                             lsp_device *device, lspia_warnings *warnings, lspia_error *err) {
    *device = (lsp_device){0};
    if (options->backend == LSPIA_BACKEND_AUTO)
        return open_auto(options, workload, device, warnings, err);
    if (workload.on_device && options->backend != LSPIA_BACKEND_CUDA)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "the points are in device memory, which only the cuda backend reads; use "
                        "backend auto or cuda, or copy the points to the host");
    return open_backend(options->backend, options, device, err);
}

void lsp_device_close(lsp_device *device) {
    if (device->backend)
        device->backend->close(device->work);
    *device = (lsp_device){0};
}

bool lsp_device_is_optional(lsp_device device, const lspia_options *options,
                            lsp_workload workload) {
    return options->backend == LSPIA_BACKEND_AUTO && !workload.on_device &&
           device.backend != lsp_cpu_backend();
}

lspia_status lsp_retry_on_cpu(lsp_attempt attempt, void *context, lspia_options *options,
                              lspia_warnings *warnings, lspia_error *err) {
    /* A failure that the CPU makes up for must not reach the caller's message. */
    lspia_error cause;
    cause.message[0] = '\0';
    bool optional = false;
    lspia_status status = attempt(context, &optional, &cause);
    if (optional && (status == LSPIA_ERR_MEMORY || status == LSPIA_ERR_BACKEND)) {
        lsp_warn(warnings, "the GPU failed, so the CPU finished the work: %s", cause.message);
        options->backend = LSPIA_BACKEND_CPU;
        status = attempt(context, &optional, &cause);
    }
    return status == LSPIA_OK ? LSPIA_OK : LSP_FAIL(err, status, "%s", cause.message);
}

int lspia_gpu_count(void) {
    const lsp_backend *backend = NULL;
    return may_have_gpu() && lsp_cuda_module_load(&backend, NULL) == LSPIA_OK
               ? backend->count_devices()
               : 0;
}

lspia_status lspia_device_describe(lspia_backend backend, int device, lspia_device_info *info,
                                   lspia_error *err) {
    if (!info || info->size < sizeof *info)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "info must be made with LSPIA_INIT(lspia_device_info)");
    const lspia_options options = {.size = sizeof options, .backend = backend, .device = device};
    lsp_device opened = {0};
    lspia_error cause;
    lspia_status status = LSP_FAIL(&cause, LSPIA_ERR_BACKEND, "the only device is 0");
    if (device == 0 || backend == LSPIA_BACKEND_CUDA)
        status = lsp_device_open(&options, (lsp_workload){0}, &opened, NULL, &cause);
    if (status == LSPIA_ERR_ARGUMENT)
        return LSP_FAIL(err, status, "%s", cause.message);
    info->available = status == LSPIA_OK;
    snprintf(info->description, sizeof info->description, "%.*s", (int)sizeof info->description - 1,
             info->available ? opened.backend->device_name(opened.work) : cause.message);
    if (info->available)
        lsp_device_close(&opened);
    return LSPIA_OK;
}
