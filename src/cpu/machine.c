#include "cpu/machine.h"

#include "base/error.h"
#include "base/runtime.h"
#include "cpu/kernels.h"

/* The sums, the system and the solver's vectors: bicubic height fits of a disc take 830 to 840. */
#define BYTES_A_CONTROL_POINT 850

static const lsp_kernels *runnable(lspia_kernels which) {
#ifdef __x86_64__
    const bool fma = __builtin_cpu_supports("fma");
    if (which == LSPIA_KERNELS_AVX512 && fma && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return &lsp_kernels_avx512;
    if (which == LSPIA_KERNELS_AVX2 && fma && __builtin_cpu_supports("avx2"))
        return &lsp_kernels_avx2;
#endif
    return which == LSPIA_KERNELS_PORTABLE ? &lsp_kernels_portable : NULL;
}

lspia_status lsp_machine_choose(const lspia_options *options, lsp_machine *machine,
                                lspia_error *err) {
    *machine = (lsp_machine){runnable(options->kernels), lsp_thread_count(options->threads),
                             options->memory};
    for (int which = LSPIA_KERNELS_AVX512;
         options->kernels == LSPIA_KERNELS_AUTO && !machine->kernels; which--)
        machine->kernels = runnable((lspia_kernels)which);
    if (!machine->kernels)
        return LSP_FAIL(err, LSPIA_ERR_BACKEND,
                        "this processor cannot run the %s kernels: use --kernels auto",
                        options->kernels == LSPIA_KERNELS_AVX2 ? "avx2" : "avx512");
    return LSPIA_OK;
}

int64_t lsp_machine_spare_bytes(const lsp_machine *machine, int64_t n) {
    return machine->memory > 0 ? LSP_MAX(0, machine->memory - BYTES_A_CONTROL_POINT * n)
                               : INT64_MAX;
}
