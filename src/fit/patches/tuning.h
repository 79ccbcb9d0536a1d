/* The thresholds of a fit of patches. Lengths are shares of the diagonal. */
#ifndef LSP_FIT_PATCHES_TUNING_H
#define LSP_FIT_PATCHES_TUNING_H

/* What is aimed at where no tolerance is given. */
#include "mesh/tuning.h"
#define LSP_USUAL_TOLERANCE 0.002

/* The probes of the patches may miss the worst place by a little, so the aim is below the goal. */
#define LSP_AIM 0.92

/* A mesh is cut up until its vertices are a sample of its area. */
#define LSP_LONGEST_EDGE 0.0125
#define LSP_MAX_ADDED_VERTICES 200000

/* Patches that are left to lspia: about so many, or fewer if that moves the base mesh so little. */
#define LSP_USUAL_PATCHES 350
#define LSP_HARMLESS 0.008
#define LSP_PATCHES_A_TRIANGLE 2.2

/* Probes lie at most so far apart, and at least two to a span. */
#define LSP_PROBE_SPACING 0.006

/* The weight of a mesh's vertices beside its area. They all lie outside a convex shape's mean. */
#define LSP_VERTEX_WEIGHT KNOB("VW", 0.25)

/* That of the base mesh, in the first round. */
#define LSP_FLAT_WEIGHT 0.02

/* A crease or a border weighs as much as a strip of this many probes. */
#define LSP_LINE_WEIGHT 4

/* The bending energy of each cell, over its own size: at first, and in the end. */
#define LSP_FIRST_FAIRNESS KNOB("F0", 0.01)
#define LSP_LAST_FAIRNESS KNOB("F1", 0.001)

/* Each round moves the feet, so its solve need not be exact. */
#define LSP_ROUND_ITERATIONS KNOB("IT", 20)
#define LSP_MAX_PATCH_ROUNDS 30

#endif
