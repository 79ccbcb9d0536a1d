#include "pass/distances.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/rank.h"
#include "pass/draw.h"

lspia_distances lsp_distance_figures(const double sums[LSP_DISTANCE_SUMS], double max) {
    return (lspia_distances){.rms = sqrt(sums[LSP_SUM_SQUARES] / sums[LSP_SUM_WEIGHT]),
                             .mean = sums[LSP_SUM_SIZES] / sums[LSP_SUM_WEIGHT],
                             .p95 = NAN,
                             .max = max >= 0 ? max : NAN,
                             .mean_signed = sums[LSP_SUM_SIGNED] / sums[LSP_SUM_WEIGHT]};
}

lspia_status lsp_pass_distances(lsp_feed *feed, const lspia_model *model, lsp_find find,
                                double negligible, lspia_distances *figures, lspia_error *err) {
    double sums[LSP_DISTANCE_SUMS], max;
    lsp_note note = find == LSP_FIND_ERRORS ? LSP_NOTE_ERRORS : LSP_NOTE_DISTANCES;
    lsp_pass pass = {find,
                     model,
                     negligible,
                     .rule = LSP_ROWS_DISTANCES,
                     .tally = {sums, LSP_DISTANCE_SUMS, &max, 1},
                     .context = &note};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    *figures = lsp_distance_figures(sums, max);
    return LSPIA_OK;
}

void lsp_warn_of_geographic_distances(lspia_warnings *warnings) {
    lsp_warn(warnings, "x and y are longitude and latitude, so a true distance mixes degrees with "
                       "heights; reproject the points to a map system such as UTM");
}

/* Radix selection. Sizes sort as their bits do, so a histogram of the next few bits narrows the
 * search, until the candidates are few enough to draw. */
enum { MAX_CANDIDATES = 1 << 15 };

/* `*rank` and `*count` become those within the narrower bracket. */
static lspia_status narrow(lsp_feed *feed, lsp_bracket *b, int64_t *rank, int64_t *count,
                           lspia_error *err) {
    double *counts = lsp_alloc(1 << LSP_DIGIT, sizeof *counts);
    if (!counts)
        return LSP_NO_MEMORY(err, "the distances' counts");
    lsp_pass pass = {.rule = LSP_ROWS_DIGITS,
                     .tally = {.sums = counts, .sum_count = 1 << LSP_DIGIT},
                     .context = b};
    const lspia_status status = lsp_pass_run(feed, &pass, err);
    uint64_t digit = 0;
    for (; digit + 1 < 1 << LSP_DIGIT && *rank >= (int64_t)counts[digit]; digit++)
        *rank -= (int64_t)counts[digit];
    *count = (int64_t)counts[digit];
    *b = (lsp_bracket){b->prefix << LSP_DIGIT | digit, b->unknown - LSP_DIGIT};
    lsp_free(counts);
    return status;
}

/* sizes  [2] out: at `rank`, and at the next rank or NaN if that is not among the candidates */
static lspia_status select_rank(lsp_feed *feed, int64_t rank, double sizes[2], lspia_error *err) {
    lsp_bracket b = {0, 64};
    int64_t count = feed->weighted;
    while (count > MAX_CANDIDATES && b.unknown > 0)
        LSP_TRY(narrow(feed, &b, &rank, &count, err));
    lsp_records drawn;
    const lspia_status status =
        lsp_pass_draw(feed, LSP_DRAW_CANDIDATES, &b, MAX_CANDIDATES, &drawn, err);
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
    *quantile = NAN;
    if (feed->weighted == 0)
        return LSPIA_OK;
    LSP_TRY(select_rank(feed, (int64_t)place, sizes, err));
    if (beyond > 0 && isnan(sizes[1]))
        LSP_TRY(select_rank(feed, (int64_t)place + 1, sizes + 1, err));
    *quantile =
        sizes[1] > sizes[0] && beyond > 0 ? sizes[0] + beyond * (sizes[1] - sizes[0]) : sizes[0];
    return LSPIA_OK;
}

lspia_status lsp_pass_spans(lsp_feed *feed, const lsp_space *space, lsp_note note,
                            const lspia_distances *figures, lsp_span_errors *errors,
                            lspia_error *err) {
    const int64_t along = lsp_axis_cells(space->axis),
                  all = along + lsp_axis_cells(space->axis + 1);
    lsp_knot_span *spans = lsp_alloc_zero(2 * all, sizeof *spans);
    *errors = (lsp_span_errors){space, {spans}, (double)feed->weighted, feed->weight, 0};
    if (!spans)
        return LSP_NO_MEMORY(err, "the errors between knots");
    errors->spans[1] = spans + along;
    double *sums = (double *)(spans + all), *maxima = sums + 3 * all;
    lsp_spanning s = {.note = note, .sse = figures->rms * figures->rms * feed->weight};
    LSP_TRY(lsp_cells_create(&s.cells, space, LSP_CELLS_ALONE, err));
    lsp_pass pass = {
        .rule = LSP_ROWS_SPANS, .tally = {sums, 3 * all, maxima, 3 * all}, .context = &s};
    const lspia_status status = lsp_pass_run(feed, &pass, err);
    lsp_cells_release(&s.cells);
    LSP_TRY(status);
    for (int64_t k = 0; k < all; k++, sums += 3, maxima += 3) {
        spans[k] = (lsp_knot_span){.low = INFINITY, .high = -INFINITY};
        if (sums[0] > 0)
            spans[k] = (lsp_knot_span){
                sums[0],    sums[1] + sums[0] * lsp_axis_low(&space->axis[k >= along]),
                -maxima[0], maxima[1],
                sums[2],    maxima[2]};
        errors->sse += k < along ? sums[2] : 0;
    }
    return LSPIA_OK;
}
