/* Restricted maximum likelihood (Wahba 1985; Wood 2011). The penalty is read as a prior on shapes,
 * and a net and a penalty are scored by how likely they make the points. That takes only the normal
 * equations and a factorisation, and compares nets, orders and strengths on one scale. */
#ifndef LSP_CHOOSE_REML_H
#define LSP_CHOOSE_REML_H

#include "choose/tuning.h"
#include "cpu/machine.h"
#include "pass/rules/draw.h"
#include "system/smoothing.h"
#include "system/trend.h"

/* The points over the whole domain or over a window of it, on one net. */
typedef struct {
    lsp_space space;
    double share[2]; /* Of the domain's sides. */
    double points, weight;
    double say;        /* Its weight in the score. */
    double squares;    /* Of the points, with their affine trend. */
    lsp_system system; /* Without it, and with no penalty. */
    lsp_trend trend;
} lsp_region;

/* Regions that share their noise and their prior. */
typedef struct {
    int count;
    lsp_region regions[LSP_WINDOWS];
    bool stands_in; /* The fit will have other points or other knots than these. */
    bool own_noise; /* Each region has a scale of its own, for its noise and its prior alike. */
    lsp_machine machine;
} lsp_evidence;

typedef struct {
    int64_t net[2];  /* Over the whole domain. */
    double size;     /* The number of control points that it was shaped for. */
    double thinning; /* Points of the cloud for each one here. */
    lsp_smoothing smoothing;
    double stiffest; /* The most stiffness that it may take. */
    double score;    /* Lower is better; infinite if the points cannot carry the penalty. */
    double variance; /* Of the noise at a point of the mean weight, summed over its coordinates. */
    bool exact;      /* Nothing is left but rounding. */
    double freedom;  /* The degrees of freedom, and the unknowns and the points that they are of. */
    double unknowns, points;
} lsp_trial;

/* Fills `trial` for the best strength of its order and aspect, searching from its lambda. It gets
 * its `freedom` only if it scores below `rival`. */
lspia_status lsp_reml_search(const lsp_evidence *evidence, double rival, lsp_trial *trial,
                             lspia_error *err);

/* The fit of the only region.
 *
 * control  [stored][dim] out */
lspia_status lsp_reml_fit(const lsp_evidence *evidence, const lsp_smoothing *smoothing,
                          double *control, lspia_error *err);

/* Leaves it with no regions. */
void lsp_evidence_clear(lsp_evidence *evidence);

#endif
