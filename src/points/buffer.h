/* Usable rows, copied out of the caller's points column by column. */
#ifndef LSP_POINTS_BUFFER_H
#define LSP_POINTS_BUFFER_H

#include "base/globe.h"
#include "points/samples.h"

/* What all the chunks of a cloud have in common. Starts as zeros, and owns the texts. */
typedef struct {
    int dim; /* 0 until a row has been seen. */
    int param_dim;
    bool weights;
    bool geographic;
    int channels; /* Of the input, if the last coordinate is one of them and the rest parameters. */
    bool mixed_crs;
    char *units, *crs;
} lsp_cloud_kind;

/* Whether the caller's points are channels. The engine takes them one by one, as heights that have
 * no `params` and count all of them in `channels`. */
static inline bool lsp_holds_channels(const lspia_points *points) {
    return points->param_dim > 0 && (points->channels || (points->dim != 2 && points->dim != 3));
}

/* Takes in a chunk's columns and labels, which must suit those before it. */
lspia_status lsp_cloud_kind_note(lsp_cloud_kind *kind, const lspia_points *chunk, lspia_error *err);

/* Points with the kind's columns and labels, but no rows; they can be noted as a chunk is. */
lspia_points lsp_cloud_kind_labels(const lsp_cloud_kind *kind);

void lsp_cloud_kind_release(lsp_cloud_kind *kind);

/* Which rows are used, by column: the coordinates, then any parameters, then any weight. */
typedef struct {
    double low[LSP_MAX_COLUMNS], high[LSP_MAX_COLUMNS];
    bool repeats[2]; /* Values beyond the bounds of these columns are moved by whole periods. */
    lsp_flattening globe; /* Applied before the bounds. */
    int64_t seen;         /* Rows that were offered, which is also the next one's number. */
    int64_t bad, outside; /* Rows that were not finite, and finite ones beyond the bounds. */
    int64_t dropped;      /* Rows that a reader left out. */
    uint64_t checksum[LSP_MAX_COLUMNS][2]; /* Fletcher's (1982), of the rows that were offered. */
} lsp_sieve;

/* Lets through every finite row whose columns from `first` on lie within `margin` of `domain`,
 * which are options. */
lsp_sieve lsp_sieve_of(const double domain[4], double margin, int first);

/* The same for the domain of a height fit. */
lsp_sieve lsp_sieve_for(const lspia_options *options);

typedef struct {
    int dim, param_dim, width;
    bool numbered; /* A further column holds each row's number in the input. */
    int64_t count, capacity, pitch;
    double *values; /* [width + numbered][pitch] */
} lsp_buffer;

/* Replaces `buffer`, which may be all zeros, by an empty one. */
lspia_status lsp_buffer_create(lsp_buffer *buffer, const lsp_cloud_kind *kind, bool numbered,
                               int64_t capacity, lspia_error *err);

/* Sifts the rows of `chunk` from `first` on that there is room for, and returns how many. */
int64_t lsp_buffer_append(lsp_buffer *buffer, const lsp_samples *chunk, int64_t first,
                          lsp_sieve *sieve);

void lsp_buffer_copy_row(lsp_buffer *to, int64_t to_row, const lsp_buffer *from, int64_t from_row);

lsp_samples lsp_buffer_samples(const lsp_buffer *buffer);

/* [count], or NULL. */
const double *lsp_buffer_numbers(const lsp_buffer *buffer);

void lsp_buffer_release(lsp_buffer *buffer);

#endif
