/* Between two knot lines the curve is a polynomial, in homogeneous coordinates: the diagonal of
 * the Bezier patch over that piece's box. Each control point is a blossom of one such piece. */
#include "io/write/edge_curve.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/eval.h"

enum { MAX_CURVE_ORDER = 2 * LSPIA_MAX_DEGREE + 1 };

/* Crossings nearer than this in t become one knot, as CAD systems would take them. */
static const double SAME_KNOT = 1e-9;
static const double LINE_KNOTS[] = {0, 0, 1, 1};

typedef struct {
    double t;
    int repeats;
} crossing;

typedef struct {
    const lspia_model *surface;
    const double *from, *to;
    int degree[2];    /* What each direction adds to the degree: 0 if it does not change. */
    double origin[3]; /* Taken off the points, to keep the digits of map coordinates. */
} line;

typedef struct {
    const double *knots; /* Its two ends. */
    double points[MAX_CURVE_ORDER][4];
} bezier_piece;

static int by_place(const void *a, const void *b) {
    const double s = ((const crossing *)a)->t, t = ((const crossing *)b)->t;
    return (s > t) - (s < t);
}

static double place_at(const line *on, int a, double t) {
    return on->from[a] + t * (on->to[a] - on->from[a]);
}

/* The knot lines of direction `a` that may be crossed are knots[first..last]. */
static void knot_range(const line *on, int a, int64_t *first, int64_t *last) {
    const lsp_axis *axis = &on->surface->space.axis[a];
    *first = axis->degree + 1 + lsp_axis_cell(axis, fmin(on->from[a], on->to[a]));
    *last = axis->degree + lsp_axis_cell(axis, fmax(on->from[a], on->to[a]));
}

static int64_t find_crossings(const line *on, crossing *found) {
    int64_t count = 0;
    for (int a = 0; a < 2; a++) {
        const double *knots = on->surface->space.axis[a].knots;
        int64_t first = 0, last = 0;
        knot_range(on, a, &first, &last);
        for (int64_t k = first; k <= last; k++) {
            const double t = (knots[k] - on->from[a]) / (on->to[a] - on->from[a]);
            if (!(t > SAME_KNOT && t < 1 - SAME_KNOT))
                continue;
            if (knots[k] == knots[k - 1])
                found[count - 1].repeats++;
            else
                found[count++] = (crossing){t, on->degree[1 - a] + 1};
        }
    }
    qsort(found, (size_t)count, sizeof *found, by_place);
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++)
        if (kept && found[k].t - found[kept - 1].t < SAME_KNOT)
            found[kept - 1].repeats = LSP_MAX(found[kept - 1].repeats, found[k].repeats);
        else
            found[kept++] = found[k];
    return kept;
}

/* shares[b][k]: what function cell + k gives to Bezier point b of the piece from t[0] to t[1],
 * times that point's binomial coefficient. Returns the cell. */
static int64_t piece_shares(const line *on, int a, const double t[2],
                            double shares[LSP_MAX_ORDER][LSP_MAX_ORDER]) {
    const lsp_axis *axis = &on->surface->space.axis[a];
    const int64_t cell = lsp_axis_cell(axis, place_at(on, a, (t[0] + t[1]) / 2));
    const double *knot = axis->knots + axis->degree + cell;
    double binomial = 1;
    for (int b = 0; b <= on->degree[a]; b++) {
        shares[b][0] = binomial;
        for (int d = 1; d <= axis->degree; d++) {
            const double place = place_at(on, a, t[d <= b]);
            double carried = 0;
            for (int k = 0; k < d; k++) {
                const double share = shares[b][k] / (knot[k + 1] - knot[k + 1 - d]);
                shares[b][k] = carried + share * (knot[k + 1] - place);
                carried = share * (place - knot[k + 1 - d]);
            }
            shares[b][d] = carried;
        }
        binomial = binomial * (on->degree[a] - b) / (b + 1);
    }
    return cell;
}

/* bezier: [degree + 1] of (wx, wy, wz, w). */
static void piece_bezier(const line *on, const double t[2], double bezier[MAX_CURVE_ORDER][4]) {
    const lsp_space *space = &on->surface->space;
    double in_u[LSP_MAX_ORDER][LSP_MAX_ORDER] = {{0}}, in_v[LSP_MAX_ORDER][LSP_MAX_ORDER] = {{0}};
    const int64_t cell_u = piece_shares(on, 0, t, in_u), cell_v = piece_shares(on, 1, t, in_v);
    memset(bezier, 0, MAX_CURVE_ORDER * sizeof *bezier);
    for (int i = 0; i <= space->axis[0].degree; i++)
        for (int j = 0; j <= space->axis[1].degree; j++) {
            const int64_t index = (cell_u + i) * space->axis[1].count + cell_v + j;
            const double weight = space->weights ? space->weights[index] : 1;
            double point[4] = {0, 0, 0, weight};
            for (int c = 0; c < 3; c++)
                point[c] = weight * (on->surface->control[3 * index + c] - on->origin[c]);
            for (int r = 0; r <= on->degree[0]; r++)
                for (int s = 0; s <= on->degree[1]; s++)
                    for (int c = 0; c < 4; c++)
                        bezier[r + s][c] += in_u[r][i] * in_v[s][j] * point[c];
        }
    const int degree = on->degree[0] + on->degree[1];
    double binomial = 1;
    for (int b = 0; b <= degree; b++) {
        for (int c = 0; c < 4; c++)
            bezier[b][c] /= binomial;
        binomial = binomial * (degree - b) / (b + 1);
    }
}

/* knots: the degree + 2 that the control point's function spans. Any piece among them gives the
 * point, and the longest gives it with the least rounding. */
static void control_point(const line *on, const double *knots, bezier_piece *recent,
                          double point[3], double *weight) {
    const int degree = on->degree[0] + on->degree[1];
    const double *piece = knots;
    for (int k = 1; k <= degree; k++)
        if (knots[k + 1] - knots[k] > piece[1] - piece[0])
            piece = knots + k;
    if (recent->knots != piece)
        piece_bezier(on, recent->knots = piece, recent->points);
    double bezier[MAX_CURVE_ORDER][4];
    memcpy(bezier, recent->points, sizeof bezier);
    for (int d = 1; d <= degree; d++) {
        const double share = (knots[d] - piece[0]) / (piece[1] - piece[0]);
        for (int b = 0; b <= degree - d; b++)
            for (int c = 0; c < 4; c++)
                bezier[b][c] = (1 - share) * bezier[b][c] + share * bezier[b + 1][c];
    }
    *weight = bezier[0][3];
    for (int c = 0; c < 3; c++)
        point[c] = on->origin[c] + bezier[0][c] / *weight;
}

/* Changes the parameter by a Moebius map that makes both end weights 1, so that a reader's
 * x * w / w is x there. The line follows the same map with the weights `line_weights`. */
static void level_ends(int degree, int64_t net, double *knots, double *weights,
                       double line_weights[2]) {
    const double first = weights[0], ratio = pow(first / weights[net - 1], 1.0 / degree);
    for (int64_t k = 0; k <= net + degree; k++)
        knots[k] /= knots[k] + ratio * (1 - knots[k]);
    for (int64_t i = 0; i < net; i++) {
        weights[i] /= first;
        for (int k = 1; k <= degree; k++)
            weights[i] *= 1 - knots[i + k] + ratio * knots[i + k];
    }
    weights[net - 1] = line_weights[0] = 1;
    line_weights[1] = ratio;
}

static lspia_spline curve_view(int dim, int degree, int64_t net, const double *knots,
                               const double *control) {
    return (lspia_spline){.param_dim = 1,
                          .dim = dim,
                          .degree = {degree},
                          .net = {net},
                          .knots = {knots},
                          .control_points = control};
}

/* crossings: [count], the curve's two ends included. */
static bool fill_curve(const line *on, const crossing *crossings, int64_t count,
                       lsp_edge_curve *curve) {
    const int degree = on->degree[0] + on->degree[1];
    int64_t knot_count = 0;
    for (int64_t k = 0; k < count; k++)
        knot_count += crossings[k].repeats;
    const int64_t net = knot_count - degree - 1;
    double *knots = curve->memory = lsp_alloc_zero(knot_count + 4 * net + 2, sizeof(double));
    if (!knots)
        return false;
    double *control = knots + knot_count, *weights = control + 3 * net;
    for (int64_t k = 0, used = 0; k < count; k++)
        for (int r = 0; r < crossings[k].repeats; r++)
            knots[used++] = crossings[k].t;
    bezier_piece recent = {0};
    for (int64_t i = 0; i < net; i++)
        control_point(on, knots + i, &recent, control + 3 * i, weights + i);
    /* Neighbours must meet to the last bit, which at map coordinates is more than readers forgive.
     */
    lsp_model_point(on->surface, on->from[0], on->from[1], control);
    lsp_model_point(on->surface, on->to[0], on->to[1], control + 3 * (net - 1));
    curve->in_uv = curve_view(2, 1, 2, LINE_KNOTS, on->from);
    curve->in_space = curve_view(3, degree, net, knots, control);
    if (on->surface->space.weights) {
        level_ends(degree, net, knots, weights, weights + net);
        curve->in_space.weights = weights;
        curve->in_uv.weights = weights + net;
    }
    return true;
}

/* False if overflow or rounding has spoilt the curve. */
static bool is_sound(const lspia_spline *curve) {
    for (int64_t i = 0; i < curve->net[0]; i++) {
        const double *point = curve->control_points + 3 * i, *knots = curve->knots[0] + i;
        const double weight = curve->weights ? curve->weights[i] : 1;
        if (!(knots[0] < knots[curve->degree[0] + 1] && weight > 0 &&
              isfinite(weight + point[0] + point[1] + point[2])))
            return false;
    }
    return true;
}

lspia_status lsp_edge_curve_create(const lspia_model *surface, const double ends[4],
                                   lsp_edge_curve *curve, lspia_error *err) {
    const double *from = ends, *to = ends + 2;
    line on = {.surface = surface, .from = from, .to = to};
    memcpy(on.origin, surface->control, sizeof on.origin);
    int64_t most = 2;
    for (int a = 0; a < 2; a++) {
        on.degree[a] = from[a] == to[a] ? 0 : surface->space.axis[a].degree;
        int64_t first = 0, last = 0;
        knot_range(&on, a, &first, &last);
        most += last - first + 1;
    }
    crossing *crossings = lsp_alloc_zero(most, sizeof *crossings);
    if (!crossings)
        return LSP_NO_MEMORY(err, "an edge");
    const int64_t count = find_crossings(&on, crossings + 1) + 2;
    crossings[0] = (crossing){0, on.degree[0] + on.degree[1] + 1};
    crossings[count - 1] = (crossing){1, crossings[0].repeats};
    const bool filled = fill_curve(&on, crossings, count, curve);
    lsp_free(crossings);
    if (!filled)
        return LSP_NO_MEMORY(err, "an edge");
    if (is_sound(&curve->in_space))
        return LSPIA_OK;
    lsp_free(curve->memory);
    return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                    "the surface's weights or knots are too extreme to compute its edges; fit "
                    "without --optimize, or write a mesh");
}
