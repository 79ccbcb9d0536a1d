/* The input of a stage's product. Which of the two positions is the iterate is known only on the
 * device, so kernels choose the vector themselves. */
#ifndef LSP_CUDA_OPERAND_CUH
#define LSP_CUDA_OPERAND_CUH

#include "runtime.cuh"
#include "solve/rules/rule.h"

namespace lsp_cuda {

struct Operand {
    const lsp_state *state;
    const double *choices[2]; /* By state->current; the same twice for any other vector. */

    /* Work that was queued beyond the last update does nothing. */
    __device__ bool stopped() const {
        return state->stop != 0;
    }

    __device__ const double *values() const {
        return state->current == LSP_POSITION_A ? choices[0] : choices[1];
    }

    /* Another vector of the same run. */
    Operand with(const double *vector) const {
        return {state, {vector, vector}};
    }
};

} // namespace lsp_cuda

#endif
