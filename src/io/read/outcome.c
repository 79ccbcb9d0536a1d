#include "io/read/outcome.h"

#include <math.h>

void lsp_outcome_warn(lsp_read_outcome *outcome, lsp_infile *source) {
    const long long marked = source->tally.marked, dropped = source->tally.dropped - marked;
    if (source->done && marked > 0)
        lsp_warn(&source->warnings,
                 "%lld %s a value such as -9999, which is taken to mark no data: --no-data none "
                 "keeps such points",
                 marked, marked == 1 ? "height has" : "heights have");
    if (source->done && dropped > 0)
        lsp_warn(&source->warnings, "%lld %s skipped for a missing or non-finite value", dropped,
                 dropped == 1 ? "row was" : "rows were");
    for (int i = 0; i < source->warnings.count; i++)
        lsp_warn(&outcome->warnings, "%s: %s", lsp_infile_name(source), source->warnings.text[i]);
    source->warnings.count = 0;
}

void lsp_outcome_describe(lsp_read_outcome *outcome, const lsp_infile *source) {
    if (source->has_chosen && !outcome->columns[0])
        lsp_columns_describe(&source->columns, source->column_names, outcome->columns,
                             sizeof outcome->columns);
}

static lspia_array packed(const double *data, int columns) {
    return data ? (lspia_array){data, columns, 1, LSPIA_HOST} : (lspia_array){0};
}

void lsp_outcome_show(lsp_read_outcome *outcome, const char *format, const lsp_crs *frame,
                      const lsp_row_counts *tally) {
    const lsp_rows *rows = &outcome->rows;
    outcome->points = (lspia_points){
        .size = sizeof(lspia_points),
        .count = rows->count,
        .dim = rows->layout.dim,
        .param_dim = rows->layout.param_dim,
        .coords = packed(rows->coords, rows->layout.dim),
        .params = packed(rows->params, rows->layout.param_dim),
        .weights = packed(rows->weights, 1),
        .units = frame->units,
        .crs = frame->crs,
        .geographic = frame->geographic,
        .dropped = tally->dropped,
        .ids = rows->ids,
        .channels = rows->layout.channels,
        .normals = packed(rows->normals, 3),
    };
    outcome->info = (lspia_file_info){
        .size = sizeof(lspia_file_info),
        .format = format,
        .points = tally->points,
        .skipped = tally->skipped,
        .filtered = tally->filtered,
        .warnings = &outcome->warnings,
        .id_count = outcome->names.count,
        .id_names = outcome->names.names,
        .columns = outcome->columns[0] ? outcome->columns : NULL,
    };
    for (int c = 0; c < rows->layout.dim && c < 3; c++) {
        const bool boxed = tally->min[c] <= tally->max[c];
        outcome->info.min[c] = boxed ? tally->min[c] : NAN;
        outcome->info.max[c] = boxed ? tally->max[c] : NAN;
    }
}

void lsp_outcome_free(lsp_read_outcome *outcome) {
    lsp_rows_free(&outcome->rows);
    lsp_names_free(&outcome->names);
}
