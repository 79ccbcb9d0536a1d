/* Adjusting the smoothing of gaps to the fit that it gave.
 *
 * Its default strength suits real scans. That is too little beside a cliff at the edge of a scan,
 * and too much for clean data, and only the fit itself shows which is the case. */
#ifndef LSP_FIT_OVERSHOOT_H
#define LSP_FIT_OVERSHOOT_H

#include "fit/engine.h"

#define LSP_TAMING_ROUNDS 4
/* In powers of ten. */
#define LSP_RELIEF_STEP 2

LSP_BEGIN_C

/* Looks at the engine's latest fit. If it swings out, this stiffens the problem there, loads it on
 * the backend and sets `*stiffened`. Later rounds add more. */
lspia_status lsp_engine_tame(lsp_engine *engine, int round, bool *stiffened, lspia_error *err);

/* Whether the gaps' smoothing may be weakened: there are points enough that a gain would not be
 * that of fitting their noise. */
bool lsp_engine_may_relax(const lsp_engine *engine);

/* Whether it may, and the smoothing costs the latest fit more than all its errors do. */
lspia_status lsp_engine_is_oversmoothed(const lsp_engine *engine, bool *oversmoothed,
                                        lspia_error *err);

LSP_END_C

#endif
