/* A source as a fit now sees it, and as its backend is fed it: with the layout's parameters or the
 * feet that replaced them, and with the input's weights or a robust fit's. */
#ifndef LSP_PASS_FEED_H
#define LSP_PASS_FEED_H

#include "pass/residence.h"
#include "points/source.h"

/* Some numbers for each of a share's points: on the heap, spilled if the points are streamed, or on
 * the device if they are resident. They are not changed while they have several holders, so a
 * checkpoint need not copy them. */
typedef struct {
    lsp_spill store;
    double *resident; /* Or an array that their first holder lends them, and outlives. */
    lsp_device device;
    int width, holders;
} lsp_notes;

/* Host columns, and their copies on the device. */
typedef struct {
    lsp_column host[LSP_MAX_COLUMNS];
    int width;
    double *copies; /* [width][count] */
} lsp_mirror;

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
    bool resident;                    /* Passes find the columns and the notes on the device. */
    lsp_mirror mirrors[2];            /* Of the source's columns; of a frame's and a layout's. */
    lsp_mirror sifted; /* The usable rows of a source on the device, and then their numbers. */
} lsp_feed;

LSP_BEGIN_C

/* Surveys the source if need be, and leaves out the rows that cannot be used. With `on_host`,
 * columns on a device are brought to the host. Otherwise they are resident, and so are those of a
 * fit that `loops`, if there is room. */
lspia_status lsp_feed_start(lsp_feed *feed, bool on_host, bool loops, lspia_warnings *warnings,
                            lspia_error *err);

/* Whether the device could keep the source's columns and their notes. */
bool lsp_feed_has_room(lsp_feed *feed);

/* Replaces `*samples` by a copy of the listed rows, or with NULL of all the rows on a device.
 * `*storage` is for lsp_free(), also on failure. */
lspia_status lsp_feed_fetch(const lsp_feed *feed, const int64_t *rows, int64_t count,
                            lsp_samples *samples, double **storage, lspia_error *err);

/* `*rows` ([count]) gets the input's rows that a held source kept, or NULL if it kept them as they
 * were. It is for lsp_free(), also on failure. */
lspia_status lsp_feed_list_rows(const lsp_feed *feed, int64_t **rows, lspia_error *err);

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

/* Turns the host columns of a resident feed's block into their copies on the device. */
lspia_status lsp_feed_mirror(lsp_feed *feed, lsp_block *block, lspia_error *err);

void lsp_mirror_release(const lsp_feed *feed, lsp_mirror *mirror);

/* The arrays of a frame or a layout have changed, or are gone. */
void lsp_feed_forget_copies(lsp_feed *feed);

lspia_status lsp_notes_create(const lsp_feed *feed, int width, lsp_notes **notes, lspia_error *err);

/* All the entries of notes that are not spilled; NULL for none. */
double *lsp_notes_data(const lsp_notes *notes);

/* Makes `*slot` hold `notes` in place of what it held. Either may be NULL. */
void lsp_notes_assign(lsp_notes **slot, lsp_notes *notes);

/* Views a note's rows of `width` from `data` on as parameters or weights. */
void lsp_view_notes(const double *params, const double *weights, int width, bool resident,
                    lsp_samples *rows);

/* Leaves the device to its owner, who closes it afterwards. */
void lsp_feed_release(lsp_feed *feed);

LSP_END_C

#endif
