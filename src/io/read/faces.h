/* The triangles of a mesh, as numbers of the rows that its file gives. */
#ifndef LSP_IO_READ_FACES_H
#define LSP_IO_READ_FACES_H

#include <stdbool.h>

#include "io/read/list.h"

typedef struct {
    bool wanted;         /* Otherwise nothing is kept. */
    bool reversed;       /* The faces that follow are mirrored, and so are wound the other way. */
    lsp_list triangles;  /* Of int64_t[3]. */
    int64_t first, last; /* Of the open polygon. */
} lsp_faces;

/* Adds the corner number `k` of a polygon, from 0. A polygon becomes a fan about its first corner.
 */
lspia_status lsp_faces_add(lsp_faces *faces, int64_t k, int64_t row, lspia_error *err);

/* Moves the triangles of a file with `rows` rows to `all`, where its rows start at `first`. */
lspia_status lsp_faces_merge(lsp_list *all, lsp_faces *faces, int64_t first, int64_t rows,
                             lspia_error *err);

#endif
