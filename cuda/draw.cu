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

/* The place of the thread's row among the marked ones, or -1. */
static __device__ int64_t own_place(int64_t rows, const uint8_t *marks, const int64_t *before) {
    const int64_t i = thread_index();
    if (i >= rows || !marks[i])
        return -1;
    int64_t place = before[blockIdx.x];
    for (int64_t k = i - threadIdx.x; k < i; k++)
        place += marks[k];
    return place;
}

/* records  [most] out.  A thread a row. */
static __global__ void __launch_bounds__(BLOCK, 2)
    copy_records(const __grid_constant__ lsp_block block, const uint8_t *marks,
                 const int64_t *before, int64_t most, lsp_record *records) {
    const int64_t place = own_place(block.rows.count, marks, before);
    if (place >= 0 && place < most)
        records[place] = lsp_record_of(&block, thread_index());
}

/* kept  [marked] out: the column's entries, or with none the rows' numbers.  A thread a row. */
static __global__ void copy_column(lsp_column column, int64_t rows, const uint8_t *marks,
                                   const int64_t *before, double *kept) {
    const int64_t place = own_place(rows, marks, before), i = thread_index();
    if (place >= 0)
        kept[place] = column.data ? lsp_column_at(&column, i) : static_cast<double>(i);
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

namespace {

struct Marking {
    /* heading->row gets the number of marks. */
    Marking(const Gpu &gpu, lsp_filter filter, const void *context, const lsp_block &given,
            lsp_record *heading)
        : block(given), marks(block.rows.count), counts(divide_up(block.rows.count, BLOCK)) {
        gpu.follow(block.rows.stream);
        lender.lend(block);
        LSP_FILTERS(MARK)
        launch(count_up, over(1, 1, BLOCK), gpu.compute, divide_up(block.rows.count, BLOCK), counts,
               heading);
    }

    Lender lender;
    lsp_block block;
    Buffer<uint8_t> marks;
    Buffer<int64_t> counts;
};

} // namespace

/* The count comes back with the first records, so a small draw takes one wait. */
void draw(const Gpu &gpu, lsp_filter filter, const void *context, const lsp_block &block,
          int64_t most, lsp_records &records) {
    constexpr int64_t WITH_THE_COUNT = 8192;
    if (block.rows.count == 0)
        return;
    most = LSP_MIN(most, block.rows.count);
    const int64_t early = LSP_MIN(most, WITH_THE_COUNT);
    const Buffer<lsp_record> drawn(1 + most);
    const HostArray<lsp_record> first(1 + early);
    start_zeroing<lsp_record>(drawn, 1 + early, gpu.compute);
    const Marking marked(gpu, filter, context, block, drawn);
    launch(copy_records, over(block.rows.count), gpu.compute, marked.block, marked.marks,
           marked.counts, most, drawn + 1);
    download<lsp_record>(first, drawn, 1 + early, gpu.compute);

    const int64_t count = LSP_MIN(static_cast<int64_t>(first[0].row), most);
    if (!(records.at = static_cast<lsp_record *>(lsp_alloc(count, sizeof(lsp_record)))))
        fail_allocation(Place::HOST, count * sizeof(lsp_record));
    memcpy(records.at, first + 1, LSP_MIN(count, early) * sizeof(lsp_record));
    if (count > early)
        download<lsp_record>(records.at + early, drawn + 1 + early, count - early, gpu.compute);
    records.count = count;
}

int64_t sift(const Gpu &gpu, lsp_samples rows, const lsp_bounds &bounds, Buffer<double> &kept) {
    lsp_block block = {};
    block.rows = rows;
    const Buffer<lsp_record> heading(1);
    const Marking marked(gpu, LSP_DRAW_USABLE, &bounds, block, heading);
    double total = 0;
    download<double>(&total, reinterpret_cast<const double *>(heading + 0), 1, gpu.compute);
    const auto count = static_cast<int64_t>(total);
    lsp_column *columns[LSP_MAX_COLUMNS];
    const int width = lsp_samples_columns(&rows, columns);
    kept.reserve((width + 1) * LSP_MAX(count, 1));
    for (int k = 0; k <= width; k++)
        launch(copy_column, over(rows.count), gpu.compute, k < width ? *columns[k] : lsp_column{},
               rows.count, marked.marks, marked.counts, kept + k * count);
    return count;
}

} // namespace lsp_cuda
