/* What STEP, IGES and DXF share: clamped knots, a unit and a tolerance. */
#include <float.h>

#include "base/error.h"
#include "io/write/writer.h"
#include "spline/knot_edit.h"

static double tolerance_of(const lsp_write_job *job) {
    /* At map coordinates, rounding alone moves a point by more than a share of the size. */
    const double least = fmax(1e-9 * job->size, 32 * DBL_EPSILON * job->reach);
    return least > 0 ? pow(10, ceil(log10(least))) : 1e-9;
}

static bool ends_meet(const lspia_model *model, int a, double tolerance) {
    const int64_t nu = model->space.axis[0].count, nv = model->space.axis[1].count;
    const int64_t across = a ? nv - 1 : (nu - 1) * nv;
    const double *weights = model->space.weights;
    for (int64_t k = 0; k < (a ? nu : nv); k++) {
        const int64_t first = a ? k * nv : k, last = first + across;
        for (int c = 0; c < model->dim; c++)
            if (fabs(model->control[first * model->dim + c] -
                     model->control[last * model->dim + c]) > tolerance / 2)
                return false;
        if (weights &&
            fabs(weights[first] / weights[0] * weights[across] / weights[last] - 1) > 1e-9)
            return false;
    }
    return true;
}

/* CAD systems refuse a spline that may fall apart at a knot. */
static lspia_status check_unbroken(const lspia_model *model, lspia_error *err) {
    for (int a = 0; a < model->space.param_dim; a++) {
        const lsp_axis *axis = &model->space.axis[a];
        for (int64_t k = axis->degree + 1; k + axis->degree < axis->count; k++)
            if (axis->knots[k] == axis->knots[k + axis->degree])
                return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                                "knot %g in %c is repeated degree + 1 times, a break that CAD "
                                "files cannot hold; remove one of them, or write a mesh",
                                axis->knots[k], "uv"[a]);
    }
    return LSPIA_OK;
}

static lspia_status settle_unit(lsp_write_job *job) {
    if (job->model->spline.geographic)
        lsp_warn(job->warnings,
                 "x and y are longitude and latitude, which CAD takes for lengths, so the shape is "
                 "distorted; project the points (to UTM, for example) and fit again");
    if (job->unit)
        return LSPIA_OK;
    double low[3], high[3];
    lsp_model_box(job->model, low, high);
    lsp_warn(job->warnings,
             "no unit is known, so the CAD file declares mm, which makes the part about "
             "%.4g x %.4g x %.4g mm; give --units if that is wrong",
             high[0] - low[0], high[1] - low[1], high[2] - low[2]);
    return lsp_unit_find("mm", &job->unit, job->err);
}

lspia_status lsp_write_as_cad(const lsp_write_job *job, lsp_writer *write) {
    lsp_write_job cad = *job;
    cad.tolerance = tolerance_of(job);
    for (int64_t k = 0; k < job->model->spline.patch_count; k++)
        LSP_TRY(check_unbroken(job->model->spline.patches[k], job->err));
    if (job->model->spline.patch_count) {
        LSP_TRY(settle_unit(&cad));
        return write(&cad);
    }
    lspia_model *clamped = NULL;
    LSP_TRY(lsp_model_clamp(job->model, &clamped, job->err));
    cad.model = clamped;
    for (int a = 0; a < clamped->space.param_dim; a++)
        cad.closed[a] = job->model->spline.periodic[a] || ends_meet(clamped, a, cad.tolerance);
    lspia_status status = check_unbroken(clamped, job->err);
    if (status == LSPIA_OK)
        status = settle_unit(&cad);
    if (status == LSPIA_OK)
        status = write(&cad);
    lspia_model_destroy(clamped);
    return status;
}
