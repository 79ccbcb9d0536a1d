/* Choosing the parameters of a surface's unordered points: the simplest that cover the shape.
 * Each look is closer and dearer than the last. */
#include "base/memory.h"
#include "param/charts/plane.h"
#include "param/choose/footprint.h"
#include "param/tools/rectangle.h"
#include "param/tools/sheet.h"

/* Fewer points show no fold. */
#define FEW_POINTS 48
#define FEW_WALLS 0.03
#define FEW_WALLS_IF_TALL 0.5

static void project(const void *shape, const double q[3], double t[2]) {
    const lsp_plane *plane = shape;
    for (int a = 0; a < 2; a++)
        t[a] = lsp_dot3(plane->axis[a], q);
}

typedef struct {
    lsp_plane view[2]; /* Of `height` and `plane`, the preferred one first. */
    bool upright[2];   /* Which is that of `height`. */
    int count;
} views;

/* Any terrain looks steep and full of walls if its heights are in a much smaller unit than x and
 * y. A tall object, in contrast, is nearly all wall. */
static bool is_tall(const lsp_job *job) {
    return job->size[2] > 2 * fmax(job->size[0], job->size[1]);
}

/* Heights over x and y are what most people expect. The best plane goes first only where its
 * rectangle wastes much less, or somewhat less and it is steep. */
static lspia_status rank_views(const lsp_job *job, const lsp_cloud *cloud, views *ranked) {
    lsp_plane best;
    lsp_rectangle seen_along_z;
    LSP_TRY(lsp_plane_find(job, cloud, &best));
    LSP_TRY(lsp_rectangle_round(cloud->q, cloud->count, &seen_along_z, job->err));
    const lsp_plane upright = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, seen_along_z.upright_fill};
    const bool steep = fabs(best.axis[2][2]) < 0.85 && !is_tall(job);
    const double rounding = 1e-14 * job->diagonal + 1e-13 * lsp_norm3(job->centre);
    if (fmin(job->size[0], job->size[1]) <= rounding || upright.fill < 1e-4)
        *ranked = (views){{best}, {false}, 1};
    else if (upright.fill < (steep ? 0.88 : 0.3) * best.fill)
        *ranked = (views){{best, upright}, {false, true}, 2};
    else
        *ranked = (views){{upright, best}, {true, false}, 2};
    return LSPIA_OK;
}

static lspia_status place_by_view(lsp_job *job, const views *ranked, int k) {
    return ranked->upright[k] ? lsp_place_height(job) : lsp_plane_place(job, &ranked->view[k]);
}

/* `best` ends as a chart to store, or as a projection whose shape is one of the views. */
static lspia_status choose_chart(const lsp_job *job, const lsp_sheet *sheet, views *ranked,
                                 lsp_chart *best) {
    for (int k = 0; k < ranked->count && !(k > 0 && best->misfit < LSP_MISFIT_GOOD); k++) {
        lsp_chart rival = {.param = ranked->upright[k] ? LSPIA_PARAM_HEIGHT : LSPIA_PARAM_PLANE,
                           .locate = project,
                           .shape = &ranked->view[k]};
        LSP_TRY(lsp_sheet_judge(sheet, &rival, job->err));
        lsp_chart_keep_better(best, &rival);
    }
    const lsp_chart_maker makers[] = {lsp_cylinder_chart, lsp_flat_chart, lsp_profile_chart,
                                      lsp_pipe_chart};
    return lsp_sheet_try_charts(job, sheet, makers, LSP_COUNT(makers), best);
}

static lspia_status place_on_sheet(lsp_job *job, const lsp_sheet *sheet, views *ranked) {
    /* Vegetation, heavy noise, or heights in a much smaller unit than x and y. */
    if (sheet->fault > LSP_SHEET_FAULT) {
        LSP_TRY(place_by_view(job, ranked, ranked->count == 2 && ranked->upright[1]));
        return lsp_footprint_warn_of_layers(job);
    }
    lsp_chart best = {0};
    lspia_status status = choose_chart(job, sheet, ranked, &best);
    if (status == LSPIA_OK && best.locate == project) {
        if (best.misfit > LSP_MISFIT_BAD)
            lsp_warn_of_misfit(job, best.param);
        status = place_by_view(job, ranked, best.shape != &ranked->view[0]);
    } else if (status == LSPIA_OK) {
        status = lsp_chart_place(job, &best);
    }
    lsp_chart_release(&best);
    return status;
}

static lspia_status place_by_shape(lsp_job *job, views *ranked) {
    lsp_sheet sheet;
    lspia_status status = lsp_sheet_create(job, &sheet);
    if (status == LSPIA_OK)
        status = place_on_sheet(job, &sheet, ranked);
    lsp_sheet_release(&sheet);
    return status;
}

/* Sets `chosen` to a view that shows next to no walls or folds, or to -1. */
static lspia_status find_clear_view(const lsp_job *job, const lsp_cloud *cloud, views *ranked,
                                    int *chosen) {
    LSP_TRY(rank_views(job, cloud, ranked));
    double rival = INFINITY;
    for (*chosen = 0; *chosen < ranked->count; ++*chosen) {
        double walls = 0;
        if (cloud->count >= FEW_POINTS)
            LSP_TRY(lsp_footprint_walls(cloud, &ranked->view[*chosen], &walls, job->err));
        if (walls < (ranked->upright[*chosen] && is_tall(job) ? FEW_WALLS_IF_TALL : FEW_WALLS) &&
            walls < rival / 2)
            return LSPIA_OK;
        rival = walls;
    }
    *chosen = -1;
    return LSPIA_OK;
}

lspia_status lsp_place_auto_cloud(lsp_job *job) {
    if (job->periodic[0] || job->periodic[1]) {
        const lsp_chart_maker makers[] = {lsp_cylinder_chart, lsp_profile_chart, lsp_pipe_chart};
        return lsp_place_by_charts(job, makers, LSP_COUNT(makers));
    }
    lsp_footprint footprint;
    LSP_TRY(lsp_footprint_take(job, &footprint));
    if (lsp_footprint_is_plain(&footprint, false))
        return lsp_place_height(job);
    lsp_cloud cloud;
    LSP_TRY(lsp_cloud_draw(job, LSP_PLANE_SAMPLE, &cloud));
    views ranked;
    int chosen;
    const lspia_status status = find_clear_view(job, &cloud, &ranked, &chosen);
    lsp_free(cloud.q);
    LSP_TRY(status);
    return chosen >= 0 ? place_by_view(job, &ranked, chosen) : place_by_shape(job, &ranked);
}
