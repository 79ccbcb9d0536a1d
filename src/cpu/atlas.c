#include "cpu/atlas.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "spline/nearest.h"

/* Rivals are sought within this share of a piece's width, which leaves out the second ring. */
static const double MARGIN = 0.7;
enum { MAX_VOXELS = 1 << 20, PIECES_A_THREAD = 512 };

/* Whether a direction of box `a` shows that `b` is farther from it than `margin`. */
static bool lies_apart(const lsp_node *a, const lsp_node *b, double margin) {
    double gaps[4];
    LSP_SIMD
    for (int k = 0; k < 4; k++) {
        double middle = -a->middle[k], half = a->half[k];
        for (int j = 0; j < 3; j++) {
            const double cosine = a->axis[0][k] * b->axis[0][j] + a->axis[1][k] * b->axis[1][j] +
                                  a->axis[2][k] * b->axis[2][j];
            middle += cosine * b->middle[j];
            half += fabs(cosine) * b->half[j];
        }
        gaps[k] = fabs(middle) - half;
    }
    return gaps[0] > margin || gaps[1] > margin || gaps[2] > margin;
}

/* Returns false if there are too many. */
static bool list_rivals(const lsp_node *nodes, int32_t at, double margin, lsp_atlas_page *page) {
    const lsp_node *own = &nodes[page->node], *node = &nodes[at];
    if (node == own || lies_apart(node, own, margin) || lies_apart(own, node, margin))
        return true;
    if (node->child >= 0)
        return list_rivals(nodes, node->child, margin, page) &&
               list_rivals(nodes, node->child + 1, margin, page);
    if (page->rival_count == LSP_MAX_RIVALS)
        return false;
    page->rivals[page->rival_count++] = node->piece;
    return true;
}

static double width_of(const lsp_search *search, const lsp_node *box) {
    return 2 * (search->param_dim == 2 ? LSP_MIN(box->half[0], box->half[1]) : box->half[0]);
}

/* Whatever is nearer to a point than its foot lies within twice that distance of the foot. */
static void fill_page(const lsp_search *search, const lsp_piece *piece, lsp_atlas_page *page) {
    const lsp_node *nodes = search->array[LSP_SEARCH_NODES];
    const int32_t root = (int32_t)(search->bytes[LSP_SEARCH_NODES] / sizeof *nodes) - 1;
    const double margin = MARGIN * width_of(search, &nodes[page->node]);
    page->clearance = piece->cuts == 0 && list_rivals(nodes, root, margin, page)
                          ? LSP_MIN(piece->reach, margin / 2)
                          : -1;
}

/* The upright box round an oriented one. */
static void bound(const lsp_node *box, double low[3], double high[3]) {
    for (int c = 0; c < 3; c++) {
        const double middle = lsp_dot3(box->axis[c], box->middle);
        double half = 0;
        for (int k = 0; k < 3; k++)
            half += fabs(box->axis[c][k]) * box->half[k];
        low[c] = middle - half;
        high[c] = middle + half;
    }
}

/* The voxels in and just round a box: from[c] <= index < to[c]. Returns their number. */
static double voxels_of(const lsp_atlas *atlas, const lsp_node *box, int32_t from[3],
                        int32_t to[3]) {
    double low[3], high[3], count = 1;
    bound(box, low, high);
    for (int c = 0; c < 3; c++) {
        from[c] = (int32_t)fmax((low[c] - atlas->low[c]) * atlas->scale - 0.5, 0);
        to[c] = (int32_t)fmin((high[c] - atlas->low[c]) * atlas->scale + 1.5, atlas->size[c]);
        count *= to[c] - from[c];
    }
    return count;
}

/* Voxels of half a piece's width, or wider if marking them would cost more than it saves. */
static void size_voxels(lsp_atlas *atlas, const lsp_search *search, double points) {
    const lsp_node *nodes = search->array[LSP_SEARCH_NODES];
    double high[3], width = 0;
    bound(&nodes[search->bytes[LSP_SEARCH_NODES] / sizeof *nodes - 1], atlas->low, high);
    for (int32_t k = 0; k < atlas->count; k++)
        width += width_of(search, &nodes[atlas->pages[k].node]) / atlas->count;
    for (atlas->scale = fmin(2 / width, 1e150);; atlas->scale *= 0.7) {
        double all = 1, marks = 0;
        for (int c = 0; c < 3; c++)
            all *= atlas->size[c] =
                (int32_t)fmin((high[c] - atlas->low[c]) * atlas->scale + 1, 2 * MAX_VOXELS);
        if (all > fmin(2 * points, MAX_VOXELS))
            continue;
        for (int32_t k = 0, from[3], to[3]; k < atlas->count; k++)
            marks += voxels_of(atlas, &nodes[atlas->pages[k].node], from, to);
        if (marks <= points || all == 1)
            return;
    }
}

/* A voxel takes the piece whose middle is nearest. `nearest` is [voxels]. */
static void mark_voxels(lsp_atlas *atlas, const lsp_node *box, float *nearest) {
    int32_t from[3], to[3];
    double middle[3];
    voxels_of(atlas, box, from, to);
    for (int c = 0; c < 3; c++)
        middle[c] = (lsp_dot3(box->axis[c], box->middle) - atlas->low[c]) * atlas->scale - 0.5;
    for (int32_t i = from[0]; i < to[0]; i++)
        for (int32_t j = from[1]; j < to[1]; j++)
            for (int32_t k = from[2]; k < to[2]; k++) {
                const double gap[3] = {i - middle[0], j - middle[1], k - middle[2]};
                const float squared = (float)lsp_dot3(gap, gap);
                const int32_t voxel = (i * atlas->size[1] + j) * atlas->size[2] + k;
                if (atlas->voxels[voxel] < 0 || squared < nearest[voxel])
                    atlas->voxels[voxel] = box->piece, nearest[voxel] = squared;
            }
}

static bool add_voxels(lsp_atlas *atlas, const lsp_search *search, int64_t points) {
    const lsp_node *nodes = search->array[LSP_SEARCH_NODES];
    size_voxels(atlas, search, (double)points);
    const int64_t count = (int64_t)atlas->size[0] * atlas->size[1] * atlas->size[2];
    float *nearest = lsp_alloc_zero(count, sizeof *nearest);
    atlas->voxels = nearest ? lsp_alloc(count, sizeof *atlas->voxels) : NULL;
    if (atlas->voxels)
        memset(atlas->voxels, -1, (size_t)count * sizeof *atlas->voxels);
    for (int32_t k = 0; atlas->voxels && k < atlas->count; k++)
        mark_voxels(atlas, &nodes[atlas->pages[k].node], nearest);
    lsp_free(nearest);
    return atlas->voxels != NULL;
}

lspia_status lsp_atlas_create(lsp_atlas *atlas, const lsp_search *search, int64_t points,
                              int threads, lspia_error *err) {
    const lsp_node *nodes = search->array[LSP_SEARCH_NODES];
    const lsp_piece *pieces = search->array[LSP_SEARCH_PIECES];
    const int64_t across = search->count[1] - search->degree[1], cells = lsp_search_cells(search);
    *atlas = (lsp_atlas){.count = (int32_t)(search->bytes[LSP_SEARCH_PIECES] / sizeof *pieces)};
    atlas->pages = lsp_alloc_zero(atlas->count, sizeof *atlas->pages);
    atlas->first = lsp_alloc(cells, sizeof *atlas->first);
    if (!atlas->pages || !atlas->first)
        return LSP_NO_MEMORY(err, "the nearest-point search");
    memset(atlas->first, -1, (size_t)cells * sizeof *atlas->first);
    for (int32_t k = atlas->count - 1; k >= 0; k--)
        atlas->first[pieces[k].cell[0] * across + pieces[k].cell[1]] = k;
    for (size_t k = 0; k < search->bytes[LSP_SEARCH_NODES] / sizeof *nodes; k++)
        if (nodes[k].child < 0)
            atlas->pages[nodes[k].piece].node = (int32_t)k;
#pragma omp parallel for num_threads(lsp_threads_for(threads, atlas->count, PIECES_A_THREAD))
    for (int32_t k = 0; k < atlas->count; k++)
        fill_page(search, &pieces[k], &atlas->pages[k]);
    return add_voxels(atlas, search, points) ? LSPIA_OK
                                             : LSP_NO_MEMORY(err, "the nearest-point search");
}

void lsp_atlas_release(lsp_atlas *atlas) {
    lsp_free(atlas->pages);
    lsp_free(atlas->first);
    lsp_free(atlas->voxels);
}
