/* The inside of lsp_trim_index_contains(). Shared with the device. */
#ifndef LSP_SPLINE_TRIM_INDEX_H
#define LSP_SPLINE_TRIM_INDEX_H

#include "lspia.h"
#include "spline/axis.h"

/* The trim's edges, sorted into bands of v, for many questions about one face. */
typedef struct {
    const lspia_spline *spline; /* Borrowed. */
    int64_t bands;
    int64_t *band_start; /* [bands + 1] into `edges` */
    int64_t (*edges)[2]; /* The two vertices of each edge that reaches into a band. */
} lsp_trim_index;
#include <float.h>

/* A question about one place, and what the edges seen so far say. */
typedef struct {
    double at[2];
    double slack[2]; /* How near to an edge counts as on it. */
    bool odd, on_edge;
} lsp_trim_probe;

LSP_SHARED lsp_axis lsp_trim_axis(const lspia_spline *spline, int a) {
    const lsp_axis axis = {spline->degree[a], spline->periodic[a] != 0, spline->net[a],
                           (double *)spline->knots[a]};
    return axis;
}

LSP_SHARED double lsp_trim_slack(const lsp_axis *axis) {
    const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
    return 1e-12 * (high - low) + 4 * DBL_EPSILON * fmax(fabs(low), fabs(high));
}

/* Counts the crossings of a ray along u (Shimrat, 1962). */
LSP_SHARED void lsp_trim_meet_edge(lsp_trim_probe *p, const double *uv, int64_t from, int64_t to) {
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

LSP_SHARED int64_t lsp_trim_next_vertex(const lspia_spline *spline, int64_t loop, int64_t k) {
    return k + 1 < spline->trim_start[loop + 1] ? k + 1 : spline->trim_start[loop];
}

LSP_SHARED int64_t lsp_trim_band(const lsp_trim_index *index, double v) {
    const lsp_axis axis = lsp_trim_axis(index->spline, 1);
    const double share = (v - lsp_axis_low(&axis)) / (lsp_axis_high(&axis) - lsp_axis_low(&axis));
    return (int64_t)fmin(fmax(share * (double)index->bands, 0), (double)(index->bands - 1));
}

LSP_SHARED bool lsp_trim_inside_loops(const lsp_trim_index *index, lsp_trim_probe p) {
    const lspia_spline *spline = index->spline;
    if (index->bands > 0) {
        const int64_t band = lsp_trim_band(index, p.at[1]);
        for (int64_t e = index->band_start[band]; e < index->band_start[band + 1]; e++)
            lsp_trim_meet_edge(&p, spline->trim_uv, index->edges[e][0], index->edges[e][1]);
    } else {
        for (int64_t loop = 0; loop < spline->trim_loops; loop++)
            for (int64_t k = spline->trim_start[loop]; k < spline->trim_start[loop + 1]; k++)
                lsp_trim_meet_edge(&p, spline->trim_uv, k, lsp_trim_next_vertex(spline, loop, k));
    }
    return p.odd || p.on_edge;
}

LSP_SHARED bool lsp_trim_test(const lsp_trim_index *index, double u, double v) {
    if (index->spline->trim_loops == 0)
        return true;
    if (!isfinite(u) || !isfinite(v))
        return false;
    /* A place on a seam has a name at each end of the period. */
    double names[2][2] = {{u, u}, {v, v}}, slack[2];
    int count[2] = {1, 1};
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_trim_axis(index->spline, a);
        slack[a] = lsp_trim_slack(&axis);
        if (!axis.periodic)
            continue;
        const double t = names[a][0] = lsp_axis_confine(&axis, names[a][0]);
        if (t <= lsp_axis_low(&axis) + slack[a])
            names[a][count[a]++] = lsp_axis_high(&axis);
        else if (t >= lsp_axis_high(&axis) - slack[a])
            names[a][count[a]++] = lsp_axis_low(&axis);
    }
    for (int i = 0; i < count[0]; i++)
        for (int j = 0; j < count[1]; j++) {
            const lsp_trim_probe probe = {
                {names[0][i], names[1][j]}, {slack[0], slack[1]}, false, false};
            if (lsp_trim_inside_loops(index, probe))
                return true;
        }
    return false;
}

#endif
