/* Devices, errors, and the failures that tests plant. */
#include <dlfcn.h>

#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <set>

#include "emulator.hpp"

namespace emulator {

static emulator_controls first_controls() {
    const char *memory = getenv("LSPIA_EMULATED_MEMORY");
    emulator_controls made = {};
    const char *architecture = getenv("LSPIA_EMULATED_SM");
    made.architecture = architecture ? static_cast<int>(strtol(architecture, nullptr, 10)) : 75;
    const char *devices = getenv("LSPIA_EMULATED_DEVICES");
    made.devices = devices ? static_cast<int>(strtol(devices, nullptr, 10)) : 1;
    made.memory = memory ? strtoll(memory, nullptr, 10) : int64_t{16} << 30;
    return made;
}

emulator_controls controls = first_controls();

static std::recursive_mutex one_at_a_time;
static cudaError_t standing = cudaSuccess;
static thread_local cudaError_t last = cudaSuccess;
static thread_local int current = 0;

static int depth = 0;

static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

std::map<void *, int64_t> &kernel_launches() {
    static auto *const counts = new std::map<void *, int64_t>; /* It must outlive the statics. */
    return *counts;
}

/* A kernel is named by its offset in the module. */
__attribute__((destructor)) static void write_counts() {
    const char *path = getenv("LSPIA_EMULATOR_COUNTS");
    FILE *file = path ? fopen(path, "w") : nullptr;
    if (!file)
        return;
    fprintf(file,
            "{\"launches\": %" PRId64 ", \"waits\": %" PRId64 ", \"allocations\": %" PRId64
            ", \"bytes_up\": %" PRId64 ", \"bytes_down\": %" PRId64 ", \"device_seconds\": %" PRId64
            "e-6, \"kernels\": {",
            controls.launches, controls.waits, controls.driver_allocations, controls.uploaded_bytes,
            controls.downloaded_bytes, static_cast<int64_t>(1e6 * controls.seconds));
    const char *comma = "";
    Dl_info module;
    for (const auto &[kernel, launches] : kernel_launches())
        if (dladdr(kernel, &module))
            fprintf(file, "%s\"%td\": %" PRId64, std::exchange(comma, ", "),
                    static_cast<char *>(kernel) - static_cast<char *>(module.dli_fbase), launches);
    fputs("}}\n", file);
    fclose(file);
}

Entry::Entry(Kind kind) {
    one_at_a_time.lock();
    controls.seconds -= depth++ == 0 ? now() : 0;
    if (kind == FALLIBLE)
        error = note(++controls.calls == controls.failing_call ? cudaErrorUnknown : standing);
}

Entry::~Entry() {
    controls.seconds += --depth == 0 ? now() : 0;
    one_at_a_time.unlock();
}

cudaError_t note(cudaError_t error) {
    if (error)
        last = error;
    return error;
}

cudaError_t last_error() {
    return last;
}

cudaError_t refuse(cudaError_t error, const char *why) {
    fprintf(stderr, "CUDA emulator: %s\n", why);
    return note(error);
}

void fault(cudaError_t error, const char *why) {
    if (!standing)
        standing = refuse(error, why);
}

cudaError_t standing_fault() {
    return note(standing);
}

int current_device() {
    return current;
}

/* From the table of compute capabilities in NVIDIA's programming guide. */
size_t shared_limit() {
    const int sm = controls.architecture;
    return size_t{sm < 80 ? 64U : sm == 80 ? 163U : sm == 90 || sm == 100 ? 227U : 99U} << 10;
}

static cudaError_t check_device(int device) {
    return note(device >= 0 && device < controls.devices ? cudaSuccess : cudaErrorInvalidDevice);
}

} // namespace emulator

using namespace emulator;

emulator_controls *lspia_emulated_controls(void) {
    return &controls;
}

const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "out of memory"
           : error == cudaErrorUnknown        ? "a planted failure"
                                              : "refused by the emulator";
}

cudaError_t cudaGetLastError() {
    return std::exchange(last, cudaSuccess);
}

cudaError_t cudaGetDeviceCount(int *count) {
    EMULATOR_ENTER;
    if (controls.devices == 0)
        return note(cudaErrorNoDevice);
    *count = controls.devices;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
    EMULATOR_ENTER;
    *properties = {"emulated GPU, running on the CPU", static_cast<size_t>(controls.memory),
                   shared_limit(), controls.architecture / 10, controls.architecture % 10};
    return check_device(device);
}

cudaError_t cudaGetDevice(int *device) {
    EMULATOR_ENTER;
    *device = current;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    const Entry entry(Entry::RELEASING);
    const cudaError_t error = check_device(device);
    if (error)
        return error;
    current = device;
    /* Since CUDA 12 this makes the device's context. */
    static std::set<int> started;
    if (started.insert(device).second && getenv("LSPIA_EMULATED_DEVICES"))
        fprintf(stderr, "CUDA emulator: started device %d\n", device);
    return cudaSuccess;
}
