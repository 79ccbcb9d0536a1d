/* What a GIS takes from differences between cells, here from the spline's own derivatives. */
#include "base/globe.h"
#include "io/write/raster.h"
#include "spline/eval.h"

static const double DEGREE = LSP_PI / 180;
/* Ground that is level but for rounding faces no way. */
static const double LEVEL = 1e-9;

static void turn_into_metres(lsp_jet *jet, int order) {
    double metres[2];
    lsp_metres_a_degree(jet->d[0][0][1], metres);
    for (int a = 0; a <= order; a++)
        for (int b = 0; b <= order; b++)
            for (int c = 0; c < 2; c++)
                jet->d[a][b][c] *= metres[c];
}

double lsp_relief_at(const lspia_model *model, lspia_band band, const double at[2]) {
    const int order = band == LSPIA_BAND_CURVATURE ? 2 : 1;
    lsp_jet jet;
    for (int k = 0; k < 3; k++) /* The shape reads these, whatever the order. */
        jet.d[2][0][k] = jet.d[0][2][k] = 0;
    lsp_model_jet(model, at[0], at[1], order, order, &jet);
    if (model->spline.geographic)
        turn_into_metres(&jet, order);
    double normal[3], curvature[2];
    lsp_surface_shape(&jet, normal, curvature);
    const double up = copysign(1, normal[2]), east = up * normal[0], north = up * normal[1];
    switch (band) {
    case LSPIA_BAND_SLOPE:
        return atan2(hypot(east, north), up * normal[2]) / DEGREE;
    case LSPIA_BAND_ASPECT:
        return hypot(east, north) > LEVEL ? fmod(atan2(east, north) / DEGREE + 360, 360) : NAN;
    case LSPIA_BAND_CURVATURE:
        return -up * curvature[1];
    default: /* The sun is in the north-west, 45 degrees high. 0 is left for no data. */
        return 1 + 254 * fmax((north - east) / 2 + up * normal[2] * sqrt(0.5), 0);
    }
}
