/* Choosing the module that a test runs on, and putting arrays on its device.
 * Each test is a process of its own, so a choice lasts for one test. */
#ifndef DEVICE_TESTS_RIG_H
#define DEVICE_TESTS_RIG_H

#include <stdbool.h>

#include "emulator/control.h"
#include "fit/engine/backends.h"
#include "support/fits.h"

#define REAL_MODULE LSPIA_BINARY_DIR "/liblspia_cuda.so"

/* The real module if it finds a GPU, and otherwise the emulated one. If LSPIA_TEST_GPU is set, a
 * missing GPU fails the test instead. */
void use_gpu(void);

/* For tests that need the emulator's settings or counts, also where there is a GPU. */
emulator_controls *use_emulator(void);

/* The emulated module that detects races and fuses multiply-adds; with a `variant`, that one of
 * variants.cmake. Skips the test where it cannot run. If LSPIA_TEST_STRICT is set, every test that
 * asks for the emulator gets this. */
emulator_controls *use_strict(const char *variant);

/* One of the modules of variants.cmake, or with NULL the one that they vary. */
emulator_controls *use_variant(const char *name);

/* Makes the module work in chunks of 1024 rows, and keep no cloud above half a megabyte. */
void use_little_memory(void);

/* A stream on the device of the module in use. */
void *new_stream(void);

/* Device memory that gets `count` doubles when `stream` reaches the copy; nothing waits for that.
 * Both last until the test ends. */
const double *to_device(const double *host, int64_t count, void *stream);

/* A copy of device memory, which lasts until the test ends. */
const double *from_device(const double *device, int64_t count);

/* Skips the test if the processor lacks the kernels that `options` names. */
lsp_device open_device(lspia_options options);

/* The largest difference, or NaN if any value is. */
double largest_difference(const double *a, const double *b, int64_t count);

/* A test that runs on each backend, and on each of the cpu backend's instruction sets. Its body
 * gets the options that name the one at hand. */
#define ConformanceTest(name)                                                                      \
    static void name##_on(const char *target);                                                     \
    Test(reference, name) {                                                                        \
        name##_on("backend=reference");                                                            \
    }                                                                                              \
    Test(cpu_portable, name) {                                                                     \
        name##_on("backend=cpu kernels=portable");                                                 \
    }                                                                                              \
    Test(cpu_avx2, name) {                                                                         \
        name##_on("backend=cpu kernels=avx2");                                                     \
    }                                                                                              \
    Test(cpu_avx512, name) {                                                                       \
        name##_on("backend=cpu kernels=avx512");                                                   \
    }                                                                                              \
    Test(cuda, name) {                                                                             \
        use_gpu();                                                                                 \
        name##_on("backend=cuda");                                                                 \
    }                                                                                              \
    static void name##_on(const char *target)

#endif
