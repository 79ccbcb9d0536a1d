/* Usable rows, copied out of the caller's chunks until there are enough to repay a pass over the
 * net's cells. */
#ifndef LSP_FIT_STREAM_BLOCK_H
#define LSP_FIT_STREAM_BLOCK_H

#include "points/samples.h"
#include "spline/space.h"

#define LSP_MAX_COLUMNS 6

/* What all the chunks of a cloud have in common. Starts as zeros, and owns the texts. */
typedef struct {
    int dim; /* 0 until a row has been seen. */
    int param_dim;
    bool weights;
    bool geographic;
    bool mixed_crs;
    char *units, *crs;
} lsp_cloud_kind;

/* Takes in a chunk's columns and labels, which must suit those before it. */
lspia_status lsp_cloud_kind_note(lsp_cloud_kind *kind, const lspia_points *chunk, lspia_error *err);

/* Points with the kind's columns and labels, but no rows; they can be noted as a chunk is. */
lspia_points lsp_cloud_kind_labels(const lsp_cloud_kind *kind);

void lsp_cloud_kind_release(lsp_cloud_kind *kind);

/* Which rows are used, by column: the coordinates, then any parameters, then any weight. */
typedef struct {
    double low[LSP_MAX_COLUMNS], high[LSP_MAX_COLUMNS];
    int64_t bad, outside; /* Rows that were not finite, and finite ones beyond the bounds. */
    int64_t dropped;      /* Rows that a reader left out. */
} lsp_sieve;

/* Lets through every finite row whose columns from `first` on lie in `domain`, an option's. */
lsp_sieve lsp_sieve_of(const double domain[4], int first);

/* The warnings of a fit that used `used` rows. */
void lsp_sieve_warn(const lsp_sieve *sieve, const lsp_cloud_kind *kind, int64_t used,
                    lspia_warnings *warnings);

/* lsp_survey_check(), with the reason why there are no rows if there are none. */
lspia_status lsp_sieve_check(const lsp_sieve *sieve, const lsp_survey *survey, lspia_error *err);

typedef struct {
    int dim, param_dim, width;
    int64_t count, capacity, pitch;
    double *values; /* [width][pitch] */
} lsp_block;

/* The capacity that suits sums over a space; with NULL, any other pass. */
int64_t lsp_block_rows(const lsp_space *space);

/* Replaces `block`, which may be all zeros, by an empty one. */
lspia_status lsp_block_create(lsp_block *block, const lsp_cloud_kind *kind, int64_t capacity,
                              lspia_error *err);

/* Copies the caller's chunk struct, and checks it. */
lspia_status lsp_chunk_take(const lspia_points *given, lspia_points *chunk, lspia_error *err);

/* Reads the rows of `chunk` from `first` on that there is room for, and returns how many. */
int64_t lsp_block_append(lsp_block *block, const lspia_points *chunk, int64_t first,
                         lsp_sieve *sieve);

void lsp_block_copy_row(lsp_block *to, int64_t to_row, const lsp_block *from, int64_t from_row);

lspia_points lsp_block_points(const lsp_block *block);
lsp_samples lsp_block_samples(const lsp_block *block);

void lsp_block_release(lsp_block *block);

#endif
