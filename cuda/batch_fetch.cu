/* Copying many short columns to the host, at the cost of one. */
#include "batch.cuh"
#include "block.cuh"

namespace lsp_cuda {

struct Piece {
    lsp_column column;
    int64_t count, first; /* Its place among the packed values. */
};

/*   pieces  [blocks]        in
 *   packed  [their counts]  out
 * A block a column. */
static __global__ void pack_pieces(const Piece *pieces, double *packed) {
    const Piece piece = pieces[blockIdx.x];
    for (int64_t i = threadIdx.x; i < piece.count; i += blockDim.x)
        packed[piece.first + i] = lsp_column_at(&piece.column, i);
}

void fetch_batch(const Gpu &gpu, int64_t count, const lsp_device_column *columns, double *out) {
    for (int64_t k = 0; k < count; k++) {
        gpu.require_readable(columns[k].column.data);
        if (k == 0 || columns[k].stream != columns[k - 1].stream)
            gpu.follow(columns[k].stream);
    }
    const int64_t most = bytes_a_launch(gpu) / int64_t{sizeof(double)};
    const HostArray<Piece> host_pieces(count);
    Buffer<Piece> pieces;
    Buffer<double> packed;
    for (int64_t next = 0; next < count;) {
        int64_t taken = 0, values = 0;
        do {
            host_pieces[taken++] = {columns[next].column, columns[next].count, values};
            values += columns[next++].count;
        } while (next < count && values + columns[next].count <= most);
        launch(pack_pieces, {dim3(static_cast<unsigned>(taken)), BLOCK, 0}, gpu.compute,
               upload<Piece>(pieces, host_pieces, taken), packed.reserve(values));
        download<double>(out, packed, values, gpu.compute);
        out += values;
    }
}

} // namespace lsp_cuda
