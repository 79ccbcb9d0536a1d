/* Projecting many points onto a model: the job that a backend's `project` runs. */
#ifndef LSP_SPLINE_PROJECT_H
#define LSP_SPLINE_PROJECT_H

#include "spline/nearest.h"

/* All in host memory, except that `points` and the outputs may be on the device of the backend that
 * runs it. */
typedef struct lsp_projection {
    lsp_search search;
    int64_t count;
    lspia_array points;  /* [count][search.dim], with explicit strides */
    void *stream;        /* Orders work on points in device memory. */
    const double *start; /* [count][search.param_dim] for local searches; NULL for global ones */
    double *params;      /* [count][search.param_dim] out, or NULL; may be `start` */
    double *distances;   /* [count] out, signed as in lspia_model_project(); or NULL */
} lsp_projection;

/* Returns whether the row is finite. */
LSP_SHARED bool lsp_read_row(const lsp_projection *job, int64_t i, double point[3],
                             double start[2]) {
    const lsp_search *search = &job->search;
    const double *row = job->points.data + i * job->points.row_stride;
    for (int c = 0; c < 3; c++)
        point[c] = c < search->dim ? row[c * job->points.column_stride] - search->origin[c] : 0;
    for (int a = 0; a < 2; a++)
        start[a] = job->start && a < search->param_dim ? job->start[i * search->param_dim + a] : 0;
    return lsp_dot3(point, point) + fabs(start[0]) + fabs(start[1]) < INFINITY;
}

LSP_SHARED void lsp_write_row(const lsp_projection *job, int64_t i, const lsp_foot *foot) {
    const lsp_search *search = &job->search;
    for (int a = 0; a < 2; a++)
        if (job->params && a < search->param_dim)
            job->params[i * search->param_dim + a] = foot->at[a];
    const bool has_sides = search->dim == search->param_dim + 1;
    if (job->distances)
        job->distances[i] = (1 - 2 * (has_sides & (foot->side < 0))) * sqrt(foot->squared);
}

/* All the work for row i, which reads and writes no other row. A row that is not finite gets NaN.
 */
LSP_SHARED void lsp_project_row(const lsp_projection *job, int64_t i) {
    double point[3], start[2];
    lsp_foot foot = {{NAN, NAN}, NAN, 0};
    if (lsp_read_row(job, i, point, start))
        foot = job->start ? lsp_nearest_local(&job->search, point, start)
                          : lsp_nearest_global(&job->search, point);
    lsp_write_row(job, i, &foot);
}

LSP_BEGIN_C

/* Row by row. The results do not depend on `threads`, which is 0 for the default. */
lspia_status lsp_project_on_host(const lsp_projection *job, int threads, lspia_error *err);

LSP_END_C

#endif
