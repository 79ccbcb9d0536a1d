/* The part of the CUDA runtime and of the kernel language that cuda/ uses, for a host compiler.
 * Names and values are NVIDIA's. */
#ifndef EMULATOR_CUDA_RUNTIME_H
#define EMULATOR_CUDA_RUNTIME_H

#include <math.h>
#include <stddef.h>
#include <string.h>

#include <utility>

/* NOLINTBEGIN(bugprone-reserved-identifier) */
#define __host__
#define __device__
#define __global__
#define __grid_constant__
#define __forceinline__ inline __attribute__((always_inline))
#define __launch_bounds__(...)
/* Shared memory is one extern array. A local cannot be weak, so a static one does not compile. */
#define __shared__ __attribute__((weak))

struct dim3 {
    unsigned x, y, z;
    constexpr dim3(unsigned x_ = 1, unsigned y_ = 1, unsigned z_ = 1) : x(x_), y(y_), z(z_) {
    }
};

#pragma GCC visibility push(hidden)
extern dim3 threadIdx, blockIdx, blockDim, gridDim;

/* `line` tells one barrier from another. */
void __syncthreads(int line = __builtin_LINE());
void __syncwarp(int line = __builtin_LINE());
double __shfl_xor_sync(unsigned mask, double value, int lane_mask, int line = __builtin_LINE());
void __threadfence();

namespace emulator {
void note_atomic(const void *address, size_t bytes, const void *code);

/* Any atomic: stores change(old), and returns old. One thread runs at a time, so all that is
 * special is how the race detector hears of it. */
template <class T, class Change>
__attribute__((no_sanitize("thread"))) T atomically(T *address, Change change) {
    note_atomic(address, sizeof(T), __builtin_return_address(0));
    const T old = *address;
    *address = change(old);
    return old;
}
} // namespace emulator
#pragma GCC visibility pop

inline long long __double_as_longlong(double value) {
    return __builtin_bit_cast(long long, value);
}

inline double __ldcg(const double *address) {
    return *address;
}
/* NOLINTEND(bugprone-reserved-identifier) */

inline unsigned atomicInc(unsigned *address, unsigned limit) {
    return emulator::atomically(address, [=](unsigned old) { return old >= limit ? 0 : old + 1; });
}

template <class T> T atomicAdd(T *address, T value) {
    return emulator::atomically(address, [=](T old) { return old + value; });
}

template <class T> T atomicMax(T *address, T value) {
    return emulator::atomically(address, [=](T old) { return value > old ? value : old; });
}

template <class T> T atomicMin(T *address, T value) {
    return emulator::atomically(address, [=](T old) { return value < old ? value : old; });
}

enum cudaError_t {
    cudaSuccess = 0,
    cudaErrorInvalidValue = 1,
    cudaErrorMemoryAllocation = 2,
    cudaErrorInvalidConfiguration = 9,
    cudaErrorInsufficientDriver = 35,
    cudaErrorNoDevice = 100,
    cudaErrorInvalidDevice = 101,
    cudaErrorInvalidResourceHandle = 400,
    cudaErrorIllegalState = 401,
    cudaErrorIllegalAddress = 700,
    cudaErrorLaunchFailure = 719,
    cudaErrorStreamCaptureUnsupported = 900,
    cudaErrorUnknown = 999
};

enum cudaMemcpyKind {
    cudaMemcpyHostToDevice = 1,
    cudaMemcpyDeviceToHost = 2,
    cudaMemcpyDeviceToDevice = 3
};

enum cudaMemoryType {
    cudaMemoryTypeUnregistered = 0,
    cudaMemoryTypeHost = 1,
    cudaMemoryTypeDevice = 2
};

enum cudaStreamCaptureMode { cudaStreamCaptureModeThreadLocal = 1 };
enum cudaFuncAttribute { cudaFuncAttributeMaxDynamicSharedMemorySize = 8 };
enum cudaMemAllocationType { cudaMemAllocationTypePinned = 1 };
enum cudaMemLocationType { cudaMemLocationTypeDevice = 1 };
enum cudaMemPoolAttr { cudaMemPoolAttrReleaseThreshold = 4 };
enum cudaDataType { CUDA_R_64F = 1 };
enum { cudaStreamNonBlocking = 1, cudaEventDisableTiming = 2 };

#define CUDART_VERSION 13000

struct cudaPointerAttributes {
    cudaMemoryType type;
    int device;
    void *devicePointer;
};

struct cudaMemLocation {
    cudaMemLocationType type;
    int id;
};

struct cudaMemPoolProps {
    cudaMemAllocationType allocType;
    cudaMemLocation location;
};

struct cudaDeviceProp {
    char name[256];
    size_t totalGlobalMem, sharedMemPerBlockOptin;
    int major, minor;
};

using cudaStream_t = struct CUstream_st *;
using cudaEvent_t = struct CUevent_st *;
using cudaMemPool_t = struct CUmemPoolHandle_st *;
using cudaGraph_t = struct CUgraph_st *;
using cudaGraphExec_t = struct CUgraphExec_st *;

/* Tests make device arrays with these, as they do with the real runtime. */
#pragma GCC visibility push(default)
extern "C" {
cudaError_t cudaMalloc(void **memory, size_t bytes);
cudaError_t cudaMallocHost(void **memory, size_t bytes);
cudaError_t cudaFree(void *memory);
cudaError_t cudaFreeHost(void *memory);
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaGetDevice(int *device);
}
#pragma GCC visibility pop

const char *cudaGetErrorString(cudaError_t error);
cudaError_t cudaGetLastError();
cudaError_t cudaGetDeviceCount(int *count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaDeviceSynchronize();
cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes);
cudaError_t cudaMemPoolCreate(cudaMemPool_t *pool, const cudaMemPoolProps *kind);
cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool);
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void *value);
cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t kept_bytes);
cudaError_t cudaMallocFromPoolAsync(void **memory, size_t bytes, cudaMemPool_t pool,
                                    cudaStream_t stream);
cudaError_t cudaFreeAsync(void *memory, cudaStream_t stream);
cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *pointer);
cudaError_t cudaMemsetAsync(void *memory, int value, size_t bytes, cudaStream_t stream);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags);
cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode);
cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph);
cudaError_t cudaGraphInstantiate(cudaGraphExec_t *runnable, cudaGraph_t graph,
                                 unsigned long long flags);
cudaError_t cudaGraphLaunch(cudaGraphExec_t runnable, cudaStream_t stream);
cudaError_t cudaGraphDestroy(cudaGraph_t graph);
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t runnable);

namespace emulator {

/* A kernel with a copy of its arguments, each of which starts on a word. */
struct Call {
    void (*kernel)();
    void (*invoke)(const Call &call);
    size_t words;
    unsigned long long arguments[4096 / 8];
};

cudaError_t allow_shared_memory(void (*kernel)(), int bytes);
cudaError_t launch(const Call &call, dim3 grid, dim3 block, size_t shared, cudaStream_t stream);

template <class... Params> constexpr size_t words_before(size_t index) {
    const size_t bytes[] = {sizeof(Params)...}; /* NOLINT(bugprone-sizeof-expression) */
    size_t words = 0;
    for (size_t k = 0; k < index; k++)
        words += (bytes[k] + 7) / 8;
    return words;
}

template <class... Params, size_t... Index>
Call bind(void (*kernel)(Params...), void **arguments, std::index_sequence<Index...>) {
    Call call = {};
    constexpr size_t words = words_before<Params...>(sizeof...(Params));
    static_assert(8 * words <= sizeof call.arguments, "a kernel takes at most 4 kB of arguments");
    call.words = words;
    call.kernel = reinterpret_cast<void (*)()>(kernel);
    /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
    (memcpy(call.arguments + words_before<Params...>(Index), arguments[Index], sizeof(Params)),
     ...);
    call.invoke = [](const Call &bound) {
        reinterpret_cast<void (*)(Params...)>(bound.kernel)(
            *reinterpret_cast<const Params *>(bound.arguments + words_before<Params...>(Index))...);
    };
    return call;
}

} // namespace emulator

template <class... Params>
cudaError_t cudaFuncSetAttribute(void (*kernel)(Params...), cudaFuncAttribute /*only*/, int value) {
    return emulator::allow_shared_memory(reinterpret_cast<void (*)()>(kernel), value);
}

template <class... Params>
cudaError_t cudaLaunchKernel(void (*kernel)(Params...), dim3 grid, dim3 block, void **arguments,
                             size_t shared, cudaStream_t stream) {
    return emulator::launch(emulator::bind(kernel, arguments, std::index_sequence_for<Params...>()),
                            grid, block, shared, stream);
}

#endif
