/* The cpu backend's passes over the points: the table's `accumulate`, `measure` and `project`. */
#ifndef LSP_CPU_PASSES_H
#define LSP_CPU_PASSES_H

#include "cpu/kernels.h"
#include "cpu/machine.h"

lspia_status lsp_cloud_sum(const lsp_machine *machine, const lsp_samples *samples,
                           const lsp_space *space, lsp_sums *sums, lspia_error *err);

lspia_status lsp_cloud_measure(const lsp_machine *machine, const lsp_samples *samples,
                               const lsp_space *space, const double *control, lsp_errors *errors,
                               double *each, lspia_error *err);

/* As lsp_project_on_host(), to rounding. */
lspia_status lsp_cloud_project(const lsp_machine *machine, const lsp_projection *job,
                               lspia_error *err);

/* For separable parameters and a B-spline; `sums` has no matrix. */
lspia_status lsp_grid_sum(const lsp_machine *machine, const lsp_samples *samples,
                          const lsp_space *space, lsp_sums *sums, lspia_error *err);

lspia_status lsp_grid_measure(const lsp_machine *machine, const lsp_samples *samples,
                              const lsp_space *space, const double *control, lsp_errors *errors,
                              double *each, lspia_error *err);

/* What one thread of a pass has to itself. Results add in the order of the parts, so the same
 * number of threads gives the same bits. */
typedef struct {
    lsp_sums sums; /* The first part's view the caller's arrays. */
    lsp_errors errors;
    void *workspace;
    char apart[64]; /* Keeps the next part's sums out of this one's cache line. */
} lsp_part;

/* Makes `count` parts with `workspace` bytes each, and with sums like `sums` unless that is
 * NULL. The caller ends them, also on failure. */
lspia_status lsp_parts_create(lsp_part **parts, int count, int64_t workspace,
                              const lsp_space *space, const lsp_sums *sums, lspia_error *err);

/* Adds up the sums, or else the errors with the root of the largest square, and frees the parts. */
void lsp_parts_end(lsp_part *parts, int count, const lsp_space *space, lsp_sums *sums,
                   lsp_errors *errors);

#endif
