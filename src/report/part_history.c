#include <math.h>

#include "base/error.h"
#include "base/sized.h"
#include "report/parts.h"

/* The first steps change most, and are all kept; the rest are thinned. */
enum { EARLY_STEPS = 500, LATER_STEPS = 1500, MAX_STAGE_ENDS = 500 };

static void write_step(lsp_json *json, const lspia_history *history, int64_t step,
                       const char *method) {
    lsp_json_open(json, NULL, '{');
    lsp_json_number(json, "step", (double)step);
    lsp_json_number(json, "seconds", history->seconds ? history->seconds[step] : NAN);
    lsp_json_number(json, "sse", history->sse[step]);
    lsp_json_excerpt(json, "method", method, LSP_METHOD_BYTES);
    lsp_json_close(json, '}');
}

lspia_status lsp_part_history(lsp_json *json, const lspia_report *report, lspia_error *err) {
    lspia_history history;
    lspia_summary summary;
    LSP_TRY(lsp_take_sized(&history, sizeof history, report->history, "lspia_history", err));
    LSP_TRY(lsp_take_sized(&summary, sizeof summary, report->summary, "lspia_summary", err));
    if (history.count <= 0 || !history.sse)
        return LSPIA_OK;
    /* After several rounds the stages are totals, and do not say which step was whose. */
    if (!summary.stages || summary.rounds > 0)
        summary.stage_count = 0;
    const int64_t last = history.count - 1, stride = last / LATER_STEPS + 1;
    int64_t stage_end = 0;
    int stages_begun = 0;
    lsp_json_number(json, "rounds", summary.rounds);
    lsp_json_open(json, "history", '[');
    for (int64_t step = 0; step <= last; step++) {
        while (stages_begun < summary.stage_count && stage_end < LSP_MAX(step, 1))
            stage_end += summary.stages[stages_begun++].iterations;
        if (step < EARLY_STEPS || step % stride == 0 || step == last ||
            (step == stage_end && stages_begun <= MAX_STAGE_ENDS))
            write_step(json, &history, step,
                       stages_begun ? summary.stages[stages_begun - 1].method : summary.method);
    }
    lsp_json_close(json, ']');
    return LSPIA_OK;
}
