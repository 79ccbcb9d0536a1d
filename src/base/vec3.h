/* Arithmetic on arrays of three doubles. */
#ifndef LSP_BASE_VEC3_H
#define LSP_BASE_VEC3_H

#include <math.h>

#include "base/shared.h"

LSP_SHARED double lsp_dot3(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

LSP_SHARED double lsp_norm3(const double a[3]) {
    return sqrt(lsp_dot3(a, a));
}

LSP_SHARED void lsp_sub3(const double a[3], const double b[3], double out[3]) {
    for (int c = 0; c < 3; c++)
        out[c] = a[c] - b[c];
}

/* `out` overlaps neither input. */
LSP_SHARED void lsp_cross3(const double a[3], const double b[3], double out[3]) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

/* Scales to unit length and returns the length before. A zero vector stays as it is. */
LSP_SHARED double lsp_normalize3(double a[3]) {
    const double length = lsp_norm3(a);
    for (int c = 0; length > 0 && c < 3; c++)
        a[c] /= length;
    return length;
}

LSP_SHARED double lsp_square_distance(const double p[3], const double q[3]) {
    const double x = p[0] - q[0], y = p[1] - q[1], z = p[2] - q[2];
    return x * x + y * y + z * z;
}

LSP_SHARED double lsp_distance(const double p[3], const double q[3]) {
    return sqrt(lsp_square_distance(p, q));
}

/* Moves q onto the plane a, b, c, d (`times` = 1), or to its image (2). The normal is a unit. */
LSP_SHARED void lsp_reflect(const double plane[4], double times, double q[3]) {
    const double beyond = lsp_dot3(plane, q) - plane[3];
    for (int c = 0; c < 3; c++)
        q[c] -= times * beyond * plane[c];
}

#endif
