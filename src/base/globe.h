/* Longitude and latitude, in degrees. */
#ifndef LSP_BASE_GLOBE_H
#define LSP_BASE_GLOBE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/shared.h"

/* The metres in a degree of longitude and of latitude, on the WGS 84 ellipsoid. */
static inline void lsp_metres_a_degree(double latitude, double metres[2]) {
    const double radius = 6378137, eccentricity2 = 6.69437999014e-3, degree = LSP_PI / 180;
    const double sine = sin(latitude * degree), w = 1 - eccentricity2 * sine * sine;
    metres[0] = radius / sqrt(w) * fmax(fabs(cos(latitude * degree)), 1e-6) * degree;
    metres[1] = radius * (1 - eccentricity2) / (w * sqrt(w)) * degree;
}

/* What gives points near a latitude their true proportions: metres beside a height, and otherwise
 * degrees of latitude. */
static inline void lsp_globe_scale(double latitude, int dim, double scale[2]) {
    lsp_metres_a_degree(latitude, scale);
    for (int a = 0; a < 2 && dim == 2; a++)
        scale[a] /= scale[1];
}

/* The same longitude within 180 degrees of `meridian`; bit for bit if it is so already. */
LSP_SHARED double lsp_longitude_near(double longitude, double meridian) {
    const double east = longitude - meridian;
    return fabs(east) > 180 ? longitude - 360 * round(east / 360) : longitude;
}

/* How longitudes and latitudes are changed for a fit. Zeros change nothing. */
typedef struct {
    bool wraps; /* Longitudes are brought near `meridian`. */
    double meridian;
    double scale[2]; /* Then x and y are multiplied by these, unless they are 0. */
} lsp_flattening;

LSP_SHARED void lsp_flatten(const lsp_flattening *map, int64_t count, double *x, double *y) {
    for (int64_t i = 0; map->wraps && i < count; i++)
        x[i] = lsp_longitude_near(x[i], map->meridian);
    for (int64_t i = 0; map->scale[0] > 0 && i < count; i++) {
        x[i] *= map->scale[0];
        y[i] *= map->scale[1];
    }
}

/* Takes coordinate c back to degrees. */
static inline double lsp_unflatten(const lsp_flattening *map, int c, double value) {
    return c < 2 && map->scale[c] > 0 ? value / map->scale[c] : value;
}

#endif
