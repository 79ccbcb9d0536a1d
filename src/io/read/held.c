#include "io/read/held.h"

#include <string.h>

lspia_status lsp_held_add(lsp_infile *source, const double values[LSP_SLOTS], lspia_error *err) {
    lsp_rows *rows = &((lsp_held *)source->state)->rows;
    if (!rows->coords)
        rows->layout = source->columns.layout;
    LSP_TRY(lsp_rows_reserve(rows, 1, err));
    lsp_rows_put(rows, rows->count++, values);
    return LSPIA_OK;
}

void lsp_held_flatten(lsp_infile *source, int second) {
    lsp_rows *rows = &((lsp_held *)source->state)->rows;
    if (source->given.count) /* Which reorders three coordinates. */
        return;
    for (int64_t i = 0; i < rows->count; i++) {
        rows->coords[2 * i] = rows->coords[3 * i];
        rows->coords[2 * i + 1] = rows->coords[3 * i + second];
    }
    rows->layout.dim = source->columns.layout.dim = 2;
}

static void copy_part(double *to, int64_t row, const double *from, int64_t first, int64_t count,
                      int width) {
    if (from && width > 0)
        memcpy(to + row * width, from + first * width, (size_t)(count * width) * sizeof *to);
}

lspia_status lsp_held_read(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    lsp_held *self = source->state;
    const lsp_rows *held = &self->rows;
    const int64_t count = LSP_MIN(source->batch, held->count - self->next);
    LSP_TRY(lsp_rows_reserve(rows, count, err));
    copy_part(rows->coords, rows->count, held->coords, self->next, count, rows->layout.dim);
    copy_part(rows->params, rows->count, held->params, self->next, count, rows->layout.param_dim);
    copy_part(rows->weights, rows->count, held->weights, self->next, count, rows->layout.weights);
    self->next += count;
    source->expected = held->count;
    source->done = self->next == held->count;
    return lsp_infile_append(source, rows, count, err);
}

void lsp_held_close(void *state) {
    lsp_rows_free(&((lsp_held *)state)->rows);
}

void lsp_affine_apply(const lsp_affine *map, const double point[3], double moved[3]) {
    const double x = point[0], y = point[1], z = point[2];
    for (int c = 0; c < 3; c++)
        moved[c] = map->m[c][0] * x + map->m[c][1] * y + map->m[c][2] * z + map->m[c][3];
}

lsp_affine lsp_affine_compose(const lsp_affine *outer, const lsp_affine *inner) {
    lsp_affine both;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 4; j++) {
            both.m[i][j] = j == 3 ? outer->m[i][3] : 0;
            for (int k = 0; k < 3; k++)
                both.m[i][j] += outer->m[i][k] * inner->m[k][j];
        }
    return both;
}

bool lsp_affine_mirrors(const lsp_affine *map) {
    double determinant = 0;
    for (int j = 0; j < 3; j++)
        determinant += map->m[0][j] * (map->m[1][(j + 1) % 3] * map->m[2][(j + 2) % 3] -
                                       map->m[1][(j + 2) % 3] * map->m[2][(j + 1) % 3]);
    return determinant < 0;
}
