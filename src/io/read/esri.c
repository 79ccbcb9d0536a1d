/* ESRI's ASCII grid. A point is the centre of a cell, and the rows run from north to south. */
#include "io/read/cells.h"
#include "io/read/fields.h"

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

static lspia_status describe(lsp_grid_cells *self, const double values[KEYS],
                             const bool given[KEYS], lspia_error *err) {
    LSP_TRY(lsp_cells_count(self, values[COLUMNS], values[ROWS], "ncols and nrows", err));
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
    self->from_north = true;
    self->mark = given[NO_DATA] ? values[NO_DATA] : -9999;
    return LSPIA_OK;
}

static lspia_status open_esri(lsp_infile *source, lspia_error *err) {
    double values[KEYS] = {0};
    bool given[KEYS] = {false};
    LSP_TRY(read_header(source, values, given, err));
    LSP_TRY(describe(source->state, values, given, err));
    return lsp_cells_start(source, err);
}

const lsp_format LSP_ESRI = {
    .name = "esri",
    .extensions = "",
    .state_size = sizeof(lsp_grid_cells),
    .matches = matches,
    .open = open_esri,
    .read = lsp_cells_read,
    .close = lsp_cells_close,
};
