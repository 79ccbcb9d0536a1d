/* The rectangle that hugs points in a plane. */
#ifndef LSP_PARAM_TOOLS_RECTANGLE_H
#define LSP_PARAM_TOOLS_RECTANGLE_H

#include "lspia.h"

typedef struct {
    double cosine, sine; /* Of the turn, at most 45 degrees, from the first axis to a side. */
    double fill;         /* The share of the rectangle that the points' convex hull covers. */
    double upright_fill; /* The same for the rectangle that is not turned. */
} lsp_rectangle;

/* Finds the rectangle of least area round t [count], whose last entries are ignored. */
lspia_status lsp_rectangle_round(double (*t)[3], int count, lsp_rectangle *rectangle,
                                 lspia_error *err);

#endif
