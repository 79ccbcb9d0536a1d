/* The points of a format that has to be read whole before any can be given. */
#ifndef LSP_IO_READ_HELD_H
#define LSP_IO_READ_HELD_H

#include "io/read/source.h"

/* Such a format's state starts with this, as all zeros. */
typedef struct {
    lsp_rows rows;
    int64_t next;
} lsp_held;

/* The rows get the layout that the source has at the first call. They have no ids. */
lspia_status lsp_held_add(lsp_infile *source, const double values[LSP_SLOTS], lspia_error *err);

static inline int64_t lsp_held_count(const lsp_infile *source) {
    return ((const lsp_held *)source->state)->rows.count;
}

/* Makes plane points of those held, from their x and the coordinate `second`. */
void lsp_held_flatten(lsp_infile *source, int second);

lspia_status lsp_held_read(lsp_infile *source, lsp_rows *rows, lspia_error *err);
void lsp_held_close(void *state);

/* x' = Mx + t, with t as the last column. */
typedef struct {
    double m[3][4];
} lsp_affine;

#define LSP_IDENTITY ((lsp_affine){{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}})

void lsp_affine_apply(const lsp_affine *map, const double point[3], double moved[3]);

/* `inner`, and then `outer`. */
lsp_affine lsp_affine_compose(const lsp_affine *outer, const lsp_affine *inner);

bool lsp_affine_mirrors(const lsp_affine *map);

#endif
