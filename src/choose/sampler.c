#include "choose/sampler.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "cpu/cpu.h"
#include "linalg/vector.h"

/* A window with fewer points says nothing, and may not even hold the penalty's null space. */
enum { FEW_IN_A_WINDOW = 24 };

static void weigh(const lsp_samples *rows, double *points, double *weight) {
    *points = *weight = 0;
    for (int64_t i = 0; i < rows->count; i++) {
        *points += lsp_sample_weight(rows, i) > 0;
        *weight += lsp_sample_weight(rows, i);
    }
}

lspia_status lsp_sampler_open(lsp_sampler *sampler, const lsp_subject *subject, lspia_error *err) {
    const lspia_options alone = {.threads = 1, .memory = subject->options->memory};
    *sampler = (lsp_sampler){.subject = *subject,
                             .err = err,
                             .host = {lsp_cpu_backend(), NULL},
                             .points = (double)subject->feed->weighted,
                             .weight = subject->feed->weight};
    LSP_TRY(lsp_machine_choose(&alone, &sampler->evidence.machine, err));
    if (subject->summed)
        return LSPIA_OK;
    LSP_TRY(sampler->host.backend->open(&alone, &sampler->host.work, err));
    LSP_TRY(lsp_feed_placed_sample(subject->feed, &sampler->sample, &sampler->storage, err));
    weigh(&sampler->sample, &sampler->points, &sampler->weight);
    return LSPIA_OK;
}

/* Takes the tiles where the last whole fit missed most, since a small feature may be in no other.
 * They leave `counts` ([tiles]); `squares` ([tiles]) is of their errors. */
static double take_worst_tiles(lsp_windows *windows, double *counts, const double *squares,
                               double mean_square) {
    double taken = 0;
    while (windows->count < LSP_WINDOWS_ON_MISFITS) {
        int64_t worst = -1;
        double most = 0;
        for (int64_t tile = 0; tile < windows->tiles[0] * windows->tiles[1]; tile++) {
            const double excess = squares[tile] - LSP_MISFIT * mean_square * counts[tile];
            if (counts[tile] > 0 && excess > most)
                worst = tile, most = excess;
        }
        if (worst < 0)
            break;
        windows->tile[windows->count++] = worst;
        taken += counts[worst];
        counts[worst] = 0;
    }
    return taken;
}

/* Takes tiles at even steps through the `points`, so that each is as likely as it is full. */
static double take_usual_tiles(lsp_windows *windows, const double *counts, double points) {
    const int64_t tiles = windows->tiles[0] * windows->tiles[1];
    const int wanted = LSP_WINDOWS - windows->count;
    double passed = 0, taken = 0;
    for (int64_t tile = 0, k = 0; tile < tiles && k < wanted; tile++) {
        passed += counts[tile];
        /* A share by the golden ratio keeps the steps from lining up in a column of tiles. */
        const double step = (double)k + fmod(0.618 * (double)(k + 1), 1);
        if (counts[tile] > 0 && (tiles <= LSP_WINDOWS || passed > step * points / wanted)) {
            windows->tile[windows->count++] = tile;
            taken += counts[tile];
            k++;
        }
    }
    return taken;
}

static lspia_status place_windows(lsp_sampler *sampler) {
    lsp_windows *windows = &sampler->windows;
    const int64_t tiles = windows->tiles[0] * windows->tiles[1];
    double *counts = lsp_alloc_zero(2 * tiles, sizeof *counts), total = 0;
    if (!counts)
        return LSP_NO_MEMORY(sampler->err, "choosing the net");
    for (int64_t i = 0; i < sampler->sample.count; i++) {
        const lsp_sample sample = lsp_sample_at(&sampler->sample, i);
        const int64_t tile = lsp_tile_of(windows, sample.t);
        const double square = sample.weight * sampler->errors[i] * sampler->errors[i];
        counts[tile] += sample.weight > 0;
        counts[tiles + tile] += square;
        total += square;
    }
    double taken = take_worst_tiles(windows, counts, counts + tiles, total / sampler->points);
    windows->worst = windows->count;
    const double usual = take_usual_tiles(windows, counts, sampler->points - taken);
    windows->say = usual > 0 ? sqrt(usual / (sampler->points - taken)) : 1;
    taken += usual;
    lsp_free(counts);
    taken *= (double)sampler->subject.feed->weighted / sampler->points;
    windows->share = fmin(LSP_MAX_WINDOW_POINTS / taken, 1);
    return LSPIA_OK;
}

lspia_status lsp_sampler_measure(lsp_sampler *sampler, const lsp_smoothing *smoothing) {
    const lsp_region *whole = sampler->evidence.regions;
    double *control =
        lsp_alloc(lsp_space_stored(&whole->space) * whole->system.dim, sizeof *control);
    sampler->errors = sampler->errors ? sampler->errors
                                      : lsp_alloc(sampler->sample.count, sizeof *sampler->errors);
    lspia_status status = control && sampler->errors
                              ? lsp_reml_fit(&sampler->evidence, smoothing, control, sampler->err)
                              : LSP_NO_MEMORY(sampler->err, "choosing the net");
    if (status == LSPIA_OK)
        status = sampler->host.backend->measure(sampler->host.work, &whole->space, control,
                                                &(lsp_errors){0}, sampler->errors, sampler->err);
    lsp_free(control);
    return status;
}

static int by_window(const void *first, const void *second) {
    const lsp_record *a = first, *b = second;
    const double gap = a->distance != b->distance ? a->distance - b->distance : a->row - b->row;
    return (gap > 0) - (gap < 0);
}

lspia_status lsp_sampler_zoom(lsp_sampler *sampler, const int64_t net[2]) {
    const lsp_space *space = &sampler->subject.layout->space;
    lsp_records *records = &sampler->records;
    sampler->windows = (lsp_windows){.space = space};
    for (int a = 0; a < 2; a++) {
        /* The windows of a narrow strip are longer. */
        const double cells = LSP_WINDOW_CELLS * fmax(LSP_WINDOW_CELLS / (double)net[1 - a], 1);
        sampler->windows.tiles[a] = LSP_MAX(llround((double)net[a] / cells), 1);
    }
    LSP_TRY(place_windows(sampler));
    lsp_free(records->at);
    LSP_TRY(lsp_pass_draw(sampler->subject.feed, LSP_DRAW_WINDOWS, &sampler->windows,
                          LSP_SMALL_CLOUD, records, sampler->err));
    memset(sampler->first, 0, sizeof sampler->first);
    for (int64_t i = 0; i < records->count; i++) {
        lsp_record *record = &records->at[i];
        const int window = lsp_window_of(&sampler->windows, record->t);
        for (int a = 0; a < 2; a++)
            record->t[a] = lsp_axis_confine(&space->axis[a], record->t[a]);
        record->distance = window; /* The key to sort by. */
        for (int k = window + 1; k <= LSP_WINDOWS; k++)
            sampler->first[k]++;
    }
    qsort(records->at, (size_t)records->count, sizeof *records->at, by_window);
    return LSPIA_OK;
}

/* Adds a region, whose space the caller is to fill. */
static lsp_region *add_region(lsp_sampler *sampler) {
    lsp_region *region = &sampler->evidence.regions[sampler->evidence.count++];
    *region = (lsp_region){
        .share = {1, 1}, .say = 1, .points = sampler->points, .weight = sampler->weight};
    return region;
}

/* Takes the best affine map off the points, which no penalty acts on. */
static lspia_status detrend(lsp_region *region, lspia_error *err) {
    lsp_system *system = &region->system;
    lsp_trend *trend = &region->trend;
    LSP_TRY(lsp_trend_create(trend, system, err));
    lsp_trend_fit(trend, system);
    region->squares = system->squares;
    system->squares -= lsp_dot(system->dim * system->n, trend->affine, system->rhs);
    for (int64_t at = 0; at < system->dim * system->n; at += system->n) {
        lsp_stencil_apply(&system->matrix, trend->affine + at, trend->start);
        for (int64_t i = 0; i < system->n; i++)
            system->rhs[at + i] -= trend->start[i];
    }
    return LSPIA_OK;
}

static lspia_status sum_region(const lsp_sampler *sampler, lsp_samples rows, lsp_region *region) {
    const lsp_feed *feed = sampler->subject.feed;
    const int dim = feed->samples.dim - feed->first_coord;
    lsp_sums sums;
    LSP_TRY(lsp_system_create(&region->system, &region->space, dim, sampler->err));
    LSP_TRY(lsp_sums_create(&sums, &region->space, dim, true, sampler->err));
    lspia_status status = LSPIA_OK;
    if (sampler->subject.summed) {
        lsp_sums_add(&sums, sampler->subject.summed, &region->space);
    } else {
        memcpy(rows.centre, feed->samples.centre, sizeof rows.centre);
        rows = lsp_feed_solved_part(feed, rows);
        status =
            sampler->host.backend->attach(sampler->host.work, &rows, LSP_NEW_SAMPLES, sampler->err);
        if (status == LSPIA_OK)
            status = sampler->host.backend->accumulate(sampler->host.work, &region->space, &sums,
                                                       sampler->err);
    }
    if (status == LSPIA_OK) {
        lsp_system_set_rhs(&region->system, &sums);
        status = lsp_system_take_matrix(&region->system, &sums, sampler->err);
    }
    lsp_sums_release(&sums);
    return status == LSPIA_OK ? detrend(region, sampler->err) : status;
}

static lspia_status sum_window(lsp_sampler *sampler, int k, const lsp_space *space) {
    const int64_t *tiles = sampler->windows.tiles, tile = sampler->windows.tile[k];
    const int64_t place[2] = {tile / tiles[1], tile % tiles[1]};
    lsp_region *region = add_region(sampler);
    region->say = k < sampler->windows.worst ? sampler->windows.say : 1;
    int64_t net[2];
    int degree[2];
    double low[2], high[2];
    for (int a = 0; a < 2; a++) {
        const lsp_axis *axis = &space->axis[a];
        const double width = (lsp_axis_high(axis) - lsp_axis_low(axis)) / (double)tiles[a];
        low[a] = lsp_axis_low(axis) + width * (double)place[a];
        high[a] = low[a] + width;
        degree[a] = axis->degree;
        net[a] = LSP_MAX((lsp_axis_cells(axis) + tiles[a] / 2) / tiles[a], 1) + degree[a];
        region->share[a] = 1 / (double)tiles[a];
    }
    LSP_TRY(lsp_even_space(&region->space, 2, degree, net, (bool[]){false, false}, low, high,
                           sampler->err));
    const lsp_records own = {sampler->first[k + 1] - sampler->first[k],
                             sampler->records.at + sampler->first[k]};
    const lsp_samples rows = lsp_records_samples(&own, sampler->subject.feed->samples.dim, 2);
    weigh(&rows, &region->points, &region->weight);
    return sum_region(sampler, rows, region);
}

lspia_status lsp_sampler_sum(lsp_sampler *sampler, const lsp_space *space) {
    const lspia_options *options = sampler->subject.options;
    const bool is_refined = options->max_error > 0 || options->rms_error > 0;
    lsp_evidence_clear(&sampler->evidence);
    sampler->evidence.stands_in =
        sampler->windows.count > 1 || (is_refined && space->param_dim == 2);
    for (int k = 0; k < sampler->windows.count; k++)
        if (sampler->first[k + 1] - sampler->first[k] >= FEW_IN_A_WINDOW)
            LSP_TRY(sum_window(sampler, k, space));
    if (sampler->windows.count > 0)
        return LSPIA_OK;
    lsp_region *region = add_region(sampler);
    LSP_TRY(lsp_space_copy(&region->space, space, sampler->err));
    return sum_region(sampler, sampler->sample, region);
}

static bool is_held_out(int64_t row, int fold) {
    return lsp_hash((uint64_t)row + 1) % LSP_FOLDS == (uint64_t)fold;
}

/* weights  [sample.count]: scratch */
static lspia_status run_folds(lsp_sampler *sampler, const lsp_smoothing *smoothing, double *weights,
                              double *rms) {
    lsp_region *whole = sampler->evidence.regions;
    lsp_samples kept = sampler->sample;
    kept.weights = (lsp_column){weights, 1, LSPIA_HOST};
    double squares = 0, weight = 0;
    for (int fold = 0; fold < LSP_FOLDS && fold * sampler->points < LSP_FOLDS * LSP_HELD_OUT;
         fold++) {
        for (int64_t i = 0; i < kept.count; i++)
            weights[i] = is_held_out(i, fold) ? 0 : lsp_sample_weight(&sampler->sample, i);
        lsp_system_release(&whole->system);
        lsp_trend_release(&whole->trend);
        LSP_TRY(sum_region(sampler, kept, whole));
        LSP_TRY(lsp_sampler_measure(sampler, smoothing));
        for (int64_t i = 0; i < kept.count; i++) {
            const double own = lsp_sample_weight(&sampler->sample, i) - weights[i];
            squares += own * sampler->errors[i] * sampler->errors[i];
            weight += own;
        }
    }
    *rms = sqrt(squares / weight);
    return LSPIA_OK;
}

lspia_status lsp_sampler_cross_validate(lsp_sampler *sampler, const lsp_smoothing *smoothing,
                                        double *rms) {
    double *weights = lsp_alloc(sampler->sample.count, sizeof *weights);
    const lspia_status status = weights ? run_folds(sampler, smoothing, weights, rms)
                                        : LSP_NO_MEMORY(sampler->err, "choosing the net");
    lsp_free(weights);
    return status;
}

double lsp_sampler_thinning(const lsp_sampler *sampler) {
    return sampler->windows.count ? 1 / sampler->windows.share
                                  : (double)sampler->subject.feed->weighted / sampler->points;
}

void lsp_sampler_close(lsp_sampler *sampler) {
    lsp_evidence_clear(&sampler->evidence);
    sampler->host.backend->close(sampler->host.work);
    lsp_free(sampler->storage);
    lsp_free(sampler->errors);
    lsp_free(sampler->records.at);
}
