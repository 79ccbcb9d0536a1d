/* A model of several patches. Its own parameters lay them side by side: see lspia_spline. */
#ifndef LSP_SPLINE_SHELL_H
#define LSP_SPLINE_SHELL_H

#include "spline/model.h"
#include "spline/sides.h"

static inline bool lsp_is_shell(const lspia_model *model) {
    return model->spline.patch_count > 0;
}

/* The patch nearest to the shell's (u, v), and the parameters there. */
static inline lsp_place lsp_shell_place(const lspia_model *shell, double u, double v) {
    const double last = (double)shell->spline.patch_count - 1;
    const double patch = fmin(fmax(floor(u / 2 + 0.25), 0), last);
    return (lsp_place){(int32_t)patch, {u - 2 * patch, v}};
}

static inline double lsp_shell_u(lsp_place place) {
    return 2.0 * place.patch + place.uv[0];
}

LSP_BEGIN_C

/* Checks the patches of `given`, and sets `frame` to the bilinear spline that stands for them: over
 * the shell's domain, and across its box. `storage` holds its arrays. */
lspia_status lsp_shell_frame(const lspia_spline *given, lspia_spline *frame, double storage[20],
                             lspia_error *err);

/* Gives `shell` copies of those patches. */
lspia_status lsp_shell_fill(lspia_model *shell, const lspia_spline *given, lspia_error *err);

/* Destroys the patches of a view, and frees their three arrays. */
void lsp_shell_free_parts(const lspia_spline *shell);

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

LSP_END_C

#endif
