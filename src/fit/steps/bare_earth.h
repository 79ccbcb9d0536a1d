/* Which of a lattice's lowest points lie on the bare earth. */
#ifndef LSP_FIT_STEPS_BARE_EARTH_H
#define LSP_FIT_STEPS_BARE_EARTH_H

#include "pass/heights.h"

/* Takes the keys of the others out of `lowest`. Nodes lie `step` apart, and no object is wider than
 * `widest`; both are in the unit of the heights. */
lspia_status lsp_keep_bare_earth(lsp_lowest *lowest, double step, double widest, lspia_error *err);

#endif
