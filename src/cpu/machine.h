/* The instruction set, the threads and the memory that the tuned code runs on. */
#ifndef LSP_CPU_MACHINE_H
#define LSP_CPU_MACHINE_H

#include "lspia.h"

typedef struct {
    const struct lsp_kernels *kernels;
    int threads;
    int64_t memory; /* As in lspia_options. */
} lsp_machine;

/* Fails with LSPIA_ERR_BACKEND if `options` asks for kernels that this processor cannot run. */
lspia_status lsp_machine_choose(const lspia_options *options, lsp_machine *machine,
                                lspia_error *err);

/* Bytes of `memory` that are left beside what any fit of `n` control points takes. */
int64_t lsp_machine_spare_bytes(const lsp_machine *machine, int64_t n);

#endif
