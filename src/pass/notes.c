/* What a feed keeps for each point: its notes, and the device's copies of its columns. */
#include "base/error.h"
#include "base/memory.h"
#include "pass/feed.h"

static void release_store(lsp_notes *notes) {
    if (notes->resident)
        notes->device.backend->residence->release(notes->device.work, notes->resident);
    lsp_spill_release(&notes->store);
}

lspia_status lsp_notes_create(const lsp_feed *feed, int width, lsp_notes **notes,
                              lspia_error *err) {
    const char *what = "the figures of each point";
    const int64_t count = feed->source.count * width;
    lsp_notes made = {.device = feed->device, .width = width, .holders = 1};
    LSP_TRY(feed->resident ? made.device.backend->residence->allocate(made.device.work, count,
                                                                      &made.resident, err)
                           : lsp_spill_create(&made.store, count * (int64_t)sizeof(double),
                                              feed->source.streamed, what, err));
    if ((*notes = lsp_alloc_copy(&made, 1, sizeof made)))
        return LSPIA_OK;
    release_store(&made);
    return LSP_NO_MEMORY(err, what);
}

void lsp_notes_assign(lsp_notes **slot, lsp_notes *notes) {
    lsp_notes *before = *slot;
    if ((*slot = notes))
        notes->holders++;
    if (before && --before->holders == 0) {
        release_store(before);
        lsp_free(before);
    }
}

static int place_in(const lsp_mirror *mirror, const lsp_column *column) {
    for (int k = 0; k < mirror->width; k++)
        if (mirror->host[k].data == column->data && mirror->host[k].stride == column->stride)
            return k;
    return -1;
}

/* Those that have an entry a point. */
static int list_columns(lsp_samples *rows, lsp_column *columns[LSP_MAX_COLUMNS]) {
    const int sources = rows->params.sources;
    rows->params.sources = rows->params.separable ? 0 : sources;
    const int width = lsp_samples_columns(rows, columns);
    rows->params.sources = sources;
    return width;
}

/* Unless `mirror` is there already, gives it the host columns of `rows` that the first lacks. */
static lspia_status fill(lsp_feed *feed, lsp_mirror *mirror, lsp_samples rows, lspia_error *err) {
    const lsp_device device = feed->device;
    lsp_column *columns[LSP_MAX_COLUMNS];
    lsp_mirror made = {0};
    for (int k = 0, width = list_columns(&rows, columns); !mirror->copies && k < width; k++)
        if (columns[k]->memory == LSPIA_HOST && place_in(feed->mirrors, columns[k]) < 0 &&
            place_in(&made, columns[k]) < 0)
            made.host[made.width++] = *columns[k];
    if (made.width == 0)
        return LSPIA_OK;
    LSP_TRY(device.backend->residence->allocate(device.work, made.width * rows.count, &made.copies,
                                                err));
    const lspia_status status = device.backend->residence->send(device.work, made.host, made.width,
                                                                rows.count, made.copies, err);
    if (status == LSPIA_OK)
        *mirror = made;
    else
        lsp_mirror_release(feed, &made);
    return status;
}

lspia_status lsp_feed_mirror(lsp_feed *feed, lsp_block *block, lspia_error *err) {
    LSP_TRY(fill(feed, &feed->mirrors[0], feed->source.samples, err));
    LSP_TRY(fill(feed, &feed->mirrors[1], feed->samples, err));
    lsp_column *columns[LSP_MAX_COLUMNS + 1] = {&block->own_weights};
    for (int k = list_columns(&block->rows, columns + 1); k >= 0; k--)
        for (const lsp_mirror *mirror = feed->mirrors; mirror < feed->mirrors + 2; mirror++) {
            const int place = place_in(mirror, columns[k]);
            if (place >= 0)
                *columns[k] =
                    (lsp_column){mirror->copies + place * block->rows.count, 1, LSPIA_DEVICE};
        }
    return LSPIA_OK;
}

void lsp_mirror_release(const lsp_feed *feed, lsp_mirror *mirror) {
    if (mirror->copies)
        feed->device.backend->residence->release(feed->device.work, mirror->copies);
    *mirror = (lsp_mirror){0};
}

void lsp_feed_forget_copies(lsp_feed *feed) {
    lsp_mirror_release(feed, &feed->mirrors[1]);
    feed->unattached = LSP_NEW_SAMPLES * feed->resident | feed->unattached;
}
