/* --creases: a curve's corners become repeated knots, and parameters that were only estimated are
 * made to pass through them. */
#include "base/memory.h"
#include "param/tools/corners.h"
#include "param/tools/sorted.h"

/* In degrees. A gentler turn is more often a coarsely sampled bend than a corner. */
#define AUTO_ANGLE 30
/* Parabolas through the points beside a cusp meet at about this angle, or more. */
#define CUSP_ANGLE 135
/* Of more points, so many are looked at. */
#define MAX_STATIONS 16384
/* A corner within this share of the domain of another's mirror image is that image. */
#define SAME_CORNER 0.01

static bool seeks_corners(const lsp_job *job) {
    const lspia_options *options = job->options;
    const bool by_default = !options->net[0] && options->knots == LSPIA_KNOTS_AUTO;
    return job->param_dim == 1 && !options->knots_u && !options->start_model &&
           options->creases != LSPIA_NO_CREASES && (options->creases != 0 || by_default);
}

static int by_parameter(const void *first, const void *second) {
    const lsp_station *a = first, *b = second;
    return a->t != b->t ? (a->t > b->t) - (a->t < b->t) : (a->q[1] > b->q[1]) - (a->q[1] < b->q[1]);
}

/* A channel and its parameter have no common unit, so each goes by its own range. */
static lsp_station station_of(const lsp_job *job, int64_t row) {
    const lsp_samples placed = lsp_job_placed(job);
    lsp_station station;
    double t[2];
    lsp_sample_params(&placed, row, t);
    station.t = t[0];
    lsp_job_point(job, row, station.q);
    for (int c = 0; c < 3; c++)
        station.q[c] /= job->input->channel && job->size[c] > 0 ? job->size[c] : job->diagonal;
    return station;
}

static void fill_track(const lsp_job *job, int64_t taken, lsp_track *track) {
    const lspia_param param = job->layout->param;
    lsp_station *at = track->at;
    int count = 0;
    for (int64_t k = 0; k < taken; k++) {
        const int64_t row = k * (job->samples->count - 1) / LSP_MAX(taken - 1, 1);
        if (lsp_job_counts(job, row))
            at[count++] = station_of(job, row);
    }
    qsort(at, (size_t)count, sizeof *at, by_parameter);
    track->count = 0;
    for (int k = 0; k < count; k++)
        if (k == 0 || lsp_square_distance(at[k].q, at[track->count - 1].q) > 1e-24)
            at[track->count++] = at[k];
    track->period = job->periodic[0] ? job->high[0] - job->low[0] : 0;
    track->count -= track->period > 0 && track->count > 1 &&
                    at[track->count - 1].t - at[0].t > track->period * (1 - 1e-9);
    track->slides = param == LSPIA_PARAM_CHORD || param == LSPIA_PARAM_UNFOLD;
}

/* An outline that starts at a corner does not look closed until its other corners are known. */
static bool closes_at_corner(lsp_job *job, const lsp_corners *corners) {
    const lsp_station *first = corners->track->at, *last = first + corners->track->count - 1;
    if (corners->count == 0 || job->periodic[0] || job->options->param != LSPIA_PARAM_AUTO ||
        job->layout->param != LSPIA_PARAM_CHORD || job->options->net[0] ||
        !lsp_job_may_close(job, 0))
        return false;
    const double gap = lsp_distance(first->q, last->q);
    if (gap > 1.5 * fmax(lsp_distance(first[0].q, first[1].q), lsp_distance(last[0].q, last[-1].q)))
        return false;
    job->periodic[0] = true;
    job->high[0] += gap * job->diagonal / job->layout->side[0];
    return true;
}

static lspia_status find_corners(lsp_job *job, lsp_track *track, lsp_corners *corners) {
    fill_track(job, LSP_MIN(job->samples->count, MAX_STATIONS), track);
    corners->noisy =
        job->samples->dim - (track->slides || job->layout->param == LSPIA_PARAM_HEIGHT);
    LSP_TRY(lsp_corners_find(corners, job->err));
    return closes_at_corner(job, corners) ? find_corners(job, track, corners) : LSPIA_OK;
}

/* How many corners come before the parameter t. */
static int corners_before(const lsp_corners *corners, double t) {
    int low = 0;
    for (int high = corners->count; low < high;) {
        const int middle = (low + high) / 2, split = corners->at[middle].split;
        const double gap =
            lsp_track_at(corners->track, split - 1).t + lsp_track_at(corners->track, split).t;
        if (2 * t > gap)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A point's parameter on its own run, which on a straight one is its foot's. `places` has the
 * corners' new parameters. */
static double slide(const lsp_corners *corners, const double *places, lsp_station own) {
    const double period = corners->track->period;
    int k = corners_before(corners, own.t);
    if (k == 0 && period > 0)
        k = corners->count, own.t += period;
    const int side = k > 0;
    const lsp_corner *corner = &corners->at[k - side];
    if (corner->straight[side]) {
        double foot[3], along[3];
        lsp_arc_at(&corner->side[side], own.t, foot, along);
        lsp_sub3(own.q, foot, foot);
        own.t += lsp_dot3(foot, along) / lsp_dot3(along, along);
    }
    const double t = places[k - side] + own.t - corner->t[side];
    return fmin(side ? fmax(t, places[k - 1]) : t, places[k]);
}

/* Rewrites the stored parameters, from 0 to 1 again. A closed curve starts at its first corner.
 *
 * places  [count + 1] out */
static void pass_through(lsp_job *job, const lsp_corners *corners, double *places) {
    const lsp_corner *at = corners->at;
    const double period = corners->track->period;
    const int count = corners->count;
    places[0] = 0;
    for (int k = 1; k <= count; k++)
        places[k] =
            places[k - 1] + fmax(at[k % count].t[0] + (k == count) * period - at[k - 1].t[1], 1e-9);
    places[count] = period > 0 ? places[count] : INFINITY;
    double *t = job->layout->storage, low = 0, high = places[count - !(period > 0)];
    for (int64_t i = 0; i < job->samples->count; i++) {
        t[i] = slide(corners, places, station_of(job, i));
        low = lsp_job_counts(job, i) ? fmin(low, t[i]) : low;
        high = lsp_job_counts(job, i) ? fmax(high, t[i]) : high;
    }
    for (int64_t i = 0; i < job->samples->count; i++)
        t[i] = fmin(fmax((t[i] - low) / (high - low), 0), 1);
    for (int k = 0; k < count; k++)
        places[k] = (places[k] - low) / (high - low);
    job->layout->params = lsp_params_from_rows(t, 1);
    job->high[0] = 1;
}

static lspia_status keep_corners(lsp_job *job, const lsp_corners *corners) {
    lsp_layout *layout = job->layout;
    const int count = corners->count, open = !job->periodic[0];
    double *places = lsp_alloc(count + 1, sizeof *places);
    layout->kept[0] = (lsp_sorted){count, places};
    if (!places || !(layout->runs = lsp_alloc_zero(count + 1, sizeof *layout->runs)))
        return LSP_NO_MEMORY(job->err, "the corners");
    for (int k = 0; k < count; k++) {
        places[k] = corners->at[k].t[0];
        for (int side = 0; side < 2; side++) {
            lsp_run_kind *run = &layout->runs[open ? k + side : (k + side + count - 1) % count];
            run->straight = corners->at[k].straight[side];
            run->smooth[!side] = corners->at[k].angle == 0 &&
                                 corners->at[k].straight[0] != corners->at[k].straight[1];
        }
    }
    if (corners->track->slides)
        pass_through(job, corners, places);
    return LSPIA_OK;
}

static lspia_status place_again(lsp_job *job, lspia_param param) {
    lsp_layout *layout = job->layout;
    lsp_free(layout->storage);
    layout->storage = NULL;
    layout->height = layout->mirrored[0] = false;
    return param == LSPIA_PARAM_HEIGHT ? lsp_place_height(job) : lsp_place_sequence(job, param);
}

/* A graph stands upright at a cusp, which no polynomial in x can follow. */
static bool has_cusp(const lsp_corners *corners) {
    for (const lsp_corner *corner = corners->at; corner < corners->at + corners->count; corner++)
        if (corner->angle > CUSP_ANGLE * LSP_PI / 180 && !corner->straight[0] &&
            !corner->straight[1])
            return true;
    return false;
}

/* Chords show corners that the parameters which lspia chose would hide, or could not hold. */
static lspia_status seek(lsp_job *job, lsp_track *track, lsp_corners *corners) {
    const lspia_param chosen = job->layout->param;
    const bool graph = chosen == LSPIA_PARAM_HEIGHT && !lsp_asks_domain(job->options) &&
                       !job->partial && job->size[1] < job->size[0];
    if (job->options->param == LSPIA_PARAM_AUTO &&
        (graph || chosen == LSPIA_PARAM_UNIFORM || chosen == LSPIA_PARAM_CENTRIPETAL)) {
        LSP_TRY(place_again(job, LSPIA_PARAM_CHORD));
        LSP_TRY(find_corners(job, track, corners));
        if (graph ? has_cusp(corners) : corners->count > 0)
            return keep_corners(job, corners);
        LSP_TRY(place_again(job, chosen));
        if (!graph)
            return LSPIA_OK;
    }
    LSP_TRY(find_corners(job, track, corners));
    return corners->count > 0 ? keep_corners(job, corners) : LSPIA_OK;
}

lspia_status lsp_job_find_corners(lsp_job *job) {
    if (!seeks_corners(job))
        return LSPIA_OK;
    const double asked = job->options->creases;
    lsp_track track = {.at =
                           lsp_alloc(LSP_MIN(job->samples->count, MAX_STATIONS), sizeof *track.at)};
    lsp_corners corners = {&track,
                           .angle = (asked > 0 ? asked : AUTO_ANGLE) * (1 - 1e-9) * LSP_PI / 180,
                           .insists = asked > 0, .joints = !job->options->net[0]};
    const lspia_status status =
        track.at ? seek(job, &track, &corners) : LSP_NO_MEMORY(job->err, "the corners");
    lsp_free(track.at);
    lsp_free(corners.at);
    return status;
}

/* Of the corners as they were found, whose parameters may lie a little beyond a seam. */
static lsp_run_kind kind_at(const lsp_job *job, double t) {
    const lsp_sorted *corners = &job->layout->kept[0];
    const double period = job->high[0] - job->low[0];
    if (job->periodic[0])
        t -= period * floor((t - corners->values[0]) / period);
    int64_t before = 0;
    while (before < corners->count && corners->values[before] <= t)
        before++;
    return job->layout->runs[LSP_MAX(before - job->periodic[0], 0)];
}

/* Lists the corners inside the domain. Under a mirror each is the mean of itself and its twin. */
static void list_again(const lsp_job *job, lsp_sorted *next) {
    const lsp_sorted *corners = &job->layout->kept[0];
    const double low = job->low[0], high = job->high[0], period = high - low;
    const bool mirrored = job->layout->mirrored[0];
    for (int64_t k = 0; k < corners->count; k++) {
        const double own = corners->values[k];
        double shift = SAME_CORNER * period;
        for (int64_t j = 0; mirrored && j < corners->count; j++) {
            double off = low + high - corners->values[j] - own;
            off = job->periodic[0] ? remainder(off, period) : off;
            shift = fabs(off) < fabs(shift) ? off : shift;
        }
        for (int side = 0; side <= mirrored; side++) {
            const double moved = own + (shift < SAME_CORNER * period ? shift / 2 : 0);
            const double t = lsp_job_wrap(job, 0, side ? low + high - moved : moved);
            const bool inside = t > low + 1e-9 * period && t < high - 1e-9 * period;
            if (inside || job->periodic[0])
                next->values[next->count++] = inside ? t : low;
        }
    }
    lsp_sort_values(next->values, next->count);
    lsp_sorted_drop_repeats(next, 1e-9 * period);
}

lspia_status lsp_job_settle_corners(lsp_job *job) {
    lsp_layout *layout = job->layout;
    if (!layout->runs)
        return LSPIA_OK;
    const double low = job->low[0], high = job->high[0];
    lsp_sorted next = {0, lsp_alloc(2 * layout->kept[0].count, sizeof(double))};
    lsp_run_kind *runs = lsp_alloc(2 * layout->kept[0].count + 1, sizeof *runs);
    const bool made = next.values && runs;
    if (made)
        list_again(job, &next);
    double run[2];
    for (int64_t k = 0; made && lsp_run_between(&next, job->periodic[0], low, high, k, run); k++) {
        const double middle = (run[0] + run[1]) / 2;
        const lsp_run_kind image = kind_at(job, low + high - middle);
        runs[k] = kind_at(job, middle);
        for (int end = 0; end < 2 && layout->mirrored[0]; end++) {
            runs[k].straight &= image.straight;
            runs[k].smooth[end] &= image.smooth[!end];
        }
    }
    lsp_free(layout->kept[0].values);
    lsp_free(layout->runs);
    layout->kept[0] = next;
    layout->runs = runs;
    return made ? LSPIA_OK : LSP_NO_MEMORY(job->err, "the corners");
}
