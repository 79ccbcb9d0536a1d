#include "cloud.cuh"

#include "block.cuh"
#include "solve/backend.h"

namespace lsp_cuda {

/* Calls visit(column, role) for each column that has an entry a point. */
template <class Samples, class Visit> static void each_column(Samples &samples, Visit visit) {
    for (int c = 0; c < samples.dim; c++)
        visit(samples.coords[c], LSP_NEW_COORDS);
    for (int s = 0; s < samples.params.sources && !samples.params.separable; s++)
        visit(samples.params.source[s], LSP_NEW_PARAMS);
    if (samples.weights.data)
        visit(samples.weights, LSP_NEW_WEIGHTS);
}

/* A million rows keep a copy at full speed, and their gather within a large L2 cache. */
static int64_t longest_chunk(const Gpu &gpu) {
    return LSP_MAX(256, LSP_MIN(gpu.memory / 1024, int64_t{1} << 20));
}

int Cloud::find(const lsp_column &column) const {
    for (int k = 0; k < MAX_COLUMNS; k++)
        if (staged[k].source.data == column.data && staged[k].source.stride == column.stride)
            return k;
    return -1;
}

/* Forgets each column that no unchanged role uses. Its memory is kept for the next. */
void Cloud::keep_unchanged(const lsp_samples &next, int changed) {
    bool kept[MAX_COLUMNS] = {};
    each_column(next, [&](const lsp_column &column, int role) {
        if (const int k = find(column); k >= 0 && !(changed & role))
            kept[k] = true;
    });
    for (int k = 0; k < MAX_COLUMNS; k++)
        if (!kept[k]) {
            staged[k].source = {};
            staged[k].resident = false;
        }
}

void Cloud::add_column(const lsp_column &column) {
    if (column.memory == LSPIA_DEVICE)
        gpu.require_readable(column.data);
    else if (find(column) < 0)
        staged[find({})].source = column;
}

void Cloud::upload_grid_lines() {
    for (int a = 0; a < attached.params.sources; a++) {
        HostArray<double> packed(attached.grid[a]);
        gather(gpu, attached.params.source[a], nullptr, attached.grid[a], nullptr, packed);
        attached.params.source[a] = {upload<double>(grid_lines[a], packed, attached.grid[a]), 1,
                                     LSPIA_DEVICE};
    }
}

void Cloud::attach(const lsp_samples &next, int changed) {
    keep_unchanged(next, changed);
    attached = next;

    rows = LSP_MAX(1, LSP_MIN(next.count, longest_chunk(gpu)));
    if (next.count == 0)
        return;
    each_column(next, [&](const lsp_column &column, int) { add_column(column); });
    if (lsp_samples_on_device(&next))
        gpu.follow(next.stream);
    if (next.params.separable)
        upload_grid_lines();
}

/* Half of the free memory is left for the sums, the system and its factor. */
void Cloud::reserve() {
    int64_t waiting = 0;
    for (const Staged &column : staged)
        waiting += column.source.data && !column.resident;
    const int64_t count = attached.count;
    const bool fits = count <= 2 * rows ||
                      (keeps && waiting * count * int64_t{sizeof(double)} <= gpu.free_memory() / 2);
    for (Staged &column : staged)
        if (!column.source.data) {
            column.device.clear();
        } else if (!column.resident) {
            column.whole = fits && column.device.try_reserve(count);
            if (!column.whole)
                column.device.reserve(2 * rows);
        }
    for (int slot = 0; slot < 2 && slot * rows < count; slot++)
        gpu.chunks[slot].reserve(waiting * rows);
    codes.reserve(rows);
}

bool Cloud::is_uploading() const {
    for (const Staged &column : staged)
        if (column.source.data && !column.resident)
            return true;
    return false;
}

double *Cloud::place(const Staged &column, int64_t k) const {
    return column.device + (column.whole ? k : k % 2) * rows;
}

/* One thread cannot fill a PCIe link. Short runs keep interleaved rows in the cache. A column that
 * turns out not to suit its codec is packed again as it is. */
void Cloud::pack(int64_t first, int64_t count, Codec codecs[MAX_COLUMNS], double *packed) const {
    constexpr int64_t RUN = 512;
    unsigned wanted = 0;
    for (int k = 0; k < MAX_COLUMNS; k++)
        if (staged[k].source.data && !staged[k].resident) {
            codecs[k] = guess_codec(staged[k].source, first, count);
            wanted |= 1U << k;
        }
    for (unsigned left = wanted, failed = 0; left; left = std::exchange(failed, 0)) {
#pragma omp parallel for num_threads(gpu.packers(count)) reduction(| : failed)
        for (int64_t begin = 0; begin < count; begin += RUN)
            for (int k = 0, place = 0; k < MAX_COLUMNS;
                 place += static_cast<int>(wanted >> k++ & 1))
                if (left >> k & 1 && !encode(codecs[k], staged[k].source, first, begin,
                                             LSP_MIN(begin + RUN, count), packed + place * rows))
                    failed |= 1U << k;
        for (int k = 0; k < MAX_COLUMNS; k++)
            codecs[k] = failed >> k & 1 ? Codec{} : codecs[k];
    }
}

/* codes [count] in.  to [count] out.  A thread a number. */
static __global__ void decode_column(Codec codec, const uint32_t *codes, int64_t count,
                                     double *to) {
    const int64_t i = thread_index();
    if (i < count)
        to[i] = codec.decode(codes[i]);
}

void Cloud::start_upload(int64_t k) {
    const int64_t slot = k % 2, count = LSP_MIN(rows, attached.count - k * rows);
    if (count <= 0 || !is_uploading())
        return;
    if (k >= 2) { /* Chunk k - 2 must have left the pinned buffer, and then the device's slot. */
        LSP_CHECK(cudaEventSynchronize(uploaded[slot]));
        LSP_CHECK(cudaStreamWaitEvent(gpu.copy, consumed[slot], 0));
    }
    Codec codecs[MAX_COLUMNS];
    pack(k * rows, count, codecs, gpu.chunks[slot]);
    const double *from = gpu.chunks[slot];
    for (int c = 0; c < MAX_COLUMNS; c++) {
        if (!staged[c].source.data || staged[c].resident)
            continue;
        if (codecs[c].kind == Codec::DOUBLE) {
            start_copy(place(staged[c], k), from, count, cudaMemcpyHostToDevice, gpu.copy);
        } else {
            start_copy<uint32_t>(codes, reinterpret_cast<const uint32_t *>(from), count,
                                 cudaMemcpyHostToDevice, gpu.copy);
            launch(decode_column, over(count), gpu.copy, codecs[c], codes, count,
                   place(staged[c], k));
        }
        from += rows;
    }
    LSP_CHECK(cudaEventRecord(uploaded[slot], gpu.copy));
}

void Cloud::begin_pass() {
    if (!is_uploading())
        return;
    if (std::exchange(unfinished, true))
        wait_for(gpu.copy);
    reserve();
    /* The memory is there, and free of earlier work, only in the order of `compute`. */
    LSP_CHECK(cudaEventRecord(reserved, gpu.compute));
    LSP_CHECK(cudaStreamWaitEvent(gpu.copy, reserved, 0));
    start_upload(0);
}

Chunk Cloud::begin_chunk(int64_t k) {
    if (is_uploading())
        LSP_CHECK(cudaStreamWaitEvent(gpu.compute, uploaded[k % 2], 0));
    Chunk chunk = {};
    chunk.first = k * rows;
    if (attached.params.separable) {
        chunk.grid.params = attached.params;
        chunk.grid.params.source[2] = {};
        chunk.grid.grid[1] = attached.grid[1];
    }
    chunk.rows = attached;
    chunk.rows.count = LSP_MIN(rows, attached.count - chunk.first);
    chunk.rows.stream = nullptr;
    chunk.rows.params.sources = attached.params.separable ? 0 : attached.params.sources;
    for (int c = 0; c < 3; c++) { /* A kernel is given no address on the host, even unused. */
        if (c >= chunk.rows.dim)
            chunk.rows.coords[c] = {};
        if (c >= chunk.rows.params.sources)
            chunk.rows.params.source[c] = {};
    }
    each_column(chunk.rows, [&](lsp_column &column, int) {
        if (column.memory == LSPIA_DEVICE)
            column.data += chunk.first * column.stride;
        else
            column = {place(staged[find(column)], k), 1, LSPIA_DEVICE};
    });
    start_upload(k + 1);
    return chunk;
}

void Cloud::end_chunk(int64_t k) {
    if (is_uploading())
        LSP_CHECK(cudaEventRecord(consumed[k % 2], gpu.compute));
}

void Cloud::end_pass() {
    if (is_uploading())
        wait_for(gpu.compute);
    unfinished = false;
    for (Staged &column : staged)
        column.resident = column.source.data && column.whole;
}

static __global__ void pack_column(lsp_column column, int64_t count, double *to, int step) {
    const int64_t i = thread_index();
    if (i < count)
        to[i * step] = lsp_column_at(&column, i);
}

void start_packing(const lsp_column &column, int64_t count, double *to, int step,
                   cudaStream_t stream) {
    launch(pack_column, over(count), stream, column, count, to, step);
}

void send(const Gpu &gpu, const lsp_column *columns, int width, int64_t count, double *to) {
    lsp_samples samples = {};
    samples.count = count;
    samples.dim = LSP_MIN(width, 3);
    samples.params.sources = LSP_MIN(width - samples.dim, 3);
    samples.weights = width == LSP_MAX_COLUMNS ? columns[width - 1] : lsp_column{};
    each_column(samples, [&](lsp_column &column, int) { column = *columns++; });
    Cloud cloud(gpu, false);
    cloud.attach(samples, LSP_NEW_SAMPLES);
    cloud.pass([&](const Chunk &chunk) {
        int64_t k = 0;
        each_column(chunk.rows, [&](const lsp_column &column, int) {
            start_packing(column, chunk.rows.count, to + k++ * count + chunk.first, 1, gpu.compute);
        });
    });
}

/*   rows  [count]  in
 *   to    [count]  out: the column's entries at those rows */
static __global__ void pick_rows(lsp_column column, const int64_t *rows, int64_t count,
                                 double *to) {
    const int64_t i = thread_index();
    if (i < count)
        to[i] = lsp_column_at(&column, rows[i]);
}

void gather(const Gpu &gpu, const lsp_column &column, const int64_t *rows, int64_t count,
            void *callers, double *out) {
    if (column.memory == LSPIA_HOST || count == 0) {
        for (int64_t i = 0; i < count; i++)
            out[i] = lsp_column_at(&column, rows ? rows[i] : i);
        return;
    }
    gpu.require_readable(column.data);
    gpu.follow(callers);
    cudaStream_t stream = gpu.compute;
    const int64_t chunk = LSP_MIN(count, longest_chunk(gpu));
    const Buffer<double> packed(chunk);
    Buffer<int64_t> picked;
    for (int64_t first = 0; first < count; first += chunk) {
        const int64_t length = LSP_MIN(chunk, count - first);
        if (rows)
            launch(pick_rows, over(length), stream, column,
                   upload<int64_t>(picked, rows + first, length), length, packed);
        else
            start_packing({column.data + first * column.stride, column.stride, LSPIA_DEVICE},
                          length, packed, 1, stream);
        download<double>(out + first, packed, length, stream);
    }
}

} // namespace lsp_cuda
