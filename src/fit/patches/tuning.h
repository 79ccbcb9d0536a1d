/* The thresholds of a fit of patches. Lengths are shares of the diagonal. */
#ifndef LSP_FIT_PATCHES_TUNING_H
#define LSP_FIT_PATCHES_TUNING_H

/* What is aimed at where no tolerance is given. */
#define LSP_USUAL_TOLERANCE 0.002

/* The probes of the patches may miss the worst place by a little, so the aim is below the goal. */
#define LSP_AIM 0.9
#define LSP_SAFE 0.97

/* A mesh is cut up until its vertices are a sample of its area. */
#define LSP_LONGEST_EDGE 0.0175
#define LSP_MAX_ADDED_VERTICES 200000

/* Patches that are left to lspia: about so many, but fewer while collapses are harmless, and more
 * where they would be harmful. */
#define LSP_USUAL_PATCHES 350
#define LSP_HARMLESS 0.014
#define LSP_HARMFUL 0.08
#define LSP_PATCHES_A_TRIANGLE 2.2

/* Of the map to the quads. More would starve what sticks out of the base mesh. */
#define LSP_RELAXING_SWEEPS 30

/* Probes lie at most so far apart, and at least two to a span. */
#define LSP_PROBE_SPACING 0.01

/* The weight of a mesh's vertices beside its area. They all lie outside a convex shape's mean. */
#define LSP_VERTEX_WEIGHT 0.25

/* That of the base mesh, in the first round. */
#define LSP_FLAT_WEIGHT 0.001

/* At first, nearest points count half at this distance. A probe's never counts less. */
#define LSP_TRUSTED_DISTANCE 0.002

/* A foot that is farther than this share of the tolerance may be stuck. */
#define LSP_STUCK 0.7

/* A small patch weighs as one of this area, or its neighbours would fold it to suit themselves. */
#define LSP_LEAST_WEIGHT 2e-3

/* While a patch folds, each round doubles its stiffness up to this. That multiplies its damping and
 * the next weight, and its fourth root multiplies the fairness. */
#define LSP_MAX_STIFFNESS 100

/* The weight of a better Jacobian beside a nearest point. */
#define LSP_UNFOLDING 3

/* A crease or a border weighs as much as a strip of this many probes. */
#define LSP_LINE_WEIGHT 4

/* The bending energy of each cell, over its own size: at first, and in the end. */
#define LSP_FIRST_FAIRNESS 0.02
#define LSP_LAST_FAIRNESS 0.001

/* The same for the change that a round makes. */
#define LSP_DAMPING 0.05

/* Each round moves the feet, so its solve need not be exact. */
#define LSP_ROUND_ITERATIONS 12
#define LSP_MAX_PATCH_ROUNDS 30

/* The round in which the points join the guide's vertices. */
#define LSP_ROUND_OF_POINTS 2

/* A mean offset of this share of the tolerance no longer matters to the volume. It is not
 * waited for beyond that round. */
#define LSP_SETTLED_OFFSET 0.005
#define LSP_ROUNDS_TO_SETTLE 11

/* After the first rounds, a fit ends once so many have gained little. */
#define LSP_ROUNDS_TO_RESOLVE 7
#define LSP_PATIENCE 6
#define LSP_MAX_CONTROL_POINTS 150000
#define LSP_MAX_PATCHES 200000

/* If no more than this share of the patches is at fault, the object is laid out again with more
 * care there and less harm anywhere, and from the third time with more patches. */
#define LSP_MENDABLE 0.1
#define LSP_MAX_LAYOUTS 4
#define LSP_MORE_CARE 4
#define LSP_CAUTION 1.2
#define LSP_GROWTH 1.2

/* In the choice between them, a fold counts as a miss by this share of the tolerance. */
#define LSP_LAST_FOLD 0.02

/* A mesh with over twice so many faces is laid out by a lighter one with so many. */
#define LSP_GUIDE_FACES 60000

/* A cloud is thinned to no finer spacing. In those units: the cubes that cut its surface out, and
 * how far that may reach beside the points. */
#define LSP_FINEST_SPACING 0.004
#define LSP_CUBE_SIDE 1.6
#define LSP_WIDEST_GAP 1.8

/* Of a cloud's mesh: its weight beside the points, and how many of its blurs away one is a stray.
 */
#define LSP_GUIDE_WEIGHT 0.2
#define LSP_STRAY 8

/* One patch with this RMS error has failed, if several leave so many times less. */
#define LSP_FAR_OFF 0.004
#define LSP_MUCH_NEARER 4

/* So has one whose area is off a closed or deep mesh's by this share. */
#define LSP_OTHER_AREA 0.07
/* Or whose open sides are this long, beside the root of a closed mesh's area. */
#define LSP_OPEN_SIDES 0.01

/* Noise, trees and outliers explain an error of less than so many times a cloud's roughness. */
#define LSP_BEYOND_NOISE 8

#endif
