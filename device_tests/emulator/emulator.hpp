/* What the parts of the emulator share. */
#ifndef EMULATOR_EMULATOR_HPP
#define EMULATOR_EMULATOR_HPP

#include <functional>
#include <map>

#include <cuda_runtime.h>

#include "control.h"

extern double lsp_shared_memory[];

namespace emulator {

extern emulator_controls controls;

constexpr unsigned WARP = 32, MAX_THREADS = 1024;

/* Shared memory of a block: by default, and if a kernel asks for more, on any architecture. */
constexpr size_t SHARED_DEFAULT = 48 << 10, SHARED_MOST = 227 << 10;

/* The same on the one that `controls` names. */
size_t shared_limit();

/* Every function of the emulated libraries holds one of these, so one host thread is inside at a
 * time. */
class Entry {
  public:
    enum Kind { FALLIBLE, RELEASING };
    explicit Entry(Kind kind = FALLIBLE);
    ~Entry();
    Entry(const Entry &) = delete;
    Entry &operator=(const Entry &) = delete;

    /* Set if the call must fail: a test planted that, or a kernel has failed before. */
    cudaError_t error = cudaSuccess;
};

/* Prints why a call is wrong, and makes `error` the thread's last error. */
cudaError_t refuse(cudaError_t error, const char *why);
cudaError_t note(cudaError_t error);
cudaError_t last_error();

/* A failure of device work. As on a GPU, every later call fails too. */
void fault(cudaError_t error, const char *why);
cudaError_t standing_fault();

int current_device();

std::map<void *, int64_t> &kernel_launches();

/* ---- Memory ---- */

/* Whether all of the range lies in one allocation of the current device. */
bool on_device(const void *memory, size_t bytes);

/* Whether a word is the address of something that a kernel cannot read. */
bool is_foreign_address(unsigned long long word);

/* Device memory can be touched only between true and false. */
void expose_memory(bool exposed);

/* ---- Streams ---- */

using Task = std::function<void()>;

/* The task runs only when something waits for it. */
cudaError_t enqueue(cudaStream_t stream, Task task);

/* Waits for every stream, as cudaFree does. */
void finish_all();

bool is_capturing();

} // namespace emulator

/* The start of a runtime function that can fail. */
#define EMULATOR_ENTER                                                                             \
    const emulator::Entry entry;                                                                   \
    if (entry.error)                                                                               \
    return entry.error

#endif
