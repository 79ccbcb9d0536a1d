#include "gpu.cuh"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/runtime.h"

namespace lsp_cuda {

int count_devices() {
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    cudaGetLastError();
    return status == cudaSuccess ? count : 0;
}

void require_device(int index) {
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    cudaGetLastError();
    if (status == cudaErrorInsufficientDriver)
        fail(LSPIA_ERR_BACKEND,
             "there is no NVIDIA driver, or it is older than CUDA %d needs; install one, or use "
             "--backend cpu",
             CUDART_VERSION / 1000);
    if (status == cudaErrorNoDevice)
        fail(LSPIA_ERR_BACKEND, "the NVIDIA driver finds no GPU; check nvidia-smi and "
                                "CUDA_VISIBLE_DEVICES, or use --backend cpu");
    check(status, "cudaGetDeviceCount");
    if (index < 0 || index >= count)
        fail(LSPIA_ERR_BACKEND, "there is no GPU %d; --device takes 0 to %d here", index,
             count - 1);
}

static thread_local Gpu *current_gpu;

cudaError_t DeviceScope::enter(int index, Gpu *gpu) {
    current_gpu = gpu;
    int current = index;
    const cudaError_t asked = cudaGetDevice(&current), set = cudaSetDevice(index);
    previous = current == index ? -1 : current;
    return asked != cudaSuccess ? asked : set;
}

/* Choosing a device starts it, also if it was current only by default. */
static bool restores_device() {
    const char *asked = getenv("LSPIA_CUDA_RESTORE");
    return !asked || strcmp(asked, "0") != 0;
}

DeviceScope::~DeviceScope() {
    if (previous >= 0 && restores_device())
        cudaSetDevice(previous);
}

void wait_for(cudaStream_t stream) {
    LSP_CHECK(cudaStreamSynchronize(stream));
    if (stream == current_gpu->compute)
        current_gpu->staging.clear();
}

void *try_allocate(Place place, size_t bytes) {
    if (place == Place::HOST)
        return lsp_alloc(1, bytes);
    void *memory = nullptr;
    const bool pinned = place == Place::PINNED;
    const cudaError_t status =
        pinned ? cudaMallocHost(&memory, bytes)
               : cudaMallocFromPoolAsync(&memory, bytes, current_gpu->pool, current_gpu->compute);
    if (status == cudaErrorMemoryAllocation) {
        cudaGetLastError();
        return nullptr;
    }
    check(status, pinned ? "cudaMallocHost" : "cudaMallocFromPoolAsync");
    return memory;
}

void release(Place place, void *memory) {
    if (place == Place::HOST)
        free(memory);
    else if (place == Place::PINNED)
        cudaFreeHost(memory);
    else
        cudaFreeAsync(memory, current_gpu->compute);
}

void Staging::start_sending(char *to, const char *from, size_t bytes, cudaStream_t stream) {
    for (size_t done = 0, piece = 0; done < bytes; done += piece) {
        if (used == HALF) {
            LSP_CHECK(cudaEventRecord(sent[half], stream));
            pending[half] = true;
            if (pending[1 - half])
                LSP_CHECK(cudaEventSynchronize(sent[1 - half]));
            half = 1 - half;
            used = 0;
        }
        piece = LSP_MIN(bytes - done, HALF - used);
        char *staged = memory.reserve(2 * HALF) + half * HALF + used;
        memcpy(staged, from + done, piece);
        used += (piece + 63) / 64 * 64;
        start_copy<char>(to + done, staged, static_cast<int64_t>(piece), cudaMemcpyHostToDevice,
                         stream);
    }
}

void start_sending(void *to, const void *from, size_t bytes) {
    current_gpu->staging.start_sending(static_cast<char *>(to), static_cast<const char *>(from),
                                       bytes, current_gpu->compute);
}

/* In bytes. */
static int64_t megabytes_of(const char *variable, long long least, int64_t otherwise) {
    const char *text = getenv(variable);
    if (!text || !text[0])
        return otherwise;
    char *end = nullptr;
    const long long megabytes = strtoll(text, &end, 10);
    if (*end || megabytes < least || megabytes > INT32_MAX)
        fail(LSPIA_ERR_BACKEND, "%s is '%s'; set it to a whole number of MiB", variable, text);
    return static_cast<int64_t>(megabytes) << 20;
}

Gpu::Gpu(int device) : index(device), reports(1) {
    cudaDeviceProp properties;
    LSP_CHECK(cudaGetDeviceProperties(&properties, index));
    if (10 * properties.major + properties.minor < 75)
        fail(LSPIA_ERR_BACKEND,
             "%s has compute capability %d.%d, and lspia needs 7.5; use --backend cpu",
             properties.name, properties.major, properties.minor);
    total_memory = static_cast<int64_t>(properties.totalGlobalMem);
    shared_memory = properties.sharedMemPerBlockOptin;
    snprintf(name, sizeof name, "%s", properties.name);

    cudaMemPoolProps kind = {};
    kind.allocType = cudaMemAllocationTypePinned;
    kind.location = {cudaMemLocationTypeDevice, index};
    LSP_CHECK(cudaMemPoolCreate(pool.reset(), &kind));
    uint64_t never = UINT64_MAX; /* By default a pool empties itself at each wait. */
    LSP_CHECK(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &never));
    /* One request to the driver, in place of one for each of a small fit's arrays. */
    void *first = nullptr;
    if (cudaMallocFromPoolAsync(&first, LSP_MIN(total_memory / 8, 32 << 20), pool, compute) ==
        cudaSuccess)
        cudaFreeAsync(first, compute);
    cudaGetLastError();
}

void Gpu::configure(const lspia_options &options) {
    threads = options.threads;
    memory = LSP_MIN(total_memory, megabytes_of("LSPIA_CUDA_MEMORY", 1, total_memory));
    kept_memory = megabytes_of("LSPIA_CUDA_KEEP", 0, 256 << 20);
}

bool Gpu::rest() {
    const bool sound = cudaStreamSynchronize(compute) == cudaSuccess && kept_memory > 0 &&
                       cudaMemPoolTrimTo(pool, kept_memory) == cudaSuccess;
    cudaGetLastError();
    staging.clear();
    return sound;
}

void Gpu::follow(void *stream) const {
    if (stream == compute)
        return;
    LSP_CHECK(cudaEventRecord(followed, static_cast<cudaStream_t>(stream)));
    LSP_CHECK(cudaStreamWaitEvent(compute, followed, 0));
}

bool Gpu::holds(const void *data) {
    cudaPointerAttributes where;
    LSP_CHECK(cudaPointerGetAttributes(&where, data));
    return where.type == cudaMemoryTypeDevice;
}

int64_t Gpu::free_memory() const {
    size_t free_bytes = 0, total_bytes = 0;
    LSP_CHECK(cudaMemGetInfo(&free_bytes, &total_bytes));
    return LSP_MIN(static_cast<int64_t>(free_bytes), memory);
}

int Gpu::packers(int64_t points) const {
    return lsp_threads_for(lsp_thread_count(threads), points, 1 << 16);
}

void Gpu::require_readable(const double *data) const {
    cudaPointerAttributes where;
    LSP_CHECK(cudaPointerGetAttributes(&where, data));
    if (where.type == cudaMemoryTypeDevice && where.device != index)
        fail(LSPIA_ERR_ARGUMENT, "an array is on GPU %d, but the fit runs on GPU %d; set `device`",
             where.device, index);
    if (where.type == cudaMemoryTypeUnregistered || !where.devicePointer)
        fail(LSPIA_ERR_ARGUMENT,
             "an array that is marked LSPIA_DEVICE is in host memory; mark it LSPIA_HOST");
}

} // namespace lsp_cuda
