#include "pass/feet.h"

#include <string.h>

#include "base/error.h"
#include "spline/trim.h"

static lspia_status find_ends(void *context, const lsp_block *block, lspia_error *err) {
    (void)err;
    lsp_end *ends = context;
    for (int64_t i = 0; i < block->rows.count; i++) {
        const lsp_sample sample = lsp_sample_at(&block->rows, i);
        for (int k = 0; k < 2 && sample.weight > 0; k++) {
            if (k == 0 ? sample.t[0] >= ends[0].t : sample.t[0] < ends[1].t)
                continue;
            ends[k] = (lsp_end){.row = block->first + i, .t = sample.t[0]};
            for (int c = 0; c < block->rows.dim; c++)
                ends[k].q[c] = lsp_column_at(&block->rows.coords[c], i);
        }
    }
    return LSPIA_OK;
}

/* The furthest of the shares' ends in the direction `sign`: by parameter, and then by row. */
static lspia_status join_end(lsp_peers *peers, double sign, lsp_end *end) {
    double t = sign * end->t;
    LSP_TRY(lsp_peers_max(peers, &t, 1));
    double row = t == sign * end->t ? sign * (double)end->row : -INFINITY;
    LSP_TRY(lsp_peers_max(peers, &row, 1));
    if (end->row != (int64_t)(sign * row))
        *end = (lsp_end){.row = (int64_t)(sign * row), .t = sign * t};
    return lsp_peers_sum(peers, end->q, 3);
}

lspia_status lsp_pass_ends(lsp_feed *feed, lsp_end *ends, lspia_error *err) {
    ends[0] = (lsp_end){.row = -1, .t = INFINITY};
    ends[1] = (lsp_end){.row = -1, .t = -INFINITY};
    LSP_TRY(lsp_pass_run(feed, &(lsp_pass){.visit = find_ends, .context = ends}, err));
    LSP_TRY(join_end(&feed->source.peers, -1, &ends[0]));
    return join_end(&feed->source.peers, 1, &ends[1]);
}

/* What the passes below look at; each sets the part that it needs. */
typedef struct {
    const lsp_space *space;
    const lsp_records *some;
    const lsp_samples *placed;
    const uint8_t *held;
    const lsp_end *ends;
    int stretches;
} setting;

/* The last of the records that is not after `row`, or the first. */
static int64_t record_before(const lsp_records *some, int64_t row) {
    int64_t low = 0;
    for (int64_t high = some->count; high - low > 1;) {
        const int64_t middle = (low + high) / 2;
        *(some->at[middle].row <= (double)row ? &low : &high) = middle;
    }
    return low;
}

static void note_params(const void *context, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    (void)tally;
    const setting *s = context;
    double t[2];
    if (s->some)
        lsp_sample_params(s->placed, record_before(s->some, block->first + i), t);
    else
        lsp_sample_params(&block->rows, i, t);
    for (int a = 0; a < 2 && a < block->param_dim; a++)
        block->out[i * block->param_dim + a] = lsp_axis_confine(&s->space->axis[a], t[a]);
}

lspia_status lsp_pass_spread_params(lsp_feed *feed, const lsp_space *space, const lsp_records *some,
                                    const lsp_samples *placed, lspia_error *err) {
    lsp_pass pass = {.each = note_params,
                     .rewrites = LSP_NOTE_PARAMS,
                     .context = &(setting){.space = space, .some = some, .placed = placed}};
    return lsp_pass_run(feed, &pass, err);
}

lspia_status lsp_pass_note_params(lsp_feed *feed, const lsp_space *space, lspia_error *err) {
    return lsp_pass_spread_params(feed, space, NULL, NULL, err);
}

static void slide(const void *context, const lsp_block *block, int64_t i, const lsp_tally *tally) {
    (void)tally;
    const setting *s = context;
    const int64_t at = i * block->param_dim, last = at + block->param_dim - 1;
    const double *params = block->notes[LSP_NOTE_PARAMS];
    const bool stays =
        lsp_is_end(s->ends, block->first + i) ||
        (s->held && s->held[lsp_space_cell(s->space, (double[]){params[at], params[last]})]);
    const double *to = stays ? params : block->notes[LSP_NOTE_FEET];
    block->out[at] = to[at];
    block->out[last] = to[last];
}

lspia_status lsp_pass_slide(lsp_feed *feed, const lspia_model *model, const uint8_t *held,
                            const lsp_end ends[2], lspia_error *err) {
    const bool any = memchr(held, 1, (size_t)lsp_space_cells(&model->space));
    setting s = {.space = &model->space, .held = any ? held : NULL, .ends = ends};
    lsp_pass pass = {.find = LSP_FIND_LOCAL_FEET,
                     .model = model,
                     .each = slide,
                     .rewrites = LSP_NOTE_PARAMS,
                     .context = &s};
    return lsp_pass_run(feed, &pass, err);
}

static void count_point(const void *context, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    const setting *s = context;
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const lsp_axis *axis = s->space->axis;
    const int64_t cell = lsp_space_cell(s->space, sample.t);
    int stretch = 0;
    if (s->stretches > 1) {
        const double *edge = axis->knots + axis->degree + cell / lsp_axis_cells(&axis[1]);
        const double share = (lsp_axis_confine(axis, sample.t[0]) - edge[0]) / (edge[1] - edge[0]);
        stretch = LSP_MIN((int)(share * s->stretches), s->stretches - 1);
    }
    tally->sums[cell * s->stretches + stretch] += sample.weight > 0;
}

lspia_status lsp_pass_census(lsp_feed *feed, const lsp_space *space, int stretches, double *counts,
                             lspia_error *err) {
    lsp_pass pass = {.each = count_point,
                     .tally = {.sums = counts, .sum_count = lsp_space_cells(space) * stretches},
                     .context = &(setting){.space = space, .stretches = stretches}};
    return lsp_pass_run(feed, &pass, err);
}

static void occupy(const void *lattice, const lsp_block *block, int64_t i, const lsp_tally *tally) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    tally->sums[lsp_lattice_node(lattice, sample.t)] += sample.weight > 0;
}

lspia_status lsp_pass_occupancy(lsp_feed *feed, const lsp_lattice *lattice, double *occupied,
                                lspia_error *err) {
    lsp_lattice own = *lattice;
    lsp_pass pass = {.each = occupy,
                     .tally = {.sums = occupied, .sum_count = lsp_lattice_nodes(lattice)},
                     .context = &own};
    return lsp_pass_run(feed, &pass, err);
}

static void count_stray(const void *face, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    *tally->sums += sample.weight > 0 && !lsp_trim_index_contains(face, sample.t[0], sample.t[1]);
}

static bool has_foot_off_face(const void *face, const lsp_block *block, int64_t i) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const double *foot = block->notes[LSP_NOTE_FEET] + 2 * i;
    return sample.weight > 0 && !lsp_trim_index_contains(face, foot[0], foot[1]) &&
           lsp_trim_index_contains(face, sample.t[0], sample.t[1]);
}

lspia_status lsp_pass_off_face(lsp_feed *feed, const lspia_spline *face, int64_t *strays,
                               lsp_records *beside, lspia_error *err) {
    lsp_trim_index index;
    LSP_TRY(lsp_trim_index_create(&index, face, err));
    double count = 0;
    lsp_pass pass = {
        .each = count_stray, .tally = {.sums = &count, .sum_count = 1}, .context = &index};
    lspia_status status = lsp_pass_run(feed, &pass, err);
    if (status == LSPIA_OK && beside)
        status = lsp_pass_draw(feed, has_foot_off_face, &index, LSP_SMALL_CLOUD, beside, err);
    lsp_trim_index_release(&index);
    *strays = (int64_t)count;
    return status;
}
