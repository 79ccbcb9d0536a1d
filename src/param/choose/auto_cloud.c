/* Choosing the parameters of a surface's points that are no grid. Quick looks find a clear height
 * field or sheet; for any other shape the plausible kinds are tried and scored. */
#include "base/memory.h"
#include "param/charts/disc.h"
#include "param/charts/plane.h"
#include "param/charts/sections.h"
#include "param/choose/footprint.h"
#include "param/tools/rectangle.h"
#include "param/tools/sheet.h"

/* Fewer points show no fold. */
#define FEW_POINTS 48
/* Nor do fewer than this show the two sides of a thin shape, which a view takes for at least this
 * share of walls. */
#define TWO_SIDES 2000
#define WALLS_IF_THIN 0.25
/* A view is clear if it shows less than this share of the points on walls or folds. */
#define FEW_WALLS 0.03
/* Points that fill this share of a view's rectangle leave it no corners to stray in. */
#define FILLED 0.99
/* Rough terrain whose heights are in a much smaller unit than x and y shows up to this share of
 * walls, and so does a leaning pipe. Past this ratio of height to width it is no pipe. Below it, a
 * pipe needs this score: a pilot that keeps within about the spacing of the points. */
#define WALLS_IF_TALL 0.5
#define TALLER_THAN_PIPES 100
#define COVERS 50
/* Sections whose pilot misses by less than this share of the spacing were divided rightly. */
#define LOFTED 0.5

static void project(const void *shape, const double q[3], double t[2]) {
    const lsp_plane *plane = shape;
    for (int a = 0; a < 2; a++)
        t[a] = lsp_dot3(plane->axis[a], q);
}

typedef struct {
    lsp_plane view[2]; /* Of `height` and `plane`, the preferred one first. */
    bool upright[2];   /* Which is that of `height`. */
    double walls[2];   /* The share of the points that each shows on walls or folds. */
    int count;
    int clear; /* The first view that is clear, or -1. */
} views;

/* Any terrain looks steep if its heights are in a much smaller unit than x and y. */
static bool is_tall(const lsp_job *job, double ratio) {
    return job->size[2] > ratio * fmax(job->size[0], job->size[1]);
}

/* Heights over x and y are what most people expect. The best plane goes first only where its
 * rectangle wastes much less, or somewhat less and it is steep. */
static lspia_status rank_views(const lsp_job *job, const lsp_cloud *cloud, views *ranked) {
    lsp_plane best;
    lsp_rectangle seen_along_z;
    LSP_TRY(lsp_plane_find(job, cloud, &best));
    LSP_TRY(lsp_rectangle_round(cloud->q, cloud->count, &seen_along_z, job->err));
    const lsp_plane upright = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, seen_along_z.upright_fill};
    const bool steep = fabs(best.axis[2][2]) < 0.85 && !is_tall(job, 2);
    const double rounding = 1e-14 * job->diagonal + 1e-13 * lsp_norm3(job->centre);
    if (fmin(job->size[0], job->size[1]) <= rounding || upright.fill < 1e-4)
        *ranked = (views){.view = {best}, .count = 1};
    else if (upright.fill < (steep ? 0.88 : 0.3) * best.fill)
        *ranked = (views){.view = {best, upright}, .upright = {false, true}, .count = 2};
    else
        *ranked = (views){.view = {upright, best}, .upright = {true, false}, .count = 2};
    return LSPIA_OK;
}

static lspia_status place_by_view(lsp_job *job, const views *ranked, int k) {
    return ranked->upright[k] ? lsp_place_height(job) : lsp_plane_place(job, &ranked->view[k]);
}

static lsp_chart chart_of_view(views *ranked, int k) {
    return (lsp_chart){.param = ranked->upright[k] ? LSPIA_PARAM_HEIGHT : LSPIA_PARAM_PLANE,
                       .locate = project,
                       .shape = &ranked->view[k]};
}

/* Scan lines and contours over terrain are sections too, but stay heights. */
static bool may_be_terrain(const lsp_job *job, const lsp_sections *sections) {
    const bool tall = is_tall(job, 2);
    return !sections->found ||
           (sections->closed ? !sections->arched && !tall : !sections->arched || tall);
}

/* Whether sections might suit the points better than view k does, even if that is clear. */
static bool challenge(const lsp_job *job, const lsp_sections *sections, const views *ranked,
                      int k) {
    if (!sections->found || (ranked->view[k].fill > FILLED && !sections->closed))
        return false;
    return !ranked->upright[k] || !may_be_terrain(job, sections);
}

static lspia_status try_view(const lsp_job *job, const lsp_sheet *sheet, views *ranked, int k,
                             lsp_chart *best) {
    lsp_chart rival = chart_of_view(ranked, k);
    return lsp_trial_keep_better(&sheet->trial, best, &rival, job->err);
}

static lspia_status try_sections(const lsp_job *job, const lsp_sheet *sheet,
                                 const lsp_sections *sections, lsp_chart *best) {
    if (!sections->found || job->periodic[1])
        return LSPIA_OK;
    lsp_chart rival = {0};
    lspia_status status = lsp_sections_chart(job, sections, &sheet->trial, &rival);
    if (status == LSPIA_OK)
        status = lsp_trial_keep_better(&sheet->trial, best, &rival, job->err);
    lsp_chart_release(&rival);
    return status;
}

/* Whether points that show one rough sheet, or none, may be two that lie close, as on a wing. */
static bool may_be_thin(const lsp_sheet *sheet, const views *ranked) {
    return sheet->trial.points.count >= TWO_SIDES && ranked->walls[0] > WALLS_IF_THIN &&
           !(ranked->upright[0] && ranked->view[0].fill > FILLED);
}

static bool folds_mesh(const lsp_job *job, const lsp_chart *disc, const lsp_chart *chart) {
    return lsp_disc_turned_over(job, disc, chart) > FEW_WALLS;
}

/* A pilot cannot tell a fold from a sheet where the layers all but touch, but the faces can. */
static lspia_status try_disc(const lsp_job *job, const lsp_sheet *sheet, lsp_chart *disc,
                             lsp_chart *best) {
    if (!disc->shape && lsp_trial_beats(1, best))
        LSP_TRY(lsp_disc_chart(job, sheet, best, disc));
    if (disc->locate && !disc->pinched && best->locate && folds_mesh(job, disc, best))
        lsp_chart_release(best);
    return lsp_trial_keep_better(&sheet->trial, best, disc, job->err);
}

/* `best` ends as a chart to store, or as a projection whose shape is one of the views. */
static lspia_status choose_chart(const lsp_job *job, const lsp_sheet *sheet, views *ranked,
                                 const lsp_sections *sections, lsp_chart *disc, lsp_chart *best) {
    const bool heights_first = ranked->upright[0] && may_be_terrain(job, sections);
    if (heights_first)
        LSP_TRY(try_view(job, sheet, ranked, 0, best));
    LSP_TRY(try_sections(job, sheet, sections, best));
    for (int k = heights_first; k < ranked->count; k++)
        LSP_TRY(try_view(job, sheet, ranked, k, best));
    /* Held-out points lie on the sections, so they would not show what a rival does in between. */
    const bool lofted = best->lines > 0 && best->error < LOFTED * sheet->trial.spacing;
    if (lofted)
        return LSPIA_OK;
    if (ranked->clear >= 0 || (sheet->fault > LSP_SHEET_FAULT && best->locate)) {
        const lsp_chart_maker tube = lsp_tube_chart;
        return lsp_sheet_try_charts(job, sheet, &tube, may_be_thin(sheet, ranked), best);
    }
    const lsp_chart_maker makers[] = {lsp_cylinder_chart, lsp_flat_chart, lsp_tube_chart,
                                      lsp_profile_chart};
    LSP_TRY(lsp_sheet_try_charts(job, sheet, makers, LSP_COUNT(makers), best));
    return try_disc(job, sheet, disc, best);
}

/* For vegetation, heavy noise, or heights in a much smaller unit than x and y. */
static lspia_status place_volume(lsp_job *job, const views *ranked) {
    LSP_TRY(place_by_view(job, ranked, ranked->count == 2 && ranked->upright[1]));
    return lsp_footprint_warn_of_layers(job);
}

static bool may_mix_units(const lsp_job *job, const views *ranked, int k, double ratio) {
    return ranked->upright[k] && ranked->walls[k] < WALLS_IF_TALL && is_tall(job, ratio);
}

static lspia_status place_winner(lsp_job *job, const lsp_sheet *sheet, const views *ranked,
                                 const lsp_chart *best) {
    const bool covers = (best->period[0] > 0 || best->lines > 0) && best->score < COVERS;
    for (int k = 0; k < ranked->count; k++)
        if (may_mix_units(job, ranked, k, 2) && !covers)
            return lsp_place_height(job);
    if (best->locate != project)
        return lsp_sheet_place(job, sheet, best);
    if (ranked->clear >= 0)
        return place_by_view(job, ranked, ranked->clear);
    if (sheet->fault > LSP_SHEET_FAULT)
        return place_volume(job, ranked);
    LSP_TRY(lsp_sheet_warn_of_misfit(job, sheet, best));
    return place_by_view(job, ranked, best->shape != &ranked->view[0]);
}

/* Rough ground shows walls among its points that the smoother sheet does not have. */
static lspia_status look_at_sheet(const lsp_job *job, const lsp_sheet *sheet, views *ranked) {
    if (ranked->count == 0 || ranked->clear >= 0 || ranked->walls[0] == 1 ||
        sheet->fault > LSP_SHEET_FAULT || !ranked->upright[0])
        return LSPIA_OK;
    const lsp_chart heights = chart_of_view(ranked, 0);
    double misfit;
    LSP_TRY(lsp_sheet_misfit(sheet, &heights, &misfit, job->err));
    ranked->clear = misfit < FEW_WALLS ? 0 : -1;
    return LSPIA_OK;
}

static bool is_settled(const lsp_job *job, const lsp_sections *sections, const views *ranked) {
    return ranked->clear >= 0 && !challenge(job, sections, ranked, ranked->clear);
}

static lspia_status place_on_sheet(lsp_job *job, const lsp_sheet *sheet, views *ranked,
                                   const lsp_sections *sections, lsp_chart *disc) {
    LSP_TRY(look_at_sheet(job, sheet, ranked));
    const bool thin = may_be_thin(sheet, ranked);
    if (is_settled(job, sections, ranked) && !thin)
        return place_by_view(job, ranked, ranked->clear);
    if (ranked->count > 0 && sheet->fault > LSP_SHEET_FAULT && !sections->found && !thin)
        return place_volume(job, ranked);
    lsp_chart best = {0};
    lspia_status status = choose_chart(job, sheet, ranked, sections, disc, &best);
    if (status == LSPIA_OK)
        status = place_winner(job, sheet, ranked, &best);
    lsp_chart_release(&best);
    return status;
}

static lspia_status find_clear_view(const lsp_job *job, const lsp_cloud *cloud, views *ranked) {
    LSP_TRY(rank_views(job, cloud, ranked));
    ranked->clear = -1;
    for (int k = 0; k < ranked->count && ranked->clear < 0; k++) {
        double *walls = &ranked->walls[k];
        if (cloud->count >= FEW_POINTS)
            LSP_TRY(lsp_footprint_walls(cloud, &ranked->view[k], walls, job->err));
        const bool few = *walls < FEW_WALLS || may_mix_units(job, ranked, k, TALLER_THAN_PIPES);
        if (few && (k == 0 || *walls < ranked->walls[0] / 2))
            ranked->clear = k;
    }
    return LSPIA_OK;
}

static bool must_close(const lsp_job *job) {
    return job->periodic[0] || job->periodic[1];
}

/* A `disc` that is given has no view. */
static lspia_status place_by_shape(lsp_job *job, const lsp_sections *sections, lsp_chart *disc) {
    views ranked = {.clear = -1};
    if (!must_close(job) && !disc->locate) {
        lsp_cloud cloud;
        LSP_TRY(lsp_cloud_draw(job, LSP_PLANE_SAMPLE, &cloud));
        const lspia_status status = find_clear_view(job, &cloud, &ranked);
        lsp_free(cloud.q);
        LSP_TRY(status);
    }
    if (is_settled(job, sections, &ranked))
        return place_by_view(job, &ranked, ranked.clear);
    lsp_sheet sheet;
    lspia_status status = lsp_sheet_create(job, &sheet);
    if (status == LSPIA_OK)
        status = place_on_sheet(job, &sheet, &ranked, sections, disc);
    lsp_sheet_release(&sheet);
    return status;
}

static bool is_folded(const lsp_job *job, const lsp_chart *disc, views *ranked) {
    for (int k = 0; k < ranked->count; k++) {
        const lsp_chart view = chart_of_view(ranked, k);
        if (!folds_mesh(job, disc, &view))
            return false;
    }
    return true;
}

/* Faces show the folds that lie too close for points to. Makes `disc` if the mesh is one that folds
 * in every view. Its winding is a first look, and may be at random. */
static lspia_status find_folded_disc(lsp_job *job, lsp_chart *disc) {
    views ranked = {.view = {{.axis = {{1, 0, 0}, {0, 1, 0}}}}, .count = 1};
    if (!is_folded(job, NULL, &ranked))
        return LSPIA_OK;
    lsp_cloud cloud;
    LSP_TRY(lsp_cloud_draw(job, LSP_PLANE_SAMPLE, &cloud));
    const lspia_status status = rank_views(job, &cloud, &ranked);
    lsp_free(cloud.q);
    if (status != LSPIA_OK || !is_folded(job, NULL, &ranked))
        return status;
    if (job->partial)
        return lsp_job_ask_for_all(job);
    LSP_TRY(lsp_disc_chart(job, NULL, NULL, disc));
    if (disc->locate && !is_folded(job, disc, &ranked))
        lsp_chart_release(disc);
    return LSPIA_OK;
}

static lspia_status place_cloud(lsp_job *job, lsp_chart *disc) {
    lsp_footprint footprint = {.rough = 1};
    if (!must_close(job) && !disc->locate)
        LSP_TRY(lsp_footprint_take(job, &footprint));
    const bool filled = lsp_footprint_is_plain(&footprint, true);
    /* Rings seen from the side can pass for a steep height field. */
    if (filled && footprint.steep < 0.5)
        return lsp_place_height(job);
    lsp_sections sections;
    lspia_status status = lsp_sections_find(job, !filled, &sections);
    const bool plain = lsp_footprint_is_plain(&footprint, !may_be_terrain(job, &sections)) &&
                       !(sections.closed && sections.arched);
    if (status == LSPIA_OK)
        status = plain ? lsp_place_height(job) : place_by_shape(job, &sections, disc);
    lsp_free(sections.rows.q);
    return status;
}

lspia_status lsp_place_auto_cloud(lsp_job *job) {
    if (must_close(job) && job->partial)
        return lsp_job_ask_for_all(job);
    lsp_chart disc = {0};
    lspia_status status = must_close(job) ? LSPIA_OK : find_folded_disc(job, &disc);
    if (status == LSPIA_OK && !job->layout->needs_all_points)
        status = place_cloud(job, &disc);
    lsp_chart_release(&disc);
    return status;
}
