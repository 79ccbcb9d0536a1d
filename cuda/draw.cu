/* Drawing the rows that pass a filter, in their order: mark them, count them up, and copy them. */
#include "block.cuh"
#include "lender.cuh"
#include "passes.cuh"

namespace lsp_cuda {

/* marks  [rows] out.  counts  [blocks] out: each block's marks.  A thread a row. Shared: [BLOCK].
 */
template <class Filter>
static __global__ void __launch_bounds__(BLOCK, 2)
    mark_rows(const __grid_constant__ lsp_block block,
              const __grid_constant__ typename Filter::Context context, uint8_t *marks,
              int64_t *counts) {
    const int64_t i = thread_index();
    const bool taken = i < block.rows.count && Filter::takes(&context, &block, i);
    if (i < block.rows.count)
        marks[i] = taken;
    const double own[1] = {static_cast<double>(taken)};
    block_totals<1>(own, lsp_shared_memory);
    if (threadIdx.x == 0)
        counts[blockIdx.x] = static_cast<int64_t>(lsp_shared_memory[0]);
}

/* Turns `counts` ([blocks]) into the marks before each block, and puts their total in `heading`'s
 * row. One block, a thread a stretch. Shared: [BLOCK]. */
static __global__ void count_up(int64_t blocks, int64_t *counts, lsp_record *heading) {
    const int64_t begin = blocks * threadIdx.x / BLOCK, end = blocks * (threadIdx.x + 1) / BLOCK;
    int64_t own = 0, before = 0;
    for (int64_t k = begin; k < end; k++)
        own += counts[k];
    lsp_shared_memory[threadIdx.x] = static_cast<double>(own);
    __syncthreads();
    for (unsigned thread = 0; thread < threadIdx.x; thread++)
        before += static_cast<int64_t>(lsp_shared_memory[thread]);
    for (int64_t k = begin; k < end; k++) {
        before += counts[k];
        counts[k] = before - counts[k];
    }
    if (threadIdx.x == BLOCK - 1)
        heading->row = static_cast<double>(before);
}

/* records  [most] out.  A thread a row. */
static __global__ void __launch_bounds__(BLOCK, 2)
    copy_marked(const __grid_constant__ lsp_block block, const uint8_t *marks,
                const int64_t *before, int64_t most, lsp_record *records) {
    const int64_t i = thread_index();
    if (i >= block.rows.count || !marks[i])
        return;
    int64_t place = before[blockIdx.x];
    for (int64_t k = i - threadIdx.x; k < i; k++)
        place += marks[k];
    if (place < most)
        records[place] = lsp_record_of(&block, i);
}

template <class Filter>
static void start_marking(const Gpu &gpu, const void *given, const lsp_block &block, uint8_t *marks,
                          int64_t *counts) {
    Lender lender;
    using Context = typename Filter::Context;
    Context context = given ? *static_cast<const Context *>(given) : Context();
    lender.lend(context);
    launch(mark_rows<Filter>, over(block.rows.count, 1, BLOCK), gpu.compute, block, context, marks,
           counts);
}

#define DESCRIBE(name, function, context)                                                          \
    struct Filter##name {                                                                          \
        using Context = context;                                                                   \
        static __device__ bool takes(const Context *own, const lsp_block *block, int64_t i) {      \
            return function(own, block, i);                                                        \
        }                                                                                          \
    };
LSP_FILTERS(DESCRIBE)

#define MARK(name, ...)                                                                            \
    if (filter == (name))                                                                          \
        start_marking<Filter##name>(gpu, context, block, marks, counts);

/* The count comes back with the first records, so a small draw takes one wait. */
void draw(const Gpu &gpu, lsp_filter filter, const void *context, lsp_block block, int64_t most,
          lsp_records &records) {
    constexpr int64_t WITH_THE_COUNT = 8192;
    if (block.rows.count == 0)
        return;
    gpu.follow(block.rows.stream);
    Lender lender;
    lender.lend(block);
    most = LSP_MIN(most, block.rows.count);
    const int64_t blocks = divide_up(block.rows.count, BLOCK),
                  early = LSP_MIN(most, WITH_THE_COUNT);
    const Buffer<uint8_t> marks(block.rows.count);
    const Buffer<int64_t> counts(blocks);
    const Buffer<lsp_record> drawn(1 + most);
    const HostArray<lsp_record> first(1 + early);
    start_zeroing<lsp_record>(drawn, 1 + early, gpu.compute);
    LSP_FILTERS(MARK)
    launch(count_up, over(1, 1, BLOCK), gpu.compute, blocks, counts, drawn);
    launch(copy_marked, over(block.rows.count), gpu.compute, block, marks, counts, most, drawn + 1);
    download<lsp_record>(first, drawn, 1 + early, gpu.compute);

    const int64_t count = LSP_MIN(static_cast<int64_t>(first[0].row), most);
    if (!(records.at = static_cast<lsp_record *>(lsp_alloc(count, sizeof(lsp_record)))))
        fail_allocation(Place::HOST, count * sizeof(lsp_record));
    memcpy(records.at, first + 1, LSP_MIN(count, early) * sizeof(lsp_record));
    if (count > early)
        download<lsp_record>(records.at + early, drawn + 1 + early, count - early, gpu.compute);
    records.count = count;
}

} // namespace lsp_cuda
