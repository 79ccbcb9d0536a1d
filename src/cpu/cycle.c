#include "cpu/cycle.h"

#include "base/runtime.h"
#include "cpu/kernels.h"

#define ENTRIES_A_THREAD 4000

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

static void run_part(const lsp_multigrid *multigrid, const lsp_kernels *kernels,
                     const lsp_cycle_step *step, int part, int parts, double *room) {
    const lsp_level *level = multigrid->levels + step->level;
    const bool up = step->kind == LSP_CYCLE_PROLONG, down = step->kind == LSP_CYCLE_RESTRICT;
    const int64_t rows = level[down].net[0], width = level[down].net[1];
    const int64_t begin = rows * part / parts, end = rows * (part + 1) / parts;
    if (step->kind == LSP_CYCLE_SMOOTH || step->kind == LSP_CYCLE_RESIDUAL) {
        kernels->relax(level, step, begin * width, end * width);
        return;
    }
    for (int c = 0; c < level->dim; c++)
        if (step->kind == LSP_CYCLE_SOLVE)
            lsp_cycle_entry(multigrid, step, c, 0);
        else
            transfer(up ? level->up : level->down, lsp_level_vector(level + up, step->from, c),
                     begin, end, up, room, lsp_level_vector(level + down, step->to, c));
}

void lsp_cycle_run(const lsp_multigrid *multigrid, const lsp_machine *machine, const double *x,
                   double *y) {
    const lsp_level *first = multigrid->levels;
    double unit[3];
    for (int c = 0; c < first->dim; c++)
        unit[c] = lsp_cycle_enter(multigrid, c, x + c * first->n);
    for (int k = 0; k < multigrid->step_count; k++) {
        const lsp_cycle_step *step = multigrid->steps + k;
        const int wanted =
            lsp_threads_for(machine->threads, lsp_cycle_entries(multigrid, step), ENTRIES_A_THREAD);
        const int parts = (int)LSP_MIN(wanted, first->net[0]);
        LSP_FOR_PARTS (part, parts)
            run_part(multigrid, machine->kernels, step, part, parts, y + part * first->net[1]);
    }
    for (int c = 0; c < first->dim; c++)
        lsp_cycle_leave(multigrid, c, unit[c], y + c * first->n);
}
