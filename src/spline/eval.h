/* Points, derivatives, normals and curvatures at one parameter. */
#ifndef LSP_SPLINE_EVAL_H
#define LSP_SPLINE_EVAL_H

#include "spline/model.h"

/* d[a][b] is the derivative of order a in u and b in v. A plane curve's third entry is 0. */
typedef struct {
    double d[LSP_MAX_ORDER][LSP_MAX_ORDER][3];
} lsp_jet;

LSP_BEGIN_C

/* Fills jet->d[0..du][0..dv]. (u, v) is first confined to the domain; a curve ignores v. */
void lsp_model_jet(const lspia_model *model, double u, double v, int du, int dv, lsp_jet *jet);

void lsp_model_point(const lspia_model *model, double u, double v, double point[3]);

/* values  [dim] out, however many that is */
void lsp_model_channels(const lspia_model *model, const double at[2], double *values);

/* The same as the next, from a surface's derivatives up to the second. */
void lsp_surface_shape(const lsp_jet *jet, double normal[3], double curvature[2]);

/* As lspia_model_shape(), for one parameter that is confined to the domain. */
void lsp_model_shape(const lspia_model *model, double u, double v, double normal[3],
                     double curvature[2]);

LSP_END_C

#endif
