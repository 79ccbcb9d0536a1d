/* Batches of small fits: one launch, in which a block takes a member from points to errors. */
#ifndef LSP_CUDA_BATCH_CUH
#define LSP_CUDA_BATCH_CUH

#include "gpu.cuh"
#include "moments.cuh"
#include "solve/small_fit.h"

namespace lsp_cuda {

/* As the backend's slots. */
void fetch_batch(const Gpu &gpu, int64_t count, const lsp_device_array *arrays, double *out);
void fit_batch(const Gpu &gpu, const lspia_options &options, int64_t count, lsp_small_fit *fits);

/* A batch takes another launch for each such share of the device's memory. */
inline int64_t bytes_a_launch(const Gpu &gpu) {
    return LSP_MIN(gpu.free_memory() / 2, int64_t{1} << 30);
}

/* What a block is given. Pointers are to the device. */
struct Member {
    Cells cells;
    const double *mass[2]; /* Each axis's stencil for one point a cell, [degree + 1][count]. */
    const double *plate;   /* The smoothing's stencil for a matrix of trace 1; or NULL. */
    /* The host's, or NULL: the start and the right-hand side, each [dim][n], the stencil, and then
     * the constant term. */
    const double *system;
    double *workspace; /* For a member that shared memory cannot hold; or NULL. */
    lsp_samples points;
    double *control; /* [dim][n] out */
    int count, dim;
    double least_pivot;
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

/* The memory that a member needs, in doubles. */
struct Footprint {
    size_t shared, workspace;
};

Footprint footprint_of(const Gpu &gpu, const lsp_space &space, int dim);

void start_members(const Gpu &gpu, const lspia_options &options, const Member *members,
                   Report *reports, int64_t count, size_t most_shared_doubles);

} // namespace lsp_cuda

#endif
