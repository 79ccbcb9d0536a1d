/* Where the points of a fit are: in arrays on the host or a device, or in chunks that may be spread
 * over processes. A source leaves out the rows that cannot be used, and hands out the rest in
 * blocks. */
#ifndef LSP_POINTS_SOURCE_H
#define LSP_POINTS_SOURCE_H

#include "base/spill.h"
#include "points/buffer.h"
#include "points/lottery.h"
#include "points/peers.h"

/* A cloud of no more rows is its own sample, and is held in memory wherever it came from. */
#define LSP_SMALL_CLOUD (1 << 17)

typedef struct {
    double q[3], normal[3];
} lsp_oriented_point;

typedef struct {
    const lspia_options *options; /* For domain, threads, progress and keep_residuals. */
    const char *stage;            /* For progress. */
    lsp_peers peers;              /* Its stream has no chunk function for arrays. */
    bool streamed;                /* Each pass reads the chunks again. */
    bool failed;                  /* A pass over them did. */
    int channels;                 /* Of a chunk that was refused for holding them. */

    lsp_cloud_kind kind;
    lsp_flattening globe; /* Found from the first survey. */
    lsp_survey survey;    /* Of the usable rows of all the shares; likewise the next two. */
    lsp_sieve sieve;      /* What was left out. */
    int64_t input_rows;   /* Usable or not. */

    int64_t count, first;  /* This share's usable rows, and the first one's place in the cloud. */
    int64_t first_input;   /* The same place among the input's rows. */
    lsp_sieve first_sieve; /* As this share's first pass left it. */

    lsp_samples samples; /* All the usable rows; or if they are streamed, the sample. */
    bool from_grid;      /* Their parameters are the places in a grid that has gaps. */
    lsp_buffer kept;     /* Holds them, unless the caller's arrays serve. */
    double *grid_places;
    lsp_buffer block;

    lspia_points mesh;           /* The input, if it is held on the host; otherwise zeros. */
    lsp_oriented_point *normals; /* A few of the input's, as they came; or NULL. */
    int normal_count;
} lsp_source;

/* These copy the caller's struct, and check all that can be checked without reading the arrays. */
lspia_status lsp_points_take(const lspia_points *given, lspia_points *points, lspia_error *err);
lspia_status lsp_chunk_take(const lspia_points *given, lspia_points *chunk, lspia_error *err);

/* Both start from a source of zeros with its `options` set, which the caller releases, also on
 * failure. Arrays are left for the caller to survey; chunks are surveyed by a first pass. */
lspia_status lsp_source_hold(lsp_source *source, const lspia_points *points, lspia_error *err);
lspia_status lsp_source_stream(lsp_source *source, const lspia_stream *stream, lspia_error *err);

/* Keeps a few normals of the first points that have any. */
lspia_status lsp_source_note_normals(lsp_source *source, const lspia_points *points,
                                     lspia_error *err);

/* Whether the survey of held rows found some that cannot be used. */
bool lsp_source_needs_sifting(const lsp_source *source);

/* Whether the points are longitudes and latitudes that may have to be changed for the fit. */
bool lsp_source_may_flatten(const lsp_source *source);

/* Whether they must, by `samples` in host memory. It then sets `globe`, and they are sifted again.
 */
bool lsp_source_choose_flattening(lsp_source *source);

/* How to change them; for when the kind of the points is known. */
lsp_flattening lsp_source_flattening(const lsp_source *source);

/* Copies the others out of `samples`, which must be in host memory, and surveys them. */
lspia_status lsp_source_sift(lsp_source *source, lspia_error *err);

/* Fails unless the surveyed rows can be fitted, and warns of those that were left out. */
lspia_status lsp_source_check(const lsp_source *source, lspia_warnings *warnings, lspia_error *err);

/* Some usable rows of this share, from its row `first` on. `numbers` is NULL, or has their rows in
 * the share's input; it is there for keep_residuals. */
typedef lspia_status (*lsp_visitor)(void *context, const lsp_samples *rows, int64_t first,
                                    const double *numbers, lspia_error *err);

/* Shows `visit` all of them in order. Held rows are one block, and streamed ones come in blocks of
 * `rows`, or more. Fails if they are not those of the first pass. */
lspia_status lsp_source_walk(lsp_source *source, int64_t rows, lsp_visitor visit, void *context,
                             lspia_error *err);

void lsp_source_release(lsp_source *source);

/* The sample of a cloud has one row of each run of 2^level, and so depends on the order of the rows
 * alone. A row of one level is also a row of the level below, so a stream can thin it as it goes.
 */
int lsp_sample_level(int64_t count);

#endif
