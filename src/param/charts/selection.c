/* Choosing among the charts of a sheet. */
#include "param/tools/sheet.h"

static bool closes_as_wanted(const lsp_job *job, const lsp_chart *chart) {
    return (!job->periodic[0] || chart->period[0] > 0) &&
           (!job->periodic[1] || chart->period[1] > 0);
}

/* Once a chart that is stored leads on a subsample, the choice is made again on all the points. */
static bool is_decided(const lsp_job *job, const lsp_chart *best) {
    const bool affine = best->param == LSPIA_PARAM_HEIGHT || best->param == LSPIA_PARAM_PLANE;
    return !lsp_trial_beats(1, best) || (job->partial && best->locate && !affine);
}

lspia_status lsp_sheet_try_charts(const lsp_job *job, const lsp_sheet *sheet,
                                  const lsp_chart_maker *makers, int count, lsp_chart *best) {
    for (int k = 0; k < count && !is_decided(job, best); k++) {
        lsp_chart rival = {0};
        lspia_status status = makers[k](job, sheet, best, &rival);
        if (status == LSPIA_OK && closes_as_wanted(job, &rival))
            status = lsp_trial_keep_better(&sheet->trial, best, &rival, job->err);
        lsp_chart_release(&rival);
        LSP_TRY(status);
    }
    return LSPIA_OK;
}

lspia_status lsp_sheet_place(lsp_job *job, const lsp_sheet *sheet, const lsp_chart *best) {
    if (!best->locate && job->periodic[1])
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "these points do not close in v: a tube goes round in u, and only a ring "
                        "of pipe or a --grid closes in v too; use --periodic u");
    if (!best->locate)
        return LSP_FAIL(job->err, LSPIA_ERR_DATA,
                        "the points go round no axis; leave out --periodic and --param, or give "
                        "them u and v columns");
    if (job->partial)
        return lsp_job_ask_for_all(job);
    LSP_TRY(lsp_sheet_warn_of_misfit(job, sheet, best));
    return lsp_chart_place(job, best);
}

lspia_status lsp_place_by_charts(lsp_job *job, const lsp_chart_maker *makers, int count) {
    if (job->partial)
        return lsp_job_ask_for_all(job);
    lsp_sheet sheet;
    lsp_chart best = {0};
    lspia_status status = lsp_sheet_create(job, &sheet);
    if (status == LSPIA_OK)
        status = lsp_sheet_try_charts(job, &sheet, makers, count, &best);
    if (status == LSPIA_OK)
        status = lsp_sheet_place(job, &sheet, &best);
    lsp_chart_release(&best);
    lsp_sheet_release(&sheet);
    return status;
}
