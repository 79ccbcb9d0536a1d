/* A row has room for three coordinates, so more channels are read by several readers in step. */
#include <string.h>

#include "base/memory.h"
#include "io/read/source.h"

/* Each has a window of the file and a descriptor. */
enum { MAX_PARTS = 256 };

typedef struct {
    int count;
    lsp_infile *parts[MAX_PARTS];
    lsp_rows rows[MAX_PARTS];
} channel_file;

static lspia_status open_parts(lsp_infile *source, lspia_error *err) {
    channel_file *self = source->state;
    if (source->given.channels > 3 * MAX_PARTS)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "a file is read for at most %d channels: fit more from an array",
                        3 * MAX_PARTS);
    LSP_TRY(source->input.seekable ? LSPIA_OK : lsp_input_spool(&source->input, err));
    lspia_read_options options = source->options;
    options.size = sizeof options;
    options.keep_gaps = true;
    options.progress = NULL;
    for (; 3 * self->count < source->given.channels; options.ignore_ids = true) {
        const int k = self->count++;
        lsp_own_name own;
        LSP_TRY(lsp_infile_open_part(lsp_infile_path(source, &own), &options, 0, 3 * k,
                                     source->names, &self->parts[k], err));
        self->rows[k].layout = self->parts[k]->columns.layout;
    }
    source->format_name = self->parts[0]->format_name;
    source->expected = self->parts[0]->expected;
    source->columns = self->parts[0]->columns;
    source->columns.layout.dim = source->given.channels;
    source->divided = true;
    return LSPIA_OK;
}

/* Moves the first `count` rows of part k to the end of `rows`. The first part has the other
 * columns. */
static void move_rows(lsp_rows *part, int k, int64_t count, lsp_rows *rows) {
    const int dim = part->layout.dim, params = part->layout.param_dim;
    for (int64_t i = 0, to = rows->count; i < count; i++, to++) {
        memcpy(rows->coords + to * rows->layout.dim + 3 * k, part->coords + i * dim,
               (size_t)dim * sizeof(double));
        memcpy(rows->params + to * params, part->params + i * params,
               (size_t)params * sizeof(double));
        if (rows->weights)
            rows->weights[to] = part->weights[i];
        if (part->ids)
            rows->ids[to] = part->ids[i];
    }
    lsp_rows_move(part, 0, count, part->count -= count);
}

static lspia_status read_parts(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    channel_file *self = source->state;
    int64_t ready = INT64_MAX, left = 0;
    for (int k = 0; k < self->count; k++) {
        self->parts[k]->batch = LSP_SERIAL_BATCH;
        while (self->rows[k].count == 0 && !self->parts[k]->done)
            LSP_TRY(lsp_infile_read(self->parts[k], &self->rows[k], err));
        ready = LSP_MIN(ready, self->rows[k].count);
        left = LSP_MAX(left, self->rows[k].count);
        lsp_warn_of_all(&source->warnings, &self->parts[k]->warnings);
    }
    if (ready == 0 && left > 0)
        return LSP_BAD_FILE(err, "its channels have different numbers of rows");
    source->done = ready == 0;
    LSP_TRY(lsp_rows_reserve(rows, ready, err));
    for (int k = 0; k < self->count; k++)
        move_rows(&self->rows[k], k, ready, rows);
    rows->count += lsp_rows_sift(rows, rows->count, ready, source->keep_gaps, &source->tally);
    return LSPIA_OK;
}

static void close_parts(void *state) {
    channel_file *self = state;
    for (int k = 0; k < self->count; k++) {
        lsp_infile_close(self->parts[k]);
        lsp_rows_free(&self->rows[k]);
    }
}

const lsp_format LSP_CHANNELS = {
    .name = "channels",
    .state_size = sizeof(channel_file),
    .open = open_parts,
    .read = read_parts,
    .close = close_parts,
    .has_columns = true,
};
