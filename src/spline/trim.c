#include "spline/trim.h"

#include <float.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/axis.h"

enum { MAX_BANDS = 1024 };

/* A question about one place, and what the edges seen so far say. */
typedef struct {
    double at[2];
    double slack[2]; /* How near to an edge counts as on it. */
    bool odd, on_edge;
} probe;

static lsp_axis axis_of(const lspia_spline *spline, int a) {
    return (lsp_axis){spline->degree[a], spline->periodic[a] != 0, spline->net[a],
                      (double *)spline->knots[a]};
}

static double slack_of(const lsp_axis *axis) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    return 1e-12 * (high - low) + 4 * DBL_EPSILON * fmax(fabs(low), fabs(high));
}

/* Counts the crossings of a ray along u (Shimrat, 1962). */
static void meet_edge(probe *p, const double *uv, int64_t from, int64_t to) {
    const double av = uv[2 * from + 1] - p->at[1], bv = uv[2 * to + 1] - p->at[1];
    if (LSP_MIN(av, bv) > p->slack[1] || LSP_MAX(av, bv) < -p->slack[1])
        return;
    const double au = uv[2 * from] - p->at[0], bu = uv[2 * to] - p->at[0];
    const double side = au * bv - av * bu;
    if (LSP_MIN(au, bu) <= p->slack[0] && LSP_MAX(au, bu) >= -p->slack[0] &&
        fabs(side) <= p->slack[0] * fabs(bv - av) + p->slack[1] * fabs(bu - au))
        p->on_edge = true;
    if ((av > 0) != (bv > 0) && (side > 0) == (bv > 0))
        p->odd = !p->odd;
}

static int64_t next_vertex(const lspia_spline *spline, int64_t loop, int64_t k) {
    return k + 1 < spline->trim_start[loop + 1] ? k + 1 : spline->trim_start[loop];
}

static int64_t band_of(const lsp_trim_index *index, double v) {
    const lsp_axis axis = axis_of(index->spline, 1);
    const double share = (v - lsp_axis_low(&axis)) / (lsp_axis_high(&axis) - lsp_axis_low(&axis));
    return (int64_t)fmin(fmax(share * (double)index->bands, 0), (double)(index->bands - 1));
}

static bool inside_loops(const lsp_trim_index *index, probe p) {
    const lspia_spline *spline = index->spline;
    if (index->bands > 0) {
        const int64_t band = band_of(index, p.at[1]);
        for (int64_t e = index->band_start[band]; e < index->band_start[band + 1]; e++)
            meet_edge(&p, spline->trim_uv, index->edges[e][0], index->edges[e][1]);
    } else {
        for (int64_t loop = 0; loop < spline->trim_loops; loop++)
            for (int64_t k = spline->trim_start[loop]; k < spline->trim_start[loop + 1]; k++)
                meet_edge(&p, spline->trim_uv, k, next_vertex(spline, loop, k));
    }
    return p.odd || p.on_edge;
}

bool lsp_trim_index_contains(const lsp_trim_index *index, double u, double v) {
    if (index->spline->trim_loops == 0)
        return true;
    if (!isfinite(u) || !isfinite(v))
        return false;
    /* A place on a seam has a name at each end of the period. */
    double names[2][2] = {{u, u}, {v, v}}, slack[2];
    int count[2] = {1, 1};
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = axis_of(index->spline, a);
        slack[a] = slack_of(&axis);
        if (!axis.periodic)
            continue;
        const double t = names[a][0] = lsp_axis_confine(&axis, names[a][0]);
        if (t <= lsp_axis_low(&axis) + slack[a])
            names[a][count[a]++] = lsp_axis_high(&axis);
        else if (t >= lsp_axis_high(&axis) - slack[a])
            names[a][count[a]++] = lsp_axis_low(&axis);
    }
    for (int i = 0; i < count[0]; i++)
        for (int j = 0; j < count[1]; j++)
            if (inside_loops(index, (probe){.at = {names[0][i], names[1][j]},
                                            .slack = {slack[0], slack[1]}}))
                return true;
    return false;
}

bool lsp_trim_contains(const lspia_spline *spline, double u, double v) {
    return lsp_trim_index_contains(&(lsp_trim_index){.spline = spline}, u, v);
}

/* Counts each band's edges into band_start; once `edges` exists, files them and counts back. */
static void file_edges(lsp_trim_index *index) {
    const lspia_spline *spline = index->spline;
    const lsp_axis axis = axis_of(spline, 1);
    const double slack = 2 * slack_of(&axis);
    for (int64_t loop = 0; loop < spline->trim_loops; loop++)
        for (int64_t k = spline->trim_start[loop]; k < spline->trim_start[loop + 1]; k++) {
            const int64_t next = next_vertex(spline, loop, k);
            const double a = spline->trim_uv[2 * k + 1], b = spline->trim_uv[2 * next + 1];
            const int64_t last = band_of(index, fmax(a, b) + slack);
            for (int64_t band = band_of(index, fmin(a, b) - slack); band <= last; band++) {
                if (!index->edges) {
                    index->band_start[band]++;
                    continue;
                }
                int64_t *edge = index->edges[--index->band_start[band]];
                edge[0] = k;
                edge[1] = next;
            }
        }
}

lspia_status lsp_trim_index_create(lsp_trim_index *index, const lspia_spline *spline,
                                   lspia_error *err) {
    *index = (lsp_trim_index){.spline = spline};
    if (spline->trim_loops == 0)
        return LSPIA_OK;
    index->bands = LSP_MIN(spline->trim_start[spline->trim_loops], MAX_BANDS);
    index->band_start = lsp_alloc_zero(index->bands + 1, sizeof(int64_t));
    if (index->band_start) {
        file_edges(index);
        for (int64_t band = 0; band < index->bands; band++)
            index->band_start[band + 1] += index->band_start[band];
        index->edges = lsp_alloc(index->band_start[index->bands], sizeof *index->edges);
    }
    if (!index->band_start || !index->edges) {
        lsp_trim_index_release(index);
        return LSP_NO_MEMORY(err, "the trim's edges");
    }
    file_edges(index);
    return LSPIA_OK;
}

void lsp_trim_index_release(lsp_trim_index *index) {
    lsp_free(index->band_start);
    lsp_free(index->edges);
    *index = (lsp_trim_index){0};
}
