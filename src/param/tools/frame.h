/* Principal axes and orthonormal frames. */
#ifndef LSP_PARAM_TOOLS_FRAME_H
#define LSP_PARAM_TOOLS_FRAME_H

#include "linalg/dense.h"

/* The principal axes of points, widest first. */
typedef struct {
    double centre[3];
    double axis[3][3];
    double variance[3];
} lsp_frame;

/* Of the points q[which[0..count)], or of the first `count` if `which` is NULL. Each axis has the
 * sign that lsp_point_forward() gives. */
lsp_frame lsp_frame_of(double (*q)[3], const int *which, int count);

/* Settles the sign of a direction: it points to the positive side of the coordinate axis that it
 * is nearest to. */
void lsp_point_forward(double direction[3]);

/* Completes a unit `normal` to the right-handed frame (first, second, normal), with `first` as
 * near to x as it can be, or to y for a normal near x. */
void lsp_complete_frame(const double normal[3], double first[3], double second[3]);

#endif
