/* Whether a point lies inside a closed surface. */
#ifndef LSP_BASE_WINDING_H
#define LSP_BASE_WINDING_H

#include "base/vec3.h"

/* The share of all directions from q that a triangle takes up, negative if it faces q (Van Oosterom
 * and Strackee, 1983). A closed surface's add up to 1 inside it. */
static inline double lsp_winding(const double q[3], const double a[3], const double b[3],
                                 const double c[3]) {
    double to[3][3], across[3];
    for (int k = 0; k < 3; k++) {
        lsp_sub3(k == 0 ? a : k == 1 ? b : c, q, to[k]);
        lsp_normalize3(to[k]);
    }
    lsp_cross3(to[1], to[2], across);
    return atan2(lsp_dot3(to[0], across),
                 1 + lsp_dot3(to[0], to[1]) + lsp_dot3(to[1], to[2]) + lsp_dot3(to[2], to[0])) /
           (2 * LSP_PI);
}

#endif
