#include "spline/shell.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/sized.h"
#include "base/winding.h"
#include "spline/eval.h"

#define MAX_PATCHES (1 << 24)
#define BAD(...) LSP_FAIL(err, LSPIA_ERR_ARGUMENT, __VA_ARGS__)

static bool is_patch(const lspia_model *model) {
    bool plain = model && !lsp_is_shell(model) && model->space.param_dim == 2 && model->dim == 3 &&
                 model->spline.trim_loops == 0;
    for (int a = 0; plain && a < 2; a++) {
        const lsp_axis *axis = &model->space.axis[a];
        plain = !axis->periodic && axis->knots[0] == 0 && lsp_axis_low(axis) == 0 &&
                lsp_axis_high(axis) == 1 && axis->knots[axis->count + axis->degree] == 1;
    }
    return plain;
}

static void point_along(const lspia_spline *given, int32_t side, double along, double point[3]) {
    const lsp_place place = lsp_side_place(side, along, 0);
    lsp_model_point(given->patches[place.patch], place.uv[0], place.uv[1], point);
}

static lspia_status check_side(const lspia_spline *given, int32_t side, double slack,
                               lspia_error *err) {
    const int64_t twin = given->neighbours[side];
    if (twin == -1)
        return LSPIA_OK;
    if (twin < 0 || twin >= 4 * given->patch_count || twin == side ||
        given->neighbours[twin] != side)
        return BAD("side %d of patch %d names a neighbour that does not name it", side % 4,
                   side / 4);
    for (int k = 0; k <= 7 && twin < side; k++) {
        double here[3], there[3];
        point_along(given, side, k / 7.0, here);
        point_along(given, (int32_t)twin, 1 - k / 7.0, there);
        lsp_sub3(here, there, here);
        if (!(lsp_norm3(here) <= slack))
            return BAD("side %d of patch %d lies %.3g from its neighbour; sides that meet run "
                       "along one curve, in opposite directions",
                       side % 4, side / 4, lsp_norm3(here));
    }
    return LSPIA_OK;
}

/* Checks the patches, and sets `frame` to the bilinear spline that stands for them: over the
 * shell's domain, and across its box. `storage` holds its arrays. */
static lspia_status make_frame(const lspia_spline *given, lspia_spline *frame, double storage[20],
                               lspia_error *err) {
    if (given->patch_count < 0 || given->patch_count > MAX_PATCHES || !given->patches)
        return BAD("a model holds from 1 to %d patches", MAX_PATCHES);
    double *low = storage + 8, *high = storage + 17, ends[2][3], diagonal[3];
    for (int64_t k = 0; k < given->patch_count; k++) {
        if (!is_patch(given->patches[k]))
            return BAD("patch %d must be an untrimmed surface with knots clamped at 0 and 1",
                       (int)k);
        lsp_model_box(given->patches[k], ends[0], ends[1]);
        for (int c = 0; c < 3; c++) {
            low[c + 3] = low[c] = k ? fmin(low[c], ends[0][c]) : ends[0][c];
            high[c - 3] = high[c] = k ? fmax(high[c], ends[1][c]) : ends[1][c];
        }
    }
    lsp_sub3(high, low, diagonal);
    const double slack = 1e-6 * lsp_norm3(diagonal) + 256 * DBL_EPSILON * lsp_norm3(high);
    for (int32_t side = 0; given->neighbours && side < 4 * given->patch_count; side++)
        LSP_TRY(check_side(given, side, slack, err));
    const double end = 2 * (double)given->patch_count - 1;
    memcpy(storage, (double[]){0, 0, end, end, 0, 0, 1, 1}, sizeof(double[8]));
    *frame = (lspia_spline){.size = sizeof *frame,
                            .param_dim = 2,
                            .dim = 3,
                            .degree = {1, 1},
                            .net = {2, 2},
                            .knots = {storage, storage + 4},
                            .control_points = low,
                            .units = given->units,
                            .crs = given->crs};
    return LSPIA_OK;
}

static void show_sides(lspia_model *shell) {
    for (int64_t side = 0; side < 4 * shell->spline.patch_count; side++) {
        ((int64_t *)shell->spline.neighbours)[side] = shell->sides[side].twin;
        ((uint8_t *)shell->spline.creases)[side] =
            shell->sides[side].sharp && shell->sides[side].twin >= 0;
    }
}

static lspia_status copy_patches(lspia_model *shell, const lspia_spline *given, lspia_error *err) {
    const int64_t count = given->patch_count;
    lspia_spline *own = &shell->spline;
    lspia_model **patches = lsp_alloc_zero(count, sizeof(lspia_model *));
    own->patches = (const lspia_model *const *)patches;
    own->neighbours = lsp_alloc(4 * count, sizeof(int64_t));
    own->creases = lsp_alloc(4 * count, 1);
    shell->sides = lsp_alloc(4 * count, sizeof(lsp_side));
    if (!patches || !own->neighbours || !own->creases || !shell->sides)
        return LSP_NO_MEMORY(err, "the model");
    own->patch_count = count;
    for (int64_t side = 0; side < 4 * count; side++) {
        const int32_t twin = given->neighbours ? (int32_t)given->neighbours[side] : -1;
        shell->sides[side] = (lsp_side){
            twin, twin < 0 || (given->creases && (given->creases[side] || given->creases[twin]))};
    }
    show_sides(shell);
    for (int64_t k = 0; k < count; k++) {
        lspia_spline patch = given->patches[k]->spline;
        patch.units = given->units;
        LSP_TRY(lspia_model_create(&patch, &patches[k], err));
    }
    return LSPIA_OK;
}

lspia_status lspia_model_create(const lspia_spline *spline, lspia_model **model, lspia_error *err) {
    if (!spline || !model)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_create: an argument is NULL");
    *model = NULL;
    lspia_spline given, frame;
    double storage[20];
    LSP_TRY(lsp_take_sized(&given, sizeof given, spline, "lspia_spline", err));
    if (given.patch_count == 0)
        return lsp_model_create_single(&given, model, err);
    LSP_TRY(make_frame(&given, &frame, storage, err));
    LSP_TRY(lsp_model_create_single(&frame, model, err));
    const lspia_status status = copy_patches(*model, &given, err);
    if (status != LSPIA_OK) {
        lspia_model_destroy(*model);
        *model = NULL;
    }
    return status;
}

void lsp_shell_reverse_sides(lspia_model *shell) {
    for (int64_t side = 0; side < 4 * shell->spline.patch_count; side++) {
        lsp_side *own = &shell->sides[side];
        own->twin ^= own->twin >= 0 && own->twin % 2 ? 2 : 0;
        if (side % 4 == 3) {
            const lsp_side opposite = own[-2];
            own[-2] = *own;
            *own = opposite;
        }
    }
    show_sides(shell);
}

lspia_status lsp_model_need_one(const lspia_model *model, const char *what, lspia_error *err) {
    if (!lsp_is_shell(model))
        return LSPIA_OK;
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                    "the model is made of patches, so it has no %s: fit with --patches 1", what);
}

lsp_shell_piece lsp_shell_gather(const lspia_model *shell, int32_t patch, int32_t *order,
                                 bool *seen) {
    lsp_shell_piece piece = {1, true};
    seen[order[0] = patch] = true;
    for (int64_t k = 0; k < 4 * piece.count; k++) {
        const int32_t twin = shell->sides[4 * order[k / 4] + k % 4].twin;
        piece.closed &= twin >= 0;
        if (twin >= 0 && !seen[twin / 4])
            seen[order[piece.count++] = twin / 4] = true;
    }
    return piece;
}

typedef struct {
    const int32_t *patches;
    int64_t count;
    double volume; /* Of the control nets, times 6; 0 if it is open. */
} part;

static double spanned(const double q[3], const double a[3], const double b[3], const double c[3]) {
    double to[3][3], across[3];
    lsp_sub3(a, q, to[0]);
    lsp_sub3(b, q, to[1]);
    lsp_sub3(c, q, to[2]);
    lsp_cross3(to[1], to[2], across);
    return lsp_dot3(to[0], across);
}

/* Adds up what q sees of each triangle of a part's control nets. */
static double sum_nets(const lspia_model *shell, const part *own, const double q[3],
                       double (*seen)(const double *, const double *, const double *,
                                      const double *)) {
    double sum = 0;
    for (int64_t k = 0; k < own->count; k++) {
        const lspia_model *patch = shell->spline.patches[own->patches[k]];
        const int64_t nv = patch->space.axis[1].count;
        for (int64_t i = 0; i + nv < lsp_space_stored(&patch->space); i++) {
            const double *p = patch->control + 3 * i, *next = p + 3 * nv;
            sum += (i + 1) % nv ? seen(q, p, next, next + 3) + seen(q, p, next + 3, p + 3) : 0;
        }
    }
    return sum;
}

static const double *corner_of(const lspia_model *shell, const part *own) {
    return shell->spline.patches[own->patches[0]]->control;
}

/* The first patch of the smallest part that holds a cavity, or -1. */
static int32_t find_holder(const lspia_model *shell, const part *parts, int32_t count,
                           const part *cavity) {
    const part *holder = NULL;
    for (const part *own = parts; own < parts + count; own++)
        if (own->volume / cavity->volume < -1 && (!holder || own->volume / holder->volume < 1) &&
            fabs(sum_nets(shell, own, corner_of(shell, cavity), lsp_winding)) > 0.5)
            holder = own;
    return holder ? holder->patches[0] : -1;
}

bool lsp_shell_find_cavities(const lspia_model *shell, int32_t *around) {
    const int64_t patches = shell->spline.patch_count;
    int32_t *order = lsp_alloc(patches, sizeof *order), count = 0;
    bool *seen = lsp_alloc_zero(patches, sizeof *seen);
    part *parts = lsp_alloc(patches, sizeof *parts);
    const bool allocated = order && seen && parts;
    double whole = 0;
    for (int64_t p = 0, listed = 0; allocated && p < patches; p++) {
        if (seen[p])
            continue;
        const lsp_shell_piece piece = lsp_shell_gather(shell, (int32_t)p, order + listed, seen);
        part *own = &parts[count++];
        *own = (part){order + listed, piece.count, 0};
        whole += own->volume =
            piece.closed ? sum_nets(shell, own, corner_of(shell, own), spanned) : 0;
        listed += piece.count;
    }
    for (int32_t k = 0; k < count; k++) {
        const int32_t holder =
            parts[k].volume * whole < 0 ? find_holder(shell, parts, count, &parts[k]) : -1;
        for (int64_t i = 0; i < parts[k].count; i++)
            around[parts[k].patches[i]] = holder;
    }
    lsp_free(order);
    lsp_free(seen);
    lsp_free(parts);
    return allocated;
}
