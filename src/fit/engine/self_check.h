/* The trial that a GPU must pass before `auto` trusts it. */
#ifndef LSP_FIT_ENGINE_SELF_CHECK_H
#define LSP_FIT_ENGINE_SELF_CHECK_H

#include "lspia.h"

/* Makes two tiny fits on the CPU and on that GPU. Fails if it cannot, or if they differ. */
lspia_status lsp_gpu_self_check(int device, lspia_error *err);

#endif
