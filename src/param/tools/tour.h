/* The order in which a curve passes its nodes. The shortest tour through a well sampled curve is
 * the curve, even where two parts of it run closer than its nodes do. */
#ifndef LSP_PARAM_TOOLS_TOUR_H
#define LSP_PARAM_TOOLS_TOUR_H

#include "param/tools/cloud.h"

/* order [nodes->count] out. `closed` says on entry whether the curve must close, and on return
 * whether it does. */
lspia_status lsp_tour_find(const lsp_cloud *nodes, int *order, bool *closed, lspia_error *err);

#endif
