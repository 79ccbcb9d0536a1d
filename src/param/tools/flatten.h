/* Laying a sheet's nodes in the plane. */
#ifndef LSP_PARAM_TOOLS_FLATTEN_H
#define LSP_PARAM_TOOLS_FLATTEN_H

#include "param/tools/sheet.h"

/* t [nodes] out: u, v and 0, as true to lengths as the sheet allows. Seen from the side that most
 * normals near +z point to, u and v are right-handed. */
lspia_status lsp_sheet_flatten(const lsp_sheet *sheet, double (*t)[3], lspia_error *err);

/* Turns a layout so that a rectangle hugs it, with u as nearly along x as that allows. */
lspia_status lsp_flat_square_up(const lsp_cloud *nodes, double (*t)[3], lspia_error *err);

#endif
