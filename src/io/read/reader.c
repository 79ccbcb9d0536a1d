/* One file in chunks. */
#include <string.h>

#include "base/memory.h"
#include "io/read/outcome.h"

enum { CHUNK_ROWS = 1 << 17 };

struct lspia_reader {
    lsp_infile *source;
    lsp_read_outcome outcome;
    bool failed;
};

static void show(lspia_reader *reader) {
    lsp_infile *source = reader->source;
    lsp_outcome_warn(&reader->outcome, source);
    lsp_outcome_show(&reader->outcome, source->format_name, &source->frame, &source->tally);
    reader->outcome.info.gridded = source->gridded;
    const lsp_row_counts *tally = &source->tally;
    if (source->done && source->grid[0] * source->grid[1] == tally->points + tally->skipped)
        memcpy(reader->outcome.info.grid, source->grid, sizeof source->grid);
}

lspia_status lspia_reader_open(const char *path, const lspia_read_options *options,
                               lspia_reader **reader, lspia_error *err) {
    if (!reader)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_reader_open needs a place for the reader");
    *reader = NULL;
    lspia_reader *self = lsp_alloc_zero(1, sizeof *self);
    if (!self)
        return LSP_NO_MEMORY(err, "a reader");
    lspia_status status =
        lsp_infile_open(path, options, 0, &self->outcome.names, &self->source, err);
    if (status == LSPIA_OK && self->source->options.keep_faces)
        status = LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "chunks have no faces: read the mesh whole");
    if (status != LSPIA_OK) {
        lspia_reader_close(self);
        return status;
    }
    self->source->batch = CHUNK_ROWS;
    self->outcome.rows.layout = self->source->columns.layout;
    lsp_outcome_describe(&self->outcome, self->source);
    show(self);
    *reader = self;
    return LSPIA_OK;
}

lspia_status lspia_reader_next(lspia_reader *reader, const lspia_points **chunk, lspia_error *err) {
    if (!reader || !chunk)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_reader_next needs a reader and a chunk");
    *chunk = NULL;
    if (reader->failed)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "this reader has already failed: close it");
    lsp_infile *source = reader->source;
    lsp_read_outcome *outcome = &reader->outcome;
    const int64_t dropped = source->tally.dropped;
    lspia_status status = LSPIA_OK;
    outcome->rows.count = 0;
    while (status == LSPIA_OK && outcome->rows.count == 0 && !source->done)
        status = lsp_infile_read(source, &outcome->rows, err);
    reader->failed = status != LSPIA_OK;
    show(reader);
    outcome->points.dropped -= dropped;
    if (status == LSPIA_OK && (outcome->points.count > 0 || outcome->points.dropped > 0))
        *chunk = &outcome->points;
    return status;
}

const lspia_file_info *lspia_reader_info(const lspia_reader *reader) {
    return reader ? &reader->outcome.info : NULL;
}

void lspia_reader_close(lspia_reader *reader) {
    if (!reader)
        return;
    lsp_infile_close(reader->source);
    lsp_outcome_free(&reader->outcome);
    lsp_free(reader);
}
