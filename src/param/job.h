/* A layout in the making, and the steps that fill it. Private to this folder. */
#ifndef LSP_PARAM_JOB_H
#define LSP_PARAM_JOB_H

#include "base/error.h"
#include "base/vec3.h"
#include "param/asked.h"
#include "param/layout.h"

/* By default, more points than this are not sorted. */
#define LSP_MANY_POINTS 100000

typedef struct {
    const lsp_layout_input *input;
    const lsp_samples *samples;
    const lspia_options *options;
    lsp_layout *layout;
    lspia_warnings *warnings;
    lspia_error *err;

    int param_dim;
    int threads;
    bool partial;              /* The samples are a subsample. */
    int64_t weighted;          /* Points of positive weight, in the whole cloud. */
    lsp_column coords[3];      /* Those of the samples, and zeros from their `dim` on. */
    double centre[3], size[3]; /* Of the box of those points. */
    double diagonal;

    bool periodic[2];
    double low[2], high[2]; /* The domain of the parameters. */
    int degree[2];
    int64_t net[2]; /* Free control points. */
} lsp_job;

static inline void lsp_blend(const double a[3], const double b[3], double fraction, double out[3]) {
    for (int c = 0; c < 3; c++)
        out[c] = a[c] + fraction * (b[c] - a[c]);
}

/* The angle by which the path from a through b to c turns at b. */
static inline double lsp_turn(const double a[3], const double b[3], const double c[3]) {
    double in[3], out[3];
    lsp_sub3(b, a, in);
    lsp_sub3(c, b, out);
    const double lengths = lsp_norm3(in) * lsp_norm3(out);
    return lengths > 0 ? acos(fmax(-1, fmin(1, lsp_dot3(in, out) / lengths))) : 0;
}

/* Point i, measured from the centre of the box. */
static inline void lsp_job_point(const lsp_job *job, int64_t i, double q[3]) {
    for (int c = 0; c < 3; c++)
        q[c] = lsp_column_at(&job->coords[c], i) - job->centre[c];
}

static inline bool lsp_job_counts(const lsp_job *job, int64_t i) {
    return lsp_sample_weight(job->samples, i) > 0;
}

static inline bool lsp_job_is_grid(const lsp_job *job) {
    return job->param_dim == 2 && job->samples->grid[0] > 0;
}

/* Whether a direction may be closed because the points are, though nobody asked for it. */
static inline bool lsp_job_may_close(const lsp_job *job, int a) {
    const lspia_options *options = job->options;
    const int degree = options->degree[a] ? options->degree[a] : options->degree[0];
    return !options->start_model && !lsp_asks_ends(options) && !lsp_asked_knots(options, a) &&
           (options->net[a] == 0 || options->net[a] > LSP_MAX(degree, 3));
}

/* The samples with the parameters that the layout has so far. */
static inline lsp_samples lsp_job_placed(const lsp_job *job) {
    lsp_samples placed = *job->samples;
    placed.params = job->layout->params;
    return placed;
}

/* A seam that has moved leaves some parameters a period away. */
static inline double lsp_job_wrap(const lsp_job *job, int a, double t) {
    const double period = job->high[a] - job->low[a], turns = (t - job->low[a]) / period;
    return job->periodic[a] && (turns < -1e-12 || turns > 1 + 1e-12) ? t - period * floor(turns)
                                                                     : t;
}

/* Ends a step that a subsample cannot serve. */
static inline lspia_status lsp_job_ask_for_all(lsp_job *job) {
    job->layout->needs_all_points = true;
    return LSPIA_OK;
}

/* The ways to space points that are in order, the usual one first. */
static const lspia_param lsp_spacings[] = {LSPIA_PARAM_CHORD, LSPIA_PARAM_CENTRIPETAL,
                                           LSPIA_PARAM_UNIFORM};

static inline double lsp_spacing_step(lspia_param spacing, double chord) {
    return spacing == LSPIA_PARAM_CHORD ? chord
                                        : (spacing == LSPIA_PARAM_UNIFORM ? 1 : sqrt(chord));
}

/* From q[2] to where the cubic through the other four of q [5] puts it, at the parameters t [5]. */
static inline void lsp_cubic_miss(double (*q)[3], const double *t, double miss[3]) {
    miss[0] = miss[1] = miss[2] = 0;
    for (int k = 0; k < 5; k += 1 + (k == 1)) {
        double above = 1, below = 1;
        for (int j = 0; j < 5; j += 1 + (j == 1)) {
            above *= j == k ? 1 : t[2] - t[j];
            below *= j == k ? 1 : t[k] - t[j];
        }
        for (int c = 0; c < 3; c++)
            miss[c] += above / below * (q[k][c] - q[2][c]);
    }
}

/* request.c: decides between curve and surface, and refuses options that contradict. */
lspia_status lsp_job_read_request(lsp_job *job);
const char *lsp_param_name(lspia_param param);

/* spread.c: whether the points, and then their parameters, can carry a spline. */
void lsp_job_find_box(lsp_job *job);
lspia_status lsp_job_check_points(const lsp_job *job);
lspia_status lsp_job_check_params(const lsp_job *job);
#define LSP_MAX_DISTINCT (LSP_MAX_ORDER * LSP_MAX_ORDER)
/* Counts no further than `enough`, which is at most LSP_MAX_DISTINCT. */
int lsp_job_count_distinct(const lsp_job *job, bool params, int enough);

/* Each kind sets the layout's `param`, `params` and `side`, and may change the job's domain from
 * [0, 1] or close a direction. */
lspia_status lsp_place_auto_curve(lsp_job *job);
lspia_status lsp_place_auto_spacing(lsp_job *job);
lspia_status lsp_place_auto_grid(lsp_job *job);
lspia_status lsp_place_auto_cloud(lsp_job *job);
lspia_status lsp_place_given(lsp_job *job);
lspia_status lsp_place_sequence(lsp_job *job, lspia_param param);
lspia_status lsp_place_height(lsp_job *job);
lspia_status lsp_place_plane(lsp_job *job);
lspia_status lsp_place_cylinder(lsp_job *job);
lspia_status lsp_place_unfold(lsp_job *job);

/* sequence.c: whether rows first, first + step, ... come round smoothly to where they began. */
bool lsp_job_line_closes(const lsp_job *job, int64_t first, int64_t step, int64_t count);

/* separable.c: if on a grid the first of two plain sources changes only from row to row and the
 * second only along the rows, makes `params` separable. */
void lsp_job_separate(const lsp_job *job, lsp_params *params);

/* reach.c: widens the range of direction . (q - origin), which is to be parameter a, so that it
 * holds the pins and its own mirror image. */
void lsp_job_widen(lsp_job *job, int a, const double direction[3], const double origin[3],
                   double range[2]);
/* reach.c: whether the tangents and the symmetry allow the graph of a function. */
bool lsp_job_may_be_graph(const lsp_job *job);
/* reach.c: points that came in no order start at the end that suits the tangents. */
void lsp_job_follow_tangents(lsp_job *job);
/* reach.c: lengthens a curve to the pins beyond its ends. */
void lsp_job_reach_pins(lsp_job *job);

/* symmetry.c: finds how the mirror acts on parameters that are no function of the place. */
lspia_status lsp_job_mirror(lsp_job *job);

/* creases.c: finds a curve's corners, and settles them once its domain is final. */
lspia_status lsp_job_find_corners(lsp_job *job);
lspia_status lsp_job_settle_corners(lsp_job *job);

/* own_knots.c: takes in the user's knots, which set the net in their direction. */
lspia_status lsp_job_take_knots(lsp_job *job);

/* net.c: sets the degree and the net. */
lspia_status lsp_job_choose_net(lsp_job *job);

/* knots.c: makes the layout's space. */
lspia_status lsp_job_place_knots(lsp_job *job);

/* start.c: takes the start model's space, and brings the parameters into its domain. */
lspia_status lsp_job_adopt_start(lsp_job *job);

#endif
