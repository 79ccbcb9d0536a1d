/* The collocation matrix A: a row for each point, with the basis functions' values there. */
#ifndef LSP_SYSTEM_COLLOCATION_H
#define LSP_SYSTEM_COLLOCATION_H

#include "points/samples.h"
#include "system/system.h"

LSP_BEGIN_C

/* Gives the system the csr operator for `samples`, which lie in host memory. */
lspia_status lsp_system_collocate(lsp_system *system, const lsp_samples *samples, lspia_error *err);

/* Sets the targets alone, of a system with no pins. */
void lsp_system_set_targets(lsp_system *system, const lsp_samples *samples);

LSP_END_C

#endif
