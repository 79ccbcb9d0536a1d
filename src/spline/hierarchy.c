/* Halves the parameter rectangle down to flat pieces, and boxes each part on the way back. */
#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/vec3.h"
#include "spline/nearest.h"
#include "spline/patch.h"
#include "spline/trim.h"

/* A piece is flat if its derivatives change by no more than this share. */
static const double FLAT = 0.5;
/* Cells that are not flat are halved up to MAX_HALVINGS times, and less often if that could make
 * more than PIECE_BUDGET pieces. */
enum { MIN_HALVINGS = 2, MAX_HALVINGS = 12, PIECE_BUDGET = 1 << 18 };

typedef struct {
    lsp_search *search;
    size_t capacity[LSP_SEARCH_ARRAYS];
    lsp_trim_index trim;
    double (*edges)[4]; /* The trim's; those that meet the part being built come first. */
    double (*balls)[4]; /* The focus's, in the same way; or NULL. */
    int halvings;
    bool failed;
} builder;

/* A rectangle of parameters, and how many of the builder's edges and balls can meet it. */
typedef struct {
    double low[2], high[2];
    int64_t edges, balls;
} part;

static int32_t length_of(const builder *b, int which, size_t size) {
    return (int32_t)(b->search->bytes[which] / size);
}

static void append(builder *b, int which, const void *item, size_t size) {
    lsp_search *search = b->search;
    if (!b->failed && search->bytes[which] + size > b->capacity[which]) {
        const int64_t count = 2 * (int64_t)length_of(b, which, size) + 64;
        void *grown = count < INT32_MAX / 4 ? lsp_resize(search->array[which], count, size) : NULL;
        b->failed = !grown;
        if (grown) {
            search->array[which] = grown;
            b->capacity[which] = (size_t)count * size;
        }
    }
    if (b->failed)
        return;
    memcpy((char *)search->array[which] + search->bytes[which], item, size);
    search->bytes[which] += size;
}

/* The part of `edge` in the rectangle; false if there is none. */
static bool clip_edge(const double edge[4], const part *within, double cut[4]) {
    double share[2] = {0, 1};
    for (int a = 0; a < 2; a++) {
        const double run = edge[2 + a] - edge[a];
        if (LSP_MAX(edge[a], edge[2 + a]) < within->low[a] ||
            LSP_MIN(edge[a], edge[2 + a]) > within->high[a])
            return false;
        if (run == 0)
            continue;
        const double to_low = (within->low[a] - edge[a]) / run;
        const double to_high = (within->high[a] - edge[a]) / run;
        share[0] = fmax(share[0], fmin(to_low, to_high));
        share[1] = fmin(share[1], fmax(to_low, to_high));
    }
    for (int k = 0; k < 4; k++) {
        const int a = k % 2;
        const double t = (1 - share[k / 2]) * edge[a] + share[k / 2] * edge[2 + a];
        cut[k] = fmin(fmax(t, within->low[a]), within->high[a]);
    }
    return share[0] <= share[1];
}

static bool mark_is_inside(const builder *b, const part *p) {
    return lsp_trim_index_contains(&b->trim,
                                   p->low[0] + LSP_PIECE_MARK_U * (p->high[0] - p->low[0]),
                                   p->low[1] + LSP_PIECE_MARK_V * (p->high[1] - p->low[1]));
}

/* Narrows the part's edges to those that meet it. False if it holds none of the face. */
static bool keep_edges(builder *b, part *p) {
    const int64_t candidates = p->edges;
    p->edges = 0;
    for (int64_t e = 0; e < candidates; e++) {
        double spare[4];
        if (!clip_edge(b->edges[e], p, spare))
            continue;
        memcpy(spare, b->edges[e], sizeof spare);
        memmove(b->edges[e], b->edges[p->edges], sizeof spare);
        memcpy(b->edges[p->edges++], spare, sizeof spare);
    }
    return p->edges > 0 || candidates == 0 || mark_is_inside(b, p);
}

/* Narrows the part's balls to those that reach its `box`. False if none does. */
static bool keep_balls(builder *b, part *p, const lsp_node *box) {
    const int64_t candidates = p->balls;
    p->balls = 0;
    for (int64_t k = 0; k < candidates; k++) {
        double ball[4];
        memcpy(ball, b->balls[k], sizeof ball);
        if (!(lsp_node_distance(box, ball) <= ball[3] * ball[3]))
            continue;
        memmove(b->balls[k], b->balls[p->balls], sizeof ball);
        memcpy(b->balls[p->balls++], ball, sizeof ball);
    }
    return p->balls > 0;
}

/* Turns the box so that direction 0 is `along` and direction 2 is near `normal`. */
static void set_directions(lsp_node *node, const double along[3], const double normal[3]) {
    double axes[3][3] = {{along[0], along[1], along[2]}};
    if (!(lsp_normalize3(axes[0]) > 1e-140))
        memcpy(axes[0], (double[]){1, 0, 0}, sizeof axes[0]);
    lsp_cross3(normal, axes[0], axes[1]);
    if (!(lsp_normalize3(axes[1]) > 1e-3 * lsp_norm3(normal) + 1e-140)) {
        const bool upright = fabs(axes[0][2]) > 0.9;
        lsp_cross3((double[]){upright, 0, !upright}, axes[0], axes[1]);
    }
    lsp_cross3(axes[0], axes[1], axes[2]);
    lsp_normalize3(axes[2]);
    lsp_cross3(axes[2], axes[0], axes[1]);
    for (int k = 0; k < 9; k++)
        node->axis[k % 3][k / 3] = axes[k / 3][k % 3];
}

static void direction_of(const lsp_node *node, int k, double direction[3]) {
    for (int c = 0; c < 3; c++)
        direction[c] = node->axis[c][k];
}

static void centre_of(const lsp_node *node, double centre[3]) {
    for (int c = 0; c < 3; c++)
        centre[c] = lsp_dot3(node->axis[c], node->middle);
}

static void set_extent(double low, double high, double *middle, double *half) {
    *middle = 0.5 * (low + high);
    *half = 0.5 * (high - low) + 8 * DBL_EPSILON * (fabs(low) + fabs(high));
}

static void span_patch(const lsp_patch_shape *shape, const double direction[3], double *middle,
                       double *half) {
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < shape->count; i++) {
        const double along = lsp_dot3(direction, shape->points[i]);
        low = LSP_MIN(low, along);
        high = LSP_MAX(high, along);
    }
    set_extent(low, high, middle, half);
}

static void box_patch(const lsp_patch_shape *shape, lsp_node *node) {
    double normal[3], sag[3];
    lsp_sub3(shape->centre, shape->points[0], sag);
    const int longer = lsp_norm3(shape->side[1]) > lsp_norm3(shape->side[0]);
    lsp_cross3(shape->side[0], lsp_norm3(shape->side[1]) > 0 ? shape->side[1] : sag, normal);
    set_directions(node, shape->side[longer], normal);
    for (int k = 0; k < 3; k++) {
        double direction[3];
        direction_of(node, k, direction);
        span_patch(shape, direction, &node->middle[k], &node->half[k]);
    }
}

/* Fits `node` round the leaves among `count` nodes. */
static void box_leaves(const lsp_node *nodes, int32_t count, lsp_node *node) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (const lsp_node *leaf = nodes; leaf < nodes + count; leaf++)
        for (int k = 0; leaf->child < 0 && k < 3; k++) {
            double middle = 0, half = 0;
            for (int j = 0; j < 3; j++) {
                const double cosine = node->axis[0][k] * leaf->axis[0][j] +
                                      node->axis[1][k] * leaf->axis[1][j] +
                                      node->axis[2][k] * leaf->axis[2][j];
                middle += cosine * leaf->middle[j];
                half += fabs(cosine) * leaf->half[j];
            }
            low[k] = LSP_MIN(low[k], middle - half);
            high[k] = LSP_MAX(high[k], middle + half);
        }
    for (int k = 0; k < 3; k++)
        set_extent(low[k], high[k], &node->middle[k], &node->half[k]);
}

/* Makes the parent of the `count` halves that hold any of the face. Their descendants are the nodes
 * from `first` on. */
static bool join(builder *b, const lsp_node halves[2], int count, int32_t first, lsp_node *node) {
    if (count == 1)
        *node = halves[0];
    if (count < 2)
        return count == 1;
    *node = (lsp_node){.child = length_of(b, LSP_SEARCH_NODES, sizeof *node)};
    double centre[2][3], normal[2][3], along[3];
    for (int h = 0; h < 2; h++) {
        append(b, LSP_SEARCH_NODES, &halves[h], sizeof *node);
        centre_of(&halves[h], centre[h]);
        direction_of(&halves[h], 2, normal[h]);
    }
    if (b->failed)
        return false;
    const double agree = lsp_dot3(normal[0], normal[1]) < 0 ? -1 : 1;
    for (int c = 0; c < 3; c++)
        normal[0][c] += agree * normal[1][c];
    lsp_sub3(centre[1], centre[0], along);
    set_directions(node, along, normal[0]);
    box_leaves((const lsp_node *)b->search->array[LSP_SEARCH_NODES] + first,
               node->child + 2 - first, node);
    return true;
}

/* Inverts the patch's best affine map, whose level planes also bound it. */
static void set_guess(const lsp_patch_shape *shape, lsp_piece *piece) {
    const double skew = lsp_dot3(shape->side[0], shape->side[1]);
    for (int a = 0; a < 2; a++) {
        const double *other = shape->side[1 - a], squared = lsp_dot3(other, other);
        double *guess = piece->guess[a];
        for (int c = 0; c < 3; c++)
            guess[c] = shape->side[a][c] - (squared > 0 ? skew / squared * other[c] : 0);
        const double length = lsp_dot3(guess, guess);
        lsp_sides *slab = &piece->slab[a];
        for (int c = 0; c < 3; c++)
            slab->across[c] = length > 1e-200 ? guess[c] / sqrt(length) : 0;
        span_patch(shape, slab->across, &slab->middle, &slab->half);
        for (int c = 0; c < 3; c++)
            guess[c] *= length > 1e-200 ? (piece->high[a] - piece->low[a]) / length : 0;
        guess[3] = 0.5 * (piece->low[a] + piece->high[a]) - lsp_dot3(guess, shape->centre);
    }
}

static void add_piece(builder *b, const part *p, const int32_t cell[2],
                      const lsp_patch_shape *shape, lsp_node *node) {
    const bool flat = fmax(shape->unevenness[0], shape->unevenness[1]) <= FLAT;
    lsp_piece piece = {.low = {p->low[0], p->low[1]},
                       .high = {p->high[0], p->high[1]},
                       .reach = flat ? 0.7 / fmax(shape->curvature, 1e-140) : 0,
                       .cell = {cell[0], cell[1]},
                       .first_cut = length_of(b, LSP_SEARCH_CUTS, sizeof b->edges[0]),
                       .cuts = (int32_t)p->edges,
                       .inside = p->edges == 0 || mark_is_inside(b, p)};
    set_guess(shape, &piece);
    for (int64_t e = 0; e < p->edges; e++) {
        double cut[4] = {0};
        clip_edge(b->edges[e], p, cut);
        append(b, LSP_SEARCH_CUTS, cut, sizeof cut);
    }
    *node = (lsp_node){.child = -1, .piece = length_of(b, LSP_SEARCH_PIECES, sizeof piece)};
    box_patch(shape, node);
    append(b, LSP_SEARCH_PIECES, &piece, sizeof piece);
}

/* This and build_cells() return false if there is no node: for want of face, of balls or of memory.
 */
static bool build_patch(builder *b, part *p, const int32_t cell[2], const lsp_patch *patch,
                        int halvings, lsp_node *node) {
    lsp_patch_shape shape;
    lsp_patch_measure(patch, &shape);
    if (b->balls) {
        lsp_node box = {0};
        box_patch(&shape, &box);
        if (!keep_balls(b, p, &box))
            return false;
    }
    const int a = shape.unevenness[1] > shape.unevenness[0];
    const double middle = 0.5 * (p->low[a] + p->high[a]);
    if (halvings == 0 ||
        !(shape.unevenness[a] > FLAT && middle > p->low[a] && middle < p->high[a])) {
        add_piece(b, p, cell, &shape, node);
        return !b->failed;
    }
    const int32_t first = length_of(b, LSP_SEARCH_NODES, sizeof *node);
    lsp_node halves[2];
    int count = 0;
    for (int upper = 0; upper < 2; upper++) {
        part half = *p;
        lsp_patch half_patch;
        (upper ? half.low : half.high)[a] = middle;
        lsp_patch_half(patch, a, upper, &half_patch);
        count += keep_edges(b, &half) &&
                 build_patch(b, &half, cell, &half_patch, halvings - 1, &halves[count]);
    }
    return join(b, halves, count, first, node);
}

/* The rough length of a block of cells in direction a, along its middle row of control points. */
static double block_length(const lsp_search *search, const int32_t from[2], const int32_t to[2],
                           int a) {
    const double *control = search->array[LSP_SEARCH_CONTROL];
    double length = 0, last[3] = {0};
    for (int k = 0; k <= 4; k++) {
        int64_t index[2];
        index[a] = from[a] + search->degree[a] / 2 + (int64_t)(to[a] - from[a]) * k / 4;
        index[1 - a] = (from[1 - a] + to[1 - a] + search->degree[1 - a] - 1) / 2;
        const double *p = control + 4 * (index[0] * search->count[1] + index[1]);
        const double point[3] = {p[0] / p[3], p[1] / p[3], p[2] / p[3]};
        lsp_sub3(point, last, last);
        length += k > 0 ? lsp_norm3(last) : 0;
        memcpy(last, point, sizeof last);
    }
    return length;
}

/* The box round the control points of a block of cells. */
static lsp_node box_block(const lsp_search *search, const int32_t from[2], const int32_t to[2]) {
    lsp_node box = {.axis = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int c = 0; c < 3; c++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t i = from[0]; i < to[0] + search->degree[0]; i++)
            for (int64_t j = from[1]; j < to[1] + search->degree[1]; j++) {
                const double *p = (const double *)search->array[LSP_SEARCH_CONTROL] +
                                  4 * (i * search->count[1] + j);
                low = LSP_MIN(low, p[c] / p[3]);
                high = LSP_MAX(high, p[c] / p[3]);
            }
        set_extent(low, high, &box.middle[c], &box.half[c]);
    }
    return box;
}

/* `p` is that of the block's parent. */
static bool build_cells(builder *b, const int32_t from[2], const int32_t to[2], part p,
                        lsp_node *node) {
    const lsp_search *search = b->search;

    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(search, a);
        p.low[a] = axis.knots[axis.degree + from[a]];
        p.high[a] = axis.knots[axis.degree + to[a]];
    }
    if (b->failed || p.low[0] == p.high[0] || p.low[1] == p.high[1] || !keep_edges(b, &p))
        return false;
    if (b->balls) {
        const lsp_node box = box_block(search, from, to);
        if (!keep_balls(b, &p, &box))
            return false;
    }
    const bool divisible[2] = {to[0] - from[0] > 1, to[1] - from[1] > 1};
    if (!divisible[0] && !divisible[1]) {
        lsp_patch patch;
        lsp_patch_of_cell(search, from, &patch);
        return build_patch(b, &p, from, &patch, b->halvings, node);
    }
    const int a = divisible[0] && divisible[1]
                      ? block_length(search, from, to, 1) > block_length(search, from, to, 0)
                      : divisible[1];
    const int32_t first = length_of(b, LSP_SEARCH_NODES, sizeof *node);
    lsp_node halves[2];
    int count = 0;
    for (int upper = 0; upper < 2; upper++) {
        int32_t half[2][2] = {{from[0], from[1]}, {to[0], to[1]}};
        half[!upper][a] = (from[a] + to[a]) / 2;
        count += build_cells(b, half[0], half[1], p, &halves[count]);
    }
    return join(b, halves, count, first, node);
}

static void list_edges(const lspia_spline *spline, double (*edges)[4]) {
    for (int64_t loop = 0; loop < spline->trim_loops; loop++) {
        const int64_t first = spline->trim_start[loop], end = spline->trim_start[loop + 1];
        for (int64_t k = first; k < end; k++) {
            memcpy(edges[k], spline->trim_uv + 2 * k, 2 * sizeof(double));
            memcpy(edges[k > first ? k - 1 : end - 1] + 2, edges[k], 2 * sizeof(double));
        }
    }
}

lspia_status lsp_search_add_hierarchy(lsp_search *search, const lspia_model *model,
                                      const lsp_focus *focus, lspia_error *err) {
    const lspia_spline *spline = &model->spline;
    const int64_t edges = spline->trim_loops ? spline->trim_start[spline->trim_loops] : 0;
    builder b = {.search = search, .balls = focus ? focus->balls : NULL, .halvings = MAX_HALVINGS};
    while (b.halvings > MIN_HALVINGS && lsp_space_cells(&model->space) << b.halvings > PIECE_BUDGET)
        b.halvings--;
    LSP_TRY(lsp_trim_index_create(&b.trim, spline, err));
    b.edges = lsp_alloc(edges, sizeof b.edges[0]);
    b.failed = !b.edges;
    if (b.edges) {
        const int32_t cells[2] = {(int32_t)lsp_axis_cells(&model->space.axis[0]),
                                  (int32_t)lsp_axis_cells(&model->space.axis[1])};
        lsp_node root;
        list_edges(spline, b.edges);
        if (build_cells(&b, (int32_t[]){0, 0}, cells,
                        (part){.edges = edges, .balls = focus ? focus->count : 0}, &root))
            append(&b, LSP_SEARCH_NODES, &root, sizeof root);
    }
    lsp_node *nodes = search->array[LSP_SEARCH_NODES];
    for (int32_t k = lsp_search_root(search); k >= 0; k--)
        if (nodes[k].child >= 0)
            nodes[nodes[k].child].parent = nodes[nodes[k].child + 1].parent = k;
    lsp_free(b.edges);
    lsp_trim_index_release(&b.trim);
    return b.failed ? LSP_NO_MEMORY(err, "the nearest-point search") : LSPIA_OK;
}
