/* The inside of lspia_batch, and a batch in the making. Private to this folder. */
#ifndef LSP_FIT_BATCH_BATCH_H
#define LSP_FIT_BATCH_BATCH_H

#include "fit/batch/members.h"
#include "fit/batch/pool.h"

/* Members with more rows are fitted one at a time, each on all the threads or on the GPU. */
#define LSP_LARGE_MEMBER 100000

struct lspia_batch {
    lspia_batch_table table; /* Views the arrays below. */
    lspia_warnings warnings;
    lsp_member **members; /* [count]; NULL until it is fitted. */
    int *status;
    uint8_t *goal_met;
    double *rms, *max;
    int64_t *control_start; /* Until the end, [k + 1] is member k's count. */
    double *control;
    int pool_count;
    lsp_pool *pools; /* One a thread. */
};

typedef struct {
    lspia_batch *batch;
    lsp_members members;
    lspia_options options;
    int threads;
} lsp_batch_job;

/* The options of one member. If it is `small`, they keep it on the calling thread. */
lspia_options lsp_batch_options(const lsp_batch_job *job, int64_t index, bool small);

bool lsp_batch_is_small(const lsp_batch_job *job, int64_t index);

/* Files a member's result, which it destroys, or its failure. False if memory ran out. */
bool lsp_batch_keep(const lsp_batch_job *job, int thread, int64_t index, lspia_status status,
                    lspia_result *result, const lspia_error *cause);

/* gpu.c: fits those small members that a GPU can take whole, if the options choose one. */
lspia_status lsp_batch_fit_on_gpu(lsp_batch_job *job, lspia_error *err);

#endif
