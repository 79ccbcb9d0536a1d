#include "rig.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HOST_TO_DEVICE = 1, DEVICE_TO_HOST = 2, NON_BLOCKING = 1 };

/* Where cudaMalloc and its kin are: the emulated module, or NVIDIA's runtime. */
static void *runtime;

static void *open_library(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    cr_assert(library, "%s", dlerror());
    return library;
}

static emulator_controls *use_emulated(const char *path) {
    setenv("LSPIA_CUDA_MODULE", path, 1);
    runtime = open_library(path);
    return ((emulator_controls * (*)(void)) dlsym(runtime, "lspia_emulated_controls"))();
}

emulator_controls *use_strict(const char *variant) {
#ifndef LSPIA_HAS_STRICT_MODULE
    cr_skip_test("skipped: a build with sanitizers has no race detector");
#endif
#ifdef __x86_64__
    if (!__builtin_cpu_supports("fma"))
        cr_skip_test("skipped: this processor has no fused multiply-add");
#endif
    return variant ? use_variant(variant)
                   : use_emulated(LSPIA_BINARY_DIR "/liblspia_cuda_strict.so");
}

emulator_controls *use_emulator(void) {
    return getenv("LSPIA_TEST_STRICT") ? use_strict(NULL) : use_variant(NULL);
}

emulator_controls *use_variant(const char *name) {
    char path[4096] = LSPIA_BINARY_DIR "/liblspia_cuda_emulated.so";
    if (name)
        (void)snprintf(path, sizeof path, "%s/tests/libvariant_%s.so", LSPIA_BINARY_DIR, name);
    return use_emulated(path);
}

void use_gpu(void) {
    lspia_device_info info = {.size = sizeof info, .description = "no driver, or no module built"};
#ifdef LSPIA_CUDA_LIBRARIES
    setenv("LSPIA_CUDA_MODULE", REAL_MODULE, 1);
    if (access("/dev/nvidiactl", F_OK) == 0 || access("/dev/dxg", F_OK) == 0)
        lspia_device_describe(LSPIA_BACKEND_CUDA, 0, &info, NULL);
    if (info.available) {
        runtime = open_library(LSPIA_CUDA_LIBRARIES "/libcudart.so");
        return;
    }
#endif
    cr_assert(!getenv("LSPIA_TEST_GPU"), "there is no GPU to test: %s", info.description);
    use_emulator();
}

void use_little_memory(void) {
    setenv("LSPIA_CUDA_MEMORY", "1", 1);
}

void *new_stream(void) {
    void **stream = test_memory(1, sizeof *stream); /* Lasts as long as the test. */
    int (*create)(void **, unsigned) = dlsym(runtime, "cudaStreamCreateWithFlags");
    cr_assert_eq(create(stream, NON_BLOCKING), 0);
    return *stream;
}

const double *to_device(const double *host, int64_t count, void *stream) {
    int (*on_device)(void **, size_t) = dlsym(runtime, "cudaMalloc");
    int (*pinned)(void **, size_t) = dlsym(runtime, "cudaMallocHost");
    int (*copy)(void *, const void *, size_t, int, void *) = dlsym(runtime, "cudaMemcpyAsync");
    const size_t bytes = (size_t)count * sizeof(double);
    void *device = NULL, *staged = NULL;
    if (on_device(&device, bytes) != 0 || pinned(&staged, bytes) != 0)
        abort();
    cr_assert_eq(copy(device, memcpy(staged, host, bytes), bytes, HOST_TO_DEVICE, stream), 0);
    return device;
}

const double *from_device(const double *device, int64_t count) {
    int (*copy)(void *, const void *, size_t, int, void *) = dlsym(runtime, "cudaMemcpyAsync");
    int (*wait)(void *) = dlsym(runtime, "cudaStreamSynchronize");
    double *host = test_memory((size_t)count, sizeof *host);
    cr_assert_eq(copy(host, device, (size_t)count * sizeof *host, DEVICE_TO_HOST, NULL), 0);
    cr_assert_eq(wait(NULL), 0);
    return host;
}

lsp_device open_device(lspia_options options) {
    lsp_device device;
    lspia_error err;
    const lspia_status status = lsp_device_open(&options, (lsp_workload){0}, &device, NULL, &err);
    if (status == LSPIA_ERR_BACKEND && options.kernels > LSPIA_KERNELS_PORTABLE)
        cr_skip_test("skipped: %s", err.message);
    assert_ok(status);
    return device;
}

double largest_difference(const double *a, const double *b, int64_t count) {
    double largest = 0;
    for (int64_t i = 0; i < count && !isnan(largest); i++)
        if (!(fabs(a[i] - b[i]) <= largest))
            largest = fabs(a[i] - b[i]);
    return largest;
}
