#include "io/read/cells.h"

#include "io/read/fields.h"

static bool is_size(double value) {
    return value >= 1 && value <= INT32_MAX && value == floor(value);
}

lspia_status lsp_cells_count(lsp_grid_cells *cells, double columns, double rows, const char *names,
                             lspia_error *err) {
    if (!is_size(columns) || !is_size(rows))
        return LSP_BAD_FILE(err, "the grid's header needs %s, as positive whole numbers", names);
    cells->size[0] = (int64_t)columns;
    cells->size[1] = (int64_t)rows;
    return LSPIA_OK;
}

/* A place in the list, as a run and a cell within it. */
typedef struct {
    int64_t run, cell, length;
} cursor;

static cursor cursor_at(const lsp_grid_cells *self, int64_t index) {
    const int64_t length = self->size[self->by_column];
    return (cursor){index / length, index % length, length};
}

/* Completes a point that has its height, and moves on. */
static void place(const lsp_grid_cells *self, cursor *at, double point[3]) {
    const int64_t column = self->by_column ? at->run : at->cell;
    const int64_t row = self->by_column ? at->cell : at->run;
    point[0] = self->origin[0] + (double)column * self->step[0];
    point[1] = self->origin[1] +
               (double)(self->from_north ? self->size[1] - 1 - row : row) * self->step[1];
    point[2] = lsp_is_mark(point[2], self->mark) ? NAN : point[2];
    at->run += ++at->cell == at->length;
    at->cell = at->cell == at->length ? 0 : at->cell;
}

static int64_t cells_in(const lsp_infile *source, lsp_span line) {
    int64_t count = 0;
    if (lsp_row_if_filled(source, line))
        while (lsp_skip_words(&line, 1))
            count++;
    return count;
}

static lspia_status take_height(const lsp_grid_cells *self, lsp_span word, int64_t column,
                                double *height, lspia_error *err) {
    bool found = false;
    if (self->gaps && !lsp_is_digit(word.end[-1])) {
        *height = NAN;
        if (lsp_span_among(word, self->gaps))
            return LSPIA_OK;
        if (lsp_span_is(word, "*"))
            return LSP_BAD_FILE(err, "the cells end before the header's count is reached");
    }
    LSP_TRY(lsp_take_value(&LSP_PLAIN, &word, column, height, &found, err));
    return found && !word.begin
               ? LSPIA_OK
               : LSP_BAD_FILE(err, "column %lld is not a number", (long long)column + 1);
}

static lspia_status parse_cells(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const lsp_grid_cells *self = sink->source->state;
    if (!lsp_row_if_filled(sink->source, line))
        return LSPIA_OK;
    cursor at = cursor_at(self, sink->index);
    for (int64_t i = 0;; i++) {
        const lsp_span word = lsp_take_word(&line);
        const bool full = sink->index == self->lines.limit;
        double values[LSP_SLOTS] = {0};
        if (word.begin == word.end || (full && (lsp_is_letter(*word.begin) || *word.begin == '*')))
            return LSPIA_OK;
        if (full)
            return LSP_BAD_FILE(err, "there are more cells than the header counts");
        LSP_TRY(take_height(self, word, i, &values[LSP_Z], err));
        place(self, &at, values);
        lsp_sink_put(sink, values);
    }
}

static int64_t decode(const lsp_infile *source, const char *bytes, int64_t index, int64_t count,
                      const lsp_rows *rows, int64_t row, lsp_row_counts *tally) {
    (void)tally;
    const lsp_grid_cells *self = source->state;
    double *out = rows->coords + 3 * row;
    cursor at = cursor_at(self, index);
    lsp_load_column(bytes, self->type, self->type.size, count, out + 2, 3);
    for (int64_t i = 0; i < count; i++)
        place(self, &at, out + 3 * i);
    return count;
}

lspia_status lsp_cells_start(lsp_infile *source, lspia_error *err) {
    lsp_grid_cells *self = source->state;
    const int64_t count = self->size[0] * self->size[1];
    for (int c = 0; c < 2; c++)
        if (!isfinite(self->origin[c]) || !isfinite(self->step[c]) ||
            (self->step[c] == 0 && self->size[c] > 1))
            return LSP_BAD_FILE(err, "the grid's header gives %c no usable start and step",
                                "xy"[c]);
    if (!isfinite(source->z_factor) || source->z_factor == 0)
        return LSP_BAD_FILE(err, "the grid's header gives the heights no usable scale");
    lsp_infile_set_grid(source, self->size[!self->by_column], self->size[self->by_column]);
    if (self->type.size) {
        self->records = (lsp_records){.count = count, .size = self->type.size, .decode = decode};
        return lsp_records_start(source, &self->records, err);
    }
    self->lines = (lsp_lines){.parse = parse_cells, .rows_in = cells_in};
    return lsp_lines_expect(source, &self->lines, count, 1, err);
}

/* Words may follow the last cell, such as those of a projection. */
lspia_status lsp_cells_read(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    lsp_grid_cells *self = source->state;
    if (self->type.size)
        return lsp_records_read(source, &self->records, rows, err);
    LSP_TRY(lsp_lines_read_counted(source, &self->lines, rows, &source->done, err));
    lsp_span line = {0};
    double value = 0;
    if (source->done)
        LSP_TRY(lsp_next_filled_line(source, &line, err));
    if (line.begin && lsp_value_of(&LSP_PLAIN, lsp_take_word(&line), &value) == LSP_NUMBER)
        return LSP_BAD_LINE(source, err,
                            "there are more than the %lld cells that the header counts",
                            (long long)self->lines.limit);
    return LSPIA_OK;
}

void lsp_cells_close(void *state) {
    lsp_records_free(&((lsp_grid_cells *)state)->records);
}

lsp_span lsp_keyed_text(lsp_span header, const char *key) {
    while (header.begin < header.end) {
        lsp_span line = lsp_span_trim(lsp_take_line(&header));
        if (!lsp_span_starts(line, key))
            continue;
        line = lsp_span_trim((lsp_span){line.begin + strlen(key), line.end});
        if (lsp_span_starts(line, "=") || lsp_span_starts(line, ":"))
            return lsp_span_trim((lsp_span){line.begin + 1, line.end});
    }
    return (lsp_span){0};
}

double lsp_keyed_number(lsp_span header, const char *key, double otherwise) {
    const lsp_span text = lsp_keyed_text(header, key);
    if (text.begin)
        lsp_value_of(&LSP_PLAIN, text, &otherwise);
    return otherwise;
}
