#include "pass/gauss_newton.h"

#include <stdatomic.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "cpu/kernels.h"
#include "cpu/machine.h"

/* Rows that are sorted at a time, and cells that a thread takes in a row. */
enum { LARGEST_CHUNK = 1 << 24, CELLS_A_TURN = 4 };

typedef struct {
    lsp_linearisation *system;
    lsp_machine machine;
    int threads;
    lsp_cells cells;
    int64_t *slots; /* [threads][unknowns]: scratch. */
    const lsp_block *block;
    lsp_device device;
    lsp_metric_pass resident; /* Its `moments` stand in for the next two, if it has any. */
    int64_t base; /* The chunk's rows in cell c are base + row[first[c]..first[c + 1]). */
    int32_t *first, *row;
} summing;

/* The product of two powers is a power, so the metric between polynomials is a table of moments.
 *
 * gram  [channels][terms][channels][terms] out
 * pull  [channels][terms] out */
static void spread_moments(const lsp_linearisation *s, const lsp_metric_sums *sums, double *gram,
                           double *pull) {
    const int rows = s->search.degree[0] + 1, columns = s->search.degree[1] + 1;
    for (int c = 0; c < s->element.channels; c++)
        for (int a = 0; a < rows; a++)
            for (int b = 0; b < columns; b++) {
                *pull++ = sums->pull[c][a][b];
                for (int e = 0; e < s->element.channels; e++)
                    for (int i = 0; i < rows; i++)
                        for (int j = 0; j < columns; j++)
                            *gram++ = sums->metric[lsp_metric_entry(c, e)][a + i][b + j];
            }
}

/* The part [span[0], span[1]) of a variable's polynomials that is not zero. */
static void span_of(const lsp_linearisation *s, int variable, int span[2]) {
    const lsp_element *element = &s->element;
    const int c = variable % element->per_control;
    const bool is_coordinate =
        variable < element->per_control * element->terms && c < s->search.dim;
    span[0] = is_coordinate ? c * element->terms : 0;
    span[1] = (is_coordinate ? c + 1 : element->channels) * element->terms;
}

static int64_t scratch_size(const lsp_element *element) {
    const int64_t size = element->channels * element->terms;
    return size * (size + 2 + 2 * element->width) + element->width + 3 * LSP_TILE;
}

static int64_t terms_of(const lsp_search *search) {
    return (int64_t)(2 * search->degree[0] + 1) * (2 * search->degree[1] + 1);
}

static const double *resident_moments(const summing *job, int plane, int64_t index) {
    return job->resident.moments +
           (plane * lsp_space_cells(job->system->space) + index) * terms_of(job->resident.search);
}

/* The device takes the pull to twice the degrees too. Multiplying by (s + (1 - s))^degree, which is
 * 1, turns a lower power into those. */
static void take_resident_moments(const summing *job, int64_t index, lsp_metric_sums *sums) {
    const lsp_metric_pass *pass = &job->resident;
    const int p = pass->search->degree[0], q = pass->search->degree[1], width = 2 * q + 1;
    memset(sums, 0, sizeof *sums);
    for (int k = 0; k < (pass->entries > 1 ? pass->entries : pass->channels); k++)
        for (int m = 0; m <= 2 * p; m++)
            memcpy(sums->metric[pass->entries > 1 ? k : lsp_metric_entry(k, k)][m],
                   resident_moments(job, k % pass->entries, index) + m * width,
                   (size_t)width * sizeof(double));
    for (int i = 0; i <= p; i++)
        for (int j = 0; j <= q; j++) {
            const double factor = lsp_binomial(p, i) * lsp_binomial(q, j);
            for (int c = 0; c < pass->channels; c++)
                for (int k = 0; k < (p + 1) * (q + 1); k++)
                    sums->pull[c][k / (q + 1)][k % (q + 1)] +=
                        factor *
                        resident_moments(job, pass->entries + c,
                                         index)[(k / (q + 1) + i) * width + k % (q + 1) + j];
        }
}

static bool has_points(const summing *job, int64_t index) {
    if (!job->resident.moments)
        return job->first[index] < job->first[index + 1];
    for (int plane = 0; plane < job->resident.entries; plane++)
        for (int64_t k = 0; k < terms_of(job->resident.search); k++)
            if (resident_moments(job, plane, index)[k] != 0)
                return true;
    return false;
}

/* `sums` is the cell's matrix, [width][width], and then its right-hand side. */
static void sum_cell(const summing *job, int64_t index, double *scratch, double *sums) {
    const lsp_linearisation *s = job->system;
    const int width = s->element.width, size = s->element.channels * s->element.terms;
    const int64_t across = lsp_axis_cells(&s->space->axis[1]);
    const int32_t cell[2] = {(int32_t)(index / across), (int32_t)(index % across)};
    double *gram = scratch, *pull = gram + size * size, *by = pull + size;
    double *turned = by + width * size, *priced = turned + width * size + LSP_TILE,
           *row = priced + size + LSP_TILE;
    const lsp_kernels *kernels = job->machine.kernels;
    lsp_metric_sums moments;
    if (job->resident.moments)
        take_resident_moments(job, index, &moments);
    else
        kernels->sum_metric(&(lsp_metric_job){&job->block->rows, &job->cells, job->base, &s->search,
                                              s->element.channels, s->damping},
                            cell, s->held && !s->held[index], job->row + job->first[index],
                            job->first[index + 1] - job->first[index], &moments);
    spread_moments(s, &moments, gram, pull);
    lsp_jacobian_of_cell(&s->search, &s->element, cell, by);
    for (int i = 0; i < width; i++)
        for (int k = 0; k < size; k++)
            turned[k * width + i] = by[i * size + k];
    for (int i = 0, span[2]; i < width; i++) {
        span_of(s, i, span);
        kernels->combine_rows(span[1] - span[0], by + i * size + span[0], gram + span[0] * size,
                              size, size, priced);
        kernels->combine_rows(size, priced, turned, width, i + 1, row);
        memcpy(sums + i * width, row, (size_t)(i + 1) * sizeof *row);
    }
    kernels->combine_rows(size, pull, turned, width, width, row);
    memcpy(sums + width * width, row, (size_t)width * sizeof *row);
}

/* Each thread sorts a stretch of the rows by counting, into its own part of each cell's rows.
 *
 * cell_of  [count + threads * LSP_BLOCK]: scratch
 * next     [threads][cells]: zeros */
static void sort_rows(const summing *job, int32_t count, int32_t *cell_of, int32_t *next) {
    const int64_t cells = lsp_space_cells(job->system->space);
    const int32_t share = (count / job->threads / LSP_BLOCK + 1) * LSP_BLOCK;
    LSP_FOR_PARTS (k, job->threads) {
        const int32_t begin = k * share, end = LSP_MIN(begin + share, count);
        job->machine.kernels->place_samples(&job->block->rows, &job->cells, job->base + begin,
                                            end - begin, cell_of + begin);
        for (int32_t i = begin; i < end; i++)
            next[k * cells + cell_of[i]]++;
    }
    for (int64_t cell = 0; cell < cells; cell++) {
        job->first[cell + 1] = job->first[cell];
        for (int32_t *own = next + cell; own < next + job->threads * cells; own += cells) {
            const int32_t rows = *own;
            *own = job->first[cell + 1];
            job->first[cell + 1] += rows;
        }
    }
    LSP_FOR_PARTS (k, job->threads)
        for (int32_t i = k * share; i < LSP_MIN((k + 1) * share, count); i++)
            job->row[next[k * cells + cell_of[i]]++] = i;
    memset(job->row + count, 0, (LSP_AHEAD + LSP_BLOCK) * sizeof *job->row);
}

/* Threads sum a batch of cells, which are then added in their order. */
static void sum_cells(const summing *job, int64_t batch, double *sums) {
    lsp_linearisation *s = job->system;
    const int width = s->element.width, size = width * (width + 1);
    for (int64_t first = 0, cells = lsp_space_cells(s->space); first < cells; first += batch) {
        const int64_t end = LSP_MIN(first + batch, cells);
        _Atomic int64_t next = first;
        LSP_FOR_PARTS (k, job->threads)
            for (int64_t turn; (turn = atomic_fetch_add(&next, CELLS_A_TURN)) < end;)
                for (int64_t index = turn; index < LSP_MIN(turn + CELLS_A_TURN, end); index++) {
                    if (!has_points(job, index))
                        continue;
                    sum_cell(job, index, sums + batch * size + k * scratch_size(&s->element),
                             sums + (index - first) * size);
                    lsp_sparse_place(&s->matrix, index, job->slots + k * s->matrix.n);
                }
        for (int64_t index = first; index < end; index++) {
            const int32_t *unknowns = s->unknowns + index * width;
            const double *own = sums + (index - first) * size;
            if (!has_points(job, index))
                continue;
            lsp_sparse_add_element(&s->matrix, index, own);
            for (int m = 0; m < width; m++)
                if (unknowns[m] >= 0)
                    s->rhs[unknowns[m]] += own[width * width + m];
        }
    }
}

static lspia_status sum_on_host(summing *job, int64_t batch, double *sums, lspia_error *err) {
    const int64_t rows = job->block->rows.count, chunk = LSP_MIN(rows, LARGEST_CHUNK);
    const int64_t cells = lsp_space_cells(job->system->space);
    const int64_t pitch = chunk + LSP_AHEAD + job->threads * LSP_BLOCK;
    if (!(job->first = lsp_alloc(cells + 1 + 2 * pitch + job->threads * cells, sizeof(int32_t))))
        return LSP_NO_MEMORY(err, "a step of the shape");
    job->row = job->first + cells + 1;
    for (job->base = job->first[0] = 0; job->base < rows; job->base += chunk) {
        int32_t *next =
            memset(job->row + 2 * pitch, 0, (size_t)(job->threads * cells) * sizeof *next);
        sort_rows(job, (int32_t)LSP_MIN(chunk, rows - job->base), job->row + pitch, next);
        sum_cells(job, batch, sums);
    }
    return LSPIA_OK;
}

static lspia_status sum_on_device(summing *job, int64_t batch, double *sums, lspia_error *err) {
    const lsp_linearisation *s = job->system;
    const int channels = s->element.channels,
              entries = !s->held && channels < 4 ? 1 : lsp_metric_entry(channels, 0);
    job->resident = (lsp_metric_pass){
        &s->search,
        s->held,
        s->damping,
        entries,
        channels,
        lsp_alloc((entries + channels) * lsp_space_cells(s->space) * terms_of(&s->search),
                  sizeof(double))};
    if (!job->resident.moments)
        return LSP_NO_MEMORY(err, "a step of the shape");
    LSP_TRY(job->device.backend->residence->sum_metric(job->device.work, &job->resident,
                                                       &job->block->rows, err));
    sum_cells(job, batch, sums);
    return LSPIA_OK;
}

static lspia_status sum_block(void *context, const lsp_block *block, lspia_error *err) {
    summing job = *(const summing *)context;
    const int width = job.system->element.width, size = width * (width + 1);
    const int64_t cells = lsp_space_cells(job.system->space);
    job.block = block;
    job.threads = lsp_threads_for(job.machine.threads, block->rows.count + cells * width, 10000);
    const int64_t batch = LSP_MIN(job.system->matrix.remembered,
                                  LSP_MAX(4 * CELLS_A_TURN * job.threads, (1 << 17) / size));
    double *sums = lsp_alloc_zero(batch * size + job.threads * scratch_size(&job.system->element),
                                  sizeof *sums);
    job.slots = sums ? lsp_alloc(job.threads * job.system->matrix.n, sizeof *job.slots) : NULL;
    const lspia_status status =
        !job.slots ? LSP_NO_MEMORY(err, "a step of the shape")
                   : (lsp_samples_on_device(&block->rows) ? sum_on_device
                                                          : sum_on_host)(&job, batch, sums, err);
    lsp_free(job.first);

    lsp_free(job.slots);
    lsp_free(job.resident.moments);
    lsp_free(sums);
    return status;
}

lspia_status lsp_pass_gauss_newton(lsp_feed *feed, lsp_linearisation *system, lspia_error *err) {
    lsp_peers *peers = &feed->source.peers;
    const lsp_sparse *matrix = &system->matrix;
    summing job = {.system = system, .device = feed->device};
    LSP_TRY(lsp_machine_choose(feed->source.options, &job.machine, err));
    LSP_TRY(lsp_cells_create(&job.cells, system->space, LSP_CELLS_ALONE, err));
    const lspia_status status =
        lsp_pass_run(feed, &(lsp_pass){.visit = sum_block, .anywhere = true, .context = &job}, err);
    lsp_cells_release(&job.cells);
    LSP_TRY(status);
    LSP_TRY(lsp_peers_sum(peers, matrix->diagonal, matrix->n));
    LSP_TRY(lsp_peers_sum(peers, matrix->values, matrix->start[matrix->n]));
    return lsp_peers_sum(peers, system->rhs, matrix->n);
}
