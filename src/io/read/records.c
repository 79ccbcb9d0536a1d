#include "io/read/records.h"

#include "base/memory.h"
#include "base/runtime.h"

/* A block and its rows stay in a core's cache from the read to the tally. A pipe's batch has to
 * be held whole. */
enum { BLOCK_BYTES = 1 << 17, PIPE_BYTES = 1 << 22, THREAD_GRAIN = 1 << 14 };

LSP_SHARED void load_column(const char *bytes, lsp_scalar type, int64_t stride, int64_t count,
                            double *out, int out_stride) {
    for (int64_t i = 0; i < count; i++)
        out[i * out_stride] = lsp_load_scalar(bytes + i * stride, type);
}

void lsp_load_column(const char *bytes, lsp_scalar type, int64_t stride, int64_t count, double *out,
                     int out_stride) {
    /* Constant types give the usual ones loops of their own. */
    if (type.kind == 'f' && type.size == 4 && !type.big_endian)
        load_column(bytes, (lsp_scalar){'f', 4, false}, stride, count, out, out_stride);
    else if (type.kind == 'f' && type.size == 4)
        load_column(bytes, (lsp_scalar){'f', 4, true}, stride, count, out, out_stride);
    else if (type.kind == 'f' && type.size == 8 && !type.big_endian)
        load_column(bytes, (lsp_scalar){'f', 8, false}, stride, count, out, out_stride);
    else if (type.kind == 'f' && type.size == 8)
        load_column(bytes, (lsp_scalar){'f', 8, true}, stride, count, out, out_stride);
    else
        load_column(bytes, type, stride, count, out, out_stride);
}

void lsp_spill_value(const lsp_rows *rows, int64_t row, lsp_slot slot, double value) {
    int stride = 0;
    if (slot == LSP_ID)
        memcpy(&rows->ids[row], &value, sizeof value);
    else
        *lsp_rows_cell(rows, row, slot, &stride) = value;
}

static void load_field(const char *bytes, const lsp_record_field *field, lsp_slot slot,
                       int64_t count, const lsp_rows *rows, int64_t row) {
    if (slot == LSP_ID) {
        for (int64_t i = 0; i < count; i++)
            lsp_spill_value(rows, row + i, slot,
                            lsp_load_scalar(bytes + i * field->stride, field->type));
        return;
    }
    int stride = 0;
    double *out = lsp_rows_cell(rows, row, slot, &stride);
    lsp_load_column(bytes, field->type, field->stride, count, out, stride);
}

static int64_t block_records(const lsp_records *records) {
    return LSP_MAX(1, BLOCK_BYTES / records->size);
}

/* Returns the rows made, or -1 if the bytes could not be read. */
static int64_t decode_block(const lsp_infile *source, const lsp_records *records, int64_t index,
                            int64_t count, char *scratch, lsp_rows *rows, lsp_row_stretch *piece) {
    const lsp_input *input = &source->input;
    const int64_t row = piece->first + piece->count;
    const char *block = NULL;
    if (!records->by_field) {
        block = lsp_input_at(input, records->start + index * records->size, count * records->size,
                             scratch);
        if (!block)
            return -1;
        if (records->decode)
            return records->decode(source, block, index, count, rows, row, &piece->tally);
    }
    for (int i = 0; i < source->columns.count; i++) {
        const lsp_record_field *field = &records->fields[i];
        const char *bytes =
            block ? block + field->offset
                  : lsp_input_at(input, records->start + field->offset + index * field->stride,
                                 (count - 1) * field->stride + field->type.size, scratch);
        if (!bytes)
            return -1;
        load_field(bytes, field, source->columns.picks[i].slot, count, rows, row);
    }
    return count;
}

/* Decodes part `part` of `parts` of the next `total` records. */
static bool decode_part(const lsp_infile *source, const lsp_records *records, int64_t total,
                        int part, int parts, lsp_rows *rows, lsp_row_stretch *result) {
    const int64_t block = block_records(records);
    const int64_t first = total * part / parts, end = total * (part + 1) / parts;
    char *scratch = records->scratch ? records->scratch + part * block * records->size : NULL;
    lsp_row_stretch piece = {.first = rows->count + first, .tally = lsp_row_counts_empty()};
    for (int64_t at = first; at < end; at += block) {
        const int64_t made = decode_block(source, records, records->next + at,
                                          LSP_MIN(block, end - at), scratch, rows, &piece);
        if (made < 0)
            return false;
        lsp_piece_settle(source, rows, &piece, made);
    }
    *result = piece;
    return true;
}

static lspia_status decode_batch(lsp_infile *source, const lsp_records *records, int64_t count,
                                 lsp_rows *rows, lspia_error *err) {
    lsp_row_stretch pieces[LSP_MAX_PIECES];
    bool whole[LSP_MAX_PIECES];
    const int parts = lsp_threads_for(source->threads, count, THREAD_GRAIN);
    LSP_EACH_PART(parts,
                  whole[i] = decode_part(source, records, count, i, parts, rows, &pieces[i]));
    if (memchr(whole, false, (size_t)parts))
        return LSP_FAIL(err, LSPIA_ERR_IO, LSP_READ_FAILED);
    return lsp_infile_gather(source, rows, pieces, parts, NULL, err);
}

lspia_status lsp_records_start(lsp_infile *source, lsp_records *records, lspia_error *err) {
    lsp_input *input = &source->input;
    if (records->size < 1 || records->size > LSP_LONGEST_RECORD)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "a point takes %lld bytes; the limit is 1 to %d", (long long)records->size,
                        LSP_LONGEST_RECORD);
    const int64_t bytes = lsp_saturated(records->count, records->size, 0);
    LSP_TRY(lsp_infile_promise(source, bytes, records->count, "points", err));
    if (records->by_field && !input->seekable)
        LSP_TRY(lsp_input_need(input, bytes, "its points", err));
    records->start = input->offset;
    records->end = records->count;
    if (input->seekable)
        lsp_infile_divide(source, &records->next, &records->end);
    if (input->size >= 0)
        source->expected = records->end - records->next;
    if (!input->seekable || lsp_input_whole(input))
        return LSPIA_OK;
    records->scratch = lsp_alloc(source->threads, (size_t)(block_records(records) * records->size));
    return records->scratch ? LSPIA_OK : LSP_NO_MEMORY(err, "the file's bytes");
}

lspia_status lsp_records_read(lsp_infile *source, lsp_records *records, lsp_rows *rows,
                              lspia_error *err) {
    lsp_input *input = &source->input;
    int64_t count = LSP_MIN(source->batch, records->end - records->next);
    if (!input->seekable && !records->by_field) {
        count = LSP_MIN(count, PIPE_BYTES / records->size);
        LSP_TRY(lsp_input_skip_to(input, records->start + records->next * records->size, err));
        LSP_TRY(lsp_input_need(input, count * records->size, "its points", err));
    }
    LSP_TRY(lsp_rows_reserve(rows, count, err));
    LSP_TRY(decode_batch(source, records, count, rows, err));
    records->next += count;
    source->done = records->next == records->end;
    if (!source->done)
        return LSPIA_OK;
    return lsp_input_skip_to(input, records->start + records->count * records->size, err);
}

int lsp_records_sample(const lsp_infile *source, const lsp_records *records,
                       const lsp_record_field *field, int most, double *values) {
    const int64_t held = LSP_MIN(lsp_input_held(&source->input), LSP_FIRST_WINDOW / 2);
    /* Whole records where they are interleaved, so that all fields give the same ones. */
    const int64_t room = records->by_field ? held - LSP_MIN(field->offset, held) : held;
    const int64_t rows = LSP_MIN(records->count, room / LSP_MAX(field->stride, 1));
    const int count = (int)LSP_MIN(rows, most);
    const char *bytes = lsp_input_window(&source->input).begin;
    for (int i = 0; i < count; i++)
        values[i] = lsp_scalar_valid(field->type)
                        ? lsp_load_scalar(bytes + field->offset + rows * i / count * field->stride,
                                          field->type)
                        : NAN;
    return count;
}

void lsp_records_learn_heights(lsp_infile *source, const lsp_records *records) {
    enum { SAMPLE = 256 };
    double heights[SAMPLE];
    for (int i = 0; i < source->columns.count && !source->table; i++)
        if ((int)source->columns.picks[i].slot == source->columns.layout.dim - 1)
            lsp_no_data_learn(
                &source->no_data, heights,
                lsp_records_sample(source, records, &records->fields[i], SAMPLE, heights));
}

void lsp_records_free(lsp_records *records) {
    lsp_free(records->scratch);
}
