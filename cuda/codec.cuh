/* Most clouds come as float32, as LAS integers or as text with a few decimals. Such a column goes
 * up in 4 bytes a number, and arrives with the very same bits. */
#ifndef LSP_CUDA_CODEC_CUH
#define LSP_CUDA_CODEC_CUH

#include <string.h>

#include "points/samples.h"
#include "runtime.cuh"

namespace lsp_cuda {

template <class To, class From> __host__ __device__ inline To bits_as(From from) {
    To to;
    memcpy(&to, &from, sizeof to);
    return to;
}

/* A decimal's code holds its steps from `middle`, and in its low bits how many doubles it lies
 * from their product, which depends on how its reader rounded. */
struct Codec {
    enum Kind { DOUBLE, FLOAT, DECIMAL };
    static constexpr int LOW_BITS = 4;
    static constexpr uint64_t STEPS = 1 << (32 - LOW_BITS), ULPS = 1 << LOW_BITS;

    Kind kind = DOUBLE;
    double step = 0, middle = 0; /* The second is a whole number of steps. */

    __host__ __device__ uint64_t least_bits(uint32_t steps) const {
        return bits_as<uint64_t>((middle - STEPS / 2.0 + steps) * step) - ULPS / 2;
    }

    __host__ __device__ double decode(uint32_t code) const {
        return kind == FLOAT ? bits_as<float>(code)
                             : bits_as<double>(least_bits(code >> LOW_BITS) + code % ULPS);
    }
};

/* By a few of the `count` entries from `first` on. */
Codec guess_codec(const lsp_column &column, int64_t first, int64_t count);

/* Writes entries first + [begin, end) to those places of `packed`, as doubles or as codes. False
 * if one has no code. */
bool encode(const Codec &codec, const lsp_column &column, int64_t first, int64_t begin, int64_t end,
            void *packed);

} // namespace lsp_cuda

#endif
