/* A tube of any section, straight or bent. A pilot is grown on it by parameter correction (Hoschek,
 * 1988) and cut off at its rims, and a point's parameters are those of its foot on the pilot. */
#include <string.h>

#include "base/memory.h"
#include "base/runtime.h"
#include "param/tools/frame.h"
#include "param/tools/modes.h"
#include "param/tools/rim.h"
#include "param/tools/spine.h"

/* Fewer nodes have no sections to speak of. */
#define MIN_NODES 40
/* Evenly spaced nodes show sections best, unless noise has left fewer than this. */
#define FEW_NODES 1024
/* The points that choose the start, and that grow the pilot. The rims take the whole sample. */
#define START_POINTS 2048
#define GROWTH_POINTS 6144
#define START_CELLS 12
#define POINTS_A_CONTROL 5
/* Twice the cells must leave less than this of the error. */
#define GAIN 0.9
/* Growth divides a start's error by up to about this. */
#define PROMISE 30
/* In spacings of the points, half the width of a slit. */
#define SLIT 2.0
/* The rim round a pole, beside the tube's mean girth. */
#define POLE 0.25
#define MAX_SEEDS 4096

/* A place on the pilot from which to look for a foot. */
typedef struct {
    double t[2];
    double normal[3];
} seed;

typedef struct {
    lsp_pilot pilot;
    double side[2];
    lsp_tree tree; /* Of the seeds. */
    seed seeds[MAX_SEEDS];
    double places[MAX_SEEDS][3];
} tube;

static void destroy(void *shape) {
    tube *own = shape;
    lsp_free(own->pilot.control);
    lsp_free(own->tree.entries);
    lsp_free(own);
}

static lspia_status sow_seeds(tube *shape, lspia_error *err) {
    const lsp_pilot *pilot = &shape->pilot;
    lsp_pilot_sides(pilot, shape->side);
    const int total = LSP_MIN(MAX_SEEDS, 24 * lsp_pilot_net(pilot, 0) * lsp_pilot_net(pilot, 1));
    const double square = sqrt(total * shape->side[0] / shape->side[1]);
    const int round = (int)fmin(total / 8.0, fmax(24, square));
    const int along = total / round;
    for (int k = 0; k < round * along; k++) {
        seed *here = &shape->seeds[k];
        const int ring = k / round;
        here->t[0] = (k % round + 0.5) / round;
        here->t[1] = (ring + 0.5) / along;
        const lsp_pilot_point at = lsp_pilot_at(pilot, here->t);
        memcpy(shape->places[k], at.q, sizeof at.q);
        lsp_cross3(at.tangent[0], at.tangent[1], here->normal);
    }
    lsp_free(shape->tree.entries);
    return lsp_tree_build(&(lsp_cloud){round * along, shape->places}, &shape->tree, err);
}

/* Where the tube is thin, the nearest seed may lie on the wrong side of it. */
static void find_foot(const tube *shape, const double q[3], double t[2]) {
    lsp_near near;
    lsp_tree_nearest(&shape->tree, q, 5, &near);
    const seed *nearest = &shape->seeds[near.index[0]];
    memcpy(t, nearest->t, sizeof nearest->t);
    const double square = lsp_pilot_foot(&shape->pilot, q, t);
    for (int n = 1; n < near.count; n++) {
        seed other = shape->seeds[near.index[n]];
        if (lsp_dot3(other.normal, nearest->normal) >= 0)
            continue;
        if (lsp_pilot_foot(&shape->pilot, q, other.t) < square)
            memcpy(t, other.t, sizeof other.t);
        return;
    }
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const tube *own = shape;
    find_foot(own, q, t);
    for (int a = 0; a < 2; a++)
        t[a] *= own->side[a];
}

/* One round of correction: new feet, levelled between the rims, and a new fit. */
static lspia_status correct(const lsp_job *job, tube *shape, const lsp_placed *points, bool wavy) {
    LSP_TRY(sow_seeds(shape, job->err));
#pragma omp parallel for num_threads(lsp_threads_for(job->threads, points->count, 2048))
    for (int k = 0; k < points->count; k++)
        find_foot(shape, points->q[k], points->t[k]);
    if (!shape->pilot.closed[1])
        lsp_rims_level(&shape->pilot, points, wavy);
    return lsp_pilot_fit(&shape->pilot, points, job->err);
}

/* Doubles the cells in the direction in which that lowers the error at held-out points most. */
static lspia_status refine(const lsp_job *job, lsp_pilot *pilot, const lsp_placed *points,
                           double tolerance, bool *grown) {
    lsp_pilot trial = *pilot;
    trial.control = NULL;
    lsp_pilot_error now, finer[2] = {{.distance = INFINITY}, {.distance = INFINITY}};
    lspia_status status = lsp_pilot_hold_out(&trial, points, &now, job->err);
    for (int a = 0; status == LSPIA_OK && a < 2 && now.distance > tolerance; a++) {
        trial.cells[a] *= 2;
        if (lsp_pilot_net(&trial, 0) * lsp_pilot_net(&trial, 1) * POINTS_A_CONTROL <= points->count)
            status = lsp_pilot_hold_out(&trial, points, &finer[a], job->err);
        trial.cells[a] /= 2;
    }
    lsp_free(trial.control);
    const int a = finer[1].distance < finer[0].distance;
    *grown = status == LSPIA_OK && finer[a].distance < GAIN * now.distance;
    if (!*grown)
        return status;
    pilot->cells[a] *= 2;
    return lsp_pilot_fit(pilot, points, job->err);
}

/* The rims stay plane until the pilot is close, or they would follow its errors. */
static lspia_status grow(const lsp_job *job, const lsp_param_trial *trial, tube *shape,
                         const lsp_placed *all) {
    const lsp_placed some = {LSP_MIN(all->count, GROWTH_POINTS), all->q, all->t};
    LSP_TRY(correct(job, shape, &some, false));
    for (bool grown = true; grown;) {
        LSP_TRY(correct(job, shape, &some, false));
        LSP_TRY(refine(job, &shape->pilot, &some, lsp_trial_tolerance(trial) / 4, &grown));
    }
    LSP_TRY(correct(job, shape, all, false));
    LSP_TRY(correct(job, shape, all, true));
    return sow_seeds(shape, job->err);
}

/* A guess at a value that rises along the tube: a sum of the coordinates and the modes, or on a
 * ring the angle between the modes. */
typedef struct {
    double axis[3], modes[3];
    bool ring;
} guess;

typedef struct {
    const lsp_job *job;
    const lsp_sheet *sheet;
    lsp_placed nodes, points;
    double (*modes)[3]; /* [the sheet's nodes] */
    int cells;          /* Round the tube. */
    guess guess;        /* The best start, */
    lsp_pilot best;     /* its pilot */
    double error;       /* and its error. */
} search;

static void set_levels(const search *state, const guess *along, const lsp_placed *points) {
    const bool straight = !along->ring && lsp_norm3(along->modes) == 0;
    for (int k = 0; k < points->count; k++) {
        lsp_near near = {0};
        if (!straight)
            lsp_tree_nearest(&state->sheet->tree, points->q[k], 4, &near);
        double modes[3] = {0};
        for (int n = 0; n < near.count; n++)
            for (int a = 0; a < 2; a++)
                modes[a] += state->modes[near.index[n]][a] / near.count;
        points->t[k][1] = along->ring
                              ? atan2(modes[1], modes[0])
                              : lsp_dot3(along->axis, points->q[k]) + lsp_dot3(along->modes, modes);
    }
}

/* The mean distance of the points, made more where the pilot's lines cross at a slant: such a start
 * may fit as well, but meets the rims badly. */
static double judge_start(const lsp_pilot *pilot, const lsp_placed *points) {
    double distance = 0, slant = 0;
    for (int k = 0; k < points->count; k++) {
        distance += sqrt(lsp_pilot_foot(pilot, points->q[k], points->t[k])) / points->count;
        lsp_pilot_point at = lsp_pilot_at(pilot, points->t[k]);
        lsp_normalize3(at.tangent[0]);
        lsp_normalize3(at.tangent[1]);
        slant += fabs(lsp_dot3(at.tangent[0], at.tangent[1])) / points->count;
    }
    return distance * (1 + 3 * slant);
}

/* Unrolls the tube, and keeps the pilot if it is the best so far. */
static lspia_status try_start(search *state, const guess *along) {
    const lsp_placed *points = &state->points;
    set_levels(state, along, &state->nodes);
    set_levels(state, along, points);
    lsp_pilot pilot = {.cells = {state->cells}, .closed = {true, along->ring}};
    const lspia_status status = lsp_spine_unroll(&state->nodes, points, &pilot, state->job->err);
    const double error = status == LSPIA_OK ? judge_start(&pilot, points) : INFINITY;
    const bool better = error < GAIN * state->error;
    lsp_free(better ? state->best.control : pilot.control);
    if (better) {
        state->guess = *along;
        state->best = pilot;
        state->error = error;
    }
    return status;
}

/* One mode runs along a tube unless that is short. Then both go round it and show its axis, as the
 * normals do. */
static lspia_status try_open_starts(search *state) {
    const lsp_cloud *nodes = &state->sheet->nodes;
    guess straight[4] = {0};
    lsp_sheet_ruling(state->sheet, straight[3].axis);
    for (int k = 0; k < nodes->count; k++)
        for (int n = 0; n < 6; n++)
            straight[n / 3].axis[n % 3] += state->modes[k][n / 3] * nodes->q[k][n % 3];
    lsp_cross3(straight[0].axis, straight[1].axis, straight[2].axis);
    for (int a = 0; a < 4; a++) {
        guess forward = straight[a], bent = {0};
        lsp_normalize3(forward.axis);
        lsp_point_forward(forward.axis);
        LSP_TRY(try_start(state, &forward));
        bent.modes[a % 2] = copysign(1, lsp_dot3(forward.axis, straight[a].axis));
        if (a < 2)
            LSP_TRY(try_start(state, &bent));
    }
    return LSPIA_OK;
}

static lspia_status try_starts(search *state) {
    LSP_TRY(lsp_sheet_modes(state->sheet, state->modes, state->job->err));
    if (!state->job->periodic[1])
        LSP_TRY(try_open_starts(state));
    /* On a ring the modes keep near a circle of radius 1.41. */
    bool ring = true;
    for (int k = 0; k < state->sheet->nodes.count; k++)
        ring = ring && fabs(lsp_norm3(state->modes[k]) - 1.41) < 0.5;
    if (ring)
        LSP_TRY(try_start(state, &(guess){.ring = true}));
    /* Few cells keep the lines straight, but would round off a sharp edge for good. */
    const guess best = state->guess;
    state->cells *= 2;
    return state->best.control ? try_start(state, &best) : LSPIA_OK;
}

/* Whether some line along the tube has next to no points near it, as between two layers. */
static bool is_slit(const lsp_param_trial *trial, const lsp_pilot *pilot) {
    enum { PLACES = 8 };
    const int lines = 4 * pilot->cells[0];
    for (int line = 0; line < lines; line++) {
        int bare = 0;
        for (int k = 0; k < PLACES && bare + 1 >= k; k++) {
            const double t[2] = {(double)line / lines, (k + 0.5) / PLACES};
            lsp_near near;
            lsp_tree_nearest(&trial->tree, lsp_pilot_at(pilot, t).q, 1, &near);
            bare += sqrt(near.square[0]) > SLIT * trial->spacing;
        }
        if (bare + 1 >= PLACES)
            return true;
    }
    return false;
}

/* Whether an end of the tube closes to a point. */
static bool has_pole(const tube *shape, int end) {
    enum { PLACES = 16 };
    double length = 0;
    for (int k = 0; k < PLACES; k++)
        length +=
            lsp_norm3(lsp_pilot_at(&shape->pilot, (double[]){(double)k / PLACES, end}).tangent[0]);
    return length / PLACES < POLE * shape->side[0];
}

/* Leaves the chart without a map if it is no tube, or no start promises to beat the `leading` one.
 */
static lspia_status follow_tube(search *state, const lsp_placed *all, const lsp_chart *leading,
                                lsp_chart *chart) {
    tube *shape = chart->shape;
    const lsp_param_trial *trial = &state->sheet->trial;
    const lspia_status status = try_starts(state);
    shape->pilot = state->best;
    if (status != LSPIA_OK || !shape->pilot.control ||
        !lsp_trial_beats(1 + state->error / PROMISE / lsp_trial_tolerance(trial), leading))
        return status;
    LSP_TRY(grow(state->job, trial, shape, all));
    if (!state->job->periodic[0] && is_slit(trial, &shape->pilot))
        return LSPIA_OK;
    chart->locate = locate;
    chart->pinched = has_pole(shape, 0) && has_pole(shape, 1);
    for (int a = 0; a < 2; a++)
        chart->period[a] = shape->pilot.closed[a] ? shape->side[a] : 0;
    return LSPIA_OK;
}

lspia_status lsp_tube_chart(const lsp_job *job, const lsp_sheet *sheet, const lsp_chart *leading,
                            lsp_chart *chart) {
    if (sheet->nodes.count < MIN_NODES)
        return LSPIA_OK;
    tube *shape = lsp_alloc_zero(1, sizeof *shape);
    if (!shape)
        return LSP_NO_MEMORY(job->err, "the tube");
    *chart = (lsp_chart){.param = LSPIA_PARAM_UNFOLD, .shape = shape, .destroy = destroy};
    const lsp_cloud *sample = &sheet->trial.points;
    const lsp_cloud *nodes = sheet->nodes.count < FEW_NODES ? sample : &sheet->nodes;
    const int spread = nodes == sample ? LSP_MIN(nodes->count, GROWTH_POINTS) : nodes->count;
    double(*t)[2] = lsp_alloc(sample->count + spread, sizeof *t);
    double(*modes)[3] = t ? lsp_alloc(sheet->nodes.count, sizeof *modes) : NULL;
    if (!modes) {
        lsp_free(t);
        return LSP_NO_MEMORY(job->err, "the tube");
    }
    search state = {.job = job,
                    .sheet = sheet,
                    .nodes = {spread, nodes->q, t + sample->count},
                    .points = {LSP_MIN(sample->count, START_POINTS), sample->q, t},
                    .modes = modes,
                    .cells = START_CELLS,
                    .error = INFINITY};
    const lspia_status status =
        follow_tube(&state, &(lsp_placed){sample->count, sample->q, t}, leading, chart);
    lsp_free(modes);
    lsp_free(t);
    return status;
}
