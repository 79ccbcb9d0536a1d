#include "fit/stream/peers.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"

static lspia_status exchange(lsp_peers *peers, double *values, int64_t count,
                             lspia_reduction reduction) {
    const lspia_status status =
        peers->stream.reduce(values, count, reduction, peers->stream.user, peers->err);
    peers->failed = peers->failed || status != LSPIA_OK;
    return status;
}

static lspia_status spread_failure(lsp_peers *peers, int from, lspia_status status) {
    enum { LENGTH = sizeof peers->err->message };
    double codes[LENGTH + 1] = {0};
    if (peers->stream.share == from) {
        for (int k = 0; k < LENGTH - 1 && peers->err->message[k]; k++)
            codes[k] = peers->err->message[k];
        codes[LENGTH] = status;
    }
    LSP_TRY(exchange(peers, codes, LENGTH + 1, LSPIA_REDUCE_SUM));
    for (int k = 0; k < LENGTH; k++)
        peers->err->message[k] = (char)codes[k];
    peers->failed = true;
    return (lspia_status)codes[LENGTH];
}

lspia_status lsp_peers_agree(lsp_peers *peers, lspia_status status) {
    if (!lsp_peers_exist(peers) || peers->failed)
        return status;
    const int shares = peers->stream.shares;
    double mark = status == LSPIA_OK ? 0 : shares - peers->stream.share;
    LSP_TRY(exchange(peers, &mark, 1, LSPIA_REDUCE_MAX));
    return mark == 0 ? status : spread_failure(peers, shares - (int)mark, status);
}

static lspia_status reduce(lsp_peers *peers, double *values, int64_t count,
                           lspia_reduction reduction) {
    LSP_TRY(lsp_peers_agree(peers, LSPIA_OK));
    return lsp_peers_exist(peers) ? exchange(peers, values, count, reduction) : LSPIA_OK;
}

lspia_status lsp_peers_sum(lsp_peers *peers, double *values, int64_t count) {
    return reduce(peers, values, count, LSPIA_REDUCE_SUM);
}

lspia_status lsp_peers_max(lsp_peers *peers, double *values, int64_t count) {
    return reduce(peers, values, count, LSPIA_REDUCE_MAX);
}

lspia_status lsp_peers_copy(lsp_peers *peers, int from, double *values, int64_t count) {
    if (peers->stream.share != from)
        memset(values, 0, (size_t)count * sizeof *values);
    return lsp_peers_sum(peers, values, count);
}

lspia_status lsp_peers_copy_text(lsp_peers *peers, int from, const char *text, char **copy) {
    const size_t own = text && peers->stream.share == from ? strlen(text) + 1 : 0;
    double length = (double)own;
    *copy = NULL;
    LSP_TRY(lsp_peers_sum(peers, &length, 1));
    const int64_t count = (int64_t)length;
    if (count == 0)
        return LSPIA_OK;
    double *codes = lsp_alloc_zero(count, sizeof *codes);
    *copy = lsp_alloc(count, 1);
    for (size_t k = 0; codes && k < own; k++)
        codes[k] = text[k];
    const lspia_status status = codes && *copy ? lsp_peers_sum(peers, codes, count)
                                               : LSP_NO_MEMORY(peers->err, "the points' labels");
    for (int64_t k = 0; status == LSPIA_OK && k < count; k++)
        (*copy)[k] = (char)codes[k];
    lsp_free(codes);
    return status;
}

lspia_status lsp_peers_first(lsp_peers *peers, bool has, int *share) {
    const int shares = LSP_MAX(peers->stream.shares, 1);
    double mark = has ? shares - peers->stream.share : 0;
    LSP_TRY(lsp_peers_max(peers, &mark, 1));
    *share = mark > 0 ? shares - (int)mark : -1;
    return LSPIA_OK;
}

/* A double counts exactly up to 2^53. */
lspia_status lsp_peers_survey(lsp_peers *peers, lsp_survey *survey) {
    double totals[] = {(double)survey->count, (double)survey->negative, (double)survey->unweighted,
                       survey->weight};
    double ends[2][5];
    for (int k = 0; k < 5; k++) {
        const double low = k < 3 ? survey->low[k] : survey->t_low[k - 3];
        const double high = k < 3 ? survey->high[k] : survey->t_high[k - 3];
        ends[0][k] = survey->count > 0 ? -low : -INFINITY;
        ends[1][k] = survey->count > 0 ? high : -INFINITY;
    }
    LSP_TRY(lsp_peers_sum(peers, totals, LSP_COUNT(totals)));
    LSP_TRY(lsp_peers_max(peers, (double *)ends, 10));
    *survey = (lsp_survey){.count = (int64_t)totals[0],
                           .negative = (int64_t)totals[1],
                           .unweighted = (int64_t)totals[2],
                           .weight = totals[3]};
    for (int k = 0; k < 5 && survey->count > 0; k++) {
        *(k < 3 ? &survey->low[k] : &survey->t_low[k - 3]) = -ends[0][k];
        *(k < 3 ? &survey->high[k] : &survey->t_high[k - 3]) = ends[1][k];
    }
    return LSPIA_OK;
}
