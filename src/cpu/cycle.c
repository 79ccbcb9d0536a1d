#include "cpu/cycle.h"

#include "base/runtime.h"
#include "cpu/kernels.h"

enum { ENTRIES_A_THREAD = 4000, ENTRIES_A_WAVE = 1024, MOST_IN_A_WAVE = 5 };

/* Rows [begin, end) of the net (line[0] x line[1]) x, which replace those of y or `add` to them.
 * `mixed` is room for a row of x. */
static void transfer(const lsp_csr line[2], const float *x, int64_t begin, int64_t end, bool add,
                     double *restrict mixed, float *restrict y) {
    const lsp_csr across = line[0], along = line[1];
    for (int64_t i = begin; i < end; i++) {
        for (int64_t j = 0; j < along.columns; j++)
            mixed[j] = 0;
        for (int64_t k = across.start[i]; k < across.start[i + 1]; k++) {
            const double share = across.values[k];
            const float *row = x + across.index[k] * along.columns;
            for (int64_t j = 0; j < along.columns; j++)
                mixed[j] += share * row[j];
        }
        for (int64_t j = 0; j < along.rows; j++) {
            double sum = add ? y[i * along.rows + j] : 0;
            for (int64_t l = along.start[j]; l < along.start[j + 1]; l++)
                sum += along.values[l] * mixed[along.index[l]];
            y[i * along.rows + j] = (float)sum;
        }
    }
}

static void run_part(const lsp_multigrid *multigrid, const lsp_cycle_step *step, int part,
                     int parts, double *room) {
    const lsp_level *level = multigrid->levels + step->level;
    const bool up = step->kind == LSP_CYCLE_PROLONG, down = step->kind == LSP_CYCLE_RESTRICT;
    const int64_t rows = level[down].net[0];
    const int64_t begin = rows * part / parts, end = rows * (part + 1) / parts;

    for (int c = 0; c < level->dim; c++)
        if (step->kind == LSP_CYCLE_SOLVE)
            lsp_cycle_entry(multigrid, step, c, 0);
        else
            transfer(up ? level->up : level->down, lsp_level_vector(level + up, step->from, c),
                     begin, end, up, room, lsp_level_vector(level + down, step->to, c));
}

static bool relaxes(const lsp_cycle_step *step) {
    return step->kind == LSP_CYCLE_SMOOTH || step->kind == LSP_CYCLE_RESIDUAL;
}

/* Several steps follow each other through the entries [begin, end), each as far behind the last as
 * the matrix reaches, so that it is fetched once for all. Each stays that much further from another
 * thread's entries too. */
static void relax_in_wave(const lsp_level *level, const lsp_kernels *kernels,
                          const lsp_cycle_step *steps, int count, int64_t begin, int64_t end) {
    for (int64_t front = begin; front < end + count * level->margin; front += ENTRIES_A_WAVE)
        for (int64_t k = 0, lag = 0; k < count; k++, lag += level->margin) {
            const int64_t low = begin > 0 ? begin + lag : 0,
                          high = end < level->n ? end - lag : end;
            kernels->relax(level, steps + k, LSP_MAX(front - lag, low),
                           LSP_MIN(front - lag + ENTRIES_A_WAVE, high));
        }
}

/* Takes the next few of the `left` steps, and returns how many. */
static int relax(const lsp_level *level, const lsp_kernels *kernels, const lsp_cycle_step *steps,
                 int left, int parts) {
    const int64_t share = level->n / parts / 16 * 16 + 16, last = level->n - (parts - 1) * share;
    int count = 1;
    while (count < LSP_MIN(left, MOST_IN_A_WAVE) && relaxes(steps + count) &&
           2 * (count + 1) * level->margin <= last)
        count++;
    LSP_FOR_PARTS (part, parts)
        relax_in_wave(level, kernels, steps, count, part * share,
                      LSP_MIN((part + 1) * share, level->n));
    LSP_FOR_PARTS (seam, count > 1 ? parts : 1)
        for (int64_t k = 1; seam > 0 && k < count; k++)
            kernels->relax(level, steps + k, seam * share - k * level->margin,
                           seam * share + k * level->margin);
    return count;
}

void lsp_cycle_run(const lsp_multigrid *multigrid, const lsp_machine *machine, const double *x,
                   double *y) {
    const lsp_level *first = multigrid->levels;
    double unit[3];
    for (int c = 0; c < first->dim; c++)
        unit[c] = lsp_cycle_enter(multigrid, c, x + c * first->n);
    for (int k = 0; k < multigrid->step_count;) {
        const lsp_cycle_step *step = multigrid->steps + k;
        const int wanted =
            lsp_threads_for(machine->threads, lsp_cycle_entries(multigrid, step), ENTRIES_A_THREAD);
        const int parts = (int)LSP_MIN(wanted, first->net[0]);
        if (relaxes(step)) {
            k += relax(first + step->level, machine->kernels, step, multigrid->step_count - k,
                       parts);
            continue;
        }
        LSP_FOR_PARTS (part, parts)
            run_part(multigrid, step, part, parts, y + part * first->net[1]);
        k++;
    }
    for (int c = 0; c < first->dim; c++)
        lsp_cycle_leave(multigrid, c, unit[c], y + c * first->n);
}
