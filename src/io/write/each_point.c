#include "io/write/each_point.h"

#include "base/error.h"
#include "base/globe.h"
#include "base/sized.h"
#include "points/source.h"

typedef struct {
    lsp_point_visitor *visit;
    void *context;
    double meridian;
    int64_t row;
} walk;

static lspia_status visit_chunk(walk *w, const lspia_points *given, lspia_error *err) {
    lspia_points chunk;
    LSP_TRY(lsp_chunk_take(given, &chunk, err));
    if (chunk.dim != 3 && chunk.count > 0)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the points of a surface need x, y and z");
    const lsp_samples rows = lsp_samples_view(&chunk);
    for (int64_t i = 0; i < rows.count; i++, w->row++) {
        lsp_sample point = lsp_sample_at(&rows, i);
        point.q[0] = lsp_longitude_near(point.q[0], w->meridian);
        if (lsp_sample_is_finite(&point))
            LSP_TRY(w->visit(w->context, w->row, point.q));
    }
    return LSPIA_OK;
}

lspia_status lsp_write_each_point(const lsp_write_job *job, const char *what,
                                  lsp_point_visitor *visit, void *context) {
    walk w = {visit, context, lsp_model_meridian(job->model), 0};
    lspia_stream stream;
    LSP_TRY(lsp_take_sized(&stream, sizeof stream, job->options->stream, "lspia_stream", job->err));
    if (!stream.chunk && !job->options->points)
        return LSP_FAIL(job->err, LSPIA_ERR_ARGUMENT,
                        "%s needs the points, which a model does not hold: write it with fit or "
                        "compare, or pass the points too",
                        what);
    if (!stream.chunk)
        return visit_chunk(&w, job->options->points, job->err);
    for (int64_t index = 0;; index++) {
        const lspia_points *chunk = NULL;
        lspia_error cause = {"the chunk function failed, and gave no cause"};
        const lspia_status status = stream.chunk(index, &chunk, stream.user, &cause);
        if (status != LSPIA_OK || !chunk)
            return status == LSPIA_OK ? status : LSP_FAIL(job->err, status, "%s", cause.message);
        LSP_TRY(visit_chunk(&w, chunk, job->err));
    }
}
