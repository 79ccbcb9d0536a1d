/* From the rows that threads have parsed to those that the caller gets. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/read/source.h"

_Static_assert(3 * LSP_LONGEST_ID <= LSP_LONGEST_NAME, "an id must fit as UTF-8");

static void reorder(const lsp_columns *given, double *coords, int64_t count) {
    for (int64_t i = 0; i < count; i++, coords += 3) {
        const double read[3] = {coords[0], coords[1], coords[2]};
        for (int c = 0; c < 3; c++)
            coords[given->picks[c].slot] = read[c];
    }
}

void lsp_piece_settle(const lsp_infile *source, lsp_rows *rows, lsp_row_stretch *piece,
                      int64_t fresh) {
    const int64_t first = piece->first + piece->count;
    const double scale = source->options.scale;
    double *coords = rows->coords + first * rows->layout.dim;
    if (source->given.count && !source->format->has_columns)
        reorder(&source->given, coords, fresh);
    const int dim = rows->layout.dim;
    for (int c = 0; rows->layout.channels && c < dim - 1; c++)
        piece->tally.marked += lsp_no_data_clear(&source->no_data, coords + c, fresh, dim);
    if (source->no_data.guesses && scale == 1 && source->z_factor == 1) {
        /* The box mostly shows that there is no mark to look for. */
        lsp_row_counts trial = lsp_row_counts_empty();
        lsp_rows_sift(rows, first, fresh, true, &trial);
        if (trial.skipped == 0 &&
            lsp_no_data_spares(&source->no_data, trial.min[dim - 1], trial.max[dim - 1])) {
            lsp_row_counts_add(&piece->tally, &trial);
            piece->count += fresh;
            return;
        }
    }
    piece->tally.marked += lsp_no_data_clear(&source->no_data, coords + dim - 1, fresh, dim);
    for (int64_t i = 0; source->z_factor != 1 && i < fresh; i++)
        coords[i * dim + dim - 1] *= source->z_factor;
    if (scale != 1)
        for (int64_t i = 0; i < fresh * rows->layout.dim; i++)
            coords[i] *= scale;
    piece->count += lsp_rows_sift(rows, first, fresh, source->keep_gaps, &piece->tally);
}

static lsp_span marked_id(const char *text, int64_t mark) {
    const char *begin = text + mark / (LSP_LONGEST_ID + 1);
    return (lsp_span){begin, begin + mark % (LSP_LONGEST_ID + 1)};
}

static lspia_status add_text_id(lsp_infile *source, lsp_span id, int64_t *index, lspia_error *err) {
    char name[LSP_LONGEST_NAME];
    const char *end = lsp_span_to_utf8(id, name);
    if (end - name != lsp_span_length(id))
        lsp_warn(&source->warnings, "some ids are not UTF-8, and are read as Windows-1252");
    char *out = name;
    for (const char *at = name; at < end; at++) {
        at += *at == '"' && at + 1 < end && at[1] == '"';
        *out++ = (char)(*at == '\v' ? '\n' : *at);
    }
    return lsp_names_add(source->names, (lsp_span){name, out}, index, err);
}

static lspia_status add_number_id(lsp_infile *source, int64_t *id, lspia_error *err) {
    double value = 0;
    char name[LSPIA_NUMBER_SIZE];
    memcpy(&value, id, sizeof value);
    if (fabs(value) < 0x1p63 && value == floor(value))
        (void)snprintf(name, sizeof name, "%lld", (long long)value);
    else
        lspia_format_number(value, name);
    return lsp_names_add(source->names, lsp_span_of(name), id, err);
}

/* Rows of one member mostly follow each other, which saves looking them up. */
static lspia_status number_ids(lsp_infile *source, int64_t *ids, int64_t count, const char *text,
                               lspia_error *err) {
    for (int64_t i = 0, before = 0; i < count; i++) {
        const int64_t mark = ids[i];
        if (i > 0 && (text ? lsp_span_equal(marked_id(text, mark), marked_id(text, before))
                           : mark == before))
            ids[i] = ids[i - 1];
        else if (text)
            LSP_TRY(add_text_id(source, marked_id(text, mark), &ids[i], err));
        else
            LSP_TRY(add_number_id(source, &ids[i], err));
        before = mark;
    }
    return LSPIA_OK;
}

lspia_status lsp_infile_gather(lsp_infile *source, lsp_rows *rows, const lsp_row_stretch *pieces,
                               int count, const char *text, lspia_error *err) {
    const int64_t first = rows->count;
    for (int i = 0; i < count; i++) {
        lsp_rows_move(rows, rows->count, pieces[i].first, pieces[i].count);
        rows->count += pieces[i].count;
        lsp_row_counts_add(&source->tally, &pieces[i].tally);
    }
    return rows->ids ? number_ids(source, rows->ids + first, rows->count - first, text, err)
                     : LSPIA_OK;
}

lspia_status lsp_infile_append(lsp_infile *source, lsp_rows *rows, int64_t fresh,
                               lspia_error *err) {
    lsp_row_stretch piece = {.first = rows->count, .tally = lsp_row_counts_empty()};
    lsp_piece_settle(source, rows, &piece, fresh);
    return lsp_infile_gather(source, rows, &piece, 1, NULL, err);
}
