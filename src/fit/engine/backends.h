/* Choosing and opening a backend. */
#ifndef LSP_FIT_ENGINE_BACKENDS_H
#define LSP_FIT_ENGINE_BACKENDS_H

#include "solve/backend.h"

/* What `auto` weighs. */
typedef struct {
    int64_t points;   /* That go up. */
    int64_t unknowns; /* Over all the solves that are expected. */
    bool on_device;   /* The caller's arrays lie there, so no other backend will do. */
    double more_work; /* What follows the first fit, as a multiple of it. */
} lsp_workload;

LSP_BEGIN_C

/* Opens the backend that `options` names, or chooses one. On failure `device` holds nothing. */
lspia_status lsp_device_open(const lspia_options *options, lsp_workload workload,
                             lsp_device *device, lspia_warnings *warnings, lspia_error *err);

void lsp_device_close(lsp_device *device);

/* Whether `device` is a GPU that `auto` chose, so that the CPU could take its place. */
bool lsp_device_is_optional(lsp_device device, const lspia_options *options, lsp_workload workload);

/* Some work, on the backend that its options name. */
typedef lspia_status (*lsp_attempt)(void *context, bool *gpu_is_optional, lspia_error *err);

/* Makes the attempt. If an optional GPU is at fault, this warns, turns `options` to the CPU and
 * makes it again. */
lspia_status lsp_retry_on_cpu(lsp_attempt attempt, void *context, lspia_options *options,
                              lspia_warnings *warnings, lspia_error *err);

LSP_END_C

#endif
