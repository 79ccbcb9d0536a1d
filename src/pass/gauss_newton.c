#include "pass/gauss_newton.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/vec3.h"

/* Scales down the part of each derivative along the directions in which the foot can slide. Less
 * so where the point is far from a tight bend, since the tangent then says little. This is the
 * squared distance minimisation of Wang, Pottmann and Liu (2006), with damping. */
static void discount_sliding(const lsp_linearisation *s, const double at[2], const double gap[3],
                             lsp_jacobian *jacobian) {
    double tangents[2][3] = {{0}}, cost = s->damping;
    for (int a = 0; a < s->search.param_dim; a++) {
        const lsp_axis *axis = &s->space->axis[a];
        const double *speed = jacobian->expansion[LSP_DU + a], squared = lsp_dot3(speed, speed);
        if (!(squared > 0) ||
            (!axis->periodic && (at[a] == lsp_axis_low(axis) || at[a] == lsp_axis_high(axis))))
            continue;
        cost += fabs(lsp_dot3(gap, jacobian->expansion[LSP_DUU + 2 * a])) / squared;
        const double shared = lsp_dot3(speed, tangents[1 - a]);
        for (int c = 0; c < 3; c++)
            tangents[a][c] = speed[c] - shared * tangents[1 - a][c];
        lsp_normalize3(tangents[a]);
    }
    const double removed = 1 - sqrt(fmin(cost, 1));
    for (int a = 0; a < s->search.param_dim; a++)
        for (int m = 0; m < s->element.width; m++) {
            const double *t = tangents[a];
            const double along = removed * (t[0] * jacobian->by[0][m] + t[1] * jacobian->by[1][m] +
                                            t[2] * jacobian->by[2][m]);
            for (int c = 0; c < 3; c++)
                jacobian->by[c][m] -= along * t[c];
        }
}

static void add_outer_products(const lsp_jacobian *jacobian, int width, double weight,
                               double *restrict matrix) {
    for (int i = 0; i < width; i++, matrix += width) {
        const double x = weight * jacobian->by[0][i], y = weight * jacobian->by[1][i],
                     z = weight * jacobian->by[2][i];
        for (int j = 0; j <= i; j++)
            matrix[j] += x * jacobian->by[0][j] + y * jacobian->by[1][j] + z * jacobian->by[2][j];
    }
}

typedef struct {
    lsp_linearisation *system;
    int threads;
    const lsp_block *block;
    int64_t *first, *row; /* The block's rows in cell c are row[first[c]..first[c + 1]). */
} summing;

/* `sums` is the cell's matrix, [width][width], and then its right-hand side. */
static void sum_cell(const summing *job, int64_t index, double *sums) {
    const lsp_linearisation *s = job->system;
    const lsp_samples *rows = &job->block->rows;
    const int width = s->element.width;
    const int64_t across = lsp_axis_cells(&s->space->axis[1]);
    const int64_t cell[2] = {index / across, index % across};
    lsp_jacobian jacobian;
    memset(sums, 0, (size_t)(width * (width + 1)) * sizeof *sums);
    for (int64_t k = job->first[index]; k < job->first[index + 1]; k++) {
        const lsp_sample sample = lsp_sample_at(rows, job->row[k]);
        double at[2], gap[3];
        for (int a = 0; a < 2; a++)
            at[a] = lsp_axis_confine(&s->space->axis[a], sample.t[a]);
        lsp_jacobian_at(&s->search, &s->element, cell, at, &jacobian);
        for (int c = 0; c < 3; c++)
            gap[c] = sample.q[c] + (rows->centre[c] - s->search.origin[c]) -
                     jacobian.expansion[LSP_AT][c];
        for (int c = 0; c < rows->dim; c++)
            for (int m = 0; m < width; m++)
                sums[width * width + m] += sample.weight * gap[c] * jacobian.by[c][m];
        /* The golden ratio picks points evenly, without falling in step with a grid's rows. */
        const uint64_t phase = (uint64_t)(job->block->first + job->row[k]) * 0x9E3779B97F4A7C15U;
        if ((double)(phase >> 11) >= 0x1p53 * s->shares[index])
            continue;
        if (s->held && !s->held[index])
            discount_sliding(s, at, gap, &jacobian);
        add_outer_products(&jacobian, width, sample.weight / s->shares[index], sums);
    }
}

/* cell_of  [rows]: scratch */
static void sort_rows(const summing *job, int32_t *cell_of) {
    const lsp_samples *rows = &job->block->rows;
#pragma omp parallel for num_threads(job->threads)
    for (int64_t i = 0; i < rows->count; i++) {
        const lsp_sample sample = lsp_sample_at(rows, i);
        cell_of[i] = sample.weight > 0 ? (int32_t)lsp_space_cell(job->system->space, sample.t) : -1;
    }
    for (int64_t i = 0; i < rows->count; i++)
        if (cell_of[i] >= 0)
            job->first[cell_of[i]]++;
    for (int64_t cell = 0; cell < lsp_space_cells(job->system->space); cell++)
        job->first[cell + 1] += job->first[cell];
    for (int64_t i = rows->count - 1; i >= 0; i--)
        if (cell_of[i] >= 0)
            job->row[--job->first[cell_of[i]]] = i;
}

/* Threads sum a batch of cells, which are then added in their order. */
static void sum_cells(const summing *job, int64_t batch, double *sums) {
    lsp_linearisation *s = job->system;
    const int width = s->element.width, size = width * (width + 1);
    for (int64_t first = 0, cells = lsp_space_cells(s->space); first < cells; first += batch) {
        const int64_t end = LSP_MIN(first + batch, cells);
#pragma omp parallel for schedule(dynamic) num_threads(job->threads)
        for (int64_t index = first; index < end; index++)
            if (job->first[index] < job->first[index + 1])
                sum_cell(job, index, sums + (index - first) * size);
        for (int64_t index = first; index < end; index++) {
            const int32_t *unknowns = s->unknowns + index * width;
            const double *own = sums + (index - first) * size;
            if (job->first[index] == job->first[index + 1])
                continue;
            lsp_sparse_add(&s->matrix, width, unknowns, own);
            for (int m = 0; m < width; m++)
                if (unknowns[m] >= 0)
                    s->rhs[unknowns[m]] += own[width * width + m];
        }
    }
}

static lspia_status sum_block(void *context, const lsp_block *block, lspia_error *err) {
    summing job = *(const summing *)context;
    const int width = job.system->element.width, size = width * (width + 1);
    const int64_t cells = lsp_space_cells(job.system->space), rows = block->rows.count;
    job.block = block;
    job.threads = lsp_threads_for(job.threads, rows * width, 200000);
    job.first = lsp_alloc_zero(cells + 1, sizeof *job.first);
    job.row = lsp_alloc(rows, sizeof *job.row);
    const int64_t batch = LSP_MIN(cells, LSP_MAX(4 * job.threads, (1 << 17) / size));
    int32_t *cell_of = lsp_alloc(rows, sizeof *cell_of);
    double *sums = lsp_alloc(batch * size, sizeof *sums);
    const bool allocated = job.first && job.row && cell_of && sums;
    if (allocated) {
        sort_rows(&job, cell_of);
        sum_cells(&job, batch, sums);
    }
    lsp_free(job.first);
    lsp_free(job.row);
    lsp_free(cell_of);
    lsp_free(sums);
    return allocated ? LSPIA_OK : LSP_NO_MEMORY(err, "a step of the shape");
}

lspia_status lsp_pass_gauss_newton(lsp_feed *feed, lsp_linearisation *system, lspia_error *err) {
    lsp_peers *peers = &feed->source.peers;
    const lsp_sparse *matrix = &system->matrix;
    summing job = {.system = system, .threads = lsp_thread_count(feed->source.options->threads)};
    LSP_TRY(lsp_pass_run(feed, &(lsp_pass){.visit = sum_block, .context = &job}, err));
    LSP_TRY(lsp_peers_sum(peers, matrix->diagonal, matrix->n));
    LSP_TRY(lsp_peers_sum(peers, matrix->values, matrix->start[matrix->n]));
    return lsp_peers_sum(peers, system->rhs, matrix->n);
}
