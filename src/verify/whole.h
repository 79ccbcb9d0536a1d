/* What one backend makes of a whole fit, with its choices and its loops. */
#ifndef LSP_VERIFY_WHOLE_H
#define LSP_VERIFY_WHOLE_H

#include "lspia.h"

enum { LSP_WHOLE_CHOICES = 6, LSP_WHOLE_SHARES = 2, LSP_WHOLE_POINTS = 200 };
enum { LSP_WHOLE_LENGTHS = 5 + LSP_WHOLE_POINTS };

/* None of it depends on how the model is parameterised. */
typedef struct {
    const char *op;
    double size;                        /* Of the control points' box. */
    int64_t choices[LSP_WHOLE_CHOICES]; /* Net, penalty's order, loops, patches, controls. */
    double shares[LSP_WHOLE_SHARES]; /* Of points that were rejected, and of the domain cut off. */
    /* The RMS error first, the summary's other figures, and then some points' true distances. */
    double lengths[LSP_WHOLE_LENGTHS];
} lsp_whole_seen;

/* `points` are in host memory. Every solve goes to the optimum, whatever `options` say. */
lspia_status lsp_whole_see(lsp_whole_seen *whole, const lspia_points *points, lspia_options options,
                           lspia_error *err);

/* The largest, with lengths over the size; 1 for another choice, and NaN if any value is. */
double lsp_whole_difference(const lsp_whole_seen *reference, const lsp_whole_seen *other);

double lsp_whole_tolerance(const lsp_whole_seen *reference);

#endif
