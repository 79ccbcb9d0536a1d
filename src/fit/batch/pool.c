#include "fit/batch/pool.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/loops.h"
#include "spline/model.h"

enum { FIRST_SLAB = 1 << 16, LARGEST_SLAB = 1 << 23 };

struct lsp_slab {
    lsp_slab *older;
    size_t size, used;
    double bytes[];
};

/* Compared byte for byte, so its padding is zeroed. A text is shared if it is the same. */
struct lsp_member_kind {
    lspia_summary summary;
    lspia_spline spline;
    const char *stages[2];
    const char *warnings; /* Each ends with a 0. */
    size_t warning_bytes;
};

struct lsp_member_extras {
    const double *weights;
    lsp_loops trim, support;
    bool has_distances;
    lspia_distances distances;
    lspia_residuals residuals;
    lspia_history history;
};

static void *take(lsp_slab **newest, size_t bytes) {
    bytes = (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    lsp_slab *slab = *newest;
    if (!slab || slab->size - slab->used < bytes) {
        const size_t grown = slab ? LSP_MIN(2 * slab->size, LARGEST_SLAB) : FIRST_SLAB;
        const size_t size = LSP_MAX(grown, bytes);
        if (!(slab = lsp_alloc(1, sizeof *slab + size)))
            return NULL;
        *slab = (lsp_slab){*newest, size, 0};
        *newest = slab;
    }
    slab->used += bytes;
    return (char *)slab->bytes + slab->used - bytes;
}

/* Copies arrays to a slab, or with none to memory of their own, and remembers any failure. */
typedef struct {
    lsp_slab **slab;
    bool failed;
} copier;

static void *copy(copier *c, const void *source, int64_t count, size_t size) {
    if (!source)
        return NULL;
    const size_t bytes = (size_t)count * size;
    void *made = c->slab ? take(c->slab, bytes) : lsp_alloc(count, size);
    c->failed = c->failed || !made;
    return made ? memcpy(made, source, bytes) : NULL;
}

static const char *share_text(copier *c, const char *text, const char *earlier) {
    if (!text || (earlier && strcmp(text, earlier) == 0))
        return text ? earlier : NULL;
    return copy(c, text, (int64_t)strlen(text) + 1, 1);
}

static void share_warnings(copier *c, const lspia_warnings *warnings, const lsp_member_kind *last,
                           lsp_member_kind *kind) {
    char joined[sizeof warnings->text];
    for (int k = 0; k < warnings->count; k++) {
        const size_t bytes = strlen(warnings->text[k]) + 1;
        memcpy(joined + kind->warning_bytes, warnings->text[k], bytes);
        kind->warning_bytes += bytes;
    }
    if (kind->warning_bytes == 0)
        return;
    const bool same = kind->warning_bytes == last->warning_bytes &&
                      memcmp(joined, last->warnings, last->warning_bytes) == 0;
    kind->warnings = same ? last->warnings : copy(c, joined, (int64_t)kind->warning_bytes, 1);
}

static const lsp_member_kind *share_kind(copier *c, const lspia_result *result,
                                         const lsp_member_kind *last) {
    static const lsp_member_kind NONE;
    last = last ? last : &NONE;
    lsp_member_kind kind;
    memset(&kind, 0, sizeof kind);
    lspia_summary *summary = memcpy(&kind.summary, &result->summary, sizeof kind.summary);
    summary->points = summary->iterations = 0;
    summary->mu = summary->epsilon = summary->seconds = 0;
    summary->sse = summary->rms = summary->max = summary->holdout_rms = 0;
    summary->stages = NULL;
    summary->distances = NULL;
    summary->warnings = NULL;
    summary->device = share_text(c, summary->device, last->summary.device);
    const lspia_spline *spline = &result->model->spline;
    kind.spline.size = spline->size;
    kind.spline.param_dim = spline->param_dim;
    kind.spline.dim = spline->dim;
    kind.spline.geographic = spline->geographic;
    kind.spline.units = share_text(c, spline->units, last->spline.units);
    kind.spline.crs = share_text(c, spline->crs, last->spline.crs);
    for (int a = 0; a < 2; a++) {
        kind.spline.degree[a] = spline->degree[a];
        kind.spline.periodic[a] = spline->periodic[a];
        kind.spline.net[a] = spline->net[a];
        kind.stages[a] = result->stages[a].method;
    }
    share_warnings(c, &result->warnings, last, &kind);
    /* A false difference only costs memory. */
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison) */
    return memcmp(&kind, last, sizeof kind) == 0 ? last : copy(c, &kind, 1, sizeof kind);
}

static lspia_residuals copy_residuals(copier *c, lspia_residuals r) {
    r.params = copy(c, r.params, r.count * r.param_dim, sizeof(double));
    r.errors = copy(c, r.errors, r.count, sizeof(double));
    r.distances = copy(c, r.distances, r.count, sizeof(double));
    r.rejected = copy(c, r.rejected, r.count, 1);
    return r;
}

/* The same into a result, whose arrays lie one after another in its store. */
static void unpack_residuals(copier *c, lspia_residuals r, lsp_listing *listing) {
    const size_t row = (size_t)(r.param_dim + 2) * sizeof(double) + 1;
    lsp_slab *slab = r.size ? lsp_alloc(1, sizeof *slab + (size_t)(r.count + 8) * row) : NULL;
    c->failed = c->failed || (r.size && !slab);
    if (!slab)
        return;
    *slab = (lsp_slab){NULL, (size_t)(r.count + 8) * row, 0};
    listing->store.data = (char *)slab;
    listing->residuals = copy_residuals(&(copier){&slab, false}, r);
}

static lspia_history copy_history(copier *c, lspia_history history) {
    history.seconds = copy(c, history.seconds, history.count, sizeof(double));
    history.sse = copy(c, history.sse, history.count, sizeof(double));
    return history;
}

static lsp_loops copy_loops(copier *c, lsp_loops loops) {
    if (loops.count > 0) {
        loops.uv = copy(c, loops.uv, 2 * loops.start[loops.count], sizeof(double));
        loops.start = copy(c, loops.start, loops.count + 1, sizeof(int64_t));
    }
    return loops;
}

static const lsp_member_extras *copy_extras(copier *c, const lspia_result *result) {
    const lspia_spline *spline = &result->model->spline;
    if (!spline->weights && !spline->trim_loops && !spline->support_loops &&
        !result->summary.distances && !result->listing.residuals.size && !result->history.size)
        return NULL;
    lsp_member_extras extras = {.has_distances = result->summary.distances != NULL,
                                .distances = result->distances};
    extras.weights =
        copy(c, spline->weights, lsp_space_stored(&result->model->space), sizeof(double));
    extras.trim = copy_loops(c, lsp_trim_of(spline));
    extras.support = copy_loops(c, lsp_support_of(spline));
    extras.residuals = copy_residuals(c, result->listing.residuals);
    extras.history = copy_history(c, result->history);
    return copy(c, &extras, 1, sizeof extras);
}

static int64_t knot_count(const lspia_spline *spline, int a) {
    return a < spline->param_dim ? spline->net[a] + spline->degree[a] + 1 : 0;
}

lsp_member *lsp_pool_put(lsp_pool *pool, const lspia_result *result) {
    const lspia_model *model = result->model;
    const lspia_summary *summary = &result->summary;
    const int64_t knots[2] = {knot_count(&model->spline, 0), knot_count(&model->spline, 1)};
    lsp_member *member =
        take(&pool->members, sizeof *member + (size_t)(knots[0] + knots[1]) * sizeof(double));
    if (!member)
        return NULL;
    *member = (lsp_member){.points = summary->points,
                           .iterations = {result->stages[0].iterations, summary->iterations},
                           .mu = summary->mu,
                           .epsilon = summary->epsilon,
                           .sse = summary->sse,
                           .holdout_rms = summary->holdout_rms,
                           .seconds = summary->seconds};
    for (int a = 0; a < 2 && knots[a] > 0; a++)
        memcpy(member->knots + a * knots[0], model->spline.knots[a],
               (size_t)knots[a] * sizeof(double));
    copier c = {&pool->members, false};
    member->kind = share_kind(&c, result, pool->last);
    member->extras = copy_extras(&c, result);
    c.slab = &pool->controls;
    member->control =
        copy(&c, model->control, lsp_space_stored(&model->space) * model->dim, sizeof(double));
    if (c.failed)
        return NULL;
    pool->last = member->kind;
    return member;
}

lsp_member *lsp_pool_put_failure(lsp_pool *pool, const char *message) {
    const size_t bytes = strlen(message) + 1;
    lsp_member *member = take(&pool->members, sizeof *member + bytes);
    if (member) {
        *member = (lsp_member){0};
        memcpy(member->knots, message, bytes);
    }
    return member;
}

const char *lsp_member_message(const lsp_member *member) {
    return (const char *)member->knots;
}

static lspia_status make_model(const lsp_member *member, lspia_model **model, lspia_error *err) {
    lspia_spline spline = member->kind->spline;
    spline.control_points = member->control;
    for (int a = 0; a < spline.param_dim; a++)
        spline.knots[a] = member->knots + a * knot_count(&spline, 0);
    if (member->extras) {
        spline.weights = member->extras->weights;
        lsp_set_trim(&spline, member->extras->trim);
        lsp_set_support(&spline, member->extras->support);
    }
    return lspia_model_create(&spline, model, err);
}

static lspia_status fill_result(const lsp_member *member, lspia_result *result, lspia_error *err) {
    const lsp_member_kind *kind = member->kind;
    copier c = {NULL, false};
    lspia_summary *summary = &result->summary;
    *summary = kind->summary;
    summary->points = member->points;
    summary->iterations = member->iterations[1];
    summary->mu = member->mu;
    summary->epsilon = member->epsilon;
    summary->sse = member->sse;
    summary->holdout_rms = member->holdout_rms;
    summary->seconds = member->seconds;
    summary->device = result->device = (char *)share_text(&c, summary->device, NULL);
    result->stages[0] = (lspia_stage){kind->stages[0], member->iterations[0]};
    result->stages[1] =
        (lspia_stage){kind->stages[1], member->iterations[1] - member->iterations[0]};
    summary->stages = result->stages;
    for (size_t at = 0; at < kind->warning_bytes; at += strlen(kind->warnings + at) + 1)
        lsp_warn(&result->warnings, "%s", kind->warnings + at);
    summary->warnings = &result->warnings;
    if (member->extras) {
        result->distances = member->extras->distances;
        summary->distances = member->extras->has_distances ? &result->distances : NULL;
        unpack_residuals(&c, member->extras->residuals, &result->listing);
        result->history = copy_history(&c, member->extras->history);
    }
    return c.failed ? LSP_NO_MEMORY(err, "the result") : make_model(member, &result->model, err);
}

lspia_status lsp_member_result(const lsp_member *member, lspia_result **result, lspia_error *err) {
    lspia_result *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the result");
    const lspia_status status = fill_result(member, made, err);
    if (status == LSPIA_OK)
        *result = made;
    else
        lspia_result_destroy(made);
    return status;
}

static void release_slabs(lsp_slab **newest) {
    while (*newest) {
        lsp_slab *slab = *newest;
        *newest = slab->older;
        lsp_free(slab);
    }
}

void lsp_pool_release_controls(lsp_pool *pool) {
    release_slabs(&pool->controls);
}

void lsp_pool_release(lsp_pool *pool) {
    release_slabs(&pool->members);
    release_slabs(&pool->controls);
}
