/* Finding where, in a list of points, one cross-section ends and the next begins. */
#include <string.h>

#include "base/memory.h"
#include "param/charts/sections.h"
#include "param/tools/frame.h"
#include "param/tools/sorted.h"

/* A longer list is dense enough to be taken as a cloud. */
#define MAX_ROWS (1 << 19)
#define MIN_POINTS 4
/* Steps in a list, beside the distances between points taken at random. */
#define SHORT_STEPS 0.6
/* A step between sections, beside the longest of those round it. */
#define LONG_STEP 2.5
/* A point leaves a plane by this many of the RMS of those before it, plus this share of a step. */
#define OFF_PLANE 6.0
#define OFF_STEP 0.1
/* A section's length, beside that of the next and beside how far it goes from its start. */
#define UNLIKE 5.0
#define TANGLED 12.0
/* A closed section's seam, beside its longest step. */
#define SEAM 1.5
/* A section is arched if it leaves its chord in z by these shares of the chord and of its length:
 * an arc of 60 degrees, or a wing 5% thick. */
#define ARCH_OF_CHORD 0.12
#define ARCH_OF_LENGTH 0.01

static bool is_in_order(const lsp_job *job) {
    enum { ASKED = 32 };
    const int64_t rows = job->samples->count, asked = LSP_MIN(rows - 1, ASKED);
    double steps = 0, apart = 0;
    for (int64_t k = 0; k < asked; k++) {
        const int64_t row = lsp_spread_row(k, asked, rows - 1);
        double q[3], next[3], far[3];
        lsp_job_point(job, row, q);
        lsp_job_point(job, row + 1, next);
        lsp_job_point(job, lsp_spread_row((k * 13 + 11) % asked, asked, rows), far);
        steps += lsp_distance(q, next);
        apart += lsp_distance(q, far);
    }
    return steps < SHORT_STEPS * apart;
}

/* Whether row k does not belong to the section that began at row `first`. */
typedef bool (*break_test)(const lsp_cloud *rows, int first, int k, lsp_frame *plane);

static bool is_long_step(const lsp_cloud *rows, int first, int k, lsp_frame *plane) {
    (void)plane;
    const double step = lsp_square_distance(rows->q[k - 1], rows->q[k]);
    for (int n = LSP_MAX(k - 8, first + 1); n < LSP_MIN(k + MIN_POINTS, rows->count); n++)
        if (n != k &&
            step <= LONG_STEP * LONG_STEP * lsp_square_distance(rows->q[n - 1], rows->q[n]))
            return false;
    return true;
}

static bool is_off(const lsp_frame *plane, double (*q)[3], int k) {
    double offset[3];
    lsp_sub3(q[k], plane->centre, offset);
    const double step =
        fmin(lsp_square_distance(q[k - 1], q[k]), lsp_square_distance(q[k - 3], q[k - 1]) / 4);
    return fabs(lsp_dot3(offset, plane->axis[2])) >
           OFF_PLANE * sqrt(plane->variance[2]) + OFF_STEP * sqrt(step) + 1e-7;
}

/* `plane` is fitted anew only when the row seems to leave it. Points on a line have none. */
static bool leaves_plane(const lsp_cloud *rows, int first, int k, lsp_frame *plane) {
    enum { FITTED = 32 };
    const int count = k - first, taken = LSP_MIN(count, FITTED);
    if ((count & (count - 1)) != 0 && !is_off(plane, rows->q, k))
        return false;
    int which[FITTED];
    for (int n = 0; n < taken; n++)
        which[n] = first + n * (count - 1) / (taken - 1);
    *plane = lsp_frame_of(rows->q, which, taken);
    return plane->variance[1] > 100 * plane->variance[2] + 1e-6 * plane->variance[0] &&
           is_off(plane, rows->q, k);
}

static void divide(const lsp_cloud *rows, break_test breaks, lsp_division *made) {
    lsp_frame plane = {0};
    int count = 1;
    made->count = made->first[0] = 0;
    for (int k = MIN_POINTS; k + MIN_POINTS <= rows->count; k++) {
        if (!breaks(rows, made->first[count - 1], k, &plane))
            continue;
        if (count == LSP_MAX_SECTIONS)
            return;
        made->first[count++] = k;
        k += MIN_POINTS - 1;
    }
    made->first[count] = rows->count;
    made->count = count > 1 ? count : 0;
}

typedef struct {
    double length;
    bool tangled, closed, arched;
} traits;

static traits traits_of(double (*q)[3], int count) {
    double length = 0, longest = 0, reach = 0, arch = 0, chord[3];
    lsp_sub3(q[count - 1], q[0], chord);
    const double seam = lsp_normalize3(chord);
    for (int k = 1; k < count; k++) {
        const double step = lsp_distance(q[k - 1], q[k]);
        double offset[3];
        lsp_sub3(q[k], q[0], offset);
        length += step;
        longest = LSP_MAX(longest, step);
        reach = LSP_MAX(reach, lsp_dot3(offset, offset));
        arch = LSP_MAX(arch, fabs(offset[2] - lsp_dot3(offset, chord) * chord[2]));
    }
    return (traits){length, length > TANGLED * sqrt(reach),
                    seam < SEAM * longest &&
                        seam<0.4 * length, arch> ARCH_OF_CHORD * seam + ARCH_OF_LENGTH * length};
}

/* Drops a division into mere fragments, as of a scan whose lines have holes. */
static void describe(const lsp_job *job, lsp_division *division, lsp_sections *sections) {
    int closed = 0, arched = 0, odd = 0;
    double before = 0;
    for (int s = 0; s < division->count; s++) {
        const int first = division->first[s];
        const traits seen = traits_of(sections->rows.q + first, division->first[s + 1] - first);
        closed += seen.closed;
        arched += seen.arched;
        odd += seen.tangled ||
               (s > 0 && fmax(before, seen.length) > UNLIKE * fmin(before, seen.length));
        before = seen.length;
    }
    /* A closed body may start and end with a small section. */
    if (odd > (2 * closed > division->count ? LSP_MIN(2, division->count / 3) : 0))
        division->count = 0;
    if (division->count == 0)
        return;
    division->closed = 2 * closed > division->count || job->periodic[0];
    sections->found = true;
    sections->closed |= 2 * closed > division->count;
    sections->arched |= 2 * arched > division->count;
}

lspia_status lsp_sections_find(const lsp_job *job, bool by_planes, lsp_sections *sections) {
    lsp_cloud *rows = &sections->rows;
    *rows = (lsp_cloud){0};
    sections->found = sections->closed = sections->arched = false;
    if (job->input->survey->count > MAX_ROWS || !is_in_order(job))
        return LSPIA_OK;
    if (!(rows->q = lsp_alloc(job->samples->count, sizeof *rows->q)))
        return LSP_NO_MEMORY(job->err, "the sections");
    for (int64_t i = 0; i < job->samples->count; i++)
        if (lsp_job_counts(job, i))
            lsp_cloud_frame_point(job, i, rows->q[rows->count++]);
    lsp_division *both = sections->division;
    divide(rows, is_long_step, &both[0]);
    both[1].count = 0;
    if (by_planes)
        divide(rows, leaves_plane, &both[1]);
    if (both[1].count == both[0].count &&
        memcmp(both[0].first, both[1].first, (size_t)both[0].count * sizeof(int)) == 0)
        both[1].count = 0;
    for (int k = 0; k < 2; k++)
        describe(job, &both[k], sections);
    return LSPIA_OK;
}
