/* Marks code that is compiled both as C for the host and as CUDA for the device. */
#ifndef LSP_BASE_SHARED_H
#define LSP_BASE_SHARED_H

#ifdef __CUDACC__
#define LSP_SHARED static __host__ __device__ __forceinline__
#else
#define LSP_SHARED static inline __attribute__((always_inline))
#endif

/* Whether this compilation of shared code is for the device, or for its emulator. */
#if defined(__CUDA_ARCH__) || defined(LSP_EMULATED)
#define LSP_ON_DEVICE
#endif

#ifdef __cplusplus
#define LSP_BEGIN_C extern "C" {
#define LSP_END_C }
#else
#define LSP_BEGIN_C
#define LSP_END_C
#endif

#define LSP_MIN(a, b) ((a) < (b) ? (a) : (b))
#define LSP_MAX(a, b) ((a) > (b) ? (a) : (b))
#define LSP_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define LSP_PI 3.14159265358979323846

#endif
