#include "points/peers.h"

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
    if (peers->stream.shares <= 1 || peers->failed)
        return status;
    const int shares = peers->stream.shares;
    double mark = status == LSPIA_OK ? 0 : shares - peers->stream.share;
    LSP_TRY(exchange(peers, &mark, 1, LSPIA_REDUCE_MAX));
    return mark == 0 ? status : spread_failure(peers, shares - (int)mark, status);
}

static lspia_status reduce(lsp_peers *peers, double *values, int64_t count,
                           lspia_reduction reduction) {
    if (!lsp_peers_exist(peers) || count == 0)
        return LSPIA_OK;
    LSP_TRY(lsp_peers_agree(peers, LSPIA_OK));
    return exchange(peers, values, count, reduction);
}

lspia_status lsp_peers_sum(lsp_peers *peers, double *values, int64_t count) {
    return reduce(peers, values, count, LSPIA_REDUCE_SUM);
}

lspia_status lsp_peers_max(lsp_peers *peers, double *values, int64_t count) {
    return reduce(peers, values, count, LSPIA_REDUCE_MAX);
}

lspia_status lsp_peers_copy(lsp_peers *peers, int from, double *values, int64_t count) {
    if (lsp_peers_exist(peers) && peers->stream.share != from)
        memset(values, 0, (size_t)count * sizeof *values);
    return lsp_peers_sum(peers, values, count);
}

lspia_status lsp_peers_scan(lsp_peers *peers, int64_t own, int64_t *before, int64_t *total) {
    *before = 0;
    *total = own;
    if (!lsp_peers_exist(peers))
        return LSPIA_OK;
    const int share = peers->stream.share, shares = peers->stream.shares;
    double *ends = lsp_alloc(shares, sizeof *ends);
    if (!ends)
        return LSP_NO_MEMORY(peers->err, "the shares' counts");
    for (int k = 0; k < shares; k++)
        ends[k] = k >= share ? (double)own : 0;
    const lspia_status status = lsp_peers_sum(peers, ends, shares);
    *before = (int64_t)ends[share] - own;
    *total = (int64_t)ends[shares - 1];
    lsp_free(ends);
    return status;
}

/* `*label` becomes the first of the shares' `own` texts that is not NULL. */
static lspia_status share_label(lsp_peers *peers, const char *own, char **label) {
    const int64_t length = own ? (int64_t)strlen(own) + 1 : 0;
    int64_t before, total;
    LSP_TRY(lsp_peers_scan(peers, length, &before, &total));
    if (total == 0)
        return LSPIA_OK;
    double *codes = lsp_alloc_zero(total, sizeof *codes);
    *label = lsp_alloc(total, 1);
    for (int64_t k = 0; codes && k < length; k++)
        codes[before + k] = own[k];
    const lspia_status status = codes && *label ? lsp_peers_sum(peers, codes, total)
                                                : LSP_NO_MEMORY(peers->err, "the points' labels");
    for (int64_t k = 0; status == LSPIA_OK && k < total; k++)
        (*label)[k] = (char)codes[k];
    lsp_free(codes);
    return status;
}

static lspia_status join_kinds(lsp_peers *peers, const lsp_cloud_kind *own, lsp_cloud_kind *kind) {
    LSP_TRY(share_label(peers, own->units, &kind->units));
    LSP_TRY(share_label(peers, own->crs, &kind->crs));
    double columns[] = {own->dim, own->param_dim, own->weights, own->geographic, own->channels};
    LSP_TRY(lsp_peers_max(peers, columns, LSP_COUNT(columns)));
    kind->dim = (int)columns[0];
    kind->param_dim = (int)columns[1];
    kind->weights = columns[2] > 0;
    kind->geographic = columns[3] > 0;
    kind->channels = (int)columns[4];
    const lspia_points labels = lsp_cloud_kind_labels(own);
    if (own->dim)
        LSP_TRY(lsp_cloud_kind_note(kind, &labels, peers->err));
    double mixed = kind->mixed_crs || own->mixed_crs;
    LSP_TRY(lsp_peers_max(peers, &mixed, 1));
    kind->mixed_crs = mixed > 0;
    return LSPIA_OK;
}

lspia_status lsp_peers_kind(lsp_peers *peers, lsp_cloud_kind *kind) {
    lsp_cloud_kind own = *kind;
    *kind = (lsp_cloud_kind){0};
    const lspia_status status = join_kinds(peers, &own, kind);
    lsp_cloud_kind_release(&own);
    return status;
}

/* A double counts exactly up to 2^53. */
lspia_status lsp_peers_survey(lsp_peers *peers, lsp_survey *survey) {
    if (!lsp_peers_exist(peers))
        return LSPIA_OK;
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
