#include "spline/trim.h"

#include "base/error.h"
#include "base/memory.h"

enum { MAX_BANDS = 1024 };

bool lsp_trim_index_contains(const lsp_trim_index *index, double u, double v) {
    return lsp_trim_test(index, u, v);
}

bool lsp_trim_contains(const lspia_spline *spline, double u, double v) {
    return lsp_trim_index_contains(&(lsp_trim_index){.spline = spline}, u, v);
}

/* Counts each band's edges into band_start; once `edges` exists, files them and counts back. */
static void file_edges(lsp_trim_index *index) {
    const lspia_spline *spline = index->spline;
    const lsp_axis axis = lsp_trim_axis(spline, 1);
    const double slack = 2 * lsp_trim_slack(&axis);
    for (int64_t loop = 0; loop < spline->trim_loops; loop++)
        for (int64_t k = spline->trim_start[loop]; k < spline->trim_start[loop + 1]; k++) {
            const int64_t next = lsp_trim_next_vertex(spline, loop, k);
            const double a = spline->trim_uv[2 * k + 1], b = spline->trim_uv[2 * next + 1];
            const int64_t last = lsp_trim_band(index, fmax(a, b) + slack);
            for (int64_t band = lsp_trim_band(index, fmin(a, b) - slack); band <= last; band++) {
                if (!index->edges) {
                    index->band_start[band]++;
                    continue;
                }
                int64_t *edge = index->edges[--index->band_start[band]];
                edge[0] = k;
                edge[1] = next;
            }
        }
}

lspia_status lsp_trim_index_create(lsp_trim_index *index, const lspia_spline *spline,
                                   lspia_error *err) {
    *index = (lsp_trim_index){.spline = spline};
    if (spline->trim_loops == 0)
        return LSPIA_OK;
    index->bands = LSP_MIN(spline->trim_start[spline->trim_loops], MAX_BANDS);
    index->band_start = lsp_alloc_zero(index->bands + 1, sizeof(int64_t));
    if (index->band_start) {
        file_edges(index);
        for (int64_t band = 0; band < index->bands; band++)
            index->band_start[band + 1] += index->band_start[band];
        index->edges = lsp_alloc(index->band_start[index->bands], sizeof *index->edges);
    }
    if (!index->band_start || !index->edges) {
        lsp_trim_index_release(index);
        return LSP_NO_MEMORY(err, "the trim's edges");
    }
    file_edges(index);
    return LSPIA_OK;
}

void lsp_trim_index_release(lsp_trim_index *index) {
    lsp_free(index->band_start);
    lsp_free(index->edges);
    *index = (lsp_trim_index){0};
}
