/* Finding and loading the CUDA module. */
#ifndef LSP_FIT_ENGINE_CUDA_MODULE_H
#define LSP_FIT_ENGINE_CUDA_MODULE_H

#include "solve/backend.h"

LSP_BEGIN_C

/* Loads the file that LSPIA_CUDA_MODULE names, or else the module that came with this library.
 * It stays loaded until the process ends, as the CUDA runtime expects. */
lspia_status lsp_cuda_module_load(const lsp_backend **backend, lspia_error *err);

LSP_END_C

#endif
