#include "codec.cuh"

#include <math.h>

namespace lsp_cuda {

/* Any code will do for a value that has none, since decoding it shows that. */
static uint32_t code_of(const Codec &codec, double inverse_step, double value) {
    if (codec.kind == Codec::FLOAT)
        return bits_as<uint32_t>(static_cast<float>(value));
    const double place = value * inverse_step - codec.middle + (Codec::STEPS / 2.0 + 0.5);
    const uint32_t steps = place >= 0 && place < Codec::STEPS ? static_cast<uint32_t>(place) : 0;
    return steps << Codec::LOW_BITS |
           (bits_as<uint64_t>(value) - codec.least_bits(steps)) % Codec::ULPS;
}

bool encode(const Codec &codec, const lsp_column &column, int64_t first, int64_t begin, int64_t end,
            void *packed) {
    const double inverse_step = codec.kind == Codec::DECIMAL ? 1 / codec.step : 0;
    uint64_t lost = 0;
    for (int64_t i = begin; codec.kind == Codec::DOUBLE && i < end; i++)
        static_cast<double *>(packed)[i] = lsp_column_at(&column, first + i);
    for (int64_t i = begin; codec.kind != Codec::DOUBLE && i < end; i++) {
        const double value = lsp_column_at(&column, first + i);
        const uint32_t code = static_cast<uint32_t *>(packed)[i] =
            code_of(codec, inverse_step, value);
        lost |= bits_as<uint64_t>(codec.decode(code)) ^ bits_as<uint64_t>(value);
    }
    return lost == 0;
}

Codec guess_codec(const lsp_column &column, int64_t first, int64_t count) {
    constexpr int TRIED = 64, MOST_DECIMALS = 7;
    const int64_t gap = LSP_MAX(count / TRIED, 1), tried = LSP_MIN(count, TRIED);
    const lsp_column some = {column.data + first * column.stride, gap * column.stride, LSPIA_HOST};
    uint32_t codes[TRIED];
    if (encode({Codec::FLOAT}, some, 0, 0, tried, codes))
        return {Codec::FLOAT};
    for (int decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
        const double step = pow(10, -decimals);
        const Codec codec = {Codec::DECIMAL, step, rint(*some.data / step)};
        if (encode(codec, some, 0, 0, tried, codes))
            return codec;
    }
    return {};
}

} // namespace lsp_cuda
