/* What is kept of a device from fit to fit: its streams, a pool of its memory, and pinned memory.
 */
#ifndef LSP_CUDA_GPU_CUH
#define LSP_CUDA_GPU_CUH

#include "runtime.cuh"
#include "solve/rules/rule.h"

namespace lsp_cuda {

/* 0 if there is no driver. */
int count_devices();

/* Fails, saying why, unless there is a driver and a device of that index. */
void require_device(int index);

struct Gpu;

/* Makes a device the thread's current one, and afterwards gives the caller's back. */
class DeviceScope {
  public:
    DeviceScope() = default;
    DeviceScope(const DeviceScope &) = delete;
    DeviceScope &operator=(const DeviceScope &) = delete;
    ~DeviceScope();

    /* Allocations and uploads then go through `gpu`, which is null while it is being made. */
    cudaError_t enter(int index, Gpu *gpu);

  private:
    int previous = -1;
};

/* Pinned memory through which small uploads go without a wait. One half is filled while the copies
 * from the other end. */
class Staging {
  public:
    void start_sending(char *to, const char *from, size_t bytes, cudaStream_t stream);

    /* The stream has been waited for. */
    void clear() {
        used = 0;
        pending[0] = pending[1] = false;
    }

  private:
    static constexpr size_t HALF = 2 << 20;
    Pinned<char> memory;
    Event sent[2];
    bool pending[2] = {};
    int half = 0;
    size_t used = 0;
};

/* What comes back during a run. */
struct Reports {
    static constexpr int64_t MOST_POSITIONS = 1 << 14; /* They take no longer than a wait. */

    lsp_state states[2];
    double positions[MOST_POSITIONS];
};

struct Gpu {
    /* The device is current. */
    explicit Gpu(int device);

    /* For the next fit. */
    void configure(const lspia_options &options);

    /* Waits, and gives back all but LSPIA_CUDA_KEEP of the pool. False if nothing is to be kept. */
    bool rest();

    /* Later work on `compute` comes after all that `stream` has been given so far. */
    void follow(void *stream) const;

    /* Whether it is an address of this device's, and not of the host's. */
    static bool holds(const void *data);

    /* Bytes that can be allocated now, within `memory`. */
    int64_t free_memory() const;

    /* How many of the host's threads are worth starting to pack that many points. */
    int packers(int64_t points) const;

    /* Fails unless a kernel can read `data`, which the caller said is on the device. */
    void require_readable(const double *data) const;

    int index;
    int threads = 0; /* Of the host; 0 for the default. */
    /* What the work is planned for: the device's memory, or LSPIA_CUDA_MEMORY. Sizes that affect
     * rounding follow from this, not from what is free, so results repeat. */
    int64_t memory = 0;
    size_t shared_memory; /* The most bytes that one block can be given. */
    char name[256];
    int64_t total_memory, kept_memory = 0;
    Owned<cudaMemPool_t, cudaMemPoolDestroy> pool;
    Stream compute, copy;
    Event followed;
    Staging staging;
    mutable Pinned<double> chunks[2]; /* For a Cloud, during a pass. */
    Pinned<Reports> reports;          /* For a Solver. */
};

} // namespace lsp_cuda

#endif
