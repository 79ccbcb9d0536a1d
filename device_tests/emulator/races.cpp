/* Two accesses of one launch race if they overlap, one of them writes, they are not both atomic,
 * and nothing orders them. Within a block a barrier does, and a shuffle does not. Between any two
 * threads it takes a fence and then an atomic in the first, and an atomic on the same address and
 * then a fence in the second. An order that passes through a third block is not followed. */
#include "races.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <map>
#include <unordered_map>
#include <vector>

#include "emulator.hpp"

namespace emulator::races {
namespace {

/* Goes on at each block, barrier and fence. Blocks run in turn, so a time also names a block. */
using Time = uint64_t;

struct Access {
    Time time : 48;
    uint64_t thread : 10, bytes : 4, kind : 2; /* `bytes` has a bit for each of a cell's. */
};

/* Of the reads, the latest is kept, and the latest by another lane, another warp and another block:
 * a write that is ordered after these is nearly always ordered after the rest. */
struct Cell {
    enum { LATEST, OTHER_LANE, OTHER_WARP, OTHER_BLOCK, READS };
    Access write, reads[READS];
};

/* The accesses of its own block that a thread comes after. */
struct Past {
    Time block_start, block_barrier, warp_barrier;
    unsigned thread;

    bool holds(Access access) const {
        return access.time >= block_start &&
               (access.time < block_barrier || access.thread == thread ||
                (access.thread / WARP == thread / WARP && access.time < warp_barrier));
    }
};

/* Addresses of atomics, each with the time of the last that a thread made there. */
using Signals = std::map<const void *, Time>;

struct Thread {
    Time fence; /* Its last, or 0. */
    Past fenced;
    Signals received, acquired; /* A fence makes the first the second. */
};

constexpr uintptr_t CELL = 4, PAGE = 1024;

bool enabled;
thread_local const Fiber *running; /* Other host threads run instrumented code meanwhile. */
Time now, launch_start, block_start, block_barrier, warp_barriers[MAX_THREADS / WARP];
std::map<unsigned, Thread>
    signallers; /* The block's threads that have used a fence or an atomic. */
Signals block_acquired;
std::map<std::pair<const void *, Time>, Past> released; /* By address, and time of the fence. */
std::unordered_map<uintptr_t, std::array<Cell, PAGE>> shadow;

Cell &cell_at(uintptr_t index) {
    static std::pair<uintptr_t, Cell *> recent[64];
    auto &[page, cells] = recent[index / PAGE % std::size(recent)];
    if (page != index / PAGE || !cells)
        cells = shadow[page = index / PAGE].data();
    return cells[index % PAGE];
}

Past own_past() {
    return {block_start, block_barrier, warp_barriers[threadIdx.x / WARP], threadIdx.x};
}

bool was_handed_over(Access earlier, const Signals &acquired) {
    for (const auto &[address, time] : acquired)
        for (auto next = released.upper_bound({address, Time{earlier.time}});
             next != released.end() && next->first <= std::pair(address, time) &&
             next->second.block_start <= earlier.time;
             ++next)
            if (next->second.holds(earlier))
                return true;
    return false;
}

bool is_ordered(Access earlier) {
    if (own_past().holds(earlier) || was_handed_over(earlier, block_acquired))
        return true;
    const auto self = signallers.find(threadIdx.x);
    return self != signallers.end() && was_handed_over(earlier, self->second.acquired);
}

void report(Access earlier, Access access, bool shared, const void *code) {
    static const char *const KINDS[] = {"a read", "a write", "an atomic"};
    Dl_info module = {};
    dladdr(code, &module);
    char why[512];
    snprintf(why, sizeof why,
             "a race in %s memory: %s by thread %u of block %u, after %s by thread %u of %s block; "
             "see addr2line -ife %s %#tx",
             shared ? "shared" : "global", KINDS[access.kind], threadIdx.x, blockIdx.x,
             KINDS[earlier.kind], static_cast<unsigned>(earlier.thread),
             earlier.time < block_start ? "another" : "the same", module.dli_fname,
             static_cast<const char *>(code) - static_cast<char *>(module.dli_fbase) - 1);
    (earlier.time < block_start ? controls.races_between_blocks : controls.races_in_a_block)++;
    fault(cudaErrorLaunchFailure, why);
}

void keep_read(Cell &cell, Access read) {
    const Access last = std::exchange(cell.reads[Cell::LATEST], read);
    if (last.time < block_start)
        cell.reads[Cell::OTHER_BLOCK] = last;
    else if (last.thread != read.thread)
        cell.reads[last.thread / WARP == read.thread / WARP ? Cell::OTHER_LANE : Cell::OTHER_WARP] =
            last;
}

void touch(Cell &cell, Access access, bool shared, const void *code) {
    const auto check = [&](Access earlier) {
        if (earlier.time >= (shared ? block_start : launch_start) &&
            (earlier.bytes & access.bytes) && !(earlier.kind == ATOMIC && access.kind == ATOMIC) &&
            !is_ordered(earlier) && !standing_fault())
            report(earlier, access, shared, code);
    };
    check(cell.write);
    if (access.kind == READ)
        return keep_read(cell, access);
    std::for_each_n(cell.reads, Cell::READS, check);
    cell.write = access;
}

void signal(const void *address) {
    Thread &self = signallers[threadIdx.x];
    self.received[address] = now;
    if (self.fence)
        released[{address, self.fence}] = self.fenced;
}

void join(Signals &into, const Signals &from) {
    for (const auto &[address, time] : from)
        into[address] = std::max(into[address], time);
}

} // namespace

void enable() {
    enabled = true;
}

void begin_launch() {
    launch_start = ++now;
    released.clear();
}

void begin_block() {
    block_start = ++now;
    signallers.clear();
    block_acquired.clear();
}

void resume(const Fiber &fiber) {
    if (enabled)
        running = &fiber;
}

void pause() {
    if (enabled)
        running = nullptr;
}

void pass_block_barrier() {
    block_barrier = ++now;
    for (const auto &entry : signallers)
        join(block_acquired, entry.second.acquired);
}

void pass_warp_barrier(unsigned warp) {
    warp_barriers[warp] = ++now;
    Signals common;
    const auto first = signallers.lower_bound(warp * WARP);
    std::for_each(first, signallers.lower_bound((warp + 1) * WARP),
                  [&](const auto &entry) { join(common, entry.second.acquired); });
    for (unsigned lane = 0; lane < WARP && !common.empty(); lane++)
        signallers[warp * WARP + lane].acquired = common;
}

void access(const void *address, size_t bytes, Kind kind, const void *code) {
    if (!running || running->holds(address))
        return;
    const uintptr_t first = reinterpret_cast<uintptr_t>(address), end = first + bytes;
    const bool shared = first - reinterpret_cast<uintptr_t>(lsp_shared_memory) < SHARED_MOST;
    for (uintptr_t at = first, next; at < end; at = next) {
        next = std::min(end, at / CELL * CELL + CELL);
        const unsigned mask = ((1U << (next - at)) - 1) << at % CELL;
        touch(cell_at(at / CELL), {now, threadIdx.x, mask, kind}, shared, code);
    }
    if (kind == ATOMIC)
        signal(address);
}

} // namespace emulator::races

using namespace emulator::races;

void emulator::note_atomic(const void *address, size_t bytes, const void *code) {
    access(address, bytes, ATOMIC, code);
}

void __threadfence() { /* NOLINT(bugprone-reserved-identifier) */
    if (!running)
        return;
    Thread &self = signallers[threadIdx.x];
    self.fence = ++now;
    self.fenced = own_past();
    join(self.acquired, self.received);
}
