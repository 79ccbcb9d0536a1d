/* Checked calls of the CUDA runtime, and owners for what they make.
 * A failure is thrown, and becomes an lspia status at the backend's table. */
#ifndef LSP_CUDA_RUNTIME_CUH
#define LSP_CUDA_RUNTIME_CUH

#include <utility>

#include <cuda_runtime.h>

#include "base/error.h"
#include "base/memory.h"

namespace lsp_cuda {

struct Failure {
    lspia_status status;
    lspia_error error;
};

[[noreturn]] void fail(lspia_status status, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For a failed call of CUDA or one of its libraries; `call` is its source text. */
[[noreturn]] void fail_call(const char *call, const char *cause, bool out_of_memory);

void check(cudaError_t status, const char *call);

/* For a call of the library's own host code, which was given `&cause`. */
inline void require(lspia_status status, const lspia_error &cause) {
    if (status != LSPIA_OK)
        fail(status, "%s", cause.message);
}

#define LSP_CHECK(call) check((call), #call)

/* Owns a handle. A release cannot report: a device that has failed says so at the next call. */
template <class Handle, auto Release> class Owned {
  public:
    Owned() = default;
    Owned(const Owned &) = delete;
    Owned &operator=(const Owned &) = delete;

    ~Owned() {
        reset();
    }

    operator Handle() const {
        return handle;
    }

    /* Releases what it holds, and gives the place for a call to put the next. */
    Handle *reset() {
        if (handle)
            Release(std::exchange(handle, nullptr));
        return &handle;
    }

    Handle release() {
        return std::exchange(handle, nullptr);
    }

  private:
    Handle handle = nullptr;
};

struct Stream : Owned<cudaStream_t, cudaStreamDestroy> {
    Stream();
};

struct Event : Owned<cudaEvent_t, cudaEventDestroy> {
    Event();
};

enum class Place { DEVICE, PINNED, HOST };

/* Device memory comes from the current context's pool, in the order of its `compute` stream. NULL
 * if there is no room. */
void *try_allocate(Place place, size_t bytes);
void release(Place place, void *memory);
[[noreturn]] void fail_allocation(Place place, size_t bytes);

/* An array that only grows. It is null until it is asked to hold something. */
template <class T, Place PLACE = Place::DEVICE> class Buffer {
  public:
    Buffer() = default;
    Buffer(const Buffer &) = delete;
    Buffer &operator=(const Buffer &) = delete;

    explicit Buffer(int64_t count) {
        reserve(count);
    }

    ~Buffer() {
        clear();
    }

    operator T *() const {
        return data;
    }

    /* Growing loses the contents. */
    bool try_reserve(int64_t count) {
        if (count <= capacity)
            return true;
        clear();
        data = static_cast<T *>(try_allocate(PLACE, count * SIZE));
        capacity = data ? count : 0;
        return data != nullptr;
    }

    T *reserve(int64_t count) {
        if (!try_reserve(count))
            fail_allocation(PLACE, count * SIZE);
        return data;
    }

    void clear() {
        if (data)
            release(PLACE, std::exchange(data, nullptr));
        capacity = 0;
    }

    /* The caller then releases it. */
    T *give_up() {
        capacity = 0;
        return std::exchange(data, nullptr);
    }

    void swap(Buffer &other) noexcept {
        std::swap(data, other.data);
        std::swap(capacity, other.capacity);
    }

  private:
    static constexpr size_t SIZE = sizeof(T); /* NOLINT(bugprone-sizeof-expression) */
    T *data = nullptr;
    int64_t capacity = 0;
};

template <class T> using Pinned = Buffer<T, Place::PINNED>;
template <class T> using HostArray = Buffer<T, Place::HOST>;

void wait_for(cudaStream_t stream);

/* For the owner of pinned memory to call as it ends: a failure may have left a copy under way, and
 * only cudaFree, not cudaFreeHost, is known to wait for one. */
void settle(cudaStream_t stream);

template <class T>
void start_copy(T *to, const T *from, int64_t count, cudaMemcpyKind kind, cudaStream_t stream) {
    if (count > 0)
        LSP_CHECK(cudaMemcpyAsync(to, from, count * sizeof(T), kind, stream));
}

template <class T> void start_zeroing(T *device, int64_t count, cudaStream_t stream) {
    if (count > 0)
        LSP_CHECK(cudaMemsetAsync(device, 0, count * sizeof(T), stream));
}

/* A copy to the device, through the current context's pinned memory, on its `compute` stream. */
void start_sending(void *to, const void *from, size_t bytes);

/* These two return once the host's array is free again, so no failure leaves a copy under way. Only
 * the second waits for the device. */
template <class T> T *upload(Buffer<T> &to, const T *from, int64_t count) {
    start_sending(to.reserve(count), from, count * sizeof(T));
    return count > 0 ? static_cast<T *>(to) : nullptr;
}

template <class T> void download(T *to, const T *from, int64_t count, cudaStream_t stream) {
    start_copy(to, from, count, cudaMemcpyDeviceToHost, stream);
    wait_for(stream);
}

constexpr int WARP = 32;
constexpr int BLOCK = 128; /* Threads of a kernel that has no reason for another number. */

constexpr int64_t divide_up(int64_t count, int64_t size) {
    return (count + size - 1) / size;
}

struct Shape {
    dim3 grid;
    int threads;
    size_t shared_doubles;
};

/* A thread for each of `count` items, in each of `layers`. */
inline Shape over(int64_t count, int64_t layers = 1, size_t shared_doubles = 0) {
    return {dim3(static_cast<unsigned>(divide_up(count, BLOCK)), static_cast<unsigned>(layers)),
            BLOCK, shared_doubles};
}

template <class T> struct Exactly { using Type = T; };

/* The arguments are converted to the kernel's own types, as in a call. */
template <class... Params>
void launch(void (*kernel)(Params...), Shape shape, cudaStream_t stream,
            typename Exactly<Params>::Type... arguments) {
    void *addresses[] = {&arguments...};
    LSP_CHECK(cudaLaunchKernel(kernel, shape.grid, dim3(shape.threads), addresses,
                               shape.shared_doubles * sizeof(double), stream));
}

} // namespace lsp_cuda

#endif
