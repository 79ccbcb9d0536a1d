/* Batches of small fits: one launch, in which a block takes a member from points to errors. */
#ifndef LSP_CUDA_BATCH_CUH
#define LSP_CUDA_BATCH_CUH

#include "gpu.cuh"
#include "moments.cuh"
#include "solve/small_fit.h"

namespace lsp_cuda {

/* As the backend's slot. */
void fit_batch(const Gpu &gpu, const lspia_options &options, int64_t count, lsp_small_fit *fits);

/* What a block is given. Pointers are to the device. */
struct Member {
    Cells cells;
    const double *mass[2]; /* Each axis's stencil for one point a cell, [degree + 1][count]. */
    const double *plate;   /* The smoothing's stencil for a matrix of trace 1; or NULL. */
    const lsp_sample *points;
    double *control; /* [dim][n] out */
    int count, dim;
    double centre[3];
    double tau,
        mean_weight; /* Of fit/engine/coverage.h. A curve that interpolates has a tau of 0. */
};

/* What a block reports. */
struct Report {
    int stop; /* 0 if it left the member to the ordinary path. */
    int64_t opening, iterations;
    double mu, epsilon;
    lsp_errors errors;
};

/* Shared memory that a member needs, in doubles. */
size_t shared_doubles(const lsp_space &space, int dim);

void start_members(const Gpu &gpu, const lspia_options &options, const Member *members,
                   Report *reports, int64_t count, size_t most_shared_doubles);

} // namespace lsp_cuda

#endif
