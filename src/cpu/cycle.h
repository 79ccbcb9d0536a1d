/* The cpu backend's multigrid cycle. */
#ifndef LSP_CPU_CYCLE_H
#define LSP_CPU_CYCLE_H

#include "cpu/machine.h"
#include "system/multigrid.h"

/* x and y are [dim][n], and do not overlap. */
void lsp_cycle_run(const lsp_multigrid *multigrid, const lsp_machine *machine, const double *x,
                   double *y);

#endif
