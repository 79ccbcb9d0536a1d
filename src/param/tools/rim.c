/* A rim is the lowest curve of a family that no point lies beyond, which is the likeliest if the
 * points fall at random. The families are plane cuts with more and more waves. Heights are measured
 * outwards from the plane of the pilot's edge. */
#include "param/tools/rim.h"

#include "param/tools/frame.h"

#define SECTORS 192
#define PLANE_TERMS 3
#define MAX_TERMS 15
/* A term that is not needed cuts off room for about one point. It must cut off this many. */
#define POINTS_A_TERM 4.0
/* How far in v the tip of a slanting rim may lie past the last point. */
#define TIP 0.02

typedef struct {
    const lsp_pilot *pilot;
    int end;
    lsp_frame plane; /* Its normal points outwards. */
} edge;

typedef struct {
    double term[MAX_TERMS];
    double height;
    double climb; /* The height that a unit of v gains outwards. */
} edge_place;

/* The outermost point of each sector that has any. */
typedef struct {
    int count;
    edge_place place[SECTORS]; /* With the heights of the points. */
    double density;            /* Points for each unit of height. */
    double edge_height;        /* The mean height of the pilot's edge in those sectors. */
    double farthest;           /* Past the edge, in v. */
} outermost;

typedef struct {
    int terms;
    double weight[MAX_TERMS];
    double mean; /* Height. */
} rim;

static edge edge_of(const lsp_pilot *pilot, int end) {
    enum { PLACES = 32 };
    double q[PLACES][3], outwards[3] = {0};
    for (int k = 0; k < PLACES; k++) {
        const lsp_pilot_point at = lsp_pilot_at(pilot, (double[]){(double)k / PLACES, end});
        for (int c = 0; c < 3; c++) {
            q[k][c] = at.q[c];
            outwards[c] += (2 * end - 1) * at.tangent[1][c];
        }
    }
    edge found = {pilot, end, lsp_frame_of(q, NULL, PLACES)};
    /* A flat section may wave more than it is thick, so the normal is the axis nearest outwards. */
    double(*axis)[3] = found.plane.axis;
    const int normal =
        fabs(lsp_dot3(axis[1], outwards)) > 2 * fabs(lsp_dot3(axis[2], outwards)) ? 1 : 2;
    const double sign = copysign(1, lsp_dot3(axis[normal], outwards));
    for (int c = 0; c < 3; c++) {
        const double kept = axis[normal][c];
        axis[normal][c] = axis[2][c];
        axis[2][c] = sign * kept;
    }
    return found;
}

static double above(const edge *line, int a, const double q[3]) {
    return lsp_dot3(q, line->plane.axis[a]) - lsp_dot3(line->plane.centre, line->plane.axis[a]);
}

static edge_place place_on_edge(const edge *line, double u) {
    const lsp_pilot_point at = lsp_pilot_at(line->pilot, (double[]){u, line->end});
    /* A lip that flares into the plane of its edge gains no height, but still has a length. */
    const double climb = fmax((2 * line->end - 1) * lsp_dot3(at.tangent[1], line->plane.axis[2]),
                              0.3 * lsp_norm3(at.tangent[1]) + 1e-12);
    edge_place place = {
        {1, above(line, 0, at.q), above(line, 1, at.q)}, above(line, 2, at.q), climb};
    const double cosine = cos(2 * LSP_PI * u), sine = sin(2 * LSP_PI * u);
    double wave[2] = {1, 0};
    for (int k = PLANE_TERMS; k < MAX_TERMS; k += 2) {
        place.term[k] = wave[0] * cosine - wave[1] * sine;
        place.term[k + 1] = wave[1] = wave[1] * cosine + wave[0] * sine;
        wave[0] = place.term[k];
    }
    return place;
}

static double height_of(const double *weight, int terms, const edge_place *place) {
    double sum = 0;
    for (int k = 0; k < terms; k++)
        sum += weight[k] * place->term[k];
    return sum;
}

static void find_outermost(const edge *line, const lsp_placed *points, outermost *found) {
    const int sectors = LSP_MIN(SECTORS, points->count / 24 + 1), outwards = 2 * line->end - 1;
    int best[SECTORS];
    for (int sector = 0; sector < sectors; sector++)
        best[sector] = -1;
    for (int k = 0; k < points->count; k++) {
        /* The offset keeps a lattice off the sectors' edges. */
        const double *t = points->t[k], u = t[0] + 0.00137;
        const int sector = (int)fmin(sectors - 1, (u - floor(u)) * sectors);
        if (best[sector] < 0 || outwards * (t[1] - points->t[best[sector]][1]) > 0)
            best[sector] = k;
    }
    double climb = 0, height = 0;
    found->count = 0;
    found->farthest = -INFINITY;
    for (int sector = 0; sector < sectors; sector++) {
        if (best[sector] < 0)
            continue;
        const double *t = points->t[best[sector]];
        const edge_place place = found->place[found->count] = place_on_edge(line, t[0]);
        const double past = outwards * (t[1] - line->end);
        /* Round a bend, a point that is far from the end may lie above its plane. */
        const double limit = place.height + (past + TIP) * place.climb;
        found->place[found->count++].height = fmin(above(line, 2, points->q[best[sector]]), limit);
        found->farthest = fmax(found->farthest, past);
        climb += place.climb;
        height += place.height;
    }
    found->density = points->count * found->count / climb;
    found->edge_height = height / found->count;
}

/* A damped Newton step for the sum of gap - barrier * log(gap). */
static void tighten(const outermost *points, double barrier, rim *curve) {
    const int terms = curve->terms;
    double matrix[MAX_TERMS * MAX_TERMS] = {0}, step[MAX_TERMS] = {0}, gap[SECTORS];
    for (int k = 0; k < points->count; k++) {
        const double *term = points->place[k].term;
        gap[k] = height_of(curve->weight, terms, &points->place[k]) - points->place[k].height;
        const double push = barrier / gap[k], stiffness = push / gap[k];
        for (int i = 0; i < terms; i++) {
            step[i] += (push - 1) * term[i];
            for (int j = 0; j <= i; j++)
                matrix[i * terms + j] += stiffness * term[i] * term[j];
        }
    }
    /* On a round edge the first wave repeats the plane. */
    for (int i = 1; i < terms; i++)
        matrix[i * terms + i] += 1e-9 * matrix[0];
    if (!lsp_solve_definite(terms, matrix, step))
        return;
    double closing = 1;
    for (int k = 0; k < points->count; k++)
        closing = fmax(closing, -height_of(step, terms, &points->place[k]) / (0.8 * gap[k]));
    for (int i = 0; i < terms; i++)
        curve->weight[i] += step[i] / closing;
}

/* A linear programme, solved from inside. */
static rim fit_rim(const outermost *points, int terms) {
    enum { STEPS = 32 };
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < points->count; k++) {
        low = fmin(low, points->place[k].height);
        high = fmax(high, points->place[k].height);
    }
    const double last = 0.1 / (points->density * points->count), first = high - low + last;
    rim curve = {terms, {high + first}, 0};
    for (int n = 0; n < STEPS; n++)
        tighten(points, first * pow(last / first, fmin(1, n / (STEPS - 4.0))), &curve);
    for (int k = 0; k < points->count; k++)
        curve.mean += height_of(curve.weight, terms, &points->place[k]) / points->count;
    return curve;
}

/* What a rim with these terms must gain in mean height to be believed. */
static double price_of(const outermost *points, int terms) {
    return POINTS_A_TERM * terms / points->density;
}

static rim find_rim(const outermost *points, int most) {
    rim best = fit_rim(points, PLANE_TERMS);
    for (int terms = PLANE_TERMS + 4; terms <= LSP_MIN(most, points->count / 2); terms += 4) {
        const rim rival = fit_rim(points, terms);
        if (best.mean - rival.mean > price_of(points, terms - best.terms))
            best = rival;
    }
    return best;
}

void lsp_rims_level(const lsp_pilot *pilot, const lsp_placed *points, bool wavy) {
    const edge edges[2] = {edge_of(pilot, 0), edge_of(pilot, 1)};
    rim rims[2];
    double limit[2];
    for (int end = 0; end < 2; end++) {
        outermost found;
        find_outermost(&edges[end], points, &found);
        rims[end] = find_rim(&found, wavy ? MAX_TERMS : PLANE_TERMS);
        limit[end] = found.farthest + TIP;
    }
    for (int k = 0; k < points->count; k++) {
        double *t = points->t[k], past[2];
        for (int end = 0; end < 2; end++) {
            const edge_place place = place_on_edge(&edges[end], t[0]);
            const double height = height_of(rims[end].weight, rims[end].terms, &place);
            past[end] = fmin((height - place.height) / place.climb, limit[end]);
        }
        t[1] = fmax(0, fmin(1, (t[1] + past[0]) / (1 + past[0] + past[1])));
    }
}

double lsp_rims_overrun(const lsp_pilot *pilot, const lsp_placed *points) {
    double overrun = 0;
    for (int end = 0; end < 2; end++) {
        const edge line = edge_of(pilot, end);
        outermost found;
        find_outermost(&line, points, &found);
        const rim best = find_rim(&found, MAX_TERMS);
        const double gap = found.edge_height - best.mean;
        overrun += gap > price_of(&found, best.terms) ? gap / 2 : 0;
    }
    return overrun;
}
