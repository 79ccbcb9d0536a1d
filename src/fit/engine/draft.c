/* Choosing a layout. A large cloud's is chosen from its sample wherever the points are, so that it
 * is the same. Only if the sample will not do are all the points of a held cloud looked at. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "fit/engine/engine.h"
#include "param/asked.h"

typedef enum { ALL_ROWS, SAMPLE, SAMPLE_BY_PLACE } selection;

typedef struct {
    const lsp_engine *engine;
    lsp_feed *feed;
    const lspia_options *options;
    bool inliers;
    lsp_draft *draft;
    lspia_warnings *warnings;
    int earlier_warnings;
    bool is_trial; /* Its plane is only looked at, so it needs no pass for its range. */
} drafter;

static lspia_status draw_records(const drafter *d, selection which, lspia_error *err) {
    lsp_feed *feed = d->feed;
    lsp_records *records = &d->draft->records;

    if (which == SAMPLE)
        return lsp_pass_draw_evenly(feed, records, err);
    if (which == SAMPLE_BY_PLACE)
        return lsp_pass_draw_by_place(feed, &d->draft->survey, records, err);
    return lsp_pass_draw(feed, LSP_DRAW_WEIGHTED, NULL, INT64_MAX, records, err);
}

static lspia_status draw_rows(const drafter *d, selection which, lspia_error *err) {
    lsp_draft *draft = d->draft;
    const lsp_samples *all = &d->feed->source.samples;
    if (d->inliers || which == SAMPLE_BY_PLACE) {
        const int given = d->options->param == LSPIA_PARAM_GIVEN ? d->feed->param_dim : 0;
        LSP_TRY(draw_records(d, which, err));
        draft->rows = lsp_records_samples(&draft->records, all->dim, d->inliers ? given : 0);
        return LSPIA_OK;
    }
    if (which == SAMPLE)
        return lsp_feed_sample(d->feed, &draft->rows, &draft->storage, err);
    draft->rows = *all;
    return lsp_samples_on_device(all)
               ? lsp_feed_fetch(d->feed, NULL, all->count, &draft->rows, &draft->storage, err)
               : LSPIA_OK;
}

static lspia_status find_range(void *context, const lsp_params *params, double low[2],
                               double high[2], lspia_error *err) {
    const drafter *d = context;
    lsp_samples rows = d->draft->rows;
    lsp_survey survey;
    if (d->is_trial) {
        rows.params = *params;
        lsp_samples_survey(&rows, 1, &survey);
    } else {
        const lsp_params bound = lsp_params_rebind(*params, &rows, &d->feed->source.samples);
        LSP_TRY(lsp_pass_survey(d->feed, &bound, d->inliers, &survey, err));
    }
    memcpy(low, survey.t_low, sizeof survey.t_low);
    memcpy(high, survey.t_high, sizeof survey.t_high);
    return LSPIA_OK;
}

static lspia_status draft_from(drafter *d, selection which, lspia_error *err) {
    lsp_draft *draft = d->draft;
    lsp_draft_release(draft);
    d->warnings->count = d->earlier_warnings;
    d->is_trial = which == SAMPLE;
    LSP_TRY(draw_rows(d, which, err));
    if (draft->rows.count == 0)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the %lld points are a very few, repeated: check --columns",
                        (long long)draft->survey.count);
    lsp_survey_centre(&draft->survey, draft->rows.centre);
    const lsp_layout_input input = {&draft->rows,
                                    &draft->survey,
                                    find_range,
                                    d,
                                    d->feed->source.kind.geographic,
                                    d->feed->source.kind.channels > 0,
                                    d->engine->pins,
                                    d->engine->pin_count,
                                    &d->feed->source.mesh};
    return lsp_layout_create(&input, d->options, &draft->layout, d->warnings, err);
}

/* A grid's lines say all. So do a surface's own parameters and net, for which the rows are only
 * looked at until they prove distinct. */
static bool needs_no_sample(const lsp_source *source, const lspia_options *options) {
    const bool given = source->samples.params.sources == 2 && !lsp_asks_domain(options) &&
                       (options->param == LSPIA_PARAM_GIVEN || options->param == LSPIA_PARAM_AUTO);
    return source->samples.grid[0] > 0 || (given && options->net[1] > 0 && !source->streamed &&
                                           !lsp_samples_on_device(&source->samples));
}

lspia_status lsp_engine_draft(lsp_engine *engine, const lspia_options *options, bool inliers,
                              lsp_draft *draft, lspia_warnings *warnings, lspia_error *err) {
    lsp_source *source = &engine->feed.source;
    drafter d = {engine, &engine->feed, options, inliers, draft, warnings, warnings->count, false};
    draft->survey = source->survey;
    if (inliers)
        LSP_TRY(lsp_pass_survey(d.feed, NULL, true, &draft->survey, err));
    if (draft->survey.count <= LSP_SMALL_CLOUD || (!inliers && needs_no_sample(source, options)))
        return draft_from(&d, ALL_ROWS, err);
    lspia_status status =
        options->param == LSPIA_PARAM_PLANE ? LSPIA_OK : draft_from(&d, SAMPLE, err);
    /* A plane does not depend on the points' order, as the sample does. */
    if (options->param == LSPIA_PARAM_PLANE || draft->layout.param == LSPIA_PARAM_PLANE)
        status = draft_from(&d, SAMPLE_BY_PLACE, err);
    if (!source->streamed && (status == LSPIA_ERR_DATA || draft->layout.needs_all_points))
        status = draft_from(&d, ALL_ROWS, err);
    return status;
}

void lsp_draft_release(lsp_draft *draft) {
    lsp_layout_release(&draft->layout);
    lsp_free(draft->records.at);
    lsp_free(draft->storage);
    draft->records = (lsp_records){0};
    draft->storage = NULL;
}
