#include "fit/stream/subsample.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "param/tools/cloud.h"

enum { SLOTS = 4 * LSP_SUBSAMPLE_ROWS };

_Static_assert(LSP_SUBSAMPLE_ROWS > LSP_MANY_POINTS, "a default would depend on streaming");

/* Never 0, which marks a free slot. */
static inline uint64_t hash_of(const lsp_block *block, int64_t i) {
    uint64_t hash = 0x243F6A8885A308D3U;
    for (int k = 0; k < block->width; k++) {
        const double value = block->values[k * block->pitch + i] + 0.0; /* -0 becomes 0. */
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        hash = (hash ^ bits) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 32;
    }
    hash *= 0xBF58476D1CE4E5B9U;
    return hash ^ hash >> 29 ? hash ^ hash >> 29 : 1;
}

static inline uint64_t key_of(const lsp_subsample *sample, const lsp_block *block, int64_t i) {
    if (!sample->by_place)
        return hash_of(block, i);
    double q[3] = {0, 0, 0};
    for (int c = 0; c < block->dim; c++)
        q[c] = block->values[c * block->pitch + i] - sample->centre[c];
    return lsp_cloud_key(q, sample->scale);
}

static bool is_new(uint64_t *seen, uint64_t hash) {
    uint64_t slot = hash % SLOTS;
    while (seen[slot] != 0 && seen[slot] != hash)
        slot = (slot + 1) % SLOTS;
    const bool found = seen[slot] == hash;
    seen[slot] = hash;
    return !found;
}

static inline void offer(lsp_subsample *sample, const lsp_block *block, int64_t i) {
    if (sample->halvings == 0 || (key_of(sample, block, i) >> (64 - sample->halvings) == 0 &&
                                  is_new(sample->seen, hash_of(block, i))))
        lsp_block_copy_row(&sample->rows, sample->rows.count++, block, i);
}

static void thin(lsp_subsample *sample, int halvings) {
    const int64_t count = sample->rows.count;
    memset(sample->seen, 0, SLOTS * sizeof *sample->seen);
    sample->halvings = LSP_MIN(halvings, 64);
    sample->rows.count = 0;
    for (int64_t i = 0; i < count && halvings <= 64; i++)
        offer(sample, &sample->rows, i);
}

void lsp_subsample_draw_by_place(lsp_subsample *sample, const lsp_survey *survey) {
    lsp_subsample_release(sample);
    sample->by_place = true;
    double size[3];
    for (int c = 0; c < 3; c++)
        size[c] = survey->high[c] - survey->low[c];
    lsp_survey_centre(survey, sample->centre);
    lsp_cloud_key_scale(size, sample->scale);
}

static lspia_status reserve(lsp_subsample *sample, const lsp_cloud_kind *kind, lspia_error *err) {
    if (sample->seen)
        return LSPIA_OK;
    LSP_TRY(lsp_block_create(&sample->rows, kind, LSP_SUBSAMPLE_ROWS + 1, err));
    sample->seen = lsp_alloc(SLOTS, sizeof *sample->seen);
    return sample->seen ? LSPIA_OK : LSP_NO_MEMORY(err, "a sample of the points");
}

lspia_status lsp_subsample_add(lsp_subsample *sample, const lsp_block *block,
                               const lsp_cloud_kind *kind, lspia_error *err) {
    LSP_TRY(reserve(sample, kind, err));
    for (int64_t i = 0; i < block->count; i++) {
        offer(sample, block, i);
        while (sample->rows.count > LSP_SUBSAMPLE_ROWS)
            thin(sample, sample->halvings + 1);
    }
    return LSPIA_OK;
}

/* Thins every share's sample alike until they fit in one. counts: [shares] out. */
static lspia_status thin_together(lsp_subsample *sample, lsp_peers *peers, double *counts) {
    double halvings = sample->halvings;
    LSP_TRY(lsp_peers_max(peers, &halvings, 1));
    for (int wanted = (int)halvings;; wanted++) {
        if (wanted > sample->halvings)
            thin(sample, wanted);
        for (int share = 0; share < peers->stream.shares; share++)
            counts[share] = share == peers->stream.share ? (double)sample->rows.count : 0;
        LSP_TRY(lsp_peers_sum(peers, counts, peers->stream.shares));
        double total = 0;
        for (int share = 0; share < peers->stream.shares; share++)
            total += counts[share];
        if (total <= LSP_SUBSAMPLE_ROWS)
            return LSPIA_OK;
    }
}

static lspia_status join_shares(lsp_block *rows, lsp_peers *peers, const double *counts) {
    int64_t before = 0, total = 0;
    for (int share = 0; share < peers->stream.shares; share++) {
        before += share < peers->stream.share ? (int64_t)counts[share] : 0;
        total += (int64_t)counts[share];
    }
    for (int k = 0; k < rows->width; k++) {
        double *column = rows->values + k * rows->pitch;
        const int64_t end = before + rows->count;
        memmove(column + before, column, (size_t)rows->count * sizeof *column);
        memset(column, 0, (size_t)before * sizeof *column);
        memset(column + end, 0, (size_t)(total - end) * sizeof *column);
        LSP_TRY(lsp_peers_sum(peers, column, total));
    }
    rows->count = total;
    return LSPIA_OK;
}

static lspia_status gather(lsp_subsample *sample, lsp_peers *peers) {
    double *counts = lsp_alloc(peers->stream.shares, sizeof *counts);
    if (!counts)
        return LSP_NO_MEMORY(peers->err, "a sample of the points");
    lspia_status status = thin_together(sample, peers, counts);
    if (status == LSPIA_OK)
        status = join_shares(&sample->rows, peers, counts);
    lsp_free(counts);
    return status;
}

lspia_status lsp_subsample_finish(lsp_subsample *sample, const lsp_cloud_kind *kind,
                                  lsp_peers *peers) {
    LSP_TRY(reserve(sample, kind, peers->err));
    if (lsp_peers_exist(peers))
        LSP_TRY(gather(sample, peers));
    lsp_free(sample->seen);
    sample->seen = NULL;
    return LSPIA_OK;
}

void lsp_subsample_release(lsp_subsample *sample) {
    lsp_block_release(&sample->rows);
    lsp_free(sample->seen);
    *sample = (lsp_subsample){0};
}
