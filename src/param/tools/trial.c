#include "param/tools/trial.h"

#include "base/memory.h"
#include "param/tools/pilot.h"
#include "param/tools/rim.h"
#include "param/tools/sorted.h"

/* A pilot of 500 control points takes a few milliseconds, and shows any fold. */
#define SCORED_POINTS 4096
#define MAX_CONTROLS 500
#define POINTS_A_CONTROL 4
/* Of the spacing. Below it the pilot's own net decides the error, and not the chart. */
#define TOLERANCE 0.02
/* Charts that suit a shape equally score within this factor of each other. */
#define CLEARLY_BETTER 0.75
/* Heights over x and y are what most people expect, and sections are how the points were made. */
#define FAR_BETTER 0.5
/* A flat tube laid through the noise of a sheet leaves 0.5 to 0.6 of it. */
#define SPLIT_NOISE 0.4

lspia_status lsp_trial_prepare(lsp_param_trial *trial, lspia_error *err) {
    enum { ASKED = 256, NEIGHBOURS = 7 };
    const lsp_cloud *points = &trial->points;
    LSP_TRY(lsp_tree_build(points, &trial->tree, err));
    double reach[ASKED];
    const int asked = LSP_MIN(points->count, ASKED);
    for (int k = 0; k < asked; k++) {
        lsp_near near;
        lsp_tree_nearest(&trial->tree, points->q[k], NEIGHBOURS, &near);
        reach[k] = sqrt(near.square[near.count - 1]);
    }
    trial->spacing = lsp_quantile(reach, asked, 0.5);
    return LSPIA_OK;
}

double lsp_trial_tolerance(const lsp_param_trial *trial) {
    return TOLERANCE * trial->spacing;
}

/* Returns the ratio of the sides, u to v. */
static double place_sample(const lsp_chart *chart, const lsp_placed *points) {
    for (int k = 0; k < points->count; k++)
        chart->locate(chart->shape, points->q[k], points->t[k]);
    double side[2];
    for (int a = 0; a < 2; a++) {
        side[a] = chart->period[a] > 0 ? chart->period[a] : lsp_placed_span(points, a);
        for (int k = 0; chart->period[a] > 0 && k < points->count; k++)
            points->t[k][a] /= side[a];
    }
    return side[0] / side[1];
}

/* Every chart gets as many control points. A long shape bends less along than across, so its
 * cells are long too. */
static lsp_pilot shape_pilot(const lsp_chart *chart, int points, double aspect) {
    lsp_pilot pilot = {.closed = {chart->period[0] > 0, chart->period[1] > 0}};
    const double total = fmin(MAX_CONTROLS, (double)points / POINTS_A_CONTROL);
    double net = sqrt(total / sqrt(fmax(1e-3, fmin(aspect, 1e3))));
    /* With a control point for each line, lines that do not match would pass unseen. */
    if (chart->lines > 0)
        net = fmin(net, 0.75 * chart->lines);
    for (int a = 1; a >= 0; a--) {
        pilot.cells[a] = (int)(pilot.closed[a] ? fmax(8, net + 0.37) : fmax(1, net - 2.63));
        net = total / lsp_pilot_net(&pilot, a);
    }
    return pilot;
}

/* The RMS distance from the pilot to the nearest point. */
static double find_stray(const lsp_param_trial *trial, const lsp_pilot *pilot) {
    enum { PLACES = 512 };
    double sum = 0;
    for (int k = 0; k < PLACES; k++) {
        const double t[2] = {(k + 0.5) / PLACES, fmod(0.618034 * k, 1)};
        lsp_near near;
        lsp_tree_nearest(&trial->tree, lsp_pilot_at(pilot, t).q, 1, &near);
        sum += near.square[0];
    }
    return sqrt(sum / PLACES);
}

/* The score is a product, so that an empty corner which every chart has hides no error. */
lspia_status lsp_trial_score(const lsp_param_trial *trial, lsp_chart *chart, lspia_error *err) {
    const int count = LSP_MIN(trial->points.count, SCORED_POINTS);
    const lsp_placed points = {count, trial->points.q, lsp_alloc(count, sizeof *points.t)};
    if (!points.t)
        return LSP_NO_MEMORY(err, "a pilot fit");
    lsp_pilot pilot = shape_pilot(chart, count, place_sample(chart, &points));
    lsp_pilot_error found;
    const lspia_status status = lsp_pilot_hold_out(&pilot, &points, &found, err);
    if (status == LSPIA_OK) {
        double error = chart->error = found.distance;
        chart->residual = found.residual;
        /* A slanting end strays too little to show among the gaps between points. */
        if (pilot.closed[0] && !pilot.closed[1] && chart->lines == 0)
            error += lsp_rims_overrun(&pilot, &points);
        chart->stray = find_stray(trial, &pilot) / trial->spacing;
        chart->score = (1 + error / lsp_trial_tolerance(trial)) * sqrt(fmax(1, chart->stray));
        chart->score = isnan(chart->score) ? INFINITY : chart->score;
    }
    lsp_free(pilot.control);
    lsp_free(points.t);
    return status;
}

bool lsp_trial_beats(double score, const lsp_chart *best) {
    const double margin =
        best->param == LSPIA_PARAM_HEIGHT || best->lines > 0 ? FAR_BETTER : CLEARLY_BETTER;
    return !best->locate || score < margin * best->score;
}

lspia_status lsp_trial_keep_better(const lsp_param_trial *trial, lsp_chart *best, lsp_chart *rival,
                                   lspia_error *err) {
    if (!rival->locate)
        return LSPIA_OK;
    if (rival->score == 0)
        LSP_TRY(lsp_trial_score(trial, rival, err));
    const bool doubles = best->locate && best->period[0] == 0 && rival->period[0] > 0;
    if (doubles ? rival->score < SPLIT_NOISE * best->score : lsp_trial_beats(rival->score, best)) {
        const lsp_chart loser = *best;
        *best = *rival;
        *rival = loser;
    }
    return LSPIA_OK;
}
