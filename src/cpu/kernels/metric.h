/* The sums over one cell's points that a Gauss-Newton step needs, whatever its variables.
 *
 * Any variable changes the homogeneous model by a polynomial on the cell. So the points matter only
 * through the moments of their metric, which prices such a change, and of their pull on it. */
#ifndef LSP_CPU_KERNELS_METRIC_H
#define LSP_CPU_KERNELS_METRIC_H

#include "cpu/kernels/jet.h"
#include "cpu/kernels/moments.h"

typedef struct {
    double point[3][LSP_BLOCK] ALIGNED, at[2][LSP_BLOCK] ALIGNED, weight[1][LSP_BLOCK] ALIGNED;
    double metric[LSP_METRIC_ENTRIES][LSP_BLOCK] ALIGNED, pull[4][LSP_BLOCK] ALIGNED;
    double powers[2][MAX_TERMS][LSP_BLOCK] ALIGNED;
} metric_block;

/* Lanes beyond `count` get the weight 0. */
static void read_points(const lsp_metric_job *job, const int32_t *order, int count,
                        metric_block *b) {
    const block_rows rows = {job->first, order, count};
    const int inner = job->cells->inner.param;
    if (inner == 0)
        memset(b->at[1], 0, sizeof b->at[1]);
    read_params(job->samples, job->cells, rows, b->at[1 - inner], b->at[inner]);
    read_weights(job->samples, rows, b->weight);
    read_columns(job->samples->coords, job->samples->dim, rows, b->point);
    for (int c = 0; c < 3; c++) {
        const double origin = job->search->origin[c];
        EACH (i)
            b->point[c][i] = c < job->samples->dim ? b->point[c][i] - origin : 0;
    }
}

/* Takes off the metric what a foot gains by sliding. That is less where the point is far from a
 * tight bend, since the tangent then says little. This is the squared distance minimisation of
 * Wang, Pottmann and Liu (2006), with damping. */
INLINE void discount_sliding(const lsp_metric_job *job, vec d[LSP_EXPANSION][4], const vec at[2],
                             const vec gap[3], vec metric[4][4]) {
    vec tangents[2][3] = {0}, scale[2] = {0}, cost = splat(job->damping);
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(job->search, a);
        const vec *speed = d[LSP_DU + a], squared = dot_lanes(speed, speed);
        vec_mask slides = squared > 0;
        if (!axis.periodic)
            slides &= (at[a] > lsp_axis_low(&axis)) & (at[a] < lsp_axis_high(&axis));
        cost += pick(slides, size_of_lanes(dot_lanes(gap, d[LSP_DUU + 2 * a])) / squared, splat(0));
        const vec shared = dot_lanes(speed, tangents[0]) * scale[0];
        for (int c = 0; c < 3; c++)
            tangents[a][c] = speed[c] - shared * tangents[0][c];
        const vec length = dot_lanes(tangents[a], tangents[a]);
        scale[a] = pick(slides & (length > 1e-20 * squared), 1 / length, splat(0));
    }
    const vec removed = pick(cost < 1, 1 - cost, splat(0));
    for (int a = 0; a < 2; a++)
        for (int c = 0; c < 3; c++)
            for (int e = 0; e <= c; e++)
                metric[e][c] = metric[c][e] -= removed * scale[a] * tangents[a][c] * tangents[a][e];
}

/* A change (X, W) of the homogeneous model moves its point S by (X - S W) / w. */
INLINE void weigh_points(form f, const lsp_metric_job *job, const polynomial *on, bool slides,
                         int i, metric_block *b) {
    const vec at[2] = {VEC(b->at[0] + i), VEC(b->at[1] + i)};
    vec d[LSP_EXPANSION][4], gap[4], metric[4][4] = {0};
    jet_at(f, on, at[0], at[1], d);
    for (int c = 0; c < 3; c++) {
        gap[c] = VEC(b->point[c] + i) - d[LSP_AT][c];
        metric[c][c] = splat(1);
    }
    if (slides)
        discount_sliding(job, d, at, gap, metric);
    gap[3] = -dot_lanes(gap, d[LSP_AT]);
    for (int c = 0; c < 4; c++) {
        metric[3][c] = -dot_lanes(metric[c], d[LSP_AT]);
        metric[c][3] = metric[3][c];
    }
    const vec scale = 1 / d[LSP_AT][3], weight = VEC(b->weight[0] + i) * scale;
    for (int c = 0; c < 4; c++) {
        VEC(b->pull[c] + i) = weight * gap[c];
        for (int e = 0; e <= c; e++)
            VEC(b->metric[lsp_metric_entry(c, e)] + i) = weight * scale * metric[c][e];
    }
}

/* moments[m][n] += the sum of values times power m in u and power n in v, of the degrees p and q.
 */
INLINE void add_moments(int p, int q, const metric_block *b, const double *values, int count,
                        lsp_moments moments) {
    for (int m = 0; m <= p; m++)
        for (int first = 0; first <= q; first += 8) {
            vec sums[8] = {0};
            for (int i = 0; i < count; i += LANES) {
                const vec factor = VEC(values + i) * VEC(b->powers[0][m] + i);
                LSP_UNROLL
                for (int n = 0; n < 8; n++)
                    if (first + n <= q)
                        sums[n] += factor * VEC(b->powers[1][first + n] + i);
            }
            LSP_UNROLL
            for (int n = 0; n < 8; n += LANES) {
                transpose(sums + n);
                for (int lane = 1; lane < LANES; lane++)
                    sums[n] += sums[n + lane];
                VEC(&moments[m][first + n]) += sums[n];
            }
        }
}

INLINE void fill_powers(int degree, const double *edge, int a, int count, metric_block *b) {
    for (int i = 0; i < count; i += LANES) {
        vec powers[MAX_TERMS];
        take_powers(degree, (VEC(b->at[a] + i) - edge[0]) * (1 / (edge[1] - edge[0])), splat(1),
                    powers);
        for (int m = 0; m <= degree; m++)
            VEC(b->powers[a][m] + i) = powers[m];
    }
}

INLINE void sum_metric_of_form(form f, const lsp_metric_job *job, const int32_t cell[2],
                               bool slides, const int32_t *rows, int32_t left,
                               lsp_metric_sums *sums) {
    const double *u = (const double *)job->search->array[LSP_SEARCH_KNOTS] + f.p + cell[0];
    const double *v = (const double *)job->search->array[LSP_SEARCH_KNOTS + 1] + f.q + cell[1];
    const bool is_round = !slides && job->channels < 4; /* The same in all directions. */
    const int entries = is_round ? 1 : lsp_metric_entry(job->channels, 0);
    polynomial on;
    metric_block b;
    wanted_rows ahead = rows_to_want(job->samples, job->first);
    expand_cell(f, job->search, cell, &on);
    for (; left > 0; left -= LSP_BLOCK, rows += LSP_BLOCK) {
        const int count = LSP_MIN(left, LSP_BLOCK);
        read_points(job, rows, count, &b);
        ahead.order = rows + LSP_AHEAD;
        for (int i = 0; i < count; i += LANES) {
            for (int k = i; k < i + LANES; k++) {
                prefetch_coords(&ahead, k);
                prefetch_sources(&ahead, k);
            }
            weigh_points(f, job, &on, slides, i, &b);
        }
        fill_powers(f.p, u, 0, count, &b);
        fill_powers(f.q, v, 1, count, &b);
        for (int c = 0; c < job->channels; c++)
            add_moments(f.p, f.q, &b, b.pull[c], count, sums->pull[c]);
        fill_powers(2 * f.p, u, 0, count, &b);
        fill_powers(2 * f.q, v, 1, count, &b);
        for (int k = 0; k < entries; k++)
            add_moments(2 * f.p, 2 * f.q, &b, b.metric[k], count, sums->metric[k]);
    }
    for (int c = 1; is_round && c < job->channels; c++)
        memcpy(sums->metric[lsp_metric_entry(c, c)], sums->metric[0], sizeof(lsp_moments));
}

static void sum_metric(const lsp_metric_job *job, const int32_t cell[2], bool slides,
                       const int32_t *rows, int32_t count, lsp_metric_sums *sums) {
    for (int k = 0; k < LSP_METRIC_ENTRIES; k++) {
        const size_t used = (size_t)(2 * job->search->degree[0] + 1) * sizeof sums->metric[k][0];
        memset(sums->metric[k], 0, used);
        memset(sums->pull[k % 4], 0, used);
    }
    WITH_FORM(job->search, sum_metric_of_form, job, cell, slides, rows, count, sums);
}

INLINE void combine_columns(int vectors, int count, const double *factors, const double *rows,
                            int pitch, double *out) {
    vec sums[2 * LSP_TILE / LANES] = {0};
    for (int k = 0; k < count; k++, rows += pitch)
        LSP_UNROLL
    for (int v = 0; v < vectors; v++)
        sums[v] += factors[k] * VEC(rows + v * LANES);
    LSP_UNROLL
    for (int v = 0; v < vectors; v++)
        VEC(out + v * LANES) = sums[v];
}

static void combine_rows(int count, const double *factors, const double *rows, int pitch,
                         int length, double *out) {
    int j = 0;
    for (; j + LSP_TILE < length; j += 2 * LSP_TILE)
        combine_columns(2 * LSP_TILE / LANES, count, factors, rows + j, pitch, out + j);
    if (j < length)
        combine_columns(LSP_TILE / LANES, count, factors, rows + j, pitch, out + j);
}

#endif
