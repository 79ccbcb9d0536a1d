/* Leica's PTX: scans that each have ten lines of header and then a grid, column by column.
 * A cell with no return holds 0 0 0. */
#include "io/read/bytes.h"
#include "io/read/fields.h"
#include "io/read/lines.h"

enum { HEADER_LINES = 10, FIRST_MATRIX_LINE = 6 };

static const int NUMBERS_ON_LINE[HEADER_LINES] = {1, 1, 3, 3, 3, 3, 4, 4, 4, 4};

typedef struct {
    int64_t size[2];
    double matrix[4][4]; /* A point is a row vector on its left. */
    lsp_lines lines;
} ptx_file;

static lspia_status parse_header_line(ptx_file *self, int index, lsp_span line, lspia_error *err) {
    double values[4] = {0};
    if (index < 2 && !lsp_span_count(lsp_span_trim(line), &self->size[index]))
        return LSP_BAD_FILE(err,
                            "a PTX scan starts with its numbers of columns and rows, not with '%s'",
                            lsp_span_excerpt(line).text);
    LSP_TRY(lsp_take_values(&line, NUMBERS_ON_LINE[index], values, err));
    if (lsp_skip_words(&line, 1) || !isfinite(values[0] + values[1] + values[2] + values[3]))
        return LSP_BAD_FILE(err, "this line of a PTX header takes %d finite numbers",
                            NUMBERS_ON_LINE[index]);
    if (index >= FIRST_MATRIX_LINE)
        memcpy(self->matrix[index - FIRST_MATRIX_LINE], values, sizeof values);
    return LSPIA_OK;
}

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    ptx_file unused;
    for (int i = 0; i < HEADER_LINES; i++) {
        text.begin = lsp_take_uncommented_word(&text).begin;
        if (parse_header_line(&unused, i, lsp_take_line(&text), NULL) != LSPIA_OK)
            return false;
    }
    return true;
}

static lspia_status parse_cell(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const ptx_file *self = sink->source->state;
    double own[3], values[LSP_SLOTS] = {0};
    if (!lsp_row_if_filled(sink->source, line))
        return LSPIA_OK;
    LSP_TRY(lsp_take_values(&line, 3, own, err));
    const bool returned = own[0] != 0 || own[1] != 0 || own[2] != 0;
    for (int c = 0; c < 3; c++)
        values[c] = !returned ? NAN
                              : own[0] * self->matrix[0][c] + own[1] * self->matrix[1][c] +
                                    own[2] * self->matrix[2][c] + self->matrix[3][c];
    lsp_sink_put(sink, values);
    return LSPIA_OK;
}

/* Sets `done` if no further scan follows. */
static lspia_status start_scan(lsp_infile *source, lspia_error *err) {
    ptx_file *self = source->state;
    for (int i = 0; i < HEADER_LINES; i++) {
        lsp_span line;
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        if ((source->done = !line.begin))
            return i == 0 ? LSPIA_OK
                          : LSP_BAD_FILE(err, "the file is truncated: it ends within a PTX header");
        LSP_TRY(lsp_at_line(source->line, parse_header_line(self, i, line, err), err));
    }
    self->lines = (lsp_lines){.parse = parse_cell, .rows_in = lsp_row_if_filled};
    return lsp_lines_expect(source, &self->lines, lsp_saturated(self->size[0], self->size[1], 0), 3,
                            err);
}

static lspia_status open_ptx(lsp_infile *source, lspia_error *err) {
    const ptx_file *self = source->state;
    LSP_TRY(start_scan(source, err));
    lsp_infile_set_grid(source, self->size[0], self->size[1]);
    return LSPIA_OK;
}

static lspia_status read_ptx(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    ptx_file *self = source->state;
    bool ended = false;
    LSP_TRY(lsp_lines_read_counted(source, &self->lines, rows, &ended, err));
    if (ended)
        LSP_TRY(start_scan(source, err));
    if (ended && !source->done) {
        lsp_infile_set_grid(source, 0, 0);
        source->expected = 0;
    }
    return LSPIA_OK;
}

const lsp_format LSP_PTX = {
    .name = "ptx",
    .extensions = "ptx",
    .state_size = sizeof(ptx_file),
    .matches = matches,
    .open = open_ptx,
    .read = read_ptx,
};
