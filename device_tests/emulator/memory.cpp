/* Device and pinned memory. A device allocation is unreadable to the host, starts as NaN, and ends
 * at a page that is never readable. */
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <map>

#include "emulator.hpp"

/* It is taken to grow by no more than it must, and to waste nothing. */
struct CUmemPoolHandle_st {
    int device;
    uint64_t threshold, used, reserved;
};

namespace emulator {
namespace {

constexpr int POISON = 0xFF;
constexpr int PINNED = -1;

struct Allocation {
    char *data;
    size_t bytes;
    int device; /* Or PINNED. */
    char *pages;
    size_t page_bytes; /* Without the guard page. */
    cudaMemPool_t pool;
    bool freed; /* But work that was queued before may still use it. */
};

std::map<uintptr_t, Allocation> allocations;

size_t page_size() {
    return static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

const Allocation *find(uintptr_t address, size_t bytes) {
    auto after = allocations.upper_bound(address);
    if (after == allocations.begin())
        return nullptr;
    const auto &[start, allocation] = *--after;
    return address - start + bytes <= allocation.bytes ? &allocation : nullptr;
}

const Allocation *find(const void *memory, size_t bytes) {
    return find(reinterpret_cast<uintptr_t>(memory), bytes);
}

bool on_host(const void *memory) {
    const Allocation *found = find(memory, 1);
    return memory && (!found || found->device == PINNED);
}

void protect(const Allocation &allocation, bool exposed) {
    if (allocation.device != PINNED)
        mprotect(allocation.pages, allocation.page_bytes,
                 exposed ? PROT_READ | PROT_WRITE : PROT_NONE);
}

cudaError_t allocate(void **memory, size_t bytes, int device, cudaMemPool_t pool = nullptr) {
    EMULATOR_ENTER;
    if (is_capturing())
        return refuse(cudaErrorStreamCaptureUnsupported, "an allocation during a capture");
    const int64_t counted = device == PINNED ? 0 : static_cast<int64_t>(bytes);
    if (++controls.allocations == controls.failing_allocation ||
        counted > controls.memory - controls.used_bytes)
        return note(cudaErrorMemoryAllocation);
    const size_t page = page_size(), page_bytes = (bytes / page + 1) * page;
    void *pages = mmap(nullptr, page_bytes + page, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (pages == MAP_FAILED)
        return note(cudaErrorMemoryAllocation);
    char *end = static_cast<char *>(memset(pages, POISON, page_bytes)) + page_bytes;
    mprotect(end, page, PROT_NONE);
    const Allocation made = {
        end - (bytes + 7) / 8 * 8, bytes, device, end - page_bytes, page_bytes, pool, false};
    controls.driver_allocations += !pool || (pool->used += bytes) > pool->reserved;
    if (pool)
        pool->reserved = std::max(pool->reserved, pool->used);
    protect(made, false);
    allocations[reinterpret_cast<uintptr_t>(made.data)] = made;
    controls.live++;
    controls.used_bytes += counted;
    *memory = made.data;
    return cudaSuccess;
}

/* Returns null if it is not an allocation of that kind. */
Allocation *mark_freed(void *memory, bool pinned, bool pooled) {
    const auto found = allocations.find(reinterpret_cast<uintptr_t>(memory));
    Allocation *own = found == allocations.end() ? nullptr : &found->second;
    if (!own || own->freed || (own->device == PINNED) != pinned || !own->pool == pooled) {
        fault(cudaErrorInvalidValue, "freed something that is not an allocation of that kind");
        return nullptr;
    }
    own->freed = true;
    controls.live--;
    controls.used_bytes -= pinned ? 0 : static_cast<int64_t>(own->bytes);
    return own;
}

void unmap(const Allocation freed) {
    protect(freed, true);
    if (!std::all_of(freed.pages, freed.data, [](char byte) { return byte == char(POISON); }))
        fault(cudaErrorIllegalAddress, "memory just before an allocation was written");
    munmap(freed.pages, freed.page_bytes + page_size());
    allocations.erase(reinterpret_cast<uintptr_t>(freed.data));
}

cudaError_t release(void *memory, bool pinned) {
    const Entry entry(Entry::RELEASING);
    if (!memory)
        return cudaSuccess;
    controls.waits++;
    if (!pinned)
        finish_all();
    if (const Allocation *freed = mark_freed(memory, pinned, false))
        unmap(*freed);
    return standing_fault();
}

} // namespace

bool on_device(const void *memory, size_t bytes) {
    const Allocation *found = find(memory, bytes);
    return found && !found->freed && found->device == current_device();
}

bool is_foreign_address(unsigned long long word) {
    if (const Allocation *found = find(word, 0))
        return found->device != current_device() && found->device != PINNED;
    /* Not a count, nor a double, nor a small field beside padding that holds a stale pointer. */
    if (word >> 36 == 0 || word >> 48 != 0 || (word & 0xFE0000) == 0)
        return false;
    unsigned char resident;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    return mincore(reinterpret_cast<void *>(word / page_size() * page_size()), 1, &resident) == 0;
}

void expose_memory(bool exposed) {
    for (const auto &entry : allocations)
        protect(entry.second, exposed);
}

} // namespace emulator

using namespace emulator;

cudaError_t cudaMalloc(void **memory, size_t bytes) {
    return allocate(memory, bytes, current_device());
}

cudaError_t cudaMallocHost(void **memory, size_t bytes) {
    return allocate(memory, bytes, PINNED);
}

cudaError_t cudaFree(void *memory) {
    return release(memory, false);
}

cudaError_t cudaFreeHost(void *memory) {
    return release(memory, true);
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t *pool, const cudaMemPoolProps *kind) {
    EMULATOR_ENTER;
    *pool = new CUmemPoolHandle_st{kind->location.id, 0, 0, 0};
    controls.live++;
    return cudaSuccess;
}

cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool) {
    const Entry entry(Entry::RELEASING);
    if (pool->used > 0)
        fault(cudaErrorInvalidValue, "a pool was destroyed before its allocations");
    delete pool;
    controls.live--;
    return cudaSuccess;
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr /*only*/, void *value) {
    EMULATOR_ENTER;
    pool->threshold = *static_cast<uint64_t *>(value);
    return cudaSuccess;
}

cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t kept_bytes) {
    const Entry entry(Entry::RELEASING);
    pool->reserved = std::max(pool->used, std::min<uint64_t>(pool->reserved, kept_bytes));
    return cudaSuccess;
}

cudaError_t cudaMallocFromPoolAsync(void **memory, size_t bytes, cudaMemPool_t pool,
                                    cudaStream_t /*stream*/) {
    return allocate(memory, bytes, pool->device, pool);
}

/* The pages go when the stream gets there, so work on another that is not ordered before fails. */
cudaError_t cudaFreeAsync(void *memory, cudaStream_t stream) {
    const Entry entry(Entry::RELEASING);
    const Allocation *freed = mark_freed(memory, false, true);
    if (!freed)
        return standing_fault();
    freed->pool->used -= freed->bytes;
    cudaMemPoolTrimTo(freed->pool, freed->pool->threshold);
    return enqueue(stream, [freed] { unmap(*freed); });
}

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes) {
    EMULATOR_ENTER;
    *total_bytes = static_cast<size_t>(controls.memory);
    *free_bytes = static_cast<size_t>(controls.memory - controls.used_bytes);
    return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *pointer) {
    EMULATOR_ENTER;
    *attributes = {cudaMemoryTypeUnregistered, -2, nullptr};
    if (const Allocation *found = find(pointer, 1))
        *attributes = {found->device == PINNED ? cudaMemoryTypeHost : cudaMemoryTypeDevice,
                       std::max(found->device, 0), const_cast<void *>(pointer)};
    return cudaSuccess;
}

/* Even pageable memory is read and written late, since NVIDIA promises no more. */
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    EMULATOR_ENTER;
    if (!(kind == cudaMemcpyDeviceToHost ? on_host(to) : on_device(to, bytes)) ||
        !(kind == cudaMemcpyHostToDevice ? on_host(from) : on_device(from, bytes)))
        return refuse(cudaErrorInvalidValue, "a copy's ends do not match its kind or its size");
    if (kind == cudaMemcpyHostToDevice)
        controls.uploaded_bytes += static_cast<int64_t>(bytes);
    if (kind == cudaMemcpyDeviceToHost)
        controls.downloaded_bytes += static_cast<int64_t>(bytes);
    return enqueue(stream, [=] { memcpy(to, from, bytes); });
}

cudaError_t cudaMemsetAsync(void *memory, int value, size_t bytes, cudaStream_t stream) {
    EMULATOR_ENTER;
    if (!on_device(memory, bytes))
        return refuse(cudaErrorInvalidValue, "cudaMemsetAsync outside an allocation");
    return enqueue(stream, [=] { memset(memory, value, bytes); });
}

void *lspia_emulated_upload(const void *host, size_t bytes) {
    void *device = nullptr;
    if (cudaMalloc(&device, bytes) == cudaSuccess &&
        cudaMemcpyAsync(device, host, bytes, cudaMemcpyHostToDevice, nullptr) == cudaSuccess &&
        cudaStreamSynchronize(nullptr) == cudaSuccess)
        return device;
    cudaFree(device);
    return nullptr;
}

void lspia_emulated_free(void *device) {
    cudaFree(device);
}
