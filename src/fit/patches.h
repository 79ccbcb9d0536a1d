/* lspia_fit() with several patches. */
#ifndef LSP_FIT_PATCHES_H
#define LSP_FIT_PATCHES_H

#include <stdbool.h>

#include "lspia.h"

static inline bool lsp_asks_for_patches(const lspia_options *options) {
    return options->patches > 1 || options->patches == LSPIA_AUTO_PATCHES;
}

/* As lsp_options_take(), which refuses patches. */
lspia_status lsp_options_take_patches(const lspia_options *given, lspia_options *options,
                                      lspia_error *err);

/* The name of an option that describes a single spline, if any is given; otherwise NULL. */
const char *lsp_option_of_one_patch(const lspia_options *options);

/* When to give up early; zeros for never. */
typedef struct {
    double
        rival; /* One patch's RMS error: a cloud is refused unless it is clean enough to beat it. */
    int rounds; /* No more than so many, and on the first layout. */
} lsp_patch_limits;

/* `points` and `options` have been taken from the caller's already. */
lspia_status lsp_fit_patches(const lspia_points *points, const lspia_options *options,
                             lsp_patch_limits limits, lspia_result **result, lspia_error *err);

typedef lspia_status lsp_single_fit(const lspia_points *points, const lspia_options *options,
                                    lspia_result **result, lspia_error *err);

/* That or `fit_one`, as the option `patches` says. */
lspia_status lsp_fit_one_or_more(const lspia_points *points, const lspia_options *options,
                                 lsp_single_fit *fit_one, lspia_result **result, lspia_error *err);

#endif
