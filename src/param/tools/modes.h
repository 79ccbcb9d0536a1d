/* The slowest ways in which a value can vary over a sheet. */
#ifndef LSP_PARAM_TOOLS_MODES_H
#define LSP_PARAM_TOOLS_MODES_H

#include "param/tools/sheet.h"

/* modes [nodes] out: the first two eigenvectors of the graph's Laplacian that are not constant,
 * each with a mean square of 1, and a 0. The first (Fiedler, 1973) rises along a long tube however
 * that bends. On a ring the two are the cosine and the sine of the way round. */
lspia_status lsp_sheet_modes(const lsp_sheet *sheet, double (*modes)[3], lspia_error *err);

#endif
