/* The point and derivatives of one patch at one parameter. Shared with the device. */
#ifndef LSP_SPLINE_JET_H
#define LSP_SPLINE_JET_H

#include "spline/model.h"

typedef struct {
    double at[2];
    int order[2];
    int channel; /* The first of up to three. */
    bool beyond; /* An open direction is continued past its ends. */
} lsp_jet_request;

/* d[a][b] is the derivative of order a in u and b in v: of three coordinates, and of the weight. */
typedef struct {
    double d[LSP_MAX_ORDER][LSP_MAX_ORDER][4];
    double origin[3];
} lsp_patch_jet;

/* Of w (c - origin). The origin is one of the cell's control points, so that derivatives keep their
 * digits at map coordinates. */
LSP_SHARED void lsp_sum_homogeneous(const lspia_model *model, const lsp_jet_request *asked,
                                    lsp_patch_jet *out) {
    const int *order = asked->order, width = LSP_MIN(model->dim - asked->channel, 3);
    const double *control = model->control + asked->channel;
    const lsp_axis *axis = model->space.axis;
    double basis[2][LSP_MAX_ORDER][LSP_MAX_ORDER];
    int64_t cell[2];
    for (int a = 0; a < 2; a++) {
        const double t = lsp_axis_confine(&axis[a], asked->at[a]);
        cell[a] = lsp_axis_cell(&axis[a], t);
        for (int d = 0; d <= order[a]; d++)
            lsp_axis_basis(&axis[a], cell[a], asked->beyond && !axis[a].periodic ? asked->at[a] : t,
                           d, basis[a][d]);
    }
    const int64_t first = cell[0] * axis[1].count + cell[1];
    for (int c = 0; c < 3; c++)
        out->origin[c] = c < width ? control[first * model->dim + c] : 0;
    for (int a = 0; a <= order[0]; a++)
        for (int b = 0; b <= order[1]; b++)
            for (int c = 0; c < 4; c++)
                out->d[a][b][c] = 0;

    for (int i = 0; i <= axis[0].degree; i++)
        for (int j = 0; j <= axis[1].degree; j++) {
            const int64_t k = first + i * axis[1].count + j;
            double p[4] = {0, 0, 0, model->space.weights ? model->space.weights[k] : 1};
            for (int c = 0; c < 3 && c < width; c++)
                p[c] = p[3] * (control[k * model->dim + c] - out->origin[c]);
            for (int a = 0; a <= order[0]; a++)
                for (int b = 0; b <= order[1]; b++)
                    for (int c = 0; c < 4; c++)
                        out->d[a][b][c] += basis[0][a][i] * basis[1][b][j] * p[c];
        }
}

/* Leibniz's rule for (w c), solved for c's derivative (a, b) from its lower ones (Piegl and Tiller,
 * 1997, A4.4). */
LSP_SHARED void lsp_divide_by_weight(int a, int b, lsp_patch_jet *jet) {
    double *out = jet->d[a][b];
    for (int i = 0; i <= a; i++)
        for (int j = i == 0; j <= b; j++) {
            const double factor = lsp_binomial(a, i) * lsp_binomial(b, j) * jet->d[i][j][3];
            for (int c = 0; c < 3; c++)
                out[c] -= factor * jet->d[a - i][b - j][c];
        }
    for (int c = 0; c < 3; c++)
        out[c] /= jet->d[0][0][3];
}

/* Fills jet->d[0..order[0]][0..order[1]]. */
LSP_SHARED void lsp_patch_jet_find(const lspia_model *patch, const lsp_jet_request *asked,
                                   lsp_patch_jet *jet) {
    lsp_sum_homogeneous(patch, asked, jet);
    for (int a = 0; patch->space.weights && a <= asked->order[0]; a++)
        for (int b = 0; b <= asked->order[1]; b++)
            lsp_divide_by_weight(a, b, jet);
    for (int c = 0; c < 3; c++)
        jet->d[0][0][c] += jet->origin[c];
}

/* Sets asked->at from row i; false if that lies outside the domain by more than rounding. */
LSP_SHARED bool lsp_read_param(const lsp_space *space, const lspia_array *params, int64_t i,
                               lsp_jet_request *asked) {
    asked->at[0] = asked->at[1] = 0;
    for (int a = 0; a < 2 && a < space->param_dim; a++) {
        const lsp_axis *axis = &space->axis[a];
        const double low = lsp_axis_low(axis), high = lsp_axis_high(axis);
        const double slack = 1e-15 * (fabs(low) + fabs(high));
        const double t = asked->at[a] =
            params->data[i * params->row_stride + a * params->column_stride];
        if (axis->periodic || asked->beyond ? !isfinite(t)
                                            : !(t >= low - slack && t <= high + slack))
            return false;
    }
    return true;
}

#endif
