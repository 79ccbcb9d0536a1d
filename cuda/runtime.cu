#include "runtime.cuh"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

namespace lsp_cuda {

void fail(lspia_status status, const char *format, ...) {
    Failure failure = {status, {}};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure.error.message, sizeof failure.error.message, format, arguments);
    va_end(arguments);
    throw Failure(failure);
}

void fail_call(const char *call, const char *cause, bool out_of_memory) {
    /* Left in place, the error would be blamed on a later call. */
    cudaGetLastError();
    if (strncmp(call, "LSP_", 4) == 0) /* A function that is loaded on demand. */
        call += strcspn(call, "(") + 1;
    fail(out_of_memory ? LSPIA_ERR_MEMORY : LSPIA_ERR_BACKEND,
         "the GPU failed in %.*s: %s; use --backend cpu", static_cast<int>(strcspn(call, "()")),
         call, cause);
}

void check(cudaError_t status, const char *call) {
    if (status != cudaSuccess)
        fail_call(call, cudaGetErrorString(status), status == cudaErrorMemoryAllocation);
}

Stream::Stream() {
    LSP_CHECK(cudaStreamCreateWithFlags(reset(), cudaStreamNonBlocking));
}

Event::Event() {
    LSP_CHECK(cudaEventCreateWithFlags(reset(), cudaEventDisableTiming));
}

void settle(cudaStream_t stream) {
    cudaStreamSynchronize(stream);
    cudaGetLastError();
}

void fail_allocation(Place place, size_t bytes) {
    fail(LSPIA_ERR_MEMORY,
         "out of %s memory for %zu more bytes; use a smaller --net, --operator gram or --backend "
         "cpu",
         place == Place::DEVICE ? "GPU" : "host", bytes);
}

} // namespace lsp_cuda
