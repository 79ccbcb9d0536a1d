/* The angle round an axis, and the height along it. */
#include <string.h>

#include "base/memory.h"
#include "param/tools/frame.h"
#include "param/tools/sheet.h"
#include "param/tools/sorted.h"

#define AXIS_ROUNDS 12
/* Points that leave a wider gap, in radians, and several times their usual one, are an arc. */
#define OPEN_GAP 0.35

typedef struct {
    double centre[3];
    double axis[3][3]; /* The angle runs from the first towards the second, round the third. */
    double radius;
    double start; /* The angle at which u is 0. */
} cylinder;

static void to_local(const cylinder *tube, const double q[3], double local[3]) {
    double offset[3];
    lsp_sub3(q, tube->centre, offset);
    for (int a = 0; a < 3; a++)
        local[a] = lsp_dot3(offset, tube->axis[a]);
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const cylinder *tube = shape;
    double local[3];
    to_local(tube, q, local);
    const double angle = atan2(local[1], local[0]) - tube->start;
    t[0] = tube->radius * (angle - 2 * LSP_PI * floor(angle / (2 * LSP_PI)));
    t[1] = local[2];
}

/* Fits x² + y² = c + 2 (a + a'z) x + 2 (b + b'z) y + dz + ez², which is linear: the sections are
 * circles whose size may vary, and the drift a', b' of their centres corrects the axis. With 3
 * `terms` it fits one circle. Returns the size of the correction, or NaN for points on no tube. */
static double refit(cylinder *tube, const lsp_cloud *points, int terms) {
    enum { MOST = 7 };
    double matrix[MOST * MOST] = {0}, x[MOST] = {0};
    for (int k = 0; k < points->count; k++) {
        double p[3];
        to_local(tube, points->q[k], p);
        const double row[MOST] = {1,           2 * p[0],        2 * p[1],       p[2],
                                  p[2] * p[2], 2 * p[0] * p[2], 2 * p[1] * p[2]};
        for (int i = 0; i < terms; i++) {
            x[i] += row[i] * (p[0] * p[0] + p[1] * p[1]);
            for (int j = 0; j <= i; j++)
                matrix[i * terms + j] += row[i] * row[j];
        }
    }
    if (!lsp_solve_definite(terms, matrix, x))
        return NAN;
    for (int c = 0; c < 3; c++) {
        tube->centre[c] += x[1] * tube->axis[0][c] + x[2] * tube->axis[1][c];
        tube->axis[2][c] += x[5] * tube->axis[0][c] + x[6] * tube->axis[1][c];
    }
    lsp_normalize3(tube->axis[2]);
    lsp_point_forward(tube->axis[2]);
    lsp_complete_frame(tube->axis[2], tube->axis[0], tube->axis[1]);
    return hypot(x[5], x[6]);
}

/* The drift of a cone's centres overstates its tilt, so the full fit may not settle; and rings at
 * two heights do not determine it. Then the first guess of the direction stands. */
static bool fit_axis(cylinder *tube, const lsp_cloud *points, bool free_direction) {
    lsp_complete_frame(tube->axis[2], tube->axis[0], tube->axis[1]);
    if (isnan(refit(tube, points, 3)))
        return false;
    cylinder turned = *tube;
    double correction = 1;
    for (int round = 0; free_direction && round < AXIS_ROUNDS && correction > 1e-12; round++)
        correction = refit(&turned, points, 7);
    if (correction < 1e-3)
        *tube = turned;
    return true;
}

/* Sets the radius, and the start of an arc, and says what kind of chart that makes. */
static lspia_status survey_angles(const lsp_job *job, const lsp_cloud *points, cylinder *tube,
                                  lsp_chart *chart) {
    const int count = points->count;
    double *angles = lsp_alloc(count, sizeof *angles);
    if (!angles)
        return LSP_NO_MEMORY(job->err, "the axis");

    for (int k = 0; k < count; k++) {
        double p[3];
        to_local(tube, points->q[k], p);
        angles[k] = atan2(p[1], p[0]);
        tube->radius += hypot(p[0], p[1]) / count;
    }
    lsp_sort_values(angles, count);
    double widest = 0, second = 0, middle = 0;
    for (int k = 0; k < count; k++) {
        const double gap = (k + 1 < count ? angles[k + 1] : angles[0] + 2 * LSP_PI) - angles[k];
        second = fmax(second, fmin(gap, widest));
        middle = gap > widest ? angles[k] + gap / 2 : middle;
        widest = fmax(widest, gap);
    }
    const bool closed = job->periodic[0] || widest < fmax(OPEN_GAP, 2.5 * second);
    /* Just short of 0, so that rounding does not throw a point at 0 to the far end. */
    tube->start = closed ? -1e-7 : middle;
    chart->period[0] = closed ? 2 * LSP_PI * tube->radius : 0;
    lsp_free(angles);
    return LSPIA_OK;
}

/* Leaves the chart all zeros if the points curve round nothing in this direction. */
static lspia_status chart_round(const lsp_job *job, const lsp_cloud *points, const double centre[3],
                                const double direction[3], lsp_chart *chart) {
    cylinder tube = {0};
    memcpy(tube.centre, centre, sizeof tube.centre);
    memcpy(tube.axis[2], direction, sizeof tube.axis[2]);
    if (!fit_axis(&tube, points, job->param_dim == 2))
        return LSPIA_OK;
    LSP_TRY(survey_angles(job, points, &tube, chart));
    chart->shape = lsp_alloc_copy(&tube, 1, sizeof tube);
    if (!chart->shape)
        return LSP_NO_MEMORY(job->err, "the axis");
    chart->param = LSPIA_PARAM_CYLINDER;
    chart->locate = locate;
    chart->destroy = lsp_free;
    return LSPIA_OK;
}

/* Where the axis pierces the surface, as at a pole, few nodes are torn but all angles meet. */
static bool is_pierced(const lsp_sheet *sheet, const cylinder *tube) {
    int on_axis = 0;
    for (int k = 0; k < sheet->nodes.count; k++) {
        double p[3];
        to_local(tube, sheet->nodes.q[k], p);
        on_axis += sheet->patches[k].sound &&
                   hypot(p[0], p[1]) < fmin(sheet->patches[k].reach, 0.4 * tube->radius) &&
                   fabs(lsp_dot3(sheet->patches[k].axis[2], tube->axis[2])) > 0.7;
    }
    return on_axis > 3;
}

static bool has_same_axis(const lsp_chart *a, const lsp_chart *b) {
    const cylinder *first = a->shape, *second = b->shape;
    return first && fabs(lsp_dot3(first->axis[2], second->axis[2])) > 1 - 1e-9;
}

lspia_status lsp_cylinder_chart(const lsp_job *job, const lsp_sheet *sheet,
                                const lsp_chart *leading, lsp_chart *chart) {
    (void)leading;
    const lsp_frame frame = lsp_frame_of(sheet->nodes.q, NULL, sheet->nodes.count);
    double from_normals[3];
    lsp_sheet_ruling(sheet, from_normals);
    const double *guesses[] = {from_normals, frame.axis[0], frame.axis[2], frame.axis[1]};
    for (size_t k = 0; k < LSP_COUNT(guesses) && lsp_trial_beats(1, chart); k++) {
        lsp_chart rival = {0};
        lspia_status status = chart_round(job, &sheet->nodes, frame.centre, guesses[k], &rival);
        if (status == LSPIA_OK && rival.locate && !has_same_axis(chart, &rival))
            status = lsp_trial_keep_better(&sheet->trial, chart, &rival, job->err);
        lsp_chart_release(&rival);
        LSP_TRY(status);
    }
    chart->pinched = chart->locate && is_pierced(sheet, chart->shape);
    return LSPIA_OK;
}

/* A curve goes round the centre of its best circle. */
static lspia_status place_curve(lsp_job *job) {
    lsp_cloud cloud;
    LSP_TRY(lsp_cloud_draw(job, LSP_SHAPE_SAMPLE, &cloud));
    const lsp_frame frame = lsp_frame_of(cloud.q, NULL, cloud.count);
    lsp_chart chart = {0};
    lspia_status status = chart_round(job, &cloud, frame.centre, frame.axis[2], &chart);
    lsp_free(cloud.q);
    if (status == LSPIA_OK)
        status = chart.locate ? lsp_chart_place(job, &chart)
                              : LSP_FAIL(job->err, LSPIA_ERR_DATA,
                                         "the points lie on a line, so they go round no axis; "
                                         "try --param plane");
    lsp_chart_release(&chart);
    return status;
}

lspia_status lsp_place_cylinder(lsp_job *job) {
    const lsp_chart_maker maker = lsp_cylinder_chart;
    return job->param_dim == 1 ? place_curve(job) : lsp_place_by_charts(job, &maker, 1);
}
