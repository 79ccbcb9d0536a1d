/* ESRI's ASCII grid. A point is the centre of a cell, and the rows run from north to south.
 * Line ends mean nothing among the cells. */
#include "io/read/bytes.h"
#include "io/read/fields.h"
#include "io/read/lines.h"

enum { COLUMNS, ROWS, X_CORNER, Y_CORNER, X_CENTRE, Y_CENTRE, CELL, DX, DY, NO_DATA, KEYS };

static const char *const KEY_NAMES[KEYS] = {"ncols",
                                            "nrows",
                                            "xllcorner",
                                            "yllcorner",
                                            "xllcenter xllcentre",
                                            "yllcenter yllcentre",
                                            "cellsize",
                                            "dx xdim",
                                            "dy ydim",
                                            "nodata_value nodata"};

typedef struct {
    int64_t columns, rows;
    double origin[2]; /* The centre of the south-west cell. */
    double step[2];
    double no_data;
    lsp_lines lines;
} esri_file;

static int key_of(lsp_span word) {
    int key = 0;
    while (key < KEYS && !lsp_span_among(word, KEY_NAMES[key]))
        key++;
    return key;
}

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    for (int i = 0; i < 3; i++) {
        if (key_of(lsp_take_uncommented_word(&text)) == KEYS ||
            !lsp_row_if_filled(NULL, lsp_take_line(&text)))
            return false;
    }
    return true;
}

/* Reads the header's lines, and leaves the window at the first that is none. */
static lspia_status read_header(lsp_infile *source, double values[KEYS], bool given[KEYS],
                                lspia_error *err) {
    for (;;) {
        LSP_TRY(lsp_input_fill(&source->input, LSP_FIRST_WINDOW, err));
        lsp_span ahead = lsp_input_window(&source->input), line;
        const int key = key_of(lsp_take_uncommented_word(&ahead));
        if (key == KEYS)
            return LSPIA_OK;
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        lsp_take_word(&line);
        LSP_TRY(lsp_at_line(source->line, lsp_take_values(&line, 1, &values[key], err), err));
        given[key] = true;
    }
}

static bool is_size(double value) {
    return value >= 1 && value <= INT32_MAX && value == floor(value);
}

static lspia_status describe(esri_file *self, const double values[KEYS], const bool given[KEYS],
                             lspia_error *err) {
    if (!is_size(values[COLUMNS]) || !is_size(values[ROWS]))
        return LSP_BAD_FILE(err,
                            "the grid's header needs ncols and nrows, as positive whole numbers");
    self->columns = (int64_t)values[COLUMNS];
    self->rows = (int64_t)values[ROWS];
    for (int c = 0; c < 2; c++) {
        self->step[c] = values[given[DX + c] ? DX + c : CELL];
        self->origin[c] =
            given[X_CENTRE + c] ? values[X_CENTRE + c] : values[X_CORNER + c] + self->step[c] / 2;
        if (!(self->step[c] > 0) || !isfinite(self->step[c]))
            return LSP_BAD_FILE(err, "the grid's header needs a positive cellsize");
        if ((!given[X_CENTRE + c] && !given[X_CORNER + c]) || !isfinite(self->origin[c]))
            return LSP_BAD_FILE(err, "the grid's header needs %cllcorner or %cllcenter", "xy"[c],
                                "xy"[c]);
    }
    self->no_data = given[NO_DATA] ? values[NO_DATA] : -9999;
    return LSPIA_OK;
}

static int64_t cells_in(const lsp_infile *source, lsp_span line) {
    int64_t count = 0;
    if (lsp_row_if_filled(source, line))
        while (lsp_skip_words(&line, 1))
            count++;
    return count;
}

/* The lowest float is a usual mark, and header and cells often give it to different digits. */
static bool is_no_data(double value, double mark) {
    return value == mark || (fabs(mark) > 1e30 && fabs(value / mark - 1) < 1e-4);
}

static lspia_status parse_cells(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const esri_file *self = sink->source->state;
    if (!lsp_row_if_filled(sink->source, line))
        return LSPIA_OK;
    int64_t row = sink->index / self->columns, column = sink->index % self->columns;
    for (int64_t i = 0;; i++) {
        lsp_span word = lsp_take_word(&line);
        double values[LSP_SLOTS] = {self->origin[0] + (double)column * self->step[0],
                                    self->origin[1] +
                                        (double)(self->rows - 1 - row) * self->step[1]};
        if (word.begin == word.end || (row == self->rows && lsp_is_letter(*word.begin)))
            return LSPIA_OK;
        if (row == self->rows)
            return LSP_BAD_FILE(err, "there are more cells than ncols times nrows");
        bool found = false;
        LSP_TRY(lsp_take_value(&LSP_PLAIN, &word, i, &values[LSP_Z], &found, err));
        if (!found || word.begin)
            return LSP_BAD_FILE(err, "column %lld is not a number", (long long)i + 1);
        if (is_no_data(values[LSP_Z], self->no_data))
            values[LSP_Z] = NAN;
        lsp_sink_put(sink, values);
        row += ++column == self->columns;
        column = column == self->columns ? 0 : column;
    }
}

static lspia_status open_esri(lsp_infile *source, lspia_error *err) {
    esri_file *self = source->state;
    double values[KEYS] = {0};
    bool given[KEYS] = {false};
    LSP_TRY(read_header(source, values, given, err));
    LSP_TRY(describe(self, values, given, err));
    lsp_infile_set_grid(source, self->rows, self->columns);
    self->lines = (lsp_lines){.parse = parse_cells, .rows_in = cells_in};
    return lsp_lines_expect(source, &self->lines, self->rows * self->columns, 1, err);
}

/* Some programs add words about the projection after the last cell. */
static lspia_status read_esri(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    esri_file *self = source->state;
    LSP_TRY(lsp_lines_read_counted(source, &self->lines, rows, &source->done, err));
    lsp_span line = {0};
    double value = 0;
    if (source->done)
        LSP_TRY(lsp_next_filled_line(source, &line, err));
    if (line.begin && lsp_value_of(&LSP_PLAIN, lsp_take_word(&line), &value) == LSP_NUMBER)
        return LSP_BAD_LINE(source, err, "there are more than the %lld cells of ncols times nrows",
                            (long long)self->lines.limit);
    return LSPIA_OK;
}

const lsp_format LSP_ESRI = {
    .name = "esri",
    .extensions = "",
    .state_size = sizeof(esri_file),
    .matches = matches,
    .open = open_esri,
    .read = read_esri,
};
