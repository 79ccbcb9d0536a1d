#include "feet.cuh"

#include <float.h>

#include "block.cuh"

namespace lsp_cuda {

constexpr int ROUGH_STEPS = 8, EXACT_STEPS = 3;
/* In sides of a cell. After a step this short, FP32 has nothing more to give. */
constexpr float ROUGHLY_SETTLED = 5e-4F;

static __device__ const double *edges_of(const lsp_search &search, int a, int64_t cell) {
    return static_cast<const double *>(search.array[LSP_SEARCH_KNOTS + a]) + search.degree[a] +
           cell;
}

/* polynomials [cells] out. A thread a cell; Q is the degree in v, here and below. */
template <int Q>
static __global__ void expand_cells(const __grid_constant__ lsp_search search,
                                    CellPolynomial *polynomials) {
    const int64_t index = thread_index(), across = search.count[1] - Q,
                  cell[2] = {index / across, index % across};
    if (index >= lsp_search_cells(&search))
        return;
    const double *u = static_cast<const double *>(search.array[LSP_SEARCH_BASIS]) + cell[0] * 16;
    const double *v = static_cast<const double *>(search.array[LSP_SEARCH_BASIS + 1]) +
                      cell[1] * (Q + 1) * (Q + 1);
    const double *control = static_cast<const double *>(search.array[LSP_SEARCH_CONTROL]) +
                            4 * (cell[0] * search.count[1] + cell[1]);
    const double *edge[2] = {edges_of(search, 0, cell[0]), edges_of(search, 1, cell[1])};
    double along_u = 1;
    for (int m = 0; m < 4; m++, along_u *= edge[0][1] - edge[0][0]) {
        double scale = along_u;
        for (int n = 0; n <= Q; n++, scale *= edge[1][1] - edge[1][0])
            for (int c = 0; c < 3; c++) {
                double sum = 0;
                for (int k = 0; k < 4 * (Q + 1); k++)
                    sum += u[4 * m + k % 4] * v[(Q + 1) * n + k / 4] *
                           control[4 * (k % 4 * search.count[1] + k / 4) + c];
                if (m + n == 0)
                    polynomials[index].centre[c] = sum;
                polynomials[index].terms[m][n][c] = m + n > 0 ? static_cast<float>(scale * sum) : 0;
            }
    }
}

template <class T> static __device__ T dot(const T *a, const T *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* d[LSP_AT] runs from the point to the model. False unless the distance is convex here. */
template <int Q, class T>
static __device__ bool newton_step(const T d[LSP_EXPANSION][4], T step[2]) {
    const T su = dot(d[LSP_AT], d[LSP_DU]), sv = dot(d[LSP_AT], d[LSP_DV]);
    const T uu = dot(d[LSP_DU], d[LSP_DU]) + dot(d[LSP_AT], d[LSP_DUU]);
    const T uv = dot(d[LSP_DU], d[LSP_DV]) + dot(d[LSP_AT], d[LSP_DUV]);
    const T vv = Q == 0 ? 1 : dot(d[LSP_DV], d[LSP_DV]) + dot(d[LSP_AT], d[LSP_DVV]);
    const T determinant = uu * vv - uv * uv, inverse = 1 / determinant;
    step[0] = (uv * sv - vv * su) * inverse;
    step[1] = (uv * su - uu * sv) * inverse;
    return uu > 0 && determinant > static_cast<T>(1e-4) * uu * vv;
}

/* Horner's rule for a value, its slope and half its second derivative. */
static __device__ void horner(float x, float term, float sums[3]) {
    sums[2] = sums[2] * x + sums[1];
    sums[1] = sums[1] * x + sums[0];
    sums[0] = sums[0] * x + term;
}

template <int Q>
static __device__ void expand_roughly(const CellPolynomial &on, const float x[2],
                                      const float point[3], float d[LSP_EXPANSION][4]) {
#pragma unroll
    for (int c = 0; c < 3; c++) {
        float by_v[3][3] = {};
#pragma unroll
        for (int m = 3; m >= 0; m--) {
            float row[3] = {};
#pragma unroll
            for (int n = Q; n >= 0; n--)
                horner(x[1], on.terms[m][n][c], row);
#pragma unroll
            for (int k = 0; k < 3; k++)
                horner(x[0], row[k], by_v[k]);
        }
        d[LSP_AT][c] = by_v[0][0] - point[c];
        d[LSP_DU][c] = by_v[0][1];
        d[LSP_DUU][c] = 2 * by_v[0][2];
        d[LSP_DV][c] = by_v[1][0];
        d[LSP_DUV][c] = by_v[1][1];
        d[LSP_DVV][c] = 2 * by_v[2][0];
    }
}

/* Where a search stands. */
struct Position {
    double at[2];
    int64_t cell[2];

    /* Finds the cell again after a move. False if that left the domain. */
    __device__ bool locate(const lsp_search &search) {
        bool inside = true;
#pragma unroll
        for (int a = 0; a < 2; a++) {
            const lsp_axis axis = lsp_search_axis(&search, a);
            const double *edge = edges_of(search, a, cell[a]);
            inside = inside && at[a] >= lsp_axis_low(&axis) && at[a] <= lsp_axis_high(&axis);
            if (inside && !(at[a] >= edge[0] && at[a] < edge[1]))
                cell[a] = lsp_axis_cell(&axis, at[a]);
        }
        return inside;
    }
};

/* False unless each step is short and downhill. */
template <int Q>
static __device__ bool descend_roughly(const lsp_search &search, const CellPolynomial *polynomials,
                                       const double point[3], Position &place) {
    float last = INFINITY;
    for (int steps = 0;;) {
        const CellPolynomial &on =
            polynomials[place.cell[0] * (search.count[1] - Q) + place.cell[1]];
        const double *edge[2] = {edges_of(search, 0, place.cell[0]),
                                 edges_of(search, 1, place.cell[1])};
        float x[2], near[3], d[LSP_EXPANSION][4], step[2], length = 1;
        for (int a = 0; a < 2; a++)
            x[a] = static_cast<float>(place.at[a] - edge[a][0]) /
                       static_cast<float>(edge[a][1] - edge[a][0]) -
                   0.5F;
        for (int c = 0; c < 3; c++)
            near[c] = static_cast<float>(point[c] - on.centre[c]);
        do {
            expand_roughly<Q>(on, x, near, d);
            const float squared = dot(d[LSP_AT], d[LSP_AT]),
                        size = dot(d[LSP_DU], d[LSP_DU]) + dot(d[LSP_DV], d[LSP_DV]);
            if (steps++ == ROUGH_STEPS || !newton_step<Q>(d, step) ||
                !(squared <= 1.001F * last + 1e-9F * size))
                return false;
            length = fmaxf(fabsf(step[0]), fabsf(step[1]));
            last = squared;
            x[0] += step[0];
            x[1] += step[1];
        } while (length > ROUGHLY_SETTLED && fabsf(x[0]) <= 0.5F && fabsf(x[1]) <= 0.5F);
        for (int a = 0; a < (Q ? 2 : 1); a++)
            place.at[a] = edge[a][0] + (x[a] + 0.5) * (edge[a][1] - edge[a][0]);
        if (!(length <= 0.5F) || !place.locate(search))
            return false;
        if (length <= ROUGHLY_SETTLED)
            return true;
    }
}

/* As lsp_descend() ends. */
template <int Q>
static __device__ bool finish_exactly(const lsp_search &search, const double point[3],
                                      Position &place, lsp_foot &foot) {
    for (int steps = 0; steps < EXACT_STEPS; steps++) {
        double d[LSP_EXPANSION][4], step[2], normal[3];
        lsp_search_sums(&search, 3, Q, place.cell, place.at, d);
        lsp_sub3(d[LSP_AT], point, d[LSP_AT]);
        bool settled = true, sound = newton_step<Q>(d, step);
#pragma unroll
        for (int a = 0; a < 2; a++) {
            const double *edge = edges_of(search, a, place.cell[a]);
            foot.at[a] = place.at[a] += step[a];
            sound = sound && fabs(step[a]) <= 0.01 * (edge[1] - edge[0]);
            settled = settled && fabs(step[a]) <= 0.5 * LSP_SETTLED * (edge[1] - edge[0]) &&
                      place.at[a] >= edge[0] && place.at[a] <= edge[1];
        }
        for (int c = 0; c < 3; c++)
            d[LSP_AT][c] += step[0] * d[LSP_DU][c] + step[1] * d[LSP_DV][c];
        const double down[3] = {0, 0, -1};
        lsp_cross3(d[LSP_DU], Q ? d[LSP_DV] : down, normal);
        foot.squared = dot(d[LSP_AT], d[LSP_AT]);
        foot.side = -dot(d[LSP_AT], normal);
        if (!sound || settled || !place.locate(search))
            return sound && settled;
    }
    return false;
}

static __device__ float box_distance(const Box &box, const float point[3]) {
    float squared = 0;
#pragma unroll
    for (int k = 0; k < 3; k++) {
        const float beyond = fmaxf(fabsf(dot(box.axis[k], point) - box.middle[k]) - box.half[k], 0);
        squared += beyond * beyond;
    }
    return squared;
}

static __device__ const lsp_piece &piece_of(const lsp_search &search, const Box &leaf) {
    return static_cast<const lsp_piece *>(search.array[LSP_SEARCH_PIECES])[leaf.piece];
}

/* Whether the foot lies on a piece where the distance has one minimum, and all others are further.
 */
static __device__ bool is_nearest(const lsp_search &search, const Box *boxes, const double point[3],
                                  const lsp_foot &foot) {
    const float near[3] = {static_cast<float>(point[0]), static_cast<float>(point[1]),
                           static_cast<float>(point[2])};
    const float limit = 1.001F * static_cast<float>(foot.squared) + FLT_MIN;
    bool vouched = false;
    for (int32_t node = lsp_search_root(&search); node >= 0;) {
        const Box &box = boxes[node];
        const bool reached = !(box_distance(box, near) > limit);
        node = reached && box.child >= 0 ? box.child : box.next;
        if (!reached || box.child >= 0)
            continue;
        const lsp_piece &piece = piece_of(search, box);
        bool own = true, apart = false;
#pragma unroll
        for (int a = 0; a < 2; a++) {
            const double beyond =
                fabs(lsp_dot3(piece.slab[a].across, point) - piece.slab[a].middle) -
                piece.slab[a].half;
            own = own && foot.at[a] >= piece.low[a] && foot.at[a] <= piece.high[a];
            apart = apart || (beyond > 0 && beyond * beyond > foot.squared);
        }
        if (own ? piece.cuts > 0 || !(foot.squared <= piece.reach * piece.reach) : !apart)
            return false;
        vouched = vouched || own;
    }
    return vouched;
}

/*   rows  [count]  in   sorted by their cells, `keys`
 *   left  [count]  out  the rows that were not settled, in any order
 * A thread a point. */
template <int Q>
static __global__ void __launch_bounds__(BLOCK, 2)
    settle_feet(const __grid_constant__ FeetJob job, const CellPolynomial *polynomials,
                const Box *boxes, const uint32_t *keys, const uint32_t *rows, uint32_t *left,
                unsigned *left_count) {
    const lsp_search &search = job.outputs.search;
    const int64_t i = thread_index(), across = search.count[1] - Q;
    if (i >= job.chunk.rows.count || !job.wants(rows[i]))
        return;
    double point[3];
    Position place = {{}, {keys[i] / across, keys[i] % across}};
    lsp_foot foot;
    if (job.read(rows[i], point, place.at) && place.locate(search) &&
        descend_roughly<Q>(search, polynomials, point, place) &&
        finish_exactly<Q>(search, point, place, foot) &&
        (job.local || is_nearest(search, boxes, point, foot)))
        lsp_write_row(&job.outputs, rows[i], &foot);
    else
        left[atomicAdd(left_count, 1U)] = rows[i];
}

/* Sets outputs.params from the piece that the nearer box at each level leads to. A thread a point.
 */
static __global__ void guess_feet(const __grid_constant__ FeetJob job, const Box *boxes) {
    const lsp_search &search = job.outputs.search;
    const int64_t i = thread_index();
    if (i >= job.chunk.rows.count)
        return;
    double point[3], unused[2];
    job.read(i, point, unused);
    const float near[3] = {static_cast<float>(point[0]), static_cast<float>(point[1]),
                           static_cast<float>(point[2])};
    const Box *box = boxes + lsp_search_root(&search);
    while (box->child >= 0) {
        const Box *halves = boxes + box->child;
        float gap = box_distance(halves[1], near) - box_distance(halves[0], near);
        if (gap == 0) /* It is in both, so their centres decide. */
            for (int side = 0; side < 6; side++) {
                const float offset =
                    dot(halves[side % 2].axis[side / 2], near) - halves[side % 2].middle[side / 2];
                gap += side % 2 ? offset * offset : -offset * offset;
            }
        box = halves + (gap < 0);
    }
    const lsp_piece &piece = piece_of(search, *box);
    for (int a = 0; a < search.param_dim; a++)
        job.outputs.params[i * search.param_dim + a] = fmin(
            fmax(lsp_dot3(piece.guess[a], point) + piece.guess[a][3], piece.low[a]), piece.high[a]);
}

/* A node's children come before it. */
static void list_boxes(const lsp_node *nodes, int32_t count, Box *boxes) {
    const lsp_node &root = nodes[count - 1];
    const double slack = 1e-6 * (lsp_norm3(root.middle) + lsp_norm3(root.half));
    boxes[count - 1].next = -1;
    for (int32_t index = count - 1; index >= 0; index--) {
        const lsp_node &node = nodes[index];
        Box &box = boxes[index];
        for (int k = 0; k < 3; k++) {
            for (int c = 0; c < 3; c++)
                box.axis[k][c] = static_cast<float>(node.axis[c][k]);
            box.middle[k] = static_cast<float>(node.middle[k]);
            box.half[k] = static_cast<float>(node.half[k] + slack);
        }
        box.piece = node.piece;
        if ((box.child = node.child) >= 0) {
            boxes[node.child].next = node.child + 1;
            boxes[node.child + 1].next = box.next;
        }
    }
}

bool QuickSearch::suits(const lsp_search &search, int64_t points) {
    return !search.rational && search.degree[0] == 3 &&
           search.degree[1] == 3 * (search.param_dim - 1) && points >= lsp_search_cells(&search);
}

QuickSearch::QuickSearch(const Cloud &cloud, const lsp_search &search, const lsp_search &lent)
    : stream(cloud.stream()), order(cloud, lsp_search_space(&search)),
      polynomials(lsp_search_cells(&search)) {
    launch(search.param_dim == 2 ? expand_cells<3> : expand_cells<0>,
           over(lsp_search_cells(&search)), stream, lent, polynomials);
    const int32_t count = lsp_search_root(&search) + 1;
    const HostArray<Box> listed(count);
    if (count > 0)
        list_boxes(static_cast<const lsp_node *>(search.array[LSP_SEARCH_NODES]), count, listed);
    upload<Box>(boxes, listed, count);
}

void QuickSearch::start(FeetJob job, uint32_t *left, unsigned *left_count) {
    const int param_dim = job.outputs.search.param_dim;
    const Shape points = over(job.chunk.rows.count);
    if (job.chunk.rows.params.sources == 0 && !job.chunk.grid.params.separable) {
        launch(guess_feet, points, stream, job, boxes);
        job.chunk.rows.params = lsp_params_from_rows(job.outputs.params, param_dim);
    }
    order.start_sort(job.chunk);
    launch(param_dim == 2 ? settle_feet<3> : settle_feet<0>, points, stream, job, polynomials,
           boxes, order.sort.sorted_keys, order.sort.sorted_rows, left, left_count);
}

} // namespace lsp_cuda
