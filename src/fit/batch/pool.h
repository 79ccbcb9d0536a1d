/* The results of the members that one thread fitted, packed. An lspia_result takes 9 kB, most of it
 * room for warnings; here a small member takes its numbers and little more. */
#ifndef LSP_FIT_BATCH_POOL_H
#define LSP_FIT_BATCH_POOL_H

#include "fit/result.h"

typedef struct lsp_slab lsp_slab;
typedef struct lsp_member_kind lsp_member_kind;
typedef struct lsp_member_extras lsp_member_extras;

typedef struct {
    const lsp_member_kind *kind;     /* All that members tend to share; NULL if it failed. */
    const lsp_member_extras *extras; /* NULL for a plain fit. */
    const double *control;           /* Its owner may move them, and say so here. */
    int64_t points, iterations[2];
    double mu, epsilon, sse, holdout_rms, seconds;
    double knots[]; /* Of u, then of v; or the message of a failure. */
} lsp_member;

/* Starts as zeros. */
typedef struct {
    lsp_slab *members, *controls;
    const lsp_member_kind *last;
} lsp_pool;

/* These return NULL if memory ran out. */
lsp_member *lsp_pool_put(lsp_pool *pool, const lspia_result *result);
lsp_member *lsp_pool_put_failure(lsp_pool *pool, const char *message);

const char *lsp_member_message(const lsp_member *member);

/* Makes the result again, but for the summary's rms and max. */
lspia_status lsp_member_result(const lsp_member *member, lspia_result **result, lspia_error *err);

/* Frees the control points, which must all have been moved. */
void lsp_pool_release_controls(lsp_pool *pool);

void lsp_pool_release(lsp_pool *pool);

#endif
