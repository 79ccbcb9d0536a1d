/* A P-spline (Eilers and Marx, 1996): least squares, with a penalty on differences. */
#include "param/tools/pilot.h"

#include "base/memory.h"
#include "linalg/skyline.h"

/* The penalties, for each point that a control point has. That on second differences keeps a sheet
 * calm where it has no points. It would straighten the ends of a bent tube or spine, which have
 * little of it. */
#define PENALTY 1e-3
#define ON_BENDS 0.01
#define FOOT_STEPS 20

/* The basis functions that act at one parameter. */
typedef struct {
    int count;
    int index[4];
    double value[4], slope[4];
} basis;

static inline basis basis_at(const lsp_pilot *pilot, int a, double t) {
    const int cells = pilot->cells[a];
    if (cells == 0)
        return (basis){.count = 1, .value = {1}};
    const double place = (pilot->closed[a] ? t - floor(t) : t) * cells;
    const double inside = place > 0 ? LSP_MIN(place, cells) : 0;
    const int cell = LSP_MIN((int)inside, cells - 1), net = lsp_pilot_net(pilot, a);
    const double x = inside - cell, y = 1 - x;
    basis found = {4,
                   {0},
                   {y * y * y, 4 + x * x * (3 * x - 6), 4 + y * y * (3 * y - 6), x * x * x},
                   {-y * y / 2, x * (1.5 * x - 2), y * (2 - 1.5 * y), x * x / 2}};
    for (int k = 0; k < 4; k++) {
        found.index[k] = cell + k < net ? cell + k : cell + k - net;
        found.value[k] = found.value[k] * (1.0 / 6) + found.slope[k] * (place - inside);
        found.slope[k] *= cells;
    }
    return found;
}

/* The shorter direction runs fastest, which keeps the band narrow. */
static inline int unknown(const int net[2], int i, int j) {
    return net[0] < net[1] ? j * net[0] + i : i * net[1] + j;
}

/* The least index of a function that overlaps function i. */
static int first_overlap(const lsp_pilot *pilot, int a, int i) {
    return pilot->closed[a] && i + 3 >= pilot->cells[a] ? 0 : LSP_MAX(i - 3, 0);
}

static lspia_status create_matrix(const lsp_pilot *pilot, const int net[2], lsp_skyline *matrix,
                                  lspia_error *err) {
    const int n = net[0] * net[1];
    *matrix = (lsp_skyline){.n = n, .start = lsp_alloc_zero(n + 1, sizeof *matrix->start)};
    if (!matrix->start)
        return LSP_NO_MEMORY(err, "a pilot fit");
    for (int i = 0; i < net[0]; i++)
        for (int j = 0; j < net[1]; j++)
            matrix->start[unknown(net, i, j) + 1] =
                unknown(net, i, j) + 1 -
                unknown(net, first_overlap(pilot, 0, i), first_overlap(pilot, 1, j));
    for (int k = 0; k < n; k++)
        matrix->start[k + 1] += matrix->start[k];
    matrix->values = lsp_alloc_zero(matrix->start[n], sizeof *matrix->values);
    return matrix->values ? LSPIA_OK : LSP_NO_MEMORY(err, "a pilot fit");
}

/* Adds the outer product of a sparse row with itself. */
static inline void add_row(const lsp_skyline *matrix, int count, const int *index,
                           const double *value) {
    for (int m = 0; m < count; m++)
        for (int n = 0; n <= m; n++) {
            const int row = LSP_MAX(index[m], index[n]), column = LSP_MIN(index[m], index[n]);
            matrix->values[matrix->start[row + 1] - 1 - row + column] += value[m] * value[n];
        }
}

static void add_point(const lsp_pilot *pilot, const int net[2], const lsp_skyline *matrix,
                      const double q[3], const double t[2]) {
    const basis u = basis_at(pilot, 0, t[0]), v = basis_at(pilot, 1, t[1]);
    int index[16], count = 0;
    double value[16];
    for (int j = 0; j < v.count; j++)
        for (int i = 0; i < u.count; i++, count++) {
            index[count] = unknown(net, u.index[i], v.index[j]);
            value[count] = u.value[i] * v.value[j];
            for (int c = 0; c < 3; c++)
                pilot->control[index[count]][c] += value[count] * q[c];
        }
    add_row(matrix, count, index, value);
}

static void add_penalty(const lsp_pilot *pilot, const int net[2], const lsp_skyline *matrix, int a,
                        int order, double lambda) {
    double difference[4];
    for (int m = 0; m <= order; m++)
        difference[m] = sqrt(lambda) * lsp_binomial(order, m) * (m % 2 ? -1 : 1);
    for (int line = 0; line < net[1 - a]; line++)
        for (int k = 0; k < net[a] - (pilot->closed[a] ? 0 : order); k++) {
            int index[4];
            for (int m = 0; m <= order; m++)
                index[m] = a == 0 ? unknown(net, (k + m) % net[0], line)
                                  : unknown(net, line, (k + m) % net[1]);
            add_row(matrix, order + 1, index, difference);
        }
}

lspia_status lsp_pilot_fit(lsp_pilot *pilot, const lsp_placed *points, lspia_error *err) {
    const int net[2] = {lsp_pilot_net(pilot, 0), lsp_pilot_net(pilot, 1)};
    lsp_free(pilot->control);
    pilot->control = lsp_alloc_zero(net[0] * net[1], sizeof *pilot->control);
    if (!pilot->control)
        return LSP_NO_MEMORY(err, "a pilot fit");
    lsp_skyline matrix;
    const lspia_status status = create_matrix(pilot, net, &matrix, err);
    if (status == LSPIA_OK) {
        for (int k = 0; k < points->count; k++)
            add_point(pilot, net, &matrix, points->q[k], points->t[k]);
        const double lambda = PENALTY * points->count / (double)matrix.n;
        const bool bends = pilot->closed[0] || pilot->cells[1] == 0;
        for (int a = 0; a < 2; a++) {
            add_penalty(pilot, net, &matrix, a, 2, bends ? ON_BENDS * lambda : lambda);
            add_penalty(pilot, net, &matrix, a, 3, lambda);
        }
        lsp_skyline_factorise(&matrix, 1e-12);
        for (int c = 0; c < 3; c++)
            lsp_skyline_solve(&matrix, (double *)pilot->control + c, 3);
    }
    lsp_skyline_release(&matrix);
    return status;
}

lspia_status lsp_pilot_hold_out(lsp_pilot *pilot, const lsp_placed *points, lsp_pilot_error *found,
                                lspia_error *err) {
    const int held = (points->count + 3) / 4;
    const lsp_placed fitted = {points->count - held, points->q, points->t};
    LSP_TRY(lsp_pilot_fit(pilot, &fitted, err));
    double distances = 0, residuals = 0;
    for (int k = fitted.count; k < points->count; k++) {
        double t[2] = {points->t[k][0], points->t[k][1]};
        residuals += lsp_square_distance(points->q[k], lsp_pilot_at(pilot, t).q);
        distances += lsp_pilot_foot(pilot, points->q[k], t);
    }
    *found = (lsp_pilot_error){sqrt(distances / held), sqrt(residuals / held)};
    return LSPIA_OK;
}

lsp_pilot_point lsp_pilot_at(const lsp_pilot *pilot, const double t[2]) {
    const int net[2] = {lsp_pilot_net(pilot, 0), lsp_pilot_net(pilot, 1)};
    const basis u = basis_at(pilot, 0, t[0]), v = basis_at(pilot, 1, t[1]);
    lsp_pilot_point at = {0};
    for (int j = 0; j < v.count; j++) {
        double value[3] = {0}, slope[3] = {0};
        for (int i = 0; i < u.count; i++) {
            const double *control = pilot->control[unknown(net, u.index[i], v.index[j])];
            for (int c = 0; c < 3; c++) {
                value[c] += u.value[i] * control[c];
                slope[c] += u.slope[i] * control[c];
            }
        }
        for (int c = 0; c < 3; c++) {
            at.q[c] += v.value[j] * value[c];
            at.tangent[0][c] += v.value[j] * slope[c];
            at.tangent[1][c] += v.slope[j] * value[c];
        }
    }
    return at;
}

/* A Gauss-Newton step of at most `cells` cells. Returns about what it gains in squared distance. */
static double step_towards(const lsp_pilot *pilot, const lsp_pilot_point *at, const double q[3],
                           double cells, double step[2]) {
    const double *du = at->tangent[0], *dv = at->tangent[1];
    double miss[3];
    lsp_sub3(q, at->q, miss);
    const double uu = lsp_dot3(du, du), uv = lsp_dot3(du, dv), vv = lsp_dot3(dv, dv) + 1e-50;
    const double pull[2] = {lsp_dot3(du, miss), lsp_dot3(dv, miss)};
    const double whole = (pull[0] * vv - pull[1] * uv) / (uu * vv * (1 + 1e-9) - uv * uv + 1e-100);
    /* At a sharp edge the step in u is cut short, and that in v has to suit what is left. */
    step[0] = whole / LSP_MAX(1, fabs(whole) * pilot->cells[0] / cells);
    step[1] = (pull[1] - uv * step[0]) / vv;
    step[1] /= LSP_MAX(1, fabs(step[1]) * pilot->cells[1] / cells);
    return step[0] * pull[0] + step[1] * pull[1];
}

double lsp_pilot_foot(const lsp_pilot *pilot, const double q[3], double t[2]) {
    lsp_pilot_point at = lsp_pilot_at(pilot, t);
    double square = lsp_square_distance(at.q, q), cells = 1, step[2];
    for (int n = 0; n < FOOT_STEPS; n++) {
        if (step_towards(pilot, &at, q, cells, step) < 1e-3 * square + 1e-18)
            break;
        const double next[2] = {t[0] + step[0], t[1] + step[1]};
        const lsp_pilot_point there = lsp_pilot_at(pilot, next);
        const double found = lsp_square_distance(there.q, q);
        if (found < square) {
            at = there;
            square = found;
            t[0] = next[0];
            t[1] = next[1];
            cells = LSP_MIN(1, 2 * cells);
        } else {
            cells = LSP_MAX(fabs(step[0]) * pilot->cells[0], fabs(step[1]) * pilot->cells[1]) / 3;
        }
    }
    return square;
}

void lsp_pilot_sides(const lsp_pilot *pilot, double side[2]) {
    enum { PLACES = 256 };
    side[0] = side[1] = 0;
    for (int k = 0; k < PLACES; k++) {
        const double t[2] = {(k + 0.5) / PLACES, fmod(0.618034 * k, 1)};
        const lsp_pilot_point at = lsp_pilot_at(pilot, t);
        for (int a = 0; a < 2; a++)
            side[a] += lsp_norm3(at.tangent[a]) / PLACES;
    }
}

double lsp_placed_span(const lsp_placed *points, int a) {
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < points->count; k++) {
        low = LSP_MIN(low, points->t[k][a]);
        high = LSP_MAX(high, points->t[k][a]);
    }
    for (int k = 0; k < points->count; k++)
        points->t[k][a] = high > low ? (points->t[k][a] - low) / (high - low) : 0;
    return high - low;
}
