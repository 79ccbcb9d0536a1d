#include "io/read/faces.h"

#include "base/error.h"

lspia_status lsp_faces_add(lsp_faces *faces, int64_t k, int64_t row, lspia_error *err) {
    const int64_t triangle[3] = {faces->first, faces->reversed ? row : faces->last,
                                 faces->reversed ? faces->last : row};
    faces->first = k == 0 ? row : faces->first;
    faces->last = row;
    return k < 2 || !faces->wanted
               ? LSPIA_OK
               : lsp_list_add(&faces->triangles, triangle, 1, sizeof triangle, err);
}

lspia_status lsp_faces_merge(lsp_list *all, lsp_faces *faces, int64_t first, int64_t rows,
                             lspia_error *err) {
    lsp_list *own = &faces->triangles;
    int64_t *corners = own->items;
    for (int64_t i = 0; i < 3 * own->count; i++) {
        if (corners[i] < 0 || corners[i] >= rows)
            return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                            "triangle %lld has a corner that is none of the %lld vertices",
                            (long long)(i / 3 + 1), (long long)rows);
        corners[i] += first;
    }
    if (all->items)
        return lsp_list_add(all, corners, own->count, 3 * sizeof *corners, err);
    *all = *own;
    *own = (lsp_list){0};
    return LSPIA_OK;
}
