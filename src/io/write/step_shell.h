/* Several patches in STEP. */
#ifndef LSP_IO_WRITE_STEP_SHELL_H
#define LSP_IO_WRITE_STEP_SHELL_H

#include "io/write/step_entities.h"
#include "io/write/writer.h"

/* The last entities that were written, which make up a shape. */
typedef struct {
    int64_t count;
    const char *kind; /* Of the representation that holds them, up to its SHAPE. */
} lsp_step_items;

/* Adds a solid for each closed piece of the model, and a shell for each open one. */
lspia_status lsp_step_add_pieces(lsp_step *step, const lsp_write_job *job, lsp_step_items *items);

#endif
