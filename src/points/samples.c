#include "points/samples.h"

#include "base/sized.h"

lsp_column lsp_column_of(lspia_array array, int columns, int c) {
    array = lsp_array_resolve(array, columns);
    const double *data = array.data ? array.data + c * array.column_stride : NULL;
    return (lsp_column){data, array.row_stride, array.memory};
}

lsp_params lsp_params_from_columns(const lsp_column *columns, int param_dim) {
    lsp_params params = {.sources = param_dim};
    for (int a = 0; a < param_dim; a++) {
        params.source[a] = columns[a];
        params.map[a][a] = 1;
    }
    return params;
}

static lsp_params params_of(lspia_array array, int param_dim) {
    lsp_column columns[2] = {{0}};
    for (int a = 0; a < param_dim; a++)
        columns[a] = lsp_column_of(array, param_dim, a);
    return lsp_params_from_columns(columns, param_dim);
}

lsp_params lsp_params_from_rows(const double *rows, int param_dim) {
    return params_of((lspia_array){.data = rows}, param_dim);
}

lsp_samples lsp_samples_view(const lspia_points *points) {
    lsp_samples samples = {.count = points->count,
                           .dim = LSP_MIN(points->dim, 3),
                           .weights = lsp_column_of(points->weights, 1, 0),
                           .params = params_of(points->params, points->param_dim),
                           .grid = {points->grid[0], points->grid[1]},
                           .stream = points->stream};
    for (int c = 0; c < samples.dim; c++)
        samples.coords[c] = lsp_column_of(points->coords, points->dim, c);
    return samples;
}

bool lsp_samples_on_device(const lsp_samples *samples) {
    bool on_device = samples->weights.data && samples->weights.memory == LSPIA_DEVICE;
    for (int c = 0; c < samples->dim; c++)
        on_device = on_device || samples->coords[c].memory == LSPIA_DEVICE;
    for (int s = 0; s < samples->params.sources; s++)
        on_device = on_device || samples->params.source[s].memory == LSPIA_DEVICE;
    return on_device;
}

int lsp_samples_columns(lsp_samples *samples, lsp_column *columns[LSP_MAX_COLUMNS]) {
    int count = 0;
    for (int c = 0; c < samples->dim; c++)
        columns[count++] = &samples->coords[c];
    for (int s = 0; s < samples->params.sources; s++)
        columns[count++] = &samples->params.source[s];
    if (samples->weights.data)
        columns[count++] = &samples->weights;
    return count;
}

lsp_params lsp_params_rebind(lsp_params params, const lsp_samples *from, const lsp_samples *to) {
    const lsp_params viewed = params;
    for (int s = 0; s < params.sources && !params.separable; s++) {
        for (int c = 0; c < from->dim; c++)
            if (viewed.source[s].data == from->coords[c].data)
                params.source[s] = to->coords[c];
        for (int k = 0; k < from->params.sources; k++)
            if (viewed.source[s].data == from->params.source[k].data)
                params.source[s] = to->params.source[k];
    }
    return params;
}
