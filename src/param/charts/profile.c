/* A profile drawn straight out, however it winds: the length along the profile, and across it. */
#include "base/memory.h"
#include "param/tools/chain.h"
#include "param/tools/sheet.h"

typedef struct {
    lsp_chain *profile;
    double direction[3];
} extrusion;

static void destroy(void *shape) {
    extrusion *drawn = shape;
    lsp_chain_destroy(drawn->profile);
    lsp_free(drawn);
}

/* Returns how far q was moved. */
static double press_flat(const extrusion *drawn, const double q[3], double flat[3]) {
    const double along = lsp_dot3(q, drawn->direction);
    for (int c = 0; c < 3; c++)
        flat[c] = q[c] - along * drawn->direction[c];
    return along;
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const extrusion *drawn = shape;
    double flat[3];
    t[1] = press_flat(drawn, q, flat);
    t[0] = lsp_chain_locate(drawn->profile, flat).along;
}

static bool is_straight(const lsp_sheet *sheet, const double direction[3]) {
    int leaning = 0;
    for (int k = 0; k < sheet->nodes.count; k++)
        leaning += fabs(lsp_dot3(sheet->patches[k].axis[2], direction)) > 0.2;
    return leaning < 0.25 * sheet->nodes.count;
}

/* Separate layers would pass for one profile with jumps between them. */
static bool has_gap(const lsp_chain *profile, double gap) {
    for (int k = 0; k < profile->nodes.count; k++)
        if (profile->along[k + 1] - profile->along[k] > gap)
            return true;
    return false;
}

lspia_status lsp_profile_chart(const lsp_job *job, const lsp_sheet *sheet, const lsp_chart *leading,
                               lsp_chart *chart) {
    (void)leading;
    extrusion *drawn = lsp_alloc_zero(1, sizeof *drawn);
    if (!drawn)
        return LSP_NO_MEMORY(job->err, "the profile");
    *chart = (lsp_chart){.param = LSPIA_PARAM_UNFOLD, .shape = drawn, .destroy = destroy};
    lsp_sheet_ruling(sheet, drawn->direction);
    if (!is_straight(sheet, drawn->direction))
        return LSPIA_OK;
    lsp_cloud flat = {sheet->nodes.count, lsp_alloc(sheet->nodes.count, sizeof *flat.q)};
    if (!flat.q)
        return LSP_NO_MEMORY(job->err, "the profile");
    for (int k = 0; k < flat.count; k++)
        press_flat(drawn, sheet->nodes.q[k], flat.q[k]);
    const double reach = lsp_sheet_reach(sheet);
    const lspia_status status =
        lsp_chain_create(&flat, job->periodic[0], reach / 4, &drawn->profile, job->err);
    lsp_free(flat.q);
    LSP_TRY(status);
    const lsp_chain *profile = drawn->profile;
    if (has_gap(profile, 4 * reach))
        return LSPIA_OK;
    chart->locate = locate;
    chart->period[0] = profile->closed ? profile->along[profile->nodes.count] : 0;
    return LSPIA_OK;
}
