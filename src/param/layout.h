/* From points to their parameters and a spline space: all that a fit chooses before it sums. */
#ifndef LSP_PARAM_LAYOUT_H
#define LSP_PARAM_LAYOUT_H

#include "points/samples.h"
#include "spline/space.h"

typedef struct {
    int64_t count;
    double *values; /* Rising. Release with lsp_free(). */
} lsp_sorted;

/* A point that the fit passes through. */
typedef struct {
    double t[2], q[3];
} lsp_pin;

typedef struct {
    bool straight;
    bool smooth[2]; /* Its start, and its end, is no corner but where a line meets a bend. */
} lsp_run_kind;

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
    lsp_sorted kept[2];   /* Knots that every space has: the user's, or a curve's corners. */
    bool given[2];        /* They are the user's, and a space has no others. */
    lsp_run_kind *runs;   /* Or NULL. For each run between a curve's corners, from its start. */
    bool counts_corners;  /* A net includes the corners' knots, since the options gave it. */
    bool mirrored[2];     /* The symmetry runs this direction backwards. */
    int64_t end_pins[2];  /* The pins that an open curve starts and ends at, from 1; or 0. */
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
    bool channel;    /* The first coordinates are parameters as they stand, and the last a value. */
    const lsp_pin *pins;
    int64_t pin_count;
    const lspia_points *mesh; /* The whole input, in host memory, for any faces; or NULL. */
} lsp_layout_input;

LSP_BEGIN_C

/* Follows what `options` say of the space and the parameters, and chooses what they leave open. No
 * point lies outside `domain`. Fails with LSPIA_ERR_DATA for points that cannot carry the spline;
 * `layout` then holds nothing.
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

/* Coordinate a of a height fit, at the parameter t. */
static inline double lsp_layout_coordinate(const lsp_layout *layout, int a, double t) {
    const lsp_params *params = &layout->params;
    const int s = lsp_params_source_of(params, a);
    return params->origin[s] + (t - params->offset[a]) / params->map[a][s];
}

/* The free control points that the user's knots make. */
static inline int64_t lsp_layout_given_net(const lsp_layout *layout, int a) {
    const lsp_axis *axis = &layout->space.axis[a];
    return layout->kept[a].count + 1 + (axis->periodic ? 0 : axis->degree);
}

/* Whether the options leave no net to choose. */
bool lsp_layout_is_settled(const lsp_layout *layout, const lspia_options *options);

/* The parameters of a place. False unless they are a function of it, as in a height or plane fit.
 */
bool lsp_layout_locate(const lsp_layout *layout, const double q[3], double t[2]);

/* The parameters at the ends of run k between a curve's corners; false past the last. A closed
 * curve's last run may end beyond its seam. */
static inline bool lsp_run_between(const lsp_sorted *corners, bool closed, double low, double high,
                                   int64_t k, double run[2]) {
    const int64_t next = k + closed;
    if (next > corners->count)
        return false;
    run[0] = next > 0 ? corners->values[next - 1] : low;
    run[1] = next < corners->count ? corners->values[next]
                                   : high + (closed ? corners->values[0] - low : 0);
    return true;
}

static inline bool lsp_layout_run(const lsp_layout *layout, int64_t k, double run[2]) {
    const lsp_axis *axis = layout->space.axis;
    return lsp_run_between(layout->kept, axis->periodic, lsp_axis_low(axis), lsp_axis_high(axis), k,
                           run);
}

/* Whether t is among the `kept` knots of direction a. */
bool lsp_layout_keeps(const lsp_layout *layout, int a, double t);

void lsp_layout_release(lsp_layout *layout);

LSP_END_C

#endif
