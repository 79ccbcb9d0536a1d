#include "pass/distances.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "cpu/cells.h"
#include "pass/draw.h"

enum { WEIGHT, SQUARES, SIZES, SIGNED, FIGURES };

static void add_distance(const void *note, const lsp_block *block, int64_t i,
                         const lsp_tally *tally) {
    const double weight = lsp_sample_weight(&block->rows, i);
    const double distance = block->notes[*(const lsp_note *)note][i];
    if (!(weight > 0 && isfinite(distance)))
        return;
    tally->sums[WEIGHT] += weight;
    tally->sums[SQUARES] += weight * distance * distance;
    tally->sums[SIZES] += weight * fabs(distance);
    tally->sums[SIGNED] += weight * distance;
    lsp_tally_raise(tally, 0, fabs(distance));
}

lspia_status lsp_pass_distances(lsp_feed *feed, const lspia_model *model, lsp_find find,
                                double negligible, lspia_distances *figures, lspia_error *err) {
    double sums[FIGURES], max;
    lsp_note note = find == LSP_FIND_ERRORS ? LSP_NOTE_ERRORS : LSP_NOTE_DISTANCES;
    lsp_pass pass = {find,
                     model,
                     negligible,
                     .each = add_distance,
                     .tally = {sums, FIGURES, &max, 1},
                     .context = &note};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    *figures = (lspia_distances){.rms = sqrt(sums[SQUARES] / sums[WEIGHT]),
                                 .mean = sums[SIZES] / sums[WEIGHT],
                                 .p95 = NAN,
                                 .max = max >= 0 ? max : NAN,
                                 .mean_signed = sums[SIGNED] / sums[WEIGHT]};
    return LSPIA_OK;
}

void lsp_warn_of_geographic_distances(lspia_warnings *warnings) {
    lsp_warn(warnings, "x and y are longitude and latitude, so a true distance mixes degrees with "
                       "heights; reproject the points to a map system such as UTM");
}

/* Radix selection. Sizes sort as their bits do, so a histogram of the next few bits narrows the
 * search, until the candidates are few enough to draw. */
enum { DIGIT = 16, MAX_CANDIDATES = 1 << 15 };

typedef struct {
    uint64_t prefix;
    int unknown; /* The low bits that a candidate is free in. */
} bracket;

static uint64_t size_bits(const lsp_block *block, int64_t i) {
    uint64_t bits;
    memcpy(&bits, &(double){fabs(block->notes[LSP_NOTE_DISTANCES][i])}, sizeof bits);
    return bits;
}

static bool is_candidate(const void *context, const lsp_block *block, int64_t i) {
    const bracket *b = context;
    return lsp_sample_weight(&block->rows, i) > 0 &&
           (b->unknown == 64 || size_bits(block, i) >> b->unknown == b->prefix);
}

static void count_digit(const void *context, const lsp_block *block, int64_t i,
                        const lsp_tally *tally) {
    const int shift = ((const bracket *)context)->unknown - DIGIT;
    if (is_candidate(context, block, i))
        tally->sums[(size_bits(block, i) >> shift) % (1 << DIGIT)]++;
}

/* `*rank` and `*count` become those within the narrower bracket. */
static lspia_status narrow(lsp_feed *feed, bracket *b, int64_t *rank, int64_t *count,
                           lspia_error *err) {
    double *counts = lsp_alloc(1 << DIGIT, sizeof *counts);
    if (!counts)
        return LSP_NO_MEMORY(err, "the distances' counts");
    lsp_pass pass = {
        .each = count_digit, .tally = {.sums = counts, .sum_count = 1 << DIGIT}, .context = b};
    const lspia_status status = lsp_pass_run(feed, &pass, err);
    uint64_t digit = 0;
    for (; digit + 1 < 1 << DIGIT && *rank >= (int64_t)counts[digit]; digit++)
        *rank -= (int64_t)counts[digit];
    *count = (int64_t)counts[digit];
    *b = (bracket){b->prefix << DIGIT | digit, b->unknown - DIGIT};
    lsp_free(counts);
    return status;
}

/* sizes  [2] out: at `rank`, and at the next rank or NaN if that is not among the candidates */
static lspia_status select_rank(lsp_feed *feed, int64_t rank, double sizes[2], lspia_error *err) {
    bracket b = {0, 64};
    int64_t count = feed->weighted;
    while (count > MAX_CANDIDATES && b.unknown > 0)
        LSP_TRY(narrow(feed, &b, &rank, &count, err));
    lsp_records drawn;
    const lspia_status status = lsp_pass_draw(feed, is_candidate, &b, MAX_CANDIDATES, &drawn, err);
    double *values = (double *)drawn.at;
    for (int64_t k = 0; k < drawn.count; k++)
        values[k] = fabs(drawn.at[k].distance);
    /* If there were too many to draw, they are all the same. */
    for (int k = 0; k < 2; k++)
        sizes[k] = status == LSPIA_OK && rank + k < count
                       ? lsp_value_at_rank(values, drawn.count, LSP_MIN(rank + k, drawn.count - 1))
                       : NAN;
    lsp_free(drawn.at);
    return status;
}

lspia_status lsp_pass_quantile(lsp_feed *feed, double share, double *quantile, lspia_error *err) {
    const double place = share * (double)(feed->weighted - 1), beyond = place - floor(place);
    double sizes[3];
    LSP_TRY(select_rank(feed, (int64_t)place, sizes, err));
    if (beyond > 0 && isnan(sizes[1]))
        LSP_TRY(select_rank(feed, (int64_t)place + 1, sizes + 1, err));
    *quantile =
        sizes[1] > sizes[0] && beyond > 0 ? sizes[0] + beyond * (sizes[1] - sizes[0]) : sizes[0];
    return LSPIA_OK;
}

typedef struct {
    lsp_cells cells;
    lsp_note note;
} spanning;

/* Each span has three sums and three maxima; those of u come first. */
static void add_to_spans(const void *context, const lsp_block *block, int64_t i,
                         const lsp_tally *tally) {
    const spanning *s = context;
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const double distance = block->notes[s->note][i];
    for (int k = 0; k < 2 && sample.weight > 0; k++) {
        const lsp_cell_axis *table = k ? &s->cells.inner : &s->cells.outer;
        const double t = lsp_axis_confine(&table->axis, table->param ? sample.t[1] : sample.t[0]);
        const int64_t at =
            3 * (table->param * lsp_axis_cells(s->cells.space->axis) + lsp_cells_find(table, t));
        tally->sums[at]++;
        tally->sums[at + 1] += t;
        tally->sums[at + 2] += sample.weight * distance * distance;
        lsp_tally_raise(tally, at, -t);
        lsp_tally_raise(tally, at + 1, t);
        lsp_tally_raise(tally, at + 2, fabs(distance));
    }
}

lspia_status lsp_pass_spans(lsp_feed *feed, const lsp_space *space, lsp_note note,
                            lsp_span_errors *errors, lspia_error *err) {
    const int64_t along = lsp_axis_cells(space->axis),
                  all = along + lsp_axis_cells(space->axis + 1);
    lsp_knot_span *spans = lsp_alloc_zero(2 * all, sizeof *spans);
    *errors = (lsp_span_errors){space, {spans}, (double)feed->weighted, feed->weight, 0};
    if (!spans)
        return LSP_NO_MEMORY(err, "the errors between knots");
    errors->spans[1] = spans + along;
    double *sums = (double *)(spans + all), *maxima = sums + 3 * all;
    spanning s = {.note = note};
    LSP_TRY(lsp_cells_create(&s.cells, space, LSP_CELLS_ALONE, err));
    lsp_pass pass = {
        .each = add_to_spans, .tally = {sums, 3 * all, maxima, 3 * all}, .context = &s};
    const lspia_status status = lsp_pass_run(feed, &pass, err);
    lsp_cells_release(&s.cells);
    LSP_TRY(status);
    for (int64_t k = 0; k < all; k++, sums += 3, maxima += 3) {
        if (sums[0] > 0)
            spans[k] = (lsp_knot_span){sums[0], sums[1], -maxima[0], maxima[1], sums[2], maxima[2]};
        errors->sse += k < along ? sums[2] : 0;
    }
    return LSPIA_OK;
}
