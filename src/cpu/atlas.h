/* What lets the search for nearest points take them piece by piece: a likely piece for any place,
 * and for each piece the few others that could be nearer to a point close to it. */
#ifndef LSP_CPU_ATLAS_H
#define LSP_CPU_ATLAS_H

#include "spline/search.h"

#define LSP_MAX_RIVALS 26

typedef struct {
    /* A point this near to a foot on the piece has no nearer one but on the rivals. May be -1. */
    double clearance;
    int32_t node; /* Its box. */
    int32_t rival_count, rivals[LSP_MAX_RIVALS];
} lsp_atlas_page;

typedef struct {
    int32_t count;         /* Of pieces. */
    lsp_atlas_page *pages; /* [count] */
    int32_t *first;        /* [cells]: where a cell's pieces start; -1 if it has none. */

    double low[3], scale; /* Of the voxels. */
    int32_t size[3];
    int32_t *voxels; /* A piece near each, or -1. */
} lsp_atlas;

/* For a global search of so many `points`. The caller releases it, also on failure. */
lspia_status lsp_atlas_create(lsp_atlas *atlas, const lsp_search *search, int64_t points,
                              int threads, lspia_error *err);

/* A piece that is likely to be near a finite point, or -1. */
static inline int32_t lsp_atlas_guess(const lsp_atlas *atlas, const double point[3]) {
    int32_t voxel = 0;
    for (int c = 0; c < 3; c++) {
        const double place = (point[c] - atlas->low[c]) * atlas->scale, last = atlas->size[c] - 1;
        voxel = voxel * atlas->size[c] + (int32_t)LSP_MIN(LSP_MAX(place, 0), last);
    }
    return atlas->voxels[voxel];
}

void lsp_atlas_release(lsp_atlas *atlas);

#endif
