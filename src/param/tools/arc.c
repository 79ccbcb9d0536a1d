#include "param/tools/arc.h"

#include <string.h>

#include "base/vec3.h"
#include "linalg/dense.h"

enum { TERMS = LSP_MAX_ARC_DEGREE + 1 };

lsp_station lsp_track_at(const lsp_track *track, int i) {
    if (i >= 0 && i < track->count)
        return track->at[i];
    const int inside = (i % track->count + track->count) % track->count;
    const int turns = (i - inside) / track->count;
    lsp_station station = track->at[inside];
    station.t += turns * track->period;
    return station;
}

bool lsp_arc_fit(lsp_arc *arc, const lsp_track *track, int first, int end, int degree) {
    const lsp_station start = lsp_track_at(track, first);
    const double length = lsp_track_at(track, end - 1).t - start.t;
    if (end - first <= degree || !(length > 0))
        return false;
    *arc = (lsp_arc){degree, start.t + length / 2, 2 / length, {{0}}};
    const int n = degree + 1;
    double moments[2 * TERMS] = {0}, matrix[TERMS * TERMS];
    for (int i = first; i < end; i++) {
        const lsp_station own = lsp_track_at(track, i);
        double power = 1;
        for (int k = 0; k <= 2 * degree; k++, power *= (own.t - arc->middle) * arc->scale) {
            moments[k] += power;
            for (int c = 0; c < 3 && k < n; c++)
                arc->terms[c][k] += power * (own.q[c] - start.q[c]);
        }
    }
    for (int c = 0; c < 3; c++) {
        for (int k = 0; k < n; k++)
            memcpy(matrix + k * n, moments + k, (size_t)n * sizeof *matrix);
        if (!lsp_solve_definite(n, matrix, arc->terms[c]))
            return false;
        arc->terms[c][0] += start.q[c];
    }
    return true;
}

void lsp_arc_at(const lsp_arc *arc, double t, double point[3], double velocity[3]) {
    const double x = (t - arc->middle) * arc->scale;
    for (int c = 0; c < 3; c++) {
        point[c] = velocity[c] = 0;
        for (int k = arc->degree; k >= 0; k--) {
            velocity[c] = velocity[c] * x + point[c] * arc->scale;
            point[c] = point[c] * x + arc->terms[c][k];
        }
    }
}

lsp_misfit lsp_arc_misfit(const lsp_arc *arc, const lsp_track *track, int first, int end) {
    lsp_misfit sum = {0, 0};
    for (int i = first; i < end; i++) {
        const lsp_station own = lsp_track_at(track, i);
        double miss[3], tangent[3], across[3];
        lsp_arc_at(arc, own.t, miss, tangent);
        lsp_sub3(miss, own.q, miss);
        lsp_cross3(miss, tangent, across);
        sum.whole += lsp_dot3(miss, miss);
        sum.across += track->slides && lsp_dot3(tangent, tangent) > 0
                          ? lsp_dot3(across, across) / lsp_dot3(tangent, tangent)
                          : lsp_dot3(miss, miss);
    }
    return sum;
}

lsp_misfit lsp_track_misfit(const lsp_track *track, int first, int end, int degree) {
    lsp_arc arc;
    return lsp_arc_fit(&arc, track, first, end, degree) ? lsp_arc_misfit(&arc, track, first, end)
                                                        : (lsp_misfit){INFINITY, INFINITY};
}
