/* Running a kernel. Each thread is a fiber that goes as far as it can before the next has a turn,
 * so code that leaves out a barrier reads stale data in some order of threads. */
#include <algorithm>
#include <deque>
#include <map>
#include <memory>
#include <numeric>
#include <vector>

#include "emulator.hpp"
#include "fiber.hpp"
#include "races.hpp"

dim3 threadIdx, blockIdx, blockDim, gridDim;

/* Catches overruns. */
static constexpr size_t SHARED_MARGIN = 1 << 10;
double lsp_shared_memory[(emulator::SHARED_MOST + SHARED_MARGIN) / sizeof(double)];

namespace emulator {
namespace {

constexpr int POISON = 0xFF;

enum State { READY, AT_SHUFFLE, AT_WARP, AT_BLOCK, ENDED };

struct Thread {
    Fiber *fiber;
    State state;
    int line;          /* Of the barrier that it waits at. */
    unsigned shuffles; /* So far. */
    double offered[2]; /* By turns, since a lane can be one shuffle ahead of its partner. */
};

Thread threads[MAX_THREADS];
const Call *running_call;
std::map<void (*)(), size_t> shared_allowed;
std::deque<Fiber> fibers;
std::vector<Fiber *> idle_fibers;

void pause_at(State state, int line) {
    Thread &thread = threads[threadIdx.x];
    thread.state = state;
    thread.line = line;
    thread.fiber->pause();
}

void fiber_body() {
    for (;;) {
        running_call->invoke(*running_call);
        pause_at(ENDED, 0);
    }
}

void run_thread(unsigned index) {
    Thread &thread = threads[index];
    if (!thread.fiber) {
        if (idle_fibers.empty())
            idle_fibers.push_back(&fibers.emplace_back(fiber_body));
        thread.fiber = idle_fibers.back();
        idle_fibers.pop_back();
    }
    threadIdx.x = index;
    races::resume(*thread.fiber);
    thread.fiber->resume();
    races::pause();
    if (thread.state == ENDED)
        idle_fibers.push_back(thread.fiber);
}

bool wait_together(const Thread *first, unsigned count) {
    return std::all_of(first, first + count, [first](const Thread &thread) {
        return thread.state == first->state && thread.line == first->line;
    });
}

std::vector<unsigned> ordered(unsigned count, emulator_order order) {
    static uint64_t seed = 1;
    std::vector<unsigned> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    if (order == EMULATOR_REVERSE)
        std::reverse(indices.begin(), indices.end());
    for (unsigned k = count; order == EMULATOR_RANDOM && k > 1; k--) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        std::swap(indices[k - 1], indices[(seed >> 33) % k]);
    }
    return indices;
}

/* Runs a warp to its end or to a barrier of the block. False if its lanes part ways. */
bool run_warp(unsigned warp, const std::vector<unsigned> &lanes) {
    const Thread *first = threads + warp * WARP;
    do {
        for (const unsigned lane : lanes)
            run_thread(warp * WARP + lane);
        if (!wait_together(first, WARP))
            return false;
        if (first->state == AT_WARP)
            races::pass_warp_barrier(warp);
    } while (first->state == AT_WARP || first->state == AT_SHUFFLE);
    return true;
}

bool run_block(const std::vector<unsigned> &warps, const std::vector<unsigned> &lanes) {
    std::fill_n(threads, blockDim.x, Thread{});
    races::begin_block();
    do {
        for (const unsigned warp : warps)
            if (!run_warp(warp, lanes))
                return false;
        if (!wait_together(threads, blockDim.x))
            return false;
        races::pass_block_barrier();
    } while (threads->state == AT_BLOCK);
    return true;
}

void run_grid(const Call &call, dim3 grid, dim3 block, size_t shared, emulator_order order) {
    running_call = &call;
    races::begin_launch();
    gridDim = grid;
    blockDim = block;
    threadIdx = {0, 0, 0};
    const std::vector<unsigned> warps = ordered(block.x / WARP, order),
                                lanes = ordered(WARP, order);
    char *memory = reinterpret_cast<char *>(lsp_shared_memory);
    memset(memory + shared, POISON, SHARED_MARGIN);
    for (const unsigned index : ordered(grid.x * grid.y, order)) {
        blockIdx = {index % grid.x, index / grid.x, 0};
        memset(memory, POISON, shared);
        if (!run_block(warps, lanes))
            return fault(cudaErrorLaunchFailure, "threads did not all reach the same barrier");
    }
    if (std::count(memory + shared, memory + shared + SHARED_MARGIN, char(POISON)) != SHARED_MARGIN)
        fault(cudaErrorIllegalAddress, "a kernel wrote beyond its shared memory");
}

const char *why_not_launchable(const Call &call, dim3 grid, dim3 block, size_t shared) {
    if (grid.x == 0 || grid.x > INT32_MAX || grid.y == 0 || grid.y > 65535)
        return "a grid is empty or too large";
    if (block.x == 0 || block.x > MAX_THREADS)
        return "a block is empty or too large";
    if (shared > shared_allowed.emplace(call.kernel, SHARED_DEFAULT).first->second)
        return "a block asks for more shared memory than its kernel is allowed";
    if (grid.z != 1 || block.y != 1 || block.z != 1 || block.x % WARP != 0)
        return "only rows of whole warps, in a flat grid, are emulated";
    return nullptr;
}

} // namespace

cudaError_t allow_shared_memory(void (*kernel)(), int bytes) {
    EMULATOR_ENTER;
    if (static_cast<size_t>(bytes) > shared_limit())
        return refuse(cudaErrorInvalidValue, "the device has less shared memory than that");
    shared_allowed[kernel] = bytes;
    return cudaSuccess;
}

cudaError_t launch(const Call &call, dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
    EMULATOR_ENTER;
    if (const char *why = why_not_launchable(call, grid, block, shared))
        return refuse(cudaErrorInvalidConfiguration, why);
    if (std::any_of(call.arguments, call.arguments + call.words, is_foreign_address))
        return refuse(cudaErrorIllegalAddress,
                      "a kernel was given memory that is not its device's");
    controls.most_shared = std::max(controls.most_shared, static_cast<int64_t>(shared));
    const auto in_turn = static_cast<emulator_order>(EMULATOR_FORWARD + controls.launches++ % 3);
    kernel_launches()[reinterpret_cast<void *>(call.kernel)]++;
    const emulator_order order = controls.order ? controls.order : in_turn;
    return enqueue(stream, [=, kept = std::make_shared<Call>(call)] {
        run_grid(*kept, grid, block, shared, order);
    });
}

} // namespace emulator

using namespace emulator;

/* NOLINTBEGIN(bugprone-reserved-identifier) */
void __syncthreads(int line) {
    pause_at(AT_BLOCK, line);
}

void __syncwarp(int line) {
    pause_at(AT_WARP, line);
}

double __shfl_xor_sync(unsigned mask, double value, int lane_mask, int line) {
    if (mask != UINT32_MAX || lane_mask < 0 || lane_mask >= static_cast<int>(WARP))
        fault(cudaErrorLaunchFailure, "only shuffles of a whole warp are emulated");
    Thread &thread = threads[threadIdx.x];
    const unsigned turn = thread.shuffles++ % 2;
    thread.offered[turn] = value;
    pause_at(AT_SHUFFLE, line);
    return threads[threadIdx.x ^ (lane_mask % WARP)].offered[turn];
}
/* NOLINTEND(bugprone-reserved-identifier) */
