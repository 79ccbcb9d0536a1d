/* The tuned thresholds of a fit's steps, each with its reason. */
#ifndef LSP_FIT_ENGINE_TUNING_H
#define LSP_FIT_ENGINE_TUNING_H

/* ---- Smoothing and its summary; choose/tuning.h has those of the choice ---- */

/* Degrees of freedom a point from which an error at new points cannot be told: where they are
 * known, and where only the number of control points bounds them. */
#define LSP_MAX_FREEDOM 0.999
#define LSP_MAX_BOUNDED_FREEDOM 0.25
/* From this many, and this share of the points, one random probe finds them to about 3%. */
#define LSP_FREEDOM_TO_PROBE 1000
#define LSP_SHARE_TO_PROBE 0.05
/* An error at new points of this many times the RMS gets a warning, unless it is under this share
 * of the shape's size. */
#define LSP_MISLEADING_RMS 4
#define LSP_NEGLIGIBLE_ERROR 1e-5
/* So does a largest error of this many times the RMS, which no noise has, if it is over this share
 * of the shape's size, as a sharp detail's is not. */
#define LSP_STRAY_RMS 15
#define LSP_STRAY_SHARE 0.05
/* Beyond this the penalty shapes H too much for the Kronecker preconditioner. */
#define LSP_MAX_EVEN_LAMBDA 1e-2

/* ---- Constraints ---- */

/* With fewer, the pins alone would shape a chosen net, and it would swing between them. */
#define LSP_CONTROL_POINTS_A_PIN 3
/* Constraints that a net of this size cannot meet are taken to contradict each other. */
#define LSP_ROOMY_CURVE 256
#define LSP_ROOMY_SURFACE 2048
/* Pins that share control points widen a curve's band by a degree each. */
#define LSP_MAX_ELIMINATED_PINS 32
/* A curve leaves its end along the tangent at no less than this share of its mean speed. */
#define LSP_LEAST_END_SPEED 0.01

/* ---- Outliers ---- */

/* The cutoff in median errors: four deviations of normal noise in one direction. */
#define LSP_CUTOFF_MEDIANS 6
/* A block's median needs some points, and its histogram takes 1 kB. */
#define LSP_POINTS_A_BLOCK 16
#define LSP_MAX_BLOCKS 4096
/* Neighbours are told by a lattice with about a node a point, in at most 4 MB. */
#define LSP_MAX_NEIGHBOUR_NODES (1 << 18)
/* Misfit grows by less than this share from one point to the next, whereas an outlier leaps. */
#define LSP_CONTINUING_SHARE 0.4
/* No error of under this many roundings makes an outlier, or exact data would lose points. */
#define LSP_MIN_OUTLIER_ROUNDINGS 1e3
/* The biweight settles in 5 to 15 rounds; the mean change of a weight is then below this. */
#define LSP_SETTLED_WEIGHTS 2e-3
#define LSP_MAX_SOFT_ROUNDS 40
#define LSP_MAX_HARD_ROUNDS 10
/* The first hard round takes back what the soft ones pushed away from a sharp feature. */
#define LSP_FIRST_LENIENCY 5
/* The box of the rest leaves out this share at each side, and a stray is a diagonal beyond it. */
#define LSP_BOX_TAIL 0.05
/* Uneven sampling makes steps of up to three times the usual one. */
#define LSP_LEAP_STEPS 4
/* A new layout is taken if the box shrinks below this share. */
#define LSP_MUCH_THE_SAME 0.8

/* ---- The ground ---- */

/* In metres. A wider window would also take small mesas for buildings. */
#define LSP_WIDEST_OBJECT 100
/* More would find the ground at more nodes under a canopy, but round off ridges. */
#define LSP_POINTS_A_GROUND_NODE 2
/* These bound the openings' time and memory. */
#define LSP_MAX_STEPS_AN_OBJECT 128
#define LSP_MAX_GROUND_NODES (1 << 20)
/* Points that fill less of their box get a finer lattice. */
#define LSP_FULL_GROUND 0.8
/* An opening finds an object if it lowers it by this share of its reach, as in Pingel et al. */
#define LSP_GROUND_SLOPE 0.15
/* A stray is level with less than this share of the nodes within so many steps. */
#define LSP_LEAST_COMPANY 0.08
#define LSP_COMPANY_REACH 4
/* A node continues the ground if it is less than this many steps above the plane through it. The
 * plane is of the nodes within so many steps, and needs so many. */
#define LSP_GROUND_RISE 0.4
#define LSP_PLANE_REACH 2
#define LSP_PLANE_POINTS 4
/* The ground's band in median depths, each 0.67 deviations of normal noise. Low plants lie just
 * above it, so in the soft rounds a weight is halved well inside it. */
#define LSP_GROUND_BELOW 15
#define LSP_GROUND_ABOVE 5
#define LSP_GROUND_HALF 2.5
/* In steps. Seeds that are fitted exactly would leave the band no thickness. */
#define LSP_THINNEST_GROUND 0.06
/* On a steeper slope the fit misses rims and crests by more than the band, so seeds are trusted. */
#define LSP_GROUND_STEEP 0.3
#define LSP_SOFT_GROUND_ROUNDS 3

/* ---- Correction and optimisation ---- */

/* A larger net is corrected by plain alternation, since a step's matrix takes 3 kB a point. */
#define LSP_MAX_ACCELERATED_NET (1 << 17)
/* With less damping, a surface slides so freely that it crumples among noisy points. */
#define LSP_MIN_SURFACE_DAMPING 0.01
/* A bolder step than this is shortened before any cell is held. */
#define LSP_CURVE_HOLDING_DAMPING 0.005
#define LSP_SURFACE_HOLDING_DAMPING 0.1
/* Holding cells helps at once or not at all. */
#define LSP_TRIES_A_DAMPING 3
/* One slow round may only be a short step, so it takes a few to end. */
#define LSP_SLOW_ROUNDS 3
#define LSP_MAX_OPTIMIZING_ROUNDS 100
/* A step changes a gap between knots, or a weight, by at most this share, so knots never cross. */
#define LSP_MAX_CHANGE 0.7
/* Gaps stiffen below this share of their neighbours', and weights beyond this factor from 1:
 * further on they gain little, and make kinks. */
#define LSP_NARROW_GAP 0.4
#define LSP_LARGE_WEIGHT 5
/* A shape may drift by this many errors, and between points by this share of a cell's length. */
#define LSP_DRIFT_ERRORS 2
#define LSP_DRIFT_SHARE 0.005
/* A direction on a surface that keeps less than this share of its length is about to crease. */
#define LSP_MIN_STRETCH 0.6
/* A normal that turns by more than this cosine's angle in a quarter of a cell has met a crease. */
#define LSP_CREASE_COSINE 0.3
/* Between two points, a curve this many times as long as its chord is starting a spike. */
#define LSP_DETOUR 1.5

/* ---- Tolerances ---- */

/* The factorisation of a larger net would take many gigabytes. */
#define LSP_MAX_REFINED_NET (1 << 20)
/* A corner takes a round for each halving of its span; noise shows within a few. */
#define LSP_MAX_REFINING_ROUNDS 60
#define LSP_MAX_FRUITLESS_ROUNDS 4
/* A round that leaves this share of the excess is held back by the smoothing, which is then divided
 * by the factor, down to where it no longer shows. A fit that meets its targets gets it back so. */
#define LSP_STALLED 0.7
#define LSP_SMOOTHING_RELIEF 3
#define LSP_LEAST_RELIEVED_LAMBDA 1e-9
#define LSP_MAX_STIFFENINGS 6
/* Beyond this many control points a point, inserted knots crowd some points out. */
#define LSP_NEARLY_INTERPOLATING 0.8
/* Pairs of neighbours that tell noise from shape: at all, and to 1%. */
#define LSP_MIN_PAIRS 30
#define LSP_MAX_PAIRS 20000
/* A list of no more points is usually exact, and interpolates well. */
#define LSP_SHORT_LIST 1000
/* After new knots, correction gains most in its first rounds. */
#define LSP_ROUNDS_AFTER_REFINING 3
/* Outliers that a coarse net made are back after so many hearings on finer ones. */
#define LSP_ROBUST_REFINEMENTS 2
/* Removing knots ends after so many passes, or more if they visit no more points than this in all,
 * so that it costs about what inserting them did. */
#define LSP_MIN_PRUNING_PASSES 24
#define LSP_MAX_PRUNING_VISITS 3000000
/* An error below this share of --max-error stands in for the distance while knots are removed. */
#define LSP_NEGLIGIBLE_SHARE 0.5
#define LSP_VISITS_A_CONTROL_POINT 8
/* With other things free to move, a removal gets these rounds to recover. Candidates come cheapest
 * first, so a run of failures ends a sweep. */
#define LSP_RECOVERY_ROUNDS 12
#define LSP_MAX_PRUNING_FAILURES 8
/* Up to here a curve's knots move unasked, since that costs a fraction of a second. */
#define LSP_SMALL_CURVE 10000

/* The support's lattice resolves the points' spacing, and at most a few pixels of a picture. */
#define LSP_SUPPORT_NODES_A_POINT 32
#define LSP_SUPPORT_MAX_NODES (320 * 320)
/* Its disc is too wide for the gaps that the net bridges, and for those that chance leaves between
 * scattered points. The radius in knot cells, in mean spacings, and as shares of the side: */
#define LSP_SUPPORT_CELLS 1.5
#define LSP_SUPPORT_SPACINGS 2
#define LSP_SUPPORT_MIN_RADIUS 0.025
#define LSP_SUPPORT_MAX_RADIUS 0.25
/* A hole is shown if it is this many times as wide as the smallest disc; less is a thin patch. */
#define LSP_SUPPORT_HOLE 2
/* In steps: rounding to a node moves a point by half a step each way, and the loop round a lone
 * node is a diamond. */
#define LSP_SUPPORT_MARGIN 1.2
/* A support that covers more of the domain only frays its edges. */
#define LSP_SUPPORT_MAX_SHARE 0.98
/* A swing is about a knot cell wide. */
#define LSP_STRAY_PROBES_A_CELL 16
#define LSP_MIN_STRAY_PROBES 256
#define LSP_MAX_STRAY_PROBES (1 << 15)
/* A model strays if it leaves the box of the points around by this share of that box, and by this
 * share of all the points' box. Heights have no width to be measured by, and a peak between two
 * samples may add a fair part of their range. */
#define LSP_STRAY_OF_NEIGHBOURS 0.5
#define LSP_STRAY_OF_SIZE 0.05
#define LSP_STRAY_OF_HEIGHTS 0.25

#endif
