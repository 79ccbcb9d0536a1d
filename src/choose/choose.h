/* Choosing the net, the penalty and its strength from the points, all by one score. */
#ifndef LSP_CHOOSE_CHOOSE_H
#define LSP_CHOOSE_CHOOSE_H

#include "choose/sampler.h"

/* What the points say of the shape between them. All zeros until it is chosen. */
typedef struct {
    lsp_smoothing smoothing; /* By its stiffness, so that it holds for other knots too. */
    double freedom;          /* The fit's degrees of freedom, for each point. */
    double holdout;          /* The RMS error at points that were left out of it; 0 if none were. */
    bool matters; /* It came with the net, and improves the fit even where that is determined. */
} lsp_prior;

LSP_BEGIN_C

/* `space` starts as zeros, and stays so if the layout's is to be kept. The caller releases it, also
 * on failure. */
lspia_status lsp_choose_net(const lsp_subject *subject, lsp_space *space, lspia_knots *rule,
                            lsp_prior *prior, lspia_error *err);

/* For the layout's space as it is. */
lspia_status lsp_choose_prior(const lsp_subject *subject, lsp_prior *prior, lspia_error *err);

LSP_END_C

#endif
