/* Longitude and latitude, in degrees. */
#ifndef LSP_BASE_GLOBE_H
#define LSP_BASE_GLOBE_H

#include <math.h>

#include "base/shared.h"

/* The metres in a degree of longitude and of latitude, on the WGS 84 ellipsoid. */
static inline void lsp_metres_a_degree(double latitude, double metres[2]) {
    const double radius = 6378137, eccentricity2 = 6.69437999014e-3, degree = LSP_PI / 180;
    const double sine = sin(latitude * degree), w = 1 - eccentricity2 * sine * sine;
    metres[0] = radius / sqrt(w) * fmax(fabs(cos(latitude * degree)), 1e-6) * degree;
    metres[1] = radius * (1 - eccentricity2) / (w * sqrt(w)) * degree;
}

/* The same longitude within 180 degrees of `meridian`; bit for bit if it is so already. */
static inline double lsp_longitude_near(double longitude, double meridian) {
    const double east = longitude - meridian;
    return fabs(east) > 180 ? longitude - 360 * round(east / 360) : longitude;
}

#endif
