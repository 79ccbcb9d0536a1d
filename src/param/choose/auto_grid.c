/* Choosing the parameters of a complete grid. */
#include "base/memory.h"
#include "param/choose/footprint.h"

#define LINES 16
#define STEPS 256

/* Whether along some lines of the grid only one of x and y changes, and the other across them. */
static bool is_rectilinear(const lsp_job *job) {
    const int64_t *grid = job->samples->grid;
    bool x_with[2] = {true, true};
    for (int k = 0; k < LINES * LINES; k++) {
        const int64_t i = k / LINES * (grid[0] - 1) / (LINES - 1);
        const int64_t j = k % LINES * (grid[1] - 1) / (LINES - 1);
        double q[3], row_start[3], column_start[3];
        lsp_job_point(job, i * grid[1] + j, q);
        lsp_job_point(job, i * grid[1], row_start);
        lsp_job_point(job, j, column_start);
        for (int a = 0; a < 2; a++)
            x_with[a] = x_with[a] && q[a] == row_start[a] && q[1 - a] == column_start[1 - a];
    }
    return x_with[0] || x_with[1];
}

/* Of a rectilinear grid: whether its lines in direction a never stand still or turn back. */
static bool is_monotone(const lsp_job *job, int a) {
    const int64_t *grid = job->samples->grid, step = a == 0 ? grid[1] : 1;
    bool rises = true, falls = true;
    for (int64_t k = 1; k < grid[a]; k++) {
        double before[3], q[3];
        lsp_job_point(job, (k - 1) * step, before);
        lsp_job_point(job, k * step, q);
        const double change = (q[0] - before[0]) + (q[1] - before[1]);
        rises = rises && change > 0;
        falls = falls && change < 0;
    }
    return rises || falls;
}

static bool closes(const lsp_job *job, int a) {
    const int64_t *grid = job->samples->grid;
    bool closed = job->options->net[a] == 0 && lsp_job_may_close(job, a);
    for (int quarter = 1; closed && quarter < 4; quarter++) {
        const int64_t line = quarter * grid[1 - a] / 4;
        closed = a == 0 ? lsp_job_line_closes(job, line, grid[1], grid[0])
                        : lsp_job_line_closes(job, line * grid[1], 1, grid[1]);
    }
    return closed;
}

/* Adds up how far points lie from where their two neighbours in direction a put them: by the
 * layout's parameters, then by even ones. */
static void add_misses(const lsp_job *job, int a, double misses[2]) {
    const int64_t *grid = job->samples->grid;
    const int64_t step = a == 0 ? grid[1] : 1, steps = LSP_MIN(grid[a] - 2, STEPS);
    const double *t = job->layout->params.source[a].data;
    for (int64_t n = 0; n < LINES * steps; n++) {
        const int64_t line = n / steps * (grid[1 - a] - 1) / (LINES - 1);
        const int64_t k = 1 + n % steps * (grid[a] - 2) / steps;
        const int64_t row = line * (a == 0 ? 1 : grid[1]) + k * step;
        double q[3][3];
        bool counts = t[k + 1] > t[k - 1];
        for (int m = 0; m < 3; m++) {
            lsp_job_point(job, row + (m - 1) * step, q[m]);
            counts = counts && lsp_job_counts(job, row + (m - 1) * step);
        }
        for (int rule = 0; counts && rule < 2; rule++) {
            double guess[3];
            lsp_blend(q[0], q[2], rule ? 0.5 : (t[k] - t[k - 1]) / (t[k + 1] - t[k - 1]), guess);
            misses[rule] += lsp_square_distance(guess, q[1]);
        }
    }
}

/* Chords suit lines that are unevenly spaced, but on even ones they only pick up the relief. */
static lspia_status place_by_lines(lsp_job *job) {
    LSP_TRY(lsp_place_sequence(job, LSPIA_PARAM_CHORD));
    if (job->layout->needs_all_points)
        return LSPIA_OK;
    double misses[2] = {0};
    for (int a = 0; a < 2; a++)
        add_misses(job, a, misses);
    if (misses[0] < 0.5 * misses[1])
        return LSPIA_OK;
    lsp_free(job->layout->storage);
    job->layout->storage = NULL;
    return lsp_place_sequence(job, LSPIA_PARAM_UNIFORM);
}

lspia_status lsp_place_auto_grid(lsp_job *job) {
    if (job->partial)
        return lsp_job_ask_for_all(job);
    for (int a = 0; a < 2; a++)
        job->periodic[a] = job->periodic[a] || closes(job, a);
    if (job->periodic[0] || job->periodic[1])
        return place_by_lines(job);
    if (is_rectilinear(job) && is_monotone(job, 0) && is_monotone(job, 1))
        return lsp_place_height(job);
    lsp_footprint footprint;
    LSP_TRY(lsp_footprint_take(job, &footprint));
    return lsp_footprint_is_plain(&footprint, true) ? lsp_place_height(job) : place_by_lines(job);
}
