/* Lofting: each section gets parameters as a curve does, and is then reversed and shifted to match
 * the one before it. */
#include "param/charts/sections.h"

#include <string.h>

#include "base/memory.h"
#include "param/tools/frame.h"
#include "param/tools/spine.h"

#define STATIONS 128
#define FEWEST_IN_A_RING 8
/* Sections are matched by shape, so that an edge keeps its u as it twists. This much of the match
 * is by position, which decides for round or symmetric ones. */
#define BY_POSITION 0.02
/* Spacings whose residuals are within this of each other differ only by chance. */
#define TIE 0.95

typedef struct {
    lsp_tree tree;  /* Of the rows. */
    double (*t)[2]; /* [rows] */
} loft;

typedef struct {
    double (*q)[3];
    double (*t)[2];
    int count;
    bool closed;
} section;

/* A section at even steps of u. */
typedef struct {
    double q[STATIONS][3];
    double centre[3];
    double normal[3]; /* Of a closed one, by the right hand. */
    int step;         /* Stations from one point to the next. */
} outline;

static void destroy(void *shape) {
    loft *own = shape;
    lsp_free(own->tree.entries);
    lsp_free(own->t);
    lsp_free(own);
}

static void locate(const void *shape, const double q[3], double t[2]) {
    const loft *own = shape;
    lsp_near near;
    lsp_tree_nearest(&own->tree, q, 1, &near);
    memcpy(t, own->t[near.index[0]], sizeof *own->t);
}

/* Sets u, from 0 to 1, as the spacing has it. Returns the section's length. */
static double space_points(const section *line, lspia_param spacing) {
    double total = 0, length = 0;
    for (int k = 0; k < line->count; k++) {
        line->t[k][0] = total;
        if (k + 1 == line->count && !line->closed)
            break;
        const double chord = lsp_distance(line->q[k], line->q[(k + 1) % line->count]);
        length += chord;
        total += chord > 1e-7 ? lsp_spacing_step(spacing, chord) : 0;
    }
    for (int k = 0; total > 0 && k < line->count; k++)
        line->t[k][0] /= total;
    return length;
}

/* Station n lies at u = shift + direction * n / STATIONS of a section whose u still rises. */
static void trace(const section *line, double shift, int direction, outline *traced) {
    *traced = (outline){.step = (STATIONS + line->count / 2) / line->count};
    for (int n = 0; n < STATIONS; n++) {
        double u = shift + direction * (n + 0.5) / STATIONS;
        u -= floor(u);
        int k = 0;
        for (int end = line->count; end - k > 1;)
            *(line->t[(k + end) / 2][0] <= u ? &k : &end) = (k + end) / 2;
        const double from = line->t[k][0], to = k + 1 < line->count ? line->t[k + 1][0] : 1;
        lsp_blend(line->q[k], line->q[(k + 1) % line->count],
                  to > from ? (u - from) / (to - from) : 0, traced->q[n]);
        for (int c = 0; c < 3; c++)
            traced->centre[c] += traced->q[n][c] / STATIONS;
    }
    for (int n = 0; n < STATIONS; n++) {
        double area[3];
        lsp_cross3(traced->q[n], traced->q[(n + 1) % STATIONS], area);
        for (int c = 0; c < 3; c++)
            traced->normal[c] += area[c];
    }
    lsp_normalize3(traced->normal);
}

/* Whether a section runs against the one before it. Closed ones face the same way along the step
 * between them, however the tube bends. */
static bool runs_backwards(const outline *before, const outline *here, bool closed) {
    double step[3], chords[2][3];
    lsp_sub3(here->centre, before->centre, step);
    const double facing = lsp_dot3(before->normal, step) * lsp_dot3(here->normal, step);
    if (closed)
        return facing + 0.1 * lsp_dot3(step, step) * lsp_dot3(before->normal, here->normal) < 0;
    double agreement = 0;
    for (int n = 0; n < STATIONS / 2; n++) {
        lsp_sub3(before->q[STATIONS - 1 - n], before->q[n], chords[0]);
        lsp_sub3(here->q[STATIONS - 1 - n], here->q[n], chords[1]);
        agreement += lsp_dot3(chords[0], chords[1]);
    }
    return agreement < 0;
}

/* The stations in the outline's own plane, into which `up` is carried. Each is a mean over a step,
 * or the corners of two round polygons would draw each other. */
static void lay_flat(const outline *traced, double up[3], double flat[STATIONS][2]) {
    const int half = traced->step / 2;
    double side[3], offset[3];
    lsp_carry_frame(traced->normal, up, side);
    for (int n = 0; n < STATIONS; n++) {
        flat[n][0] = flat[n][1] = 0;
        for (int k = -half; k <= half; k++) {
            lsp_sub3(traced->q[(n + k + STATIONS) % STATIONS], traced->centre, offset);
            const double weight = traced->step % 2 == 0 && abs(k) == half ? 0.5 : 1;
            flat[n][0] += weight * lsp_dot3(offset, up);
            flat[n][1] += weight * lsp_dot3(offset, side);
        }
    }
}

/* The u of `here` that matches u = 0 of `before`: the peak of their complex cross-correlation,
 * whose modulus is the Procrustes match. */
static double find_shift(const outline *before, const outline *here) {
    double up[3], a[STATIONS][2], b[STATIONS][2], match[STATIONS];
    /* The line in which the two planes meet needs no carrying. */
    lsp_cross3(before->normal, here->normal, up);
    lay_flat(before, up, a);
    lay_flat(here, up, b);
    int best = 0;
    for (int shift = 0; shift < STATIONS; shift++) {
        double along = 0, across = 0;
        for (int n = 0; n < STATIONS; n++) {
            const double *other = b[(n + shift) % STATIONS];
            along += a[n][0] * other[0] + a[n][1] * other[1];
            across += a[n][0] * other[1] - a[n][1] * other[0];
        }
        match[shift] = hypot(along, across) + BY_POSITION * along;
        best = match[shift] > match[best] ? shift : best;
    }
    const double left = match[best] - match[(best + STATIONS - 1) % STATIONS];
    const double right = match[best] - match[(best + 1) % STATIONS];
    return (best + (left + right > 0 ? (left - right) / (left + right) / 2 : 0)) / STATIONS;
}

static double mean_distance(const outline *a, const outline *b) {
    double apart = 0;
    for (int n = 0; n < STATIONS; n++)
        apart += lsp_distance(a->q[n], b->q[n]) / STATIONS;
    return apart;
}

/* Turns the section's u to match `traced`, which it then replaces. Returns the mean distance
 * between the two. */
static double match_section(const section *line, outline *traced) {
    outline here;
    trace(line, 0, 1, &here);
    const int direction = runs_backwards(traced, &here, line->closed) ? -1 : 1;
    trace(line, 0, direction, &here);
    const double shift = line->closed ? direction * find_shift(traced, &here) : direction < 0;
    trace(line, shift, direction, &here);
    for (int k = 0; k < line->count; k++)
        line->t[k][0] = direction * (line->t[k][0] - shift);
    const double apart = mean_distance(&here, traced);
    *traced = here;
    return apart;
}

/* Sets every row's parameters, as lengths, and returns the chart that views them. */
static lsp_chart lay_out(const lsp_cloud *rows, const lsp_division *division, lspia_param param,
                         loft *shape) {
    outline traced, start;
    double length = 0, v = 0;
    for (int s = 0; s < division->count; s++) {
        const int first = division->first[s];
        const section line = {rows->q + first, shape->t + first, division->first[s + 1] - first,
                              division->closed};
        length += space_points(&line, param) / division->count;
        if (s == 0) {
            trace(&line, 0, 1, &traced);
            start = traced;
        } else {
            v += match_section(&line, &traced);
        }
        for (int k = 0; k < line.count; k++)
            line.t[k][1] = v;
    }
    for (int k = 0; k < rows->count; k++)
        shape->t[k][0] *= length;
    /* The sections make a ring if the last comes round to the first, with its u. */
    const double seam =
        division->count >= FEWEST_IN_A_RING ? mean_distance(&traced, &start) : INFINITY;
    return (lsp_chart){.param = param,
                       .period = {division->closed ? length : 0,
                                  seam < 1.5 * v / (division->count - 1) ? v + seam : 0},
                       .lines = division->count,
                       .locate = locate,
                       .shape = shape};
}

lspia_status lsp_sections_chart(const lsp_job *job, const lsp_sections *sections,
                                const lsp_param_trial *trial, lsp_chart *chart) {
    loft *shape = lsp_alloc_zero(1, sizeof *shape);
    if (!shape)
        return LSP_NO_MEMORY(job->err, "the sections");
    *chart = (lsp_chart){.shape = shape, .destroy = destroy};
    if (!(shape->t = lsp_alloc(sections->rows.count, sizeof *shape->t)))
        return LSP_NO_MEMORY(job->err, "the sections");
    LSP_TRY(lsp_tree_build(&sections->rows, &shape->tree, job->err));
    const lsp_division *chosen = NULL;
    lsp_chart best = {0};
    for (const lsp_division *division = sections->division; division < sections->division + 2;
         division++)
        for (size_t k = 0; division->count > 0 && k < LSP_COUNT(lsp_spacings); k++) {
            lsp_chart rival = lay_out(&sections->rows, division, lsp_spacings[k], shape);
            LSP_TRY(lsp_trial_score(trial, &rival, job->err));
            /* Sections whose parameters do not match are each fitted well, but sag in between.
             * The residuals show that long before the distances do. */
            if (!chosen || rival.residual < TIE * best.residual - 1e-9) {
                best = rival;
                chosen = division;
            }
        }
    if (chosen) {
        *chart = lay_out(&sections->rows, chosen, best.param, shape);
        chart->score = best.score;
        chart->error = best.error;
        chart->destroy = destroy;
    }
    return LSPIA_OK;
}
