/* The HTML report is a fixed page with the data set into it; the page's script draws them. */
#include <string.h>

#include "base/error.h"
#include "base/output.h"
#include "base/sized.h"
#include "report/parts.h"
#include "report/scale.h"
#include "spline/model.h"

/* The build makes it from page/. */
extern const unsigned char lsp_report_page[];

static const char DATA_MARK[] = "{{data}}";
enum { COMMAND_BYTES = 30000, SUMMARY_BYTES = 200000 };

static void write_ramp(lsp_json *json) {
    lsp_json_open(json, "ramp", '[');
    for (int stop = 0; stop < LSP_RAMP_STOPS; stop++) {
        const float *rgb = lsp_ramp[stop].rgb;
        lsp_json_numbers(json, NULL, 3, (const double[]){rgb[0], rgb[1], rgb[2]});
    }
    lsp_json_close(json, ']');
}

static lspia_status write_data(lsp_json *json, const lspia_report *report, lspia_error *err) {
    lsp_json_open(json, NULL, '{');
    lsp_json_excerpt(json, "version", LSPIA_VERSION, LSP_NAME_BYTES);
    lsp_json_excerpt(json, "title", report->title, LSP_NAME_BYTES);
    lsp_json_excerpt(json, "command", report->command, COMMAND_BYTES);
    lsp_json_excerpt(json, "summary", report->summary_json, SUMMARY_BYTES);
    write_ramp(json);
    LSP_TRY(lsp_part_shape(json, report, err));
    LSP_TRY(lsp_part_history(json, report, err));
    LSP_TRY(lsp_part_sweep(json, report, err));
    LSP_TRY(lsp_part_batch(json, report, err));
    lsp_json_close(json, '}');
    return LSPIA_OK;
}

lspia_status lspia_report_save(const lspia_report *report, const char *path, lspia_error *err) {
    if (!report || !path)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_report_save needs a report and a path");
    lspia_report own;
    LSP_TRY(lsp_take_sized(&own, sizeof own, report, "lspia_report", err));
    LSP_TRY(own.model ? lsp_model_need_shape(own.model, "picture", err) : LSPIA_OK);
    lsp_output *out = NULL;
    LSP_TRY(lsp_output_open(path, &out, err));
    const char *page = (const char *)lsp_report_page, *mark = strstr(page, DATA_MARK);
    lsp_output_bytes(out, page, (size_t)(mark - page));
    lsp_json json = lsp_json_to_output(out, LSP_JSON_SCRIPT);
    const lspia_status status = write_data(&json, &own, err);
    lsp_output_text(out, mark + strlen(DATA_MARK));
    return lsp_output_close(out, status, err);
}
