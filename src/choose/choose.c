/* A ladder of nets, each about twice as large as the last. On each rung the penalty's order and
 * aspect are tried again, and the net's cells are square in the penalty's aspect. */
#include "choose/choose.h"

#include "base/error.h"

typedef struct {
    lsp_sampler sampler;
    const lsp_layout *layout;
    const lspia_options *options;
    lspia_knots knots; /* The rule, or AUTO. */
    bool keeps_net, risks_beats;
    double size;         /* Control points on this rung. */
    double most;         /* On any. */
    int64_t summed[2];   /* The net that the evidence is for. */
    lsp_smoothing whole; /* The last choice on the whole domain, once there are windows. */
} ladder;

static bool is_unsmoothed(const ladder *l) {
    return l->options->smooth == LSPIA_SMOOTH_FIXED && l->options->lambda == 0;
}

static int64_t most_in(const ladder *l, int a) {
    if (l->layout->given[a])
        return lsp_layout_given_net(l->layout, a);
    return LSP_MAX(LSP_MIN(l->layout->lines[a], LSP_MAX_SIDE), l->layout->space.axis[a].degree + 1);
}

/* The nearest number of control points that direction a can take. Even knots that are nearly as
 * dense as lines of points beat against them, and ring in between. So such a side gets a control
 * point for each line where the shape is smooth and the knots can follow the lines, and otherwise a
 * knot on each. */
static int64_t allowed_side(const ladder *l, int a, int order, double wanted) {
    const lsp_layout *layout = l->layout;
    const lsp_axis *axis = &layout->space.axis[a];
    if (layout->given[a])
        return most_in(l, a);
    const int64_t side = LSP_MIN(LSP_MAX(llround(wanted), axis->degree + 1), most_in(l, a));
    const int ends = axis->periodic ? 0 : axis->degree;
    const int64_t gaps = layout->lines[a] - !axis->periodic;
    const bool follows = layout->sorted[a].values && l->options->knots != LSPIA_KNOTS_UNIFORM;
    if (layout->space.param_dim == 1 || (follows && layout->params.separable) ||
        (double)(side - ends) <= LSP_BEATING_CELLS * (double)gaps)
        return side;
    if ((follows && order > 2) || l->risks_beats)
        return most_in(l, a);
    return LSP_MAX(ends + (is_unsmoothed(l) ? (int64_t)(LSP_BEATING_CELLS * (double)gaps) : gaps),
                   axis->degree + 1);
}

/* What one direction cannot take goes to the other. */
static void shape_net(const ladder *l, const lsp_smoothing *smoothing, int64_t net[2]) {
    const lsp_space *space = &l->layout->space;
    double sides[2] = {l->size, 1};
    if (space->param_dim == 2) {
        const double across = sqrt(l->size / smoothing->aspect);
        sides[0] = l->size / fmin(fmax(across, space->axis[1].degree + 1), (double)most_in(l, 1));
        sides[1] = l->size / fmin(fmax(sides[0], space->axis[0].degree + 1), (double)most_in(l, 0));
    }
    for (int a = 0; a < 2; a++)
        net[a] = l->keeps_net || a >= space->param_dim
                     ? lsp_axis_free(&space->axis[a])
                     : allowed_side(l, a, smoothing->order, sides[a]);
}

static lspia_status sum_on(ladder *l, const int64_t net[2]) {
    if (net[0] == l->summed[0] && net[1] == l->summed[1])
        return LSPIA_OK;
    l->summed[0] = net[0], l->summed[1] = net[1];
    if (l->keeps_net)
        return lsp_sampler_sum(&l->sampler, &l->layout->space);
    lsp_space space = {0};
    lspia_knots rule;
    lspia_status status = lsp_layout_space(l->layout, l->knots, net, &space, &rule, l->sampler.err);
    if (status == LSPIA_OK)
        status = lsp_sampler_sum(&l->sampler, &space);
    lsp_space_release(&space);
    return status;
}

static bool has_long_side(const lsp_evidence *evidence) {
    const lsp_axis *axis = evidence->regions[0].space.axis;
    return evidence->count > 0 && LSP_MAX(axis[0].count, axis[1].count) > LSP_MAX_SIDE_OF_ORDER_3;
}

/* Tries a penalty on this rung, and takes it for `best` if it gains `margin`. */
static lspia_status try_penalty(ladder *l, lsp_smoothing smoothing, double margin,
                                lsp_trial *best) {
    lsp_trial trial = {
        .size = l->size, .thinning = lsp_sampler_thinning(&l->sampler), .smoothing = smoothing};
    shape_net(l, &smoothing, trial.net);
    LSP_TRY(sum_on(l, trial.net));
    if (smoothing.order == 3 && !l->options->smooth_order && has_long_side(&l->sampler.evidence))
        trial.smoothing.order = 2;
    /* Windows may miss a feature, but a finer net never calls for more stiffness than a coarse one.
     */
    const bool bounded = l->sampler.windows.count > 0 && trial.smoothing.order == l->whole.order;
    trial.stiffest = bounded ? l->whole.stiffness : INFINITY;
    /* Under a stiff penalty the score is level, and would hide a ripple that a supple one finds. */
    trial.smoothing.lambda = fmin(smoothing.lambda, 1);
    LSP_TRY(lsp_reml_search(&l->sampler.evidence, best->score - margin, &trial, l->sampler.err));
    if (trial.score < best->score - margin)
        *best = trial;
    return LSPIA_OK;
}

static lspia_status try_other_order(ladder *l, lsp_smoothing from, lsp_trial *best) {
    if (l->options->smooth_order || from.tension > 0 ||
        lsp_space_least_degree(&l->layout->space) < 3 || has_long_side(&l->sampler.evidence) ||
        (from.order == 2 && l->sampler.windows.count > 0))
        return LSPIA_OK;
    from.order = 5 - from.order;
    return try_penalty(l, from, 0, best);
}

static bool aspect_is_open(const ladder *l) {
    return l->layout->space.param_dim == 2 && !(l->options->smooth_aspect > 0);
}

/* Doubles the aspect for as long as that gains, or else halves it. */
static lspia_status try_other_aspects(ladder *l, lsp_trial *best) {
    const double first = best->score;
    for (int down = 0; down < 2 && best->score == first && first < INFINITY; down++)
        for (double last = INFINITY; best->score < last && !best->exact;) {
            lsp_smoothing other = best->smoothing;
            other.aspect *= down ? 0.5 : 2;
            last = best->score;
            LSP_TRY(try_penalty(l, other, LSP_LEAST_GAIN, best));
        }
    return LSPIA_OK;
}

static lsp_smoothing first_penalty(const ladder *l) {
    lsp_smoothing first = lsp_smoothing_asked(l->options, &l->layout->space, l->layout->side);
    if (!l->options->smooth_order)
        first.order = LSP_MIN(first.order, lsp_space_least_degree(&l->layout->space));
    first.tension *= first.order > 1;
    first.lambda = 1e-3;
    return first;
}

/* The real sides may be in different units, so a square domain has as good a claim. Coarse nets see
 * only the overall shape, so both claims are heard again where they are far from the aspect at
 * hand. */
static lspia_status try_plain_aspects(ladder *l, lsp_trial *best) {
    const double plain[2] = {first_penalty(l).aspect, 1};
    for (int k = 0; k < 2 && best->score < INFINITY; k++) {
        lsp_smoothing other = best->smoothing;
        if (fabs(log2(other.aspect / plain[k])) < 1.5 || (k && fabs(log2(plain[0])) < 1.5))
            continue;
        other.aspect = plain[k];
        LSP_TRY(try_penalty(l, other, k ? LSP_LEAST_GAIN : 0, best));
    }
    return LSPIA_OK;
}

/* The best penalty on this rung, from `start` on. */
static lspia_status try_rung(ladder *l, lsp_smoothing start, bool thoroughly, lsp_trial *best) {
    *best = (lsp_trial){.score = INFINITY, .smoothing = start};
    LSP_TRY(try_penalty(l, start, 0, best));
    if (!thoroughly)
        return aspect_is_open(l) && !l->sampler.windows.count ? try_plain_aspects(l, best)
                                                              : LSPIA_OK;
    LSP_TRY(try_other_order(l, best->smoothing, best));
    if (!aspect_is_open(l) || l->size > LSP_MAX_NET_FOR_ASPECTS)
        return LSPIA_OK;
    LSP_TRY(try_plain_aspects(l, best));
    return try_other_aspects(l, best);
}

static bool is_enough(const ladder *l, const lsp_trial *trial) {
    const double by_max = l->options->max_error / LSP_MAX_IN_RMS, by_rms = l->options->rms_error;
    const double wanted = by_max > 0 && by_rms > 0 ? fmin(by_max, by_rms) : by_max + by_rms;
    return trial->score < INFINITY && (trial->exact || trial->variance < wanted * wanted);
}

/* What a trial's degrees of freedom add to the log of the squared errors at as many new points. */
static double optimism(const lsp_trial *trial) {
    return -trial->points * log1p(-trial->freedom / trial->points);
}

/* A shape that is smoother than any penalty expects makes a finer net less likely, even where that
 * removes a misfit. So a net also wins if it clearly predicts better, or finds the points exact. */
static bool is_better(const lsp_trial *fine, const lsp_trial *coarse) {
    const double removed = fine->points * log(coarse->variance / fine->variance);
    const bool sees_no_noise =
        fine->smoothing.order > 2 && fine->freedom > LSP_IDLE_PENALTY * fine->points;
    return fine->score < coarse->score - LSP_LEAST_GAIN ||
           (sees_no_noise && removed > fine->points) ||
           (fine->freedom < LSP_SPARE_POINTS * fine->points &&
            removed > 2 * fabs(optimism(fine) - optimism(coarse)) + LSP_LEAST_GAIN);
}

/* A ripple gains nothing until a net can hold it, so a fruitless rung only lengthens the stride. */
static lspia_status climb_whole(ladder *l, lsp_trial *best) {
    const bool is_curve = l->layout->space.param_dim == 1;
    const double growth = is_curve ? sqrt(2) : 2;
    const double top = fmin(l->most, is_curve ? l->sampler.points : LSP_MAX_WHOLE_NET);
    const lsp_axis *axis = l->layout->space.axis;
    l->size = (axis[0].degree + 1) * (axis[1].degree + 1);
    for (int fruitless = 0;;) {
        lsp_trial rung;
        LSP_TRY(try_rung(l, best->smoothing, fruitless == 0, &rung));
        fruitless = is_better(&rung, best) ? 0 : fruitless + 1;
        if (fruitless == 0)
            *best = rung;
        const double last = fruitless ? fmin(top, l->sampler.points / 2) : top;
        if (l->size >= last || is_enough(l, best))
            return LSPIA_OK;
        l->size = fmin(l->size * pow(growth, 1 + fruitless), last);
    }
}

/* Knots that follow lines of points have two rivals. Even ones on the lines suit lines of unlike
 * lengths. Even ones that are only as many are finer at the edges; the score shows if they ring. */
static lspia_status try_even_knots(ladder *l, lsp_trial *best) {
    const lsp_layout *layout = l->layout;
    if (l->knots != LSPIA_KNOTS_AUTO || layout->params.separable || layout->space.param_dim == 1 ||
        (best->net[0] != layout->lines[0] && best->net[1] != layout->lines[1]))
        return LSPIA_OK;
    const bool is_table = best->net[0] == layout->lines[0] && best->net[1] == layout->lines[1];
    const double before = best->score;
    l->knots = LSPIA_KNOTS_UNIFORM;
    l->size = best->size;
    l->summed[0] = 0;
    LSP_TRY(try_penalty(l, best->smoothing, 0, best));
    const double on_lines = best->score;
    l->risks_beats = is_table;
    LSP_TRY(l->risks_beats ? try_penalty(l, best->smoothing, 0, best) : LSPIA_OK);
    l->risks_beats = best->score < on_lines;
    l->knots = best->score < before ? l->knots : LSPIA_KNOTS_AUTO;
    l->summed[0] = 0;
    return LSPIA_OK;
}

/* Notes where `whole` misses the points, and how stiff it is. */
static lspia_status leave_whole(ladder *l, const lsp_trial *whole) {
    l->whole = whole->smoothing;
    LSP_TRY(sum_on(l, whole->net));
    return lsp_sampler_measure(&l->sampler, &whole->smoothing);
}

static lspia_status try_on_windows(ladder *l, lsp_smoothing start, lsp_trial *best) {
    const bool is_first = l->sampler.windows.count == 0;
    int64_t net[2];
    shape_net(l, &start, net);
    l->summed[0] = 0;
    LSP_TRY(lsp_sampler_zoom(&l->sampler, net));
    LSP_TRY(try_rung(l, start, true, best));
    lsp_smoothing real = best->smoothing;
    real.aspect = first_penalty(l).aspect;
    if (is_first && aspect_is_open(l) && real.aspect != start.aspect)
        LSP_TRY(try_penalty(l, real, -LSP_LEAST_GAIN, best));
    return LSPIA_OK;
}

/* Scores on different windows do not compare, so each rung meets the last one on its own. */
static lspia_status climb_windows(ladder *l, lsp_trial *best) {
    LSP_TRY(leave_whole(l, best));
    while (best->size < l->most && !is_enough(l, best)) {
        lsp_trial last, next;
        l->size = fmin(2 * best->size, l->most);
        LSP_TRY(try_on_windows(l, best->smoothing, &next));
        l->size = best->size;
        LSP_TRY(try_rung(l, best->smoothing, false, &last));
        if (!is_better(&next, &last))
            break;
        *best = next;
    }
    if (best->size <= LSP_MAX_WHOLE_NET)
        l->summed[0] = l->sampler.windows.count = 0;
    return LSPIA_OK;
}

/* Takes `tension` for `best` unless the points speak against it; infinite tension is order 1.
 * `lowest` is the best score so far. What a coarse net misses is no independent noise, and
 * overstates their case, so where they are many they get less of a say. */
static lspia_status try_tension(ladder *l, double tension, double *lowest, lsp_trial *best,
                                bool *taken) {
    const bool many = best->freedom < LSP_MANY_A_FREEDOM * best->points;
    const double loss = l->keeps_net ? LSP_TAMING_LOSS_OF_GIVEN_NET : LSP_TAMING_LOSS;
    lsp_trial taut = {.score = *lowest + LSP_LEAST_GAIN + many * loss * best->freedom};
    lsp_smoothing next = best->smoothing;
    next.order = tension < INFINITY ? 2 : 1;
    next.tension = tension < INFINITY ? tension : 0;
    LSP_TRY(try_penalty(l, next, 0, &taut));
    *taken = taut.points > 0;
    if (*taken) {
        *best = taut;
        *lowest = fmin(*lowest, taut.score);
    }
    return LSPIA_OK;
}

/* A thin plate runs on along its last slope, which beyond a cliff is far into the air. So it gets
 * the most tension that the points allow. */
static lspia_status add_tension(ladder *l, lsp_trial *best) {
    if (best->smoothing.order != 2 || l->layout->space.param_dim == 1 || best->exact ||
        best->score == INFINITY || l->options->smooth_tension > 0)
        return LSPIA_OK;
    l->size = best->size;
    lsp_trial slack = *best;
    if (l->sampler.windows.count > 0 && !l->keeps_net) /* They have moved on, and are smaller. */
        LSP_TRY(try_on_windows(l, best->smoothing, &slack));
    const double first = sqrt(l->size) / LSP_TENSION_CELLS;
    bool taken = false;
    for (double tension = first; tension > 1 && !taken; tension /= 2)
        LSP_TRY(try_tension(l, tension, &slack.score, best, &taken));
    taken = best->smoothing.tension == first;
    const int steps = l->sampler.windows.count ? 1 : l->options->smooth_order ? 2 : 3;
    for (int k = 1; taken && k <= steps; k++)
        LSP_TRY(try_tension(l, k <= 2 ? ldexp(first, k) : INFINITY, &slack.score, best, &taken));
    return LSPIA_OK;
}

/* What looks like noise in a few windows, such as a wall, stiffens all the others. With a noise for
 * each window, those that hold most of the error count too little. The strength goes halfway. */
static lspia_status relax(ladder *l, lsp_trial *best) {
    if (best->exact || best->smoothing.order > 2 || l->sampler.windows.count == 0)
        return LSPIA_OK;
    lsp_trial own = {.score = INFINITY};
    l->size = best->size;
    l->sampler.evidence.own_noise = true;
    LSP_TRY(try_penalty(l, best->smoothing, 0, &own));
    if (!(own.score < INFINITY && own.smoothing.stiffness < best->smoothing.stiffness))
        return LSPIA_OK;
    best->smoothing.stiffness = sqrt(best->smoothing.stiffness * own.smoothing.stiffness);
    best->freedom = sqrt(best->freedom * own.freedom);
    return LSPIA_OK;
}

/* Points too few for any trial get a light thin plate. */
static lsp_prior prior_of(const ladder *l, const lsp_trial *trial) {
    if (trial->score == INFINITY)
        return (lsp_prior){.smoothing = first_penalty(l), .freedom = 1};
    return (lsp_prior){.smoothing = trial->smoothing,
                       .freedom = trial->freedom / (trial->points * trial->thinning),
                       .matters = !l->keeps_net && !trial->exact &&
                                  trial->freedom < LSP_IDLE_PENALTY * trial->unknowns};
}

static double largest_net(const ladder *l) {
    const lspia_options *options = l->options;
    const lsp_space *space = &l->layout->space;
    const double points = (double)l->sampler.subject.feed->weighted;
    double most = fmin((double)most_in(l, 0), points);
    if (space->param_dim == 2)
        most = fmin((double)most_in(l, 0) * (double)most_in(l, 1),
                    fmin(LSP_MAX_CONTROL_A_POINT * points, LSP_MAX_CHOSEN_NET));
    if (is_unsmoothed(l)) /* Nothing would tame it. */
        most = fmin(most, points / (2 * space->param_dim));
    if (options->max_error > 0 ||
        options->rms_error > 0) /* Refinement goes on where it is needed. */
        most = fmin(most, LSP_MAX_WHOLE_NET);
    if (options->memory > 0)
        most = fmin(most, fmax((double)options->memory / LSP_BYTES_A_CONTROL_POINT,
                               LSP_ALWAYS_AFFORDABLE_NET));
    return most;
}

/* The error of degree p falls as h^(p + 1), so k times the points repay cells that are finer by the
 * root 2 (p + 1) of k. */
static void allow_for_thinning(const ladder *l, lsp_trial *trial) {
    const lsp_space *space = &l->layout->space;
    int64_t *net = trial->net;
    const double spare = pow(l->most / (double)(net[0] * net[1]), 1.0 / space->param_dim);
    for (int a = 0; a < space->param_dim && trial->thinning > 1 && !trial->exact; a++) {
        const int degree = space->axis[a].degree;
        const double finer = fmax(fmin(pow(trial->thinning, 0.5 / (degree + 1)), spare), 1);
        net[a] = allowed_side(l, a, trial->smoothing.order,
                              degree + floor(finer * (double)(net[a] - degree)));
    }
}

/* A sample's errors say little of the whole cloud's. */
static lspia_status cross_validate(ladder *l, const lsp_trial *trial, double *rms) {
    if (trial->thinning > 1)
        return LSPIA_OK;
    LSP_TRY(sum_on(l, trial->net));
    l->summed[0] = 0;
    return lsp_sampler_cross_validate(&l->sampler, &trial->smoothing, rms);
}

static lspia_status choose_net(ladder *l, lsp_space *space, lspia_knots *rule, lsp_prior *prior) {
    lsp_trial best = {.score = INFINITY, .smoothing = first_penalty(l)};

    l->most = largest_net(l);
    LSP_TRY(climb_whole(l, &best));
    if (best.score == INFINITY)
        return LSPIA_OK;

    const bool goes_on =
        l->layout->space.param_dim == 2 && best.size == LSP_MAX_WHOLE_NET && best.size < l->most;
    double holdout = 0;
    if (goes_on) {
        /* On a smooth shape, a finer net does not help the isolated points. */
        LSP_TRY(best.smoothing.order > 2 ? cross_validate(l, &best, &holdout) : LSPIA_OK);
        holdout *= holdout * holdout > LSP_ISOLATED_ERROR * LSP_ISOLATED_ERROR * best.variance;
        LSP_TRY(climb_windows(l, &best));
    }
    LSP_TRY(l->sampler.windows.count ? LSPIA_OK : try_even_knots(l, &best));
    LSP_TRY(add_tension(l, &best));
    LSP_TRY(relax(l, &best));
    if (l->sampler.windows.count == 0)
        LSP_TRY(cross_validate(l, &best, &holdout));
    *prior = prior_of(l, &best);
    prior->holdout = holdout;
    allow_for_thinning(l, &best);
    return lsp_layout_space(l->layout, l->knots, best.net, space, rule, l->sampler.err);
}

lspia_status lsp_choose_net(const lsp_subject *subject, lsp_space *space, lspia_knots *rule,
                            lsp_prior *prior, lspia_error *err) {
    *prior = (lsp_prior){0};
    if (subject->feed->weighted <= LSP_FEW_TO_CHOOSE)
        return LSPIA_OK;
    ladder l = {
        .layout = subject->layout, .options = subject->options, .knots = subject->options->knots};
    lspia_status status = lsp_sampler_open(&l.sampler, subject, err);
    if (status == LSPIA_OK)
        status = choose_net(&l, space, rule, prior);
    lsp_sampler_close(&l.sampler);
    return status;
}

static lspia_status choose_prior(ladder *l, lsp_prior *prior) {
    const lsp_space *space = &l->layout->space;
    const double size = (double)lsp_space_free(space);
    l->keeps_net =
        space->param_dim == 1 || size <= 2 * LSP_MAX_WHOLE_NET || l->sampler.subject.summed;
    l->size = l->keeps_net ? size : LSP_MAX_WHOLE_NET;
    lsp_trial best;
    LSP_TRY(try_rung(l, first_penalty(l), true, &best));
    if (aspect_is_open(l) && l->size > LSP_MAX_NET_FOR_ASPECTS)
        LSP_TRY(try_plain_aspects(l, &best));
    if (!l->keeps_net && best.score < INFINITY) {
        lsp_trial fine;
        LSP_TRY(leave_whole(l, &best));
        l->keeps_net = true;
        l->size = size;
        LSP_TRY(try_on_windows(l, best.smoothing, &fine));
        best = fine.score < INFINITY ? fine : best;
    }
    LSP_TRY(add_tension(l, &best));
    if (best.smoothing.order == 1 && best.freedom < LSP_MANY_A_FREEDOM * best.points)
        best.smoothing.stiffness *= LSP_MISFIT_RUNS_TOGETHER;
    *prior = prior_of(l, &best);
    return LSPIA_OK;
}

lspia_status lsp_choose_prior(const lsp_subject *subject, lsp_prior *prior, lspia_error *err) {
    ladder l = {
        .layout = subject->layout, .options = subject->options, .knots = subject->options->knots};
    lspia_status status = lsp_sampler_open(&l.sampler, subject, err);
    if (status == LSPIA_OK)
        status = choose_prior(&l, prior);
    lsp_sampler_close(&l.sampler);
    return status;
}
