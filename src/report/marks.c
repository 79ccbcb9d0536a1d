#include "report/marks.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "base/vec3.h"
#include "report/scale.h"
#include "spline/eval.h"

/* The colour bar spans this share of the deviations, so that a few spikes cannot wash it out. */
static const double COLOURED_SHARE = 0.95;

/* Returns false for a row that the fit skipped. */
static bool read_row(const lsp_data *data, const lsp_marks *marks, int64_t row, lsp_mark *mark) {
    const lspia_residuals *residuals = &data->residuals;
    *mark = (lsp_mark){.rejected = lsp_data_left_out(data, row)};
    const lspia_array *coords = &data->points.coords;
    for (int c = 0; marks->located && c < LSP_MIN(data->points.dim, 3); c++)
        mark->point[c] = coords->data[row * coords->row_stride + c * coords->column_stride];
    if (marks->measured) {
        mark->value = lsp_data_value(data, row);
        for (int k = 0; k < LSP_MIN(residuals->param_dim, 2); k++)
            mark->uv[k] = residuals->params[row * residuals->param_dim + k];
    }
    return isfinite(mark->point[0] + mark->point[1] + mark->point[2]) &&
           isfinite(mark->value + mark->uv[0] + mark->uv[1]);
}

static int64_t worst_row(const lsp_data *data) {
    int64_t worst = -1;
    double largest = -1;
    for (int64_t row = 0; row < data->residuals.count; row++) {
        const double size = fabs(lsp_data_value(data, row));
        if (size > largest && isfinite(size) && !lsp_data_left_out(data, row)) {
            largest = size;
            worst = row;
        }
    }
    return worst;
}

/* One row from each of `slots` equal runs. The place in the run varies, because a fixed stride
 * draws stripes on a grid. */
static void pick_rows(const lsp_data *data, int64_t slots, lsp_marks *marks) {
    const int64_t worst = marks->measured ? worst_row(data) : -1;
    uint64_t state = 1;
    for (int64_t slot = 0; slot < slots; slot++) {
        const int64_t begin = slot * marks->rows / slots, end = (slot + 1) * marks->rows / slots;
        state = state * 6364136223846793005U + 1442695040888963407U;
        const int64_t run = end - begin;
        if (begin >> 15 != end >> 15)
            lsp_data_page_out(data, 0);
        const int64_t first =
            worst >= begin && worst < end ? worst - begin : (int64_t)(state >> 33);
        for (int64_t tried = 0; tried < run; tried++) {
            const int64_t row = begin + (first + tried) % run;
            if (read_row(data, marks, row, &marks->at[marks->count])) {
                marks->count++;
                break;
            }
        }
    }
}

static void sign_errors(const lspia_model *model, lsp_marks *marks) {
    for (int64_t i = 0; i < marks->count; i++) {
        lsp_mark *mark = &marks->at[i];
        lsp_jet jet;
        lsp_model_jet(model, mark->uv[0], mark->uv[1], 1, model->space.param_dim - 1, &jet);
        double side[3] = {-jet.d[1][0][1], jet.d[1][0][0], 0}, offset[3];
        if (model->space.param_dim == 2)
            lsp_cross3(jet.d[1][0], jet.d[0][1], side);
        lsp_sub3(mark->point, jet.d[0][0], offset);
        if (lsp_dot3(offset, side) < 0)
            mark->value = -mark->value;
    }
}

static lspia_status project_marks(const lspia_model *model, int dim, lsp_marks *marks,
                                  lspia_error *err) {
    const int param_dim = model->space.param_dim;
    double *distances = lsp_alloc(marks->count, (1 + param_dim) * sizeof(double));
    if (!distances)
        return LSP_NO_MEMORY(err, "the distances of a picture");
    double *params = distances + marks->count;
    lspia_points view = LSPIA_INIT(lspia_points);
    view.count = marks->count;
    view.dim = dim;
    view.coords = (lspia_array){marks->at->point, sizeof(lsp_mark) / sizeof(double), 1, LSPIA_HOST};
    const lspia_status status =
        lspia_model_project(model, &view, NULL, params, distances, NULL, NULL, err);
    for (int64_t i = 0; status == LSPIA_OK && i < marks->count; i++) {
        marks->at[i].value = distances[i];
        for (int k = 0; k < param_dim; k++)
            marks->at[i].uv[k] = params[i * param_dim + k];
    }
    marks->measured = marks->nearest = true;
    lsp_free(distances);
    return status;
}

static lspia_status choose_limit(lsp_marks *marks, lspia_error *err) {
    double *sizes = lsp_alloc(marks->count, sizeof *sizes);
    if (!sizes)
        return LSP_NO_MEMORY(err, "the deviations of a picture");
    int64_t count = 0;
    for (int64_t i = 0; i < marks->count; i++) {
        if (!marks->at[i].rejected && isfinite(marks->at[i].value))
            sizes[count++] = fabs(marks->at[i].value);
    }
    const double usual = lsp_value_at_share(sizes, count, COLOURED_SHARE);
    for (int64_t i = 0; i < count; i++)
        marks->largest = fmax(marks->largest, sizes[i]);
    marks->limit = lsp_round_limit(usual > 0 ? usual : marks->largest);
    lsp_free(sizes);
    return LSPIA_OK;
}

lspia_status lsp_marks_pick(const lspia_model *model, const lsp_data *data, int64_t most,
                            bool measure, lsp_marks *marks, lspia_error *err) {
    const lspia_residuals *residuals = &data->residuals;
    *marks = (lsp_marks){.located = data->points.count > 0, .limit = 1};
    marks->measured =
        residuals->count > 0 && residuals->params && residuals->param_dim == model->space.param_dim;
    marks->nearest = marks->measured && residuals->distances;
    marks->rows = marks->measured ? residuals->count : data->points.count;
    const int64_t slots = LSP_MIN(marks->rows, most);
    marks->at = lsp_alloc(slots, sizeof *marks->at);
    if (!marks->at)
        return LSP_NO_MEMORY(err, "the points of a picture");
    pick_rows(data, slots, marks);
    if (marks->count == 0) {
        marks->located = marks->measured = false;
        return LSPIA_OK;
    }
    if (!marks->measured && measure)
        LSP_TRY(project_marks(model, data->points.dim, marks, err));
    const bool space_curve = model->space.param_dim == 1 && model->dim == 3;
    marks->sided = marks->measured && !space_curve && (marks->nearest || marks->located);
    if (marks->sided && !marks->nearest)
        sign_errors(model, marks);
    return marks->measured ? choose_limit(marks, err) : LSPIA_OK;
}
