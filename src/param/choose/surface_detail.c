/* How much detail a surface's points show above their noise. Each cell of the finest net gets a
 * plane, which gives a value at its middle and, in what it leaves, the noise. Cells are then joined
 * in pairs, which loses noise at a known rate, until fourth differences show the shape. */
#include "base/memory.h"
#include "param/job.h"

#define STENCIL 5
#define LEAST_POINTS 5
/* Differences this many times the noise's are shape: in mean square, or squared at one place. */
#define SHAPE 2.5
#define FEATURE 40.0

/* Of the terms 1, x and y, with x and y measured from the cell's middle. */
typedef struct {
    double matrix[9], rhs[3][3];
    double origin[3]; /* The first point, taken off the others. */
    double squares;
    int count;
} cell_sums;

typedef struct {
    double q[3];
    double variance; /* As a multiple of the noise's; infinite where the points give no value. */
} cell_value;

typedef struct {
    int64_t count[2], stride[2];
    cell_value *values;
    double noise; /* The variance of a point of weight 1, summed over its coordinates. */
} lattice;

static void add_point(cell_sums *sums, const double term[3], const double q[3], double weight) {
    for (int c = 0; c < 3; c++) {
        sums->origin[c] = sums->count ? sums->origin[c] : q[c];
        const double offset = q[c] - sums->origin[c];
        for (int k = 0; k < 3; k++) {
            sums->matrix[3 * c + k] += weight * term[c] * term[k];
            sums->rhs[c][k] += weight * offset * term[k];
        }
        sums->squares += weight * offset * offset;
    }
    sums->count++;
}

static void sum_cells(const lsp_job *job, const lattice *cells, cell_sums *sums) {
    const lsp_samples placed = lsp_job_placed(job);
    double scale[2];
    /* Just inside the domain, so that no lattice of points lies on the cells' edges. */
    for (int a = 0; a < 2; a++)
        scale[a] = 0.99997 * (double)cells->count[a] / (job->high[a] - job->low[a]);
    for (int64_t i = 0; i < placed.count; i++) {
        if (!lsp_job_counts(job, i))
            continue;
        double t[2], q[3], term[3] = {1};
        lsp_sample_params(&placed, i, t);
        lsp_job_point(job, i, q);
        int64_t cell = 0;
        for (int a = 0; a < 2; a++) {
            const double place = (t[a] - job->low[a]) * scale[a] + 1e-5;
            const int64_t index = LSP_MAX(0, LSP_MIN((int64_t)place, cells->count[a] - 1));
            term[1 + a] = place - (double)index - 0.5;
            cell += index * cells->stride[a];
        }
        add_point(&sums[cell], term, q, lsp_sample_weight(&placed, i));
    }
}

/* Returns whether the cell's points give a plane, and then the squares that it leaves. */
static bool fit_cell(const cell_sums *sums, cell_value *value, double *left) {
    double inverse[3][3];
    const double *m = sums->matrix;
    lsp_cross3(m + 3, m + 6, inverse[0]);
    lsp_cross3(m + 6, m, inverse[1]);
    lsp_cross3(m, m + 3, inverse[2]);
    const double determinant = lsp_dot3(m, inverse[0]);
    *value = (cell_value){.variance = INFINITY};
    if (sums->count < LEAST_POINTS || !(determinant > 1e-4 * m[0] * m[0] * m[0]))
        return false;
    value->variance = inverse[0][0] / determinant;
    *left = sums->squares;
    for (int c = 0; c < 3; c++) {
        value->q[c] = sums->origin[c] + lsp_dot3(inverse[0], sums->rhs[c]) / determinant;
        for (int k = 0; k < 3; k++)
            *left -= sums->rhs[c][k] * lsp_dot3(inverse[k], sums->rhs[c]) / determinant;
    }
    return true;
}

/* Returns the share of the points that lie in cells with a value. */
static double fit_cells(const lsp_job *job, const cell_sums *sums, lattice *cells) {
    double squares = 0, freedom = 0, points = 0;
    for (int64_t k = 0; k < cells->count[0] * cells->count[1]; k++) {
        double left;
        if (!fit_cell(&sums[k], &cells->values[k], &left))
            continue;
        squares += left;
        freedom += sums[k].count - 3;
        points += sums[k].count;
    }
    cells->noise = squares / fmax(freedom, 1);
    return points / (double)job->weighted;
}

typedef struct {
    double mean, largest; /* Of the squares, each divided by what noise of variance 1 gives it. */
    double plain;         /* The mean square as it stands. */
    int64_t count;
} differences;

/* Along the first direction, the second, or for an `a` of 2 their diagonal. */
static differences take_differences(const lattice *cells, int a, const double *factors, int width) {
    const int64_t step = (a != 1) * cells->stride[0] + (a != 0) * cells->stride[1];
    differences found = {0};
    for (int64_t i = 0; i + (a != 1) * (width - 1) < cells->count[0]; i++)
        for (int64_t j = 0; j + (a != 0) * (width - 1) < cells->count[1]; j++) {
            const cell_value *first = cells->values + i * cells->stride[0] + j * cells->stride[1];
            double sum[3] = {0}, variance = 0;
            for (int k = 0; k < width; k++) {
                const cell_value *value = first + k * step;
                for (int c = 0; c < 3; c++)
                    sum[c] += factors[k] * value->q[c];
                variance += factors[k] * factors[k] * value->variance;
            }
            if (isinf(variance))
                continue;
            const double square = lsp_dot3(sum, sum);
            found.count++;
            found.mean += (square / variance - found.mean) / (double)found.count;
            found.plain += (square - found.plain) / (double)found.count;
            found.largest = fmax(found.largest, square / variance);
        }
    return found;
}

/* A plane leaves a curved cell's sag too, whose variance is about a 720th of a second difference's
 * square. Returns whether what the planes left is much more than that. */
static bool is_noise(const lsp_job *job, const lattice *cells) {
    static const double second[] = {1, -2, 1};
    const double mean_weight = job->input->survey->weight / (double)job->weighted;
    const double rounding = 1e-7 * job->diagonal / (double)(cells->count[0] + cells->count[1]);
    double sag = rounding * rounding;
    for (int a = 0; a < 3; a++)
        sag += take_differences(cells, a, second, 3).plain / 720;
    return cells->noise > 4 * sag * mean_weight;
}

static bool shows_only_noise(const lattice *cells, int a) {
    static const double fourth[STENCIL] = {1, -4, 6, -4, 1};
    const differences found = take_differences(cells, a, fourth, STENCIL);
    const int64_t possible = (cells->count[a] - STENCIL + 1) * cells->count[1 - a];
    return found.count > 0 && 4 * found.count > possible && found.mean < SHAPE * cells->noise &&
           found.largest < FEATURE * cells->noise;
}

/* An odd cell at the end is dropped. */
static void join_pairs(lattice *cells, int a) {
    const int64_t step = cells->stride[a];
    cells->count[a] /= 2;
    cells->stride[a] *= 2;
    for (int64_t i = 0; i < cells->count[0]; i++)
        for (int64_t j = 0; j < cells->count[1]; j++) {
            cell_value *value = cells->values + i * cells->stride[0] + j * cells->stride[1];
            lsp_blend(value->q, value[step].q, 0.5, value->q);
            value->variance = (value->variance + value[step].variance) / 4;
        }
}

/* Counts the doublings of the cells in each direction that hide no shape. */
static void coarsen(lattice *cells, int doublings[2]) {
    bool open[2] = {true, true};
    for (int a = 0; open[0] || open[1]; a = 1 - a) {
        open[a] = open[a] && shows_only_noise(cells, a);
        if (open[a])
            join_pairs(cells, a);
        doublings[a] += open[a];
    }
}

lspia_status lsp_job_find_surface_detail(const lsp_job *job, int64_t pieces[2]) {
    lattice cells = {.count = {pieces[0], pieces[1]}, .stride = {pieces[1], 1}};
    cells.values = lsp_alloc(pieces[0] * pieces[1], sizeof *cells.values);
    cell_sums *sums = cells.values ? lsp_alloc_zero(pieces[0] * pieces[1], sizeof *sums) : NULL;
    if (!sums) {
        lsp_free(cells.values);
        return LSP_NO_MEMORY(job->err, "choosing the net");
    }
    sum_cells(job, &cells, sums);
    int doublings[2] = {0, 0};
    if (fit_cells(job, sums, &cells) > 0.8 && is_noise(job, &cells))
        coarsen(&cells, doublings);
    for (int a = 0; a < 2; a++)
        pieces[a] = ((pieces[a] - 1) >> doublings[a]) + 1;
    lsp_free(sums);
    lsp_free(cells.values);
    return LSPIA_OK;
}
