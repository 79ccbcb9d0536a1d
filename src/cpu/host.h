/* The bookkeeping that the two host backends have in common. No arithmetic is shared. */
#ifndef LSP_CPU_HOST_H
#define LSP_CPU_HOST_H

#include "cpu/hyperpower.h"
#include "solve/backend.h"

/* The first member of each backend's own work, so one pointer serves as both. */
struct lsp_work {
    int threads;
    lsp_samples samples;
    const lsp_system *system;
    lsp_vectors vectors;
    double *product; /* [dim][n]: the product of the stage that is running. */
    double *scratch; /* [dim][n], and with csr at least [dim][points]. */
    lsp_hyperpower *hyperpower;
};

/* Slots of the backend table. */
lspia_status lsp_host_survey(lsp_work *work, const lsp_samples *samples, lsp_survey *survey,
                             lspia_error *err);
lspia_status lsp_host_gather(lsp_work *work, lsp_column column, const int64_t *rows, int64_t count,
                             void *stream, double *out, lspia_error *err);
lspia_status lsp_host_attach(lsp_work *work, const lsp_samples *samples, int changed,
                             lspia_error *err);
lspia_status lsp_host_project(lsp_work *work, const struct lsp_projection *job, lspia_error *err);
lspia_status lsp_host_write(lsp_work *work, lsp_vector vector, const double *values,
                            lspia_error *err);
lspia_status lsp_host_read(lsp_work *work, lsp_vector vector, double *values, lspia_error *err);

/* Takes the system, and makes the vectors for it. */
lspia_status lsp_host_load(lsp_work *work, const lsp_system *system, lspia_error *err);

lspia_status lsp_host_start_hyperpower(lsp_work *work, double mu, bool use_blas, lspia_error *err);

void lsp_host_release(lsp_work *work);

#endif
