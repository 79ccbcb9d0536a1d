/* Parameters from the neighbours of the points: a sheet laid flat, or a curve put in order. */
#include "base/memory.h"
#include "param/tools/chain.h"
#include "param/tools/flatten.h"

#define BLENDED 7

/* Each node carries an affine map, and a point blends those of the nodes nearest to it. */
typedef struct {
    const lsp_sheet *sheet;
    double (*t)[3];        /* [nodes] */
    double (*slope)[2][3]; /* [nodes]: of u and v, in space. */
} flat_sheet;

static void destroy(void *shape) {
    flat_sheet *flat = shape;
    lsp_free(flat->t);
    lsp_free(flat->slope);
    lsp_free(flat);
}

static void extend_from(const flat_sheet *flat, int k, const double q[3], double t[3]) {
    double offset[3];
    lsp_sub3(q, flat->sheet->nodes.q[k], offset);
    for (int a = 0; a < 2; a++)
        t[a] = flat->t[k][a] + lsp_dot3(flat->slope[k][a], offset);
    t[2] = 0;
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const flat_sheet *flat = shape;
    lsp_near near;
    lsp_tree_nearest(&flat->sheet->tree, q, BLENDED, &near);
    const double reach = near.square[near.count - 1];
    double first[3], shift[2] = {0}, total = 0;
    extend_from(flat, near.index[0], q, first);
    /* A node's weight falls to 0 as it leaves the nearest few, so the blend has no steps. */
    for (int n = 0; n < near.count - 1; n++) {
        double own[3];
        extend_from(flat, near.index[n], q, own);
        const bool same_layer = lsp_square_distance(own, first) < 4 * reach;
        const double weight = same_layer ? (reach - near.square[n]) * (reach - near.square[n]) : 0;
        for (int a = 0; a < 2; a++)
            shift[a] += weight * (own[a] - first[a]);
        total += weight;
    }
    for (int a = 0; a < 2; a++)
        t[a] = first[a] + (total > 0 ? shift[a] / total : 0);
}

static void fit_slopes(flat_sheet *flat) {
    const double open[2] = {0, 0};
    for (int k = 0; k < flat->sheet->nodes.count; k++) {
        const lsp_tangent_plane *patch = &flat->sheet->patches[k];
        double slope[2][2];
        lsp_sheet_slope(flat->sheet, k, flat->t, open, slope);
        for (int a = 0; a < 2; a++)
            for (int c = 0; c < 3; c++)
                flat->slope[k][a][c] =
                    slope[a][0] * patch->axis[0][c] + slope[a][1] * patch->axis[1][c];
    }
}

lspia_status lsp_flat_chart(const lsp_job *job, const lsp_sheet *sheet, const lsp_chart *leading,
                            lsp_chart *chart) {
    (void)leading;
    if (job->periodic[0] || job->periodic[1])
        return LSPIA_OK;
    flat_sheet *flat = lsp_alloc_zero(1, sizeof *flat);
    if (!flat)
        return LSP_NO_MEMORY(job->err, "flattening the sheet");
    *chart = (lsp_chart){
        .param = LSPIA_PARAM_UNFOLD, .locate = locate, .shape = flat, .destroy = destroy};
    flat->sheet = sheet;
    flat->t = lsp_alloc(sheet->nodes.count, sizeof *flat->t);
    flat->slope = lsp_alloc(sheet->nodes.count, sizeof *flat->slope);
    if (!flat->t || !flat->slope)
        return LSP_NO_MEMORY(job->err, "flattening the sheet");
    LSP_TRY(lsp_sheet_flatten(sheet, flat->t, job->err));
    LSP_TRY(lsp_flat_square_up(&sheet->nodes, flat->t, job->err));
    fit_slopes(flat);
    return LSPIA_OK;
}

/* A tube cannot be laid flat, but it can be unrolled. */
static lspia_status unrolled_chart(const lsp_job *job, const lsp_sheet *sheet,
                                   const lsp_chart *leading, lsp_chart *chart) {
    LSP_TRY(lsp_cylinder_chart(job, sheet, leading, chart));
    chart->param = LSPIA_PARAM_UNFOLD;
    return LSPIA_OK;
}

lspia_status lsp_place_unfold(lsp_job *job) {
    if (job->param_dim == 2) {
        const lsp_chart_maker makers[] = {lsp_disc_chart, lsp_flat_chart, unrolled_chart,
                                          lsp_tube_chart, lsp_profile_chart};
        return lsp_place_by_charts(job, makers, LSP_COUNT(makers));
    }
    lsp_chart chart;
    LSP_TRY(lsp_chain_chart(job, &chart));
    const lspia_status status = lsp_chart_place(job, &chart);
    lsp_chart_release(&chart);
    return status;
}
