/* The ASCII grid of GRASS, whose header gives the outer edges of the cells. */
#include "io/read/cells.h"
#include "io/read/fields.h"

/* The lines at the top that have a colon. */
static lsp_span header_of(const lsp_input *input) {
    lsp_span text = lsp_input_window(input), header = {text.begin, text.begin};
    for (int i = 0; i < 32 && text.begin < text.end; i++) {
        const lsp_span line = lsp_span_trim(lsp_take_line(&text));
        if (line.begin < line.end && !lsp_span_has(line, ':'))
            break;
        header.end = text.begin;
    }
    return header;
}

static bool matches(const lsp_input *input) {
    const lsp_span header = header_of(input);
    return lsp_keyed_text(header, "north").begin && lsp_keyed_text(header, "west").begin &&
           lsp_keyed_text(header, "cols").begin;
}

/* A number, or degrees as in 45:30:15.5N; NaN if it is neither. */
static double edge(lsp_span header, const char *key, bool *degrees) {
    lsp_span text = lsp_keyed_text(header, key);
    if (text.begin == text.end || !lsp_span_among((lsp_span){text.end - 1, text.end}, "n s e w"))
        return lsp_keyed_number(header, key, NAN);
    const double sign = lsp_span_among((lsp_span){text.end - 1, text.end}, "s w") ? -1 : 1;
    text.end--;
    double sum = 0, part = 0, parts = 1;
    for (lsp_span field; lsp_take_field(&(lsp_dialect){.separator = ':'}, &text, &field);) {
        lsp_value_of(&LSP_PLAIN, field, &part);
        sum += part / parts;
        parts *= 60;
    }
    *degrees = true;
    return sign * sum;
}

static lspia_status open_grass(lsp_infile *source, lspia_error *err) {
    static const char *const EDGES[2][2] = {{"west", "east"}, {"south", "north"}};
    lsp_grid_cells *cells = source->state;
    const lsp_span header = header_of(&source->input);
    LSP_TRY(lsp_cells_count(cells, lsp_keyed_number(header, "cols", 0),
                            lsp_keyed_number(header, "rows", 0), "rows and cols", err));
    for (int c = 0; c < 2; c++) {
        const double low = edge(header, EDGES[c][0], &source->frame.geographic);
        double high = edge(header, EDGES[c][1], &source->frame.geographic);
        high += c == 0 && source->frame.geographic && high <= low ? 360 : 0;
        cells->step[c] = (high - low) / (double)cells->size[c];
        cells->origin[c] = low + cells->step[c] / 2;
    }
    cells->from_north = true;
    cells->mark = lsp_keyed_number(header, "null", -9999);
    source->z_factor *= lsp_keyed_number(header, "multiplier", 1);
    lsp_lines_consume(source, header.end);
    return lsp_cells_start(source, err);
}

const lsp_format LSP_GRASS = {
    .name = "grass",
    .extensions = "",
    .state_size = sizeof(lsp_grid_cells),
    .matches = matches,
    .open = open_grass,
    .read = lsp_cells_read,
    .close = lsp_cells_close,
};
