/* The kernels that apply the rules of pass/rules.h to a resident block. */
#include "block.cuh"
#include "lender.cuh"
#include "passes.cuh"

namespace lsp_cuda {

/* For a tally of a few entries, which each thread keeps in registers. Threads stride over the
 * rows. */
template <class Rule>
static __global__ void __launch_bounds__(BLOCK, 2)
    total_rows(const __grid_constant__ lsp_block block,
               const __grid_constant__ typename Rule::Context context,
               typename PassTotals<Rule::SUMS, Rule::COUNT>::Sink sink) {
    double own[Rule::COUNT];
#pragma unroll
    for (int k = 0; k < Rule::COUNT; k++)
        own[k] = k < Rule::SUMS ? 0 : -INFINITY;
    const lsp_tally tally = {own, Rule::SUMS, own + Rule::SUMS, Rule::COUNT - Rule::SUMS};
    for (int64_t i = thread_index(); i < block.rows.count; i += thread_count())
        Rule::apply(&context, &block, i, &tally);
    sink.add(own);
}

/* A tally of up to so many entries is first taken in shared memory, since all the device's threads
 * would queue for them. */
constexpr int64_t FEW_ENTRIES = 2048;
constexpr int64_t MOST_BLOCKS = 2048;

static __host__ __device__ int64_t entries_of(const lsp_tally &tally) {
    return tally.sum_count + tally.max_count;
}

/* The maxima follow the sums. */
static __device__ void clear_entries(const lsp_tally &tally, int64_t first, int64_t step) {
    for (int64_t k = first; k < entries_of(tally); k += step)
        tally.sums[k] = k < tally.sum_count ? 0 : -INFINITY;
}

static __global__ void clear_tally(lsp_tally tally) {
    clear_entries(tally, thread_index(), thread_count());
}

/* For any other tally. Threads stride over the rows. Shared: [entries], if they are few. */
template <class Rule>
static __global__ void __launch_bounds__(BLOCK, 2)
    scatter_rows(const __grid_constant__ lsp_block block,
                 const __grid_constant__ typename Rule::Context context, lsp_tally whole) {
    const bool is_shared = entries_of(whole) > 0 && entries_of(whole) <= FEW_ENTRIES;
    lsp_tally tally = whole;
    if (is_shared) {
        tally.sums = lsp_shared_memory;
        tally.maxima = tally.sums + tally.sum_count;
        clear_entries(tally, threadIdx.x, BLOCK);
        __syncthreads();
    }
    for (int64_t i = thread_index(); i < block.rows.count; i += thread_count())
        Rule::apply(&context, &block, i, &tally);
    if (!is_shared)
        return;
    __syncthreads();
    for (int64_t k = threadIdx.x; k < whole.sum_count; k += BLOCK)
        lsp_tally_add(&whole, k, tally.sums[k], 0);
    for (int64_t k = threadIdx.x; k < whole.max_count; k += BLOCK)
        lsp_tally_raise(&whole, k, tally.maxima[k]);
}

static void hand_back(const double *entries, const lsp_tally &tally) {
    for (int64_t k = 0; k < entries_of(tally); k++)
        (k < tally.sum_count ? tally.sums[k] : tally.maxima[k - tally.sum_count]) = entries[k];
}

template <class Rule>
static void apply(const Gpu &gpu, const void *given, lsp_block block, const lsp_tally &tally) {
    Lender lender;
    using Context = typename Rule::Context;
    Context context = given ? *static_cast<const Context *>(given) : Context();
    lender.lend(context);
    lender.lend(block);
    if constexpr (Rule::COUNT > 0) {
        PassTotals<Rule::SUMS, Rule::COUNT> totals(gpu.compute);
        double entries[Rule::COUNT] = {};
        totals.run(total_rows<Rule>, block.rows.count, block, context);
        totals.read(entries);
        hand_back(entries, tally);
    } else {
        const int64_t count = entries_of(tally);
        const Buffer<double> entries(count);
        const HostArray<double> host(count);
        const lsp_tally whole = {entries, tally.sum_count, entries + tally.sum_count,
                                 tally.max_count};
        if (count > 0)
            launch(clear_tally, over(count), gpu.compute, whole);
        launch(scatter_rows<Rule>,
               over(LSP_MIN(divide_up(block.rows.count, 4), MOST_BLOCKS * BLOCK), 1,
                    count <= FEW_ENTRIES ? count : 0),
               gpu.compute, block, context, whole);
        if (count > 0)
            download<double>(host, entries, count, gpu.compute);
        hand_back(host, tally);
    }
}

#define DESCRIBE(name, function, context, sums, maxima)                                            \
    struct Rule##name {                                                                            \
        using Context = context;                                                                   \
        static constexpr int SUMS = (sums), COUNT = (sums) + (maxima);                             \
        static __device__ void apply(const Context *own, const lsp_block *block, int64_t i,        \
                                     const lsp_tally *tally) {                                     \
            function(own, block, i, tally);                                                        \
        }                                                                                          \
    };
LSP_ROW_RULES(DESCRIBE)

#define APPLY(name, ...)                                                                           \
    if (rule == (name))                                                                            \
        apply<Rule##name>(gpu, context, block, tally);

void apply_to_rows(const Gpu &gpu, lsp_row_rule rule, const void *context, const lsp_block &block,
                   const lsp_tally &tally) {
    if (block.rows.count == 0)
        return;
    gpu.require_readable(block.rows.coords[0].data);
    if (block.own_weights.data)
        gpu.require_readable(block.own_weights.data);
    gpu.follow(block.rows.stream);
    LSP_ROW_RULES(APPLY)
}

} // namespace lsp_cuda
