/* A source as a fit now sees it, and as its backend is fed it: with the layout's parameters or the
 * feet that replaced them, and with the input's weights or a robust fit's. */
#ifndef LSP_PASS_FEED_H
#define LSP_PASS_FEED_H

#include "points/source.h"
#include "solve/backend.h"

/* What a fit may remember for each point. */
typedef enum {
    LSP_NOTE_NOTHING,
    LSP_NOTE_PARAMS,    /* [param_dim], in place of the layout's. */
    LSP_NOTE_WEIGHTS,   /* In place of the input's. */
    LSP_NOTE_ERRORS,    /* |q - c(t)|, as of the last pass that looked for each; likewise: */
    LSP_NOTE_FEET,      /* [param_dim] */
    LSP_NOTE_DISTANCES, /* Signed. */
    LSP_NOTE_COUNT
} lsp_note;

typedef struct {
    lsp_source source;
    lsp_device device;
    lsp_samples samples; /* Those of the source, with the layout's parameters and centre. */
    int param_dim;
    int first_coord; /* The backend sums and measures the coordinates from this one on. */
    lsp_notes *notes[LSP_NOTE_COUNT]; /* NULL where there are none yet. */
    int64_t weighted;                 /* Points of positive weight. */
    double weight;                    /* Their total. */
    int unattached;                   /* LSP_NEW_* flags that the backend has yet to hear of. */
    int unsummed;                     /* The same since the last sums. */
    bool measured;                    /* Nothing has changed since the errors were found. */
    double *host_copy;                /* Of the source's columns on a device. */
} lsp_feed;

/* Some rows of a feed, with their notes. */
typedef struct {
    lsp_samples rows;       /* With their current parameters and weights. */
    lsp_column own_weights; /* The input's. */
    int64_t first;          /* Of the rows, in the whole cloud. */
    const double *numbers;  /* As for lsp_visitor. */
    int param_dim;
    double *notes[LSP_NOTE_COUNT]; /* [rows.count][width], or NULL. */
    double *out;                   /* The notes that the pass rewrites; they may be the old ones. */
} lsp_block;

LSP_SHARED double lsp_block_own_weight(const lsp_block *block, int64_t i) {
    return block->own_weights.data ? lsp_column_at(&block->own_weights, i) : 1;
}

LSP_BEGIN_C

/* Surveys the source if need be, and leaves out the rows that cannot be used. With `on_host`,
 * columns on a device are brought to the host. */
lspia_status lsp_feed_start(lsp_feed *feed, bool on_host, lspia_warnings *warnings,
                            lspia_error *err);

/* Replaces `*samples` by a copy of the listed rows, or with NULL of all the rows on a device.
 * `*storage` is for lsp_free(), also on failure. */
lspia_status lsp_feed_fetch(const lsp_feed *feed, const int64_t *rows, int64_t count,
                            lsp_samples *samples, double **storage, lspia_error *err);

/* From now on, reads the source's points in host memory. Call it before there is a layout. */
lspia_status lsp_feed_bring_to_host(lsp_feed *feed, lspia_error *err);

/* Some rows of the source, given the layout's parameters and centre. */
lsp_samples lsp_feed_place(const lsp_feed *feed, lsp_samples rows);

/* The coordinates of `rows` that a backend gets. */
lsp_samples lsp_feed_solved_part(const lsp_feed *feed, lsp_samples rows);

/* All the points as they now are, of a source that is not streamed. */
lsp_samples lsp_feed_samples(const lsp_feed *feed);

/* `changed` holds LSP_NEW_* flags. */
void lsp_feed_mark(lsp_feed *feed, int changed);

/* Takes other parameters or weights; with NULL, the layout's or the input's again. Whoever gives
 * weights also sets `weighted` and `weight`. */
void lsp_feed_set_notes(lsp_feed *feed, lsp_note note, lsp_notes *notes);

/* Leaves the device to its owner. */
void lsp_feed_release(lsp_feed *feed);

LSP_END_C

#endif
