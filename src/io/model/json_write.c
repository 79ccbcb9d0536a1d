#include "base/error.h"
#include "base/json.h"
#include "io/model/json.h"
#include "spline/loops.h"
#include "spline/model.h"

static void put_rows(lsp_json *json, const char *key, const double *values, int64_t rows,
                     int columns) {
    lsp_json_open(json, key, '[');
    for (int64_t row = 0; row < rows; row++)
        lsp_json_numbers(json, NULL, columns, values + row * columns);
    lsp_json_close(json, ']');
}

static void put_geometry(lsp_json *json, const lspia_spline *spline) {
    const int directions = spline->param_dim;
    const int64_t stored = spline->net[0] * (directions == 2 ? spline->net[1] : 1);
    lsp_json_integers(json, "degree", directions,
                      (const int64_t[]){spline->degree[0], spline->degree[1]});
    lsp_json_integers(json, "net", directions, spline->net);
    lsp_json_open(json, "knots", '[');
    for (int a = 0; a < directions; a++)
        lsp_json_numbers(json, NULL, spline->net[a] + spline->degree[a] + 1, spline->knots[a]);
    lsp_json_close(json, ']');
    put_rows(json, "control_points", spline->control_points, stored, spline->dim);
    if (spline->weights)
        lsp_json_numbers(json, "weights", stored, spline->weights);
    else
        lsp_json_text(json, "weights", NULL);
    lsp_json_open(json, "periodic", '[');
    for (int a = 0; a < directions; a++)
        lsp_json_bool(json, NULL, spline->periodic[a]);
    lsp_json_close(json, ']');
}

static void put_loops(lsp_json *json, const char *key, lsp_loops loops) {
    if (!loops.count) {
        lsp_json_text(json, key, NULL);
        return;
    }
    const int64_t *start = loops.start;
    lsp_json_open(json, key, '[');
    for (int64_t loop = 0; loop < loops.count; loop++)
        put_rows(json, NULL, loops.uv + 2 * start[loop], start[loop + 1] - start[loop], 2);
    lsp_json_close(json, ']');
}

static void put_patches(lsp_json *json, const lspia_spline *shell) {
    lsp_json_open(json, "patches", '[');
    for (int64_t k = 0; k < shell->patch_count; k++) {
        lsp_json_open(json, NULL, '{');
        put_geometry(json, &shell->patches[k]->spline);
        lsp_json_open(json, "neighbours", '[');
        for (const int64_t *twin = shell->neighbours + 4 * k; twin < shell->neighbours + 4 * k + 4;
             twin++)
            if (*twin < 0)
                lsp_json_text(json, NULL, NULL);
            else
                lsp_json_integers(json, NULL, 2, (int64_t[]){*twin / 4, *twin % 4});
        lsp_json_close(json, ']');
        lsp_json_open(json, "creases", '[');
        for (int side = 0; side < 4; side++)
            lsp_json_bool(json, NULL, shell->creases[4 * k + side]);
        lsp_json_close(json, ']');
        lsp_json_close(json, '}');
    }
    lsp_json_close(json, ']');
}

void lsp_model_json_write(const lspia_spline *spline, lsp_output *out) {
    lsp_json json = lsp_json_to_output(out, LSP_JSON_MODEL);
    lsp_json_open(&json, NULL, '{');
    lsp_json_text(&json, "format", "lspia");
    lsp_json_integer(&json, "version",
                     lsp_is_shape(spline->param_dim, spline->dim) && !spline->patch_count ? 1 : 2);
    if (!spline->patch_count)
        put_geometry(&json, spline);
    lsp_json_text(&json, "units", spline->units);
    lsp_json_text(&json, "crs", spline->crs);
    if (spline->patch_count)
        put_patches(&json, spline);
    else
        put_loops(&json, "trim", lsp_trim_of(spline));
    if (spline->support_loops)
        put_loops(&json, "support", lsp_support_of(spline));
    if (spline->geographic)
        lsp_json_bool(&json, "geographic", true);
    lsp_json_close(&json, '}');
}

lspia_status lspia_model_to_json(const lspia_model *model, char **text, lspia_error *err) {
    if (!model || !text)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_to_json: an argument is NULL");
    *text = NULL;
    lsp_output *out = NULL;
    LSP_TRY(lsp_output_open_text(text, &out, err));
    lsp_model_json_write(&model->spline, out);
    return lsp_output_close(out, LSPIA_OK, err);
}
