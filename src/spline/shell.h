/* A model of several patches. Its own parameters lay them side by side: see lspia_spline. */
#ifndef LSP_SPLINE_SHELL_H
#define LSP_SPLINE_SHELL_H

#include "spline/model.h"
#include "spline/sides.h"

static inline double lsp_shell_u(lsp_place place) {
    return 2.0 * place.patch + place.uv[0];
}

LSP_BEGIN_C

/* Renames the sides once u has been reversed in every patch. */
void lsp_shell_reverse_sides(lspia_model *shell);

/* Fails for a shell, saying that it has no `what`. */
lspia_status lsp_model_need_one(const lspia_model *model, const char *what, lspia_error *err);

/* A connected part of a shell. */
typedef struct {
    int64_t count;
    bool closed;
} lsp_shell_piece;

/* Lists the piece of `patch` in `order`, and marks it as `seen`. Both are [patch_count]. */
lsp_shell_piece lsp_shell_gather(const lspia_model *shell, int32_t patch, int32_t *order,
                                 bool *seen);

/* around [patch_count] out: for a patch of a cavity, the first patch of the piece that holds it;
 * and otherwise -1. A cavity is closed, and faces the other way from the whole. False if memory ran
 * out. */
bool lsp_shell_find_cavities(const lspia_model *shell, int32_t *around);

LSP_END_C

#endif
