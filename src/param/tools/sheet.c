#include "param/tools/sheet.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/frame.h"
#include "param/tools/nodes.h"

#define MAX_NODES 12288
#define USUAL_NODES 4096
#define LEAST_NODES 120
#define GOOD_FAULT 0.1
/* Least ratio of variances, across to along, and largest, thickness to across, of a surface. */
#define BROAD 0.12
#define THIN 0.1
/* A chart may shrink and stretch lengths by these factors. */
#define CRUSHED 0.2
#define TORN 5.0
/* A chart that does worse at more than this share of the nodes gets a warning, if its pilot also
 * misses the points by this share of a patch's reach, which is more than noise does, or
 * closes over empty space. */
#define MISFIT 0.1
#define MISSED 0.15

static void fit_patch(const lsp_cloud *nodes, const lsp_tree *tree, int k,
                      lsp_tangent_plane *patch) {
    lsp_near near;
    lsp_tree_nearest(tree, nodes->q[k], LSP_SHEET_NEAR, &near);
    for (int n = 0; n < LSP_SHEET_NEAR; n++)
        patch->near[n] = near.index[n % near.count];
    patch->reach = sqrt(near.square[near.count - 1]);
    const lsp_frame frame = lsp_frame_of(nodes->q, near.index, near.count);
    memcpy(patch->axis[2], frame.axis[2], sizeof frame.axis[2]);
    lsp_complete_frame(patch->axis[2], patch->axis[0], patch->axis[1]);
    const double *variance = frame.variance;
    patch->sound = variance[1] > BROAD * variance[0] && variance[2] < THIN * variance[1];
}

static lspia_status find_fault(const lsp_cloud *nodes, void *context, double *fault,
                               lspia_error *err) {
    (void)context;
    lsp_tree tree;
    LSP_TRY(lsp_tree_build(nodes, &tree, err));
    const int asked = LSP_MIN(nodes->count, 512);
    int faults = 0;
    for (int n = 0; n < asked; n++) {
        lsp_tangent_plane patch;
        fit_patch(nodes, &tree, n * nodes->count / asked, &patch);
        faults += !patch.sound;
    }
    *fault = (double)faults / asked;
    lsp_free(tree.entries);
    return LSPIA_OK;
}

lspia_status lsp_sheet_create(const lsp_job *job, lsp_sheet *sheet) {
    *sheet = (lsp_sheet){0};
    lspia_error *err = job->err;
    lsp_cloud *sample = &sheet->trial.points;
    LSP_TRY(lsp_cloud_draw(job, LSP_SHAPE_SAMPLE, sample));
    const lsp_scale_search search = {LEAST_NODES, USUAL_NODES, MAX_NODES, 0,
                                     GOOD_FAULT,  find_fault,  NULL};
    LSP_TRY(lsp_nodes_find(sample, &search, &sheet->nodes, &sheet->fault, err));
    LSP_TRY(lsp_tree_build(&sheet->nodes, &sheet->tree, err));
    sheet->patches = lsp_alloc(sheet->nodes.count, sizeof *sheet->patches);
    if (!sheet->patches)
        return LSP_NO_MEMORY(err, "the nodes of the shape");
    for (int k = 0; k < sheet->nodes.count; k++)
        fit_patch(&sheet->nodes, &sheet->tree, k, &sheet->patches[k]);
    return lsp_trial_prepare(&sheet->trial, err);
}

void lsp_sheet_release(lsp_sheet *sheet) {
    lsp_free(sheet->nodes.q);
    lsp_free(sheet->tree.entries);
    lsp_free(sheet->patches);
    lsp_free(sheet->trial.points.q);
    lsp_free(sheet->trial.tree.entries);
    *sheet = (lsp_sheet){0};
}

double lsp_sheet_reach(const lsp_sheet *sheet) {
    double sum = 0;
    for (int k = 0; k < sheet->nodes.count; k++)
        sum += sheet->patches[k].reach;
    return sum / sheet->nodes.count;
}

void lsp_sheet_ruling(const lsp_sheet *sheet, double direction[3]) {
    double moments[9] = {0}, values[3], vectors[9];
    for (int k = 0; k < sheet->nodes.count; k++) {
        const double *normal = sheet->patches[k].axis[2];
        for (int n = 0; n < 9; n++)
            moments[n] += normal[n / 3] * normal[n % 3];
    }
    lsp_symmetric_eigen(3, moments, values, vectors);
    memcpy(direction, vectors + 6, 3 * sizeof *direction);
    lsp_point_forward(direction);
}

bool lsp_sheet_slope(const lsp_sheet *sheet, int k, double (*t)[3], const double period[2],
                     double slope[2][2]) {
    const lsp_tangent_plane *patch = &sheet->patches[k];
    double xx = 0, xy = 0, yy = 0, tx[2] = {0}, ty[2] = {0};
    for (int n = 1; n < LSP_SHEET_NEAR; n++) {
        double offset[3];
        lsp_sub3(sheet->nodes.q[patch->near[n]], sheet->nodes.q[k], offset);
        const double x = lsp_dot3(offset, patch->axis[0]), y = lsp_dot3(offset, patch->axis[1]);
        xx += x * x;
        xy += x * y;
        yy += y * y;
        for (int a = 0; a < 2; a++) {
            double change = t[patch->near[n]][a] - t[k][a];
            change = period[a] > 0 ? remainder(change, period[a]) : change;
            tx[a] += change * x;
            ty[a] += change * y;
        }
    }
    const double determinant = xx * yy - xy * xy;
    const bool broad = determinant > 1e-4 * (xx + yy) * (xx + yy);
    for (int a = 0; a < 2; a++) {
        slope[a][0] = broad ? (tx[a] * yy - ty[a] * xy) / determinant : 0;
        slope[a][1] = broad ? (ty[a] * xx - tx[a] * xy) / determinant : 0;
    }
    return broad;
}

static bool is_distorted(const lsp_sheet *sheet, int k, double (*t)[3], const double period[2]) {
    double slope[2][2];
    if (!lsp_sheet_slope(sheet, k, t, period, slope))
        return false;
    /* The singular values are the sum and the difference of these. */
    const double turning = hypot(slope[0][0] + slope[1][1], slope[1][0] - slope[0][1]) / 2;
    const double mirroring = hypot(slope[0][0] - slope[1][1], slope[1][0] + slope[0][1]) / 2;
    return !(fabs(turning - mirroring) > CRUSHED && turning + mirroring < TORN);
}

/* Whether a node's nearest in the chart is not near it on the surface. */
static bool is_overlaid(const lsp_sheet *sheet, int k, const lsp_tree *chart, const double t[3]) {
    lsp_near near;
    lsp_tree_nearest(chart, t, 2, &near);
    const int other = near.index[near.index[0] == k ? near.count - 1 : 0];
    double offset[3];
    lsp_sub3(sheet->nodes.q[other], sheet->nodes.q[k], offset);
    const lsp_tangent_plane *patch = &sheet->patches[k];
    return sheet->patches[other].sound &&
           (lsp_norm3(offset) > 1.5 * patch->reach ||
            fabs(lsp_dot3(offset, patch->axis[2])) > 0.6 * patch->reach);
}

lspia_status lsp_sheet_misfit(const lsp_sheet *sheet, const lsp_chart *chart, double *share,
                              lspia_error *err) {
    const lsp_cloud flat = {sheet->nodes.count, lsp_alloc_zero(sheet->nodes.count, sizeof *flat.q)};
    if (!flat.q)
        return LSP_NO_MEMORY(err, "the nodes of the shape");
    for (int k = 0; k < flat.count; k++)
        chart->locate(chart->shape, sheet->nodes.q[k], flat.q[k]);
    lsp_tree tree;
    const lspia_status status = lsp_tree_build(&flat, &tree, err);
    int misfits = 0, sound = 0;
    for (int k = 0; status == LSPIA_OK && k < flat.count; k++) {
        if (!sheet->patches[k].sound)
            continue;
        sound++;
        misfits += is_distorted(sheet, k, flat.q, chart->period) ||
                   is_overlaid(sheet, k, &tree, flat.q[k]);
    }
    *share = (double)misfits / LSP_MAX(sound, 1);
    lsp_free(tree.entries);
    lsp_free(flat.q);
    return status;
}

lspia_status lsp_sheet_warn_of_misfit(const lsp_job *job, const lsp_sheet *sheet,
                                      const lsp_chart *chart) {
    /* Patches on curves or in a volume say nothing of the chart. */
    if (sheet->fault > LSP_SHEET_FAULT || chart->lines > 0)
        return LSPIA_OK;
    double share = 0;
    if (!chart->by_faces && (chart->error > MISSED * lsp_sheet_reach(sheet) ||
                             (chart->period[0] > 0 && chart->stray > 1)))
        LSP_TRY(lsp_sheet_misfit(sheet, chart, &share, job->err));
    if (chart->pinched || share > MISFIT)
        lsp_warn_of_misfit(job, chart->param);
    return LSPIA_OK;
}
