#include "param/tools/frame.h"

#include <stddef.h>

#include "base/vec3.h"

void lsp_point_forward(double direction[3]) {
    int nearest = 2;
    /* The margin keeps rounding from deciding for a diagonal. */
    for (int c = 1; c >= 0; c--)
        if (fabs(direction[c]) > 1.013 * fabs(direction[nearest]))
            nearest = c;
    const double sign = copysign(1, direction[nearest]);
    for (int c = 0; c < 3; c++)
        direction[c] *= sign;
}

lsp_frame lsp_frame_of(double (*q)[3], const int *which, int count) {
    lsp_frame frame = {0};
    for (int k = 0; k < count; k++)
        for (int c = 0; c < 3; c++)
            frame.centre[c] += q[which ? which[k] : k][c];
    const double share = 1.0 / LSP_MAX(count, 1);
    for (int c = 0; c < 3; c++)
        frame.centre[c] *= share;
    double covariance[9] = {0}, axes[9];
    for (int k = 0; k < count; k++) {
        double offset[3];
        lsp_sub3(q[which ? which[k] : k], frame.centre, offset);
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++)
                covariance[3 * a + b] += offset[a] * offset[b] * share;
    }
    lsp_symmetric_eigen(3, covariance, frame.variance, axes);
    for (int a = 0; a < 3; a++) {
        for (int c = 0; c < 3; c++)
            frame.axis[a][c] = axes[3 * a + c];
        lsp_point_forward(frame.axis[a]);
        frame.variance[a] = LSP_MAX(frame.variance[a], 0);
    }
    return frame;
}

void lsp_complete_frame(const double normal[3], double first[3], double second[3]) {
    const int towards = fabs(normal[0]) > 0.83;
    for (int c = 0; c < 3; c++)
        first[c] = (c == towards) - normal[towards] * normal[c];
    lsp_normalize3(first);
    lsp_cross3(normal, first, second);
}
