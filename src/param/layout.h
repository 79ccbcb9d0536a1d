/* From points to their parameters and a spline space: all that a fit chooses before it sums. */
#ifndef LSP_PARAM_LAYOUT_H
#define LSP_PARAM_LAYOUT_H

#include "points/samples.h"
#include "spline/space.h"

typedef struct {
    int64_t count;
    double *values; /* Rising. Release with lsp_free(). */
} lsp_sorted;

typedef struct {
    lspia_param param; /* What was chosen; never AUTO. */
    lspia_knots knots; /* Likewise, but AUTO where a start model gave them. */
    lsp_params params; /* Views `storage`, or the columns of the samples. */
    double *storage;
    lsp_space space;
    double side[2]; /* The real lengths of the parameter rectangle, or given parameters' ranges. */
    /* The first coordinates are themselves the parameters' sources, each mapped alone:
     * coordinate a is origin[s] + (t[a] - offset[a]) / map[a][s], for its source s. Only the last
     * needs solving. */
    bool height;
    /* Set if a subsample cannot give what was asked for; nothing else is then filled. */
    bool needs_all_points;
    /* What lsp_layout_space() goes by. */
    int64_t points;       /* Of positive weight. */
    int64_t lines[2];     /* The values that a parameter takes, or INT64_MAX for many. */
    lsp_sorted sorted[2]; /* Those values, where the knots may follow them. */
} lsp_layout;

/* The points that a layout is for. */
typedef struct {
    /* In host memory, centred on the survey's box. Its `params` are the given ones, if any.
     * It is a subsample if it has fewer rows than the survey counts, as for a cloud that is
     * streamed or lies on a device. The layout's `params` then view only its columns, `coords`
     * in order or else the given parameters, and hold for the same columns of every point. */
    const lsp_samples *samples;
    const lsp_survey *survey; /* Of all the points. */
    /* For a subsample: the range over all the points of parameters that view its columns. */
    lspia_status (*range)(void *context, const lsp_params *params, double low[2], double high[2],
                          lspia_error *err);
    void *context;
    bool geographic; /* Then `side` is in degrees of latitude. */
} lsp_layout_input;

LSP_BEGIN_C

/* Follows curve, degree, periodic, net, param, knots, domain, start_model and threads of
 * `options`, and chooses what they leave open. No point lies outside `domain`.
 * Fails with LSPIA_ERR_DATA for points that cannot carry the spline; `layout` then holds nothing.
 */
lspia_status lsp_layout_create(const lsp_layout_input *input, const lspia_options *options,
                               lsp_layout *layout, lspia_warnings *warnings, lspia_error *err);

/* Makes the space of another net, and says by which rule, which `asked` may leave open. The caller
 * releases `space`, also on failure. */
lspia_status lsp_layout_space(const lsp_layout *layout, lspia_knots asked, const int64_t net[2],
                              lsp_space *space, lspia_knots *rule, lspia_error *err);

/* Even knots from `low` to `high`, for `net` free control points. The same holds of `space`. */
lspia_status lsp_even_space(lsp_space *space, int param_dim, const int degree[2],
                            const int64_t net[2], const bool periodic[2], const double low[2],
                            const double high[2], lspia_error *err);

void lsp_layout_release(lsp_layout *layout);

LSP_END_C

#endif
