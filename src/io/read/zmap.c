/* ZMap+, stored by column from the north. Its limits are nodes, but GDAL writes edges. */
#include "io/read/cells.h"
#include "io/read/fields.h"

/* The header's fields, counted on from those of its first line. */
enum { MARK = 4, MARK_AS_TEXT, ROWS = 8, COLUMNS, LIMITS, FIELDS = LIMITS + 4 };

static const lsp_dialect COMMAS = {.separator = ',', .decimal = '.'};

static void skip_lines_with(lsp_span *text, const char *marks) {
    for (*text = lsp_span_trim(*text);
         text->begin < text->end && *text->begin && strchr(marks, *text->begin);
         *text = lsp_span_trim(*text))
        lsp_take_line(text);
}

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input), field = {0};
    skip_lines_with(&text, "!");
    lsp_span line = lsp_take_line(&text);
    return lsp_span_starts(line, "@") && lsp_take_field(&COMMAS, &line, &field) &&
           lsp_take_field(&COMMAS, &line, &field) && lsp_span_is(field, "grid");
}

static lspia_status open_zmap(lsp_infile *source, lspia_error *err) {
    static const int FIELDS_IN_LINE[] = {3, 5, 6, 0};
    lsp_grid_cells *cells = source->state;
    lsp_span text = lsp_input_window(&source->input), field;
    double values[FIELDS];
    for (int i = 0, count = 0; i < (int)LSP_COUNT(FIELDS_IN_LINE); i++) {
        skip_lines_with(&text, "!");
        lsp_span line = lsp_take_line(&text);
        for (int j = 0; j < FIELDS_IN_LINE[i]; j++, count++) {
            values[count] = NAN;
            if (lsp_take_field(&COMMAS, &line, &field))
                lsp_value_of(&COMMAS, field, &values[count]);
        }
    }
    LSP_TRY(lsp_cells_count(cells, values[COLUMNS], values[ROWS], "its rows and columns", err));
    const lsp_span header = {lsp_input_window(&source->input).begin, text.begin};
    const bool edges = lsp_span_holds(header, "! Created by GDAL");
    if (edges)
        lsp_warn(&source->warnings, "GDAL wrote it, so its limits are read as the edges of cells: "
                                    "if they are nodes, remove the line '! Created by GDAL'");
    for (int c = 0; c < 2; c++) {
        const double low = values[LIMITS + 2 * c], high = values[LIMITS + 2 * c + 1];
        cells->step[c] = (high - low) / (double)LSP_MAX(cells->size[c] - !edges, 1);
        cells->origin[c] = edges ? low + cells->step[c] / 2 : low;
    }
    cells->from_north = cells->by_column = true;
    cells->mark = isnan(values[MARK]) ? values[MARK_AS_TEXT] : values[MARK];
    skip_lines_with(&text, "!@+");
    lsp_lines_consume(source, text.begin);
    return lsp_cells_start(source, err);
}

const lsp_format LSP_ZMAP = {
    .name = "zmap",
    .extensions = "",
    .state_size = sizeof(lsp_grid_cells),
    .matches = matches,
    .open = open_zmap,
    .read = lsp_cells_read,
    .close = lsp_cells_close,
};
