/* Copying many short arrays to the host, at the cost of one. */
#include "batch.cuh"
#include "block.cuh"

namespace lsp_cuda {

struct Piece {
    lsp_device_array from;
    int64_t first; /* Its place among the packed values. */
};

static __host__ __device__ int64_t values_of(const lsp_device_array &from) {
    return from.rows * from.width;
}

/*   pieces  [blocks]              in
 *   packed  [their rows][widths]  out
 * A block an array. */
static __global__ void pack_pieces(const Piece *pieces, double *packed) {
    const Piece piece = pieces[blockIdx.x];
    const lspia_array &array = piece.from.array;
    for (int64_t i = threadIdx.x; i < values_of(piece.from); i += blockDim.x) {
        const int64_t at =
            i / piece.from.width * array.row_stride + i % piece.from.width * array.column_stride;
        packed[piece.first + i] =
            piece.from.float32 ? reinterpret_cast<const float *>(array.data)[at] : array.data[at];
    }
}

static void copy_packed(const Gpu &gpu, const lsp_device_array &from, double *out) {
    if (!from.float32) {
        download(out, from.array.data, values_of(from), gpu.compute);
        return;
    }
    const HostArray<float> floats(values_of(from));
    download<float>(floats, reinterpret_cast<const float *>(from.array.data), values_of(from),
                    gpu.compute);
    for (int64_t i = 0; i < values_of(from); i++)
        out[i] = floats[i];
}

static void pack_and_copy(const Gpu &gpu, int64_t count, const lsp_device_array *arrays,
                          double *out) {
    const int64_t most = bytes_a_launch(gpu) / int64_t{sizeof(double)};
    const HostArray<Piece> host_pieces(count);
    Buffer<Piece> pieces;
    Buffer<double> packed;
    for (int64_t next = 0; next < count;) {
        int64_t taken = 0, values = 0;
        do {
            host_pieces[taken++] = {arrays[next], values};
            values += values_of(arrays[next++]);
        } while (next < count && values + values_of(arrays[next]) <= most);
        launch(pack_pieces, {dim3(static_cast<unsigned>(taken)), BLOCK, 0}, gpu.compute,
               upload<Piece>(pieces, host_pieces, taken), packed.reserve(values));
        download<double>(out, packed, values, gpu.compute);
        out += values;
    }
}

/* A packed array needs no kernel, and is worth a copy of its own if it is long or has few peers. */
void fetch_batch(const Gpu &gpu, int64_t count, const lsp_device_array *arrays, double *out) {
    constexpr int64_t FEW = 3, LONG = 1 << 18;
    for (int64_t k = 0; k < count; k++) {
        gpu.require_readable(arrays[k].array.data);
        if (k == 0 || arrays[k].stream != arrays[k - 1].stream)
            gpu.follow(arrays[k].stream);
    }
    const auto goes_alone = [&](int64_t k) {
        return lsp_device_array_is_packed(&arrays[k]) &&
               (count <= FEW || values_of(arrays[k]) >= LONG);
    };
    for (int64_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && !goes_alone(first) && !goes_alone(end))
            end++;
        if (goes_alone(first))
            copy_packed(gpu, arrays[first], out);
        else
            pack_and_copy(gpu, end - first, arrays + first, out);
        for (int64_t k = first; k < end; k++)
            out += values_of(arrays[k]);
    }
}

} // namespace lsp_cuda
