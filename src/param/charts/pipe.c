/* A bent tube: the angle round its spine, and the length along it. A ring closes both ways. */
#include <string.h>

#include "base/memory.h"
#include "param/tools/chain.h"
#include "param/tools/frame.h"
#include "param/tools/sheet.h"
#include "param/tools/sorted.h"

#define CENTRES 2048

typedef struct {
    lsp_chain *spine;
    double (*up)[3]; /* [spine nodes]: where the angle is 0. */
    double radius;
} pipe_shape;

static void destroy(void *shape) {
    pipe_shape *tube = shape;
    lsp_chain_destroy(tube->spine);
    lsp_free(tube->up);
    lsp_free(tube);
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const pipe_shape *tube = shape;
    const lsp_chain *spine = tube->spine;
    const lsp_chain_place at = lsp_chain_locate(spine, q);
    const double inside = fmax(0, fmin(1, at.fraction));
    double offset[3], tangent[3], up[3], side[3];
    lsp_blend(spine->nodes.q[at.from], spine->nodes.q[at.to], at.fraction, offset);
    lsp_sub3(q, offset, offset);
    lsp_blend(spine->tangent[at.from], spine->tangent[at.to], inside, tangent);
    lsp_blend(tube->up[at.from], tube->up[at.to], inside, up);
    lsp_normalize3(tangent);
    lsp_cross3(tangent, up, side);
    lsp_cross3(side, tangent, up);
    t[0] = tube->radius * atan2(lsp_dot3(offset, side), lsp_dot3(offset, up));
    t[1] = at.along;
}

/* Where the normals round node k come nearest to meeting. Returns false on a flat part. */
static bool find_centre(const lsp_sheet *sheet, int k, double centre[3]) {
    lsp_near near;
    lsp_tree_nearest(&sheet->tree, sheet->nodes.q[k], LSP_MAX_NEAR, &near);
    double matrix[9] = {0};
    centre[0] = centre[1] = centre[2] = 0;
    for (int n = 0; n < near.count; n++) {
        const double *normal = sheet->patches[near.index[n]].axis[2];
        for (int i = 0; i < 9; i++) {
            const double across = (i % 4 == 0) - normal[i / 3] * normal[i % 3];
            matrix[i] += across;
            centre[i / 3] += across * sheet->nodes.q[near.index[n]][i % 3];
        }
    }
    return lsp_solve_definite(3, matrix, centre) && lsp_norm3(centre) < 1;
}

/* Leaves the spine NULL if few parts of the sheet curve alike. */
static lspia_status find_spine(const lsp_job *job, const lsp_sheet *sheet, pipe_shape *tube) {
    const int asked = LSP_MIN(sheet->nodes.count, CENTRES);
    lsp_cloud centres = {0, lsp_alloc(asked, sizeof *centres.q)};
    double *radii = centres.q ? lsp_alloc(2 * asked, sizeof *radii) : NULL;
    if (!radii) {
        lsp_free(centres.q);
        return LSP_NO_MEMORY(job->err, "the spine of the tube");
    }
    for (int k = 0; k < asked; k++)
        radii[k] = radii[asked + k] = find_centre(sheet, k, centres.q[k])
                                          ? lsp_distance(centres.q[k], sheet->nodes.q[k])
                                          : INFINITY;
    tube->radius = lsp_quantile(radii + asked, asked, 0.5);
    for (int k = 0; k < asked; k++)
        if (radii[k] < 2 * tube->radius && 2 * radii[k] > tube->radius)
            memmove(centres.q[centres.count++], centres.q[k], sizeof *centres.q);
    lspia_status status = LSPIA_OK;
    if (2 * centres.count > asked)
        status = lsp_chain_create(&centres, job->periodic[1], 0.7 * tube->radius, &tube->spine,
                                  job->err);
    lsp_free(radii);
    lsp_free(centres.q);
    return status;
}

static void make_square_to(const double tangent[3], const double from[3], double up[3]) {
    double side[3];
    lsp_cross3(tangent, from, side);
    lsp_cross3(side, tangent, up);
    lsp_normalize3(up);
}

/* Carries `up` along the spine without twisting it, except as a ring needs to close. */
static void carry_up(pipe_shape *tube) {
    const lsp_chain *spine = tube->spine;
    const int count = spine->nodes.count;
    double side[3], back[3];
    lsp_complete_frame(spine->tangent[0], tube->up[0], side);
    for (int k = 1; k < count; k++)
        make_square_to(spine->tangent[k], tube->up[k - 1], tube->up[k]);
    if (!spine->closed)
        return;
    make_square_to(spine->tangent[0], tube->up[count - 1], back);
    const double twist = atan2(lsp_dot3(back, side), lsp_dot3(back, tube->up[0]));
    for (int k = 1; k < count; k++) {
        const double angle = -twist * spine->along[k] / spine->along[count];
        lsp_cross3(spine->tangent[k], tube->up[k], side);
        for (int c = 0; c < 3; c++)
            tube->up[k][c] = cos(angle) * tube->up[k][c] + sin(angle) * side[c];
    }
}

/* Whether the nodes lie all round the spine, and not along one side of it as on a gutter. */
static bool is_surrounded(const pipe_shape *tube, const lsp_cloud *nodes) {
    enum { SECTORS = 12 };
    int held[SECTORS + 1] = {0};
    for (int k = 0; k < nodes->count; k++) {
        double t[2];
        locate(tube, nodes->q[k], t);
        held[(int)fmax(0, (t[0] / (2 * LSP_PI * tube->radius) + 0.5) * SECTORS)]++;
    }
    bool surrounded = true;
    for (int s = 0; s < SECTORS; s++)
        surrounded = surrounded && 5 * SECTORS * held[s] > nodes->count;
    return surrounded;
}

lspia_status lsp_pipe_chart(const lsp_job *job, const lsp_sheet *sheet, lsp_chart *chart) {
    pipe_shape *tube = lsp_alloc_zero(1, sizeof *tube);
    if (!tube)
        return LSP_NO_MEMORY(job->err, "the spine of the tube");
    *chart = (lsp_chart){.param = LSPIA_PARAM_UNFOLD, .shape = tube, .destroy = destroy};
    LSP_TRY(find_spine(job, sheet, tube));
    const lsp_chain *spine = tube->spine;
    if (!spine || spine->nodes.count < 3)
        return LSPIA_OK;
    tube->up = lsp_alloc(spine->nodes.count, sizeof *tube->up);
    if (!tube->up)
        return LSP_NO_MEMORY(job->err, "the spine of the tube");
    carry_up(tube);
    if (!job->periodic[0] && !is_surrounded(tube, &sheet->nodes))
        return LSPIA_OK;
    chart->locate = locate;
    chart->period[0] = 2 * LSP_PI * tube->radius;
    chart->period[1] = spine->closed ? spine->along[spine->nodes.count] : 0;
    return lsp_sheet_judge(sheet, chart, job->err);
}
