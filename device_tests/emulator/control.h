/* What the emulated module exports for tests, beside the backend and a few calls of the runtime. */
#ifndef EMULATOR_CONTROL_H
#define EMULATOR_CONTROL_H

#include <stddef.h>
#include <stdint.h>

#include "base/shared.h"
#include "lspia.h"

/* The order in which blocks, warps and lanes run. By default each launch takes the next. */
typedef enum {
    EMULATOR_EACH_IN_TURN,
    EMULATOR_FORWARD,
    EMULATOR_REVERSE,
    EMULATOR_RANDOM
} emulator_order;

typedef struct {
    /* Settings. */
    emulator_order order;
    int devices;      /* LSPIA_EMULATED_DEVICES, which also logs the start of each; or 1. */
    int architecture; /* As in sm_80, for its shared memory: LSPIA_EMULATED_SM, or 75. */
    int64_t memory;   /* Bytes of each device: LSPIA_EMULATED_MEMORY, or 16 GiB. */
    int64_t failing_allocation; /* The allocation that makes `allocations` this fails. */
    int64_t failing_call;       /* Likewise, of `calls`. */
    const char *real_cusparse;  /* A library that must accept each descriptor too, or NULL. */

    /* Counts since the module was loaded. */
    int64_t allocations;        /* Device and pinned. */
    int64_t driver_allocations; /* Those of them that no pool had room for. */
    int64_t calls;              /* Of every function that can fail, but those that release. */
    int64_t launches;
    int64_t waits; /* Of the host for the device. */
    int64_t uploaded_bytes, downloaded_bytes;
    double seconds;                                 /* Inside the emulated libraries. */
    int64_t wide_matrices;                          /* Sparse matrices with 64-bit indices. */
    int64_t real_descriptors;                       /* Those that `real_cusparse` accepted. */
    int64_t most_shared;                            /* Bytes that a launch has asked for. */
    int64_t races_in_a_block, races_between_blocks; /* The first one ends all work. */

    /* At present. */
    int64_t live; /* Allocations, streams, events, graphs, handles and descriptors. */
    int64_t used_bytes;
} emulator_controls;

LSP_BEGIN_C

LSPIA_API emulator_controls *lspia_emulated_controls(void);

/* Device memory that holds a copy of `host`; NULL on failure. */
LSPIA_API void *lspia_emulated_upload(const void *host, size_t bytes);
LSPIA_API void lspia_emulated_free(void *device);

LSP_END_C

#endif
