/* The tuned thresholds of the choice of a model, each with its reason. Scores are -2 log
 * likelihood.
 */
#ifndef LSP_CHOOSE_TUNING_H
#define LSP_CHOOSE_TUNING_H

/* A change must gain this much: odds of about 4 to 1. */
#define LSP_LEAST_GAIN 3
/* With more degrees of freedom a point, too little is left to estimate a prediction's error. */
#define LSP_SPARE_POINTS 0.85
/* The prior on what the penalty leaves free has this many times the variance of the points. */
#define LSP_WIDE_PRIOR 100
/* Sums cancel to a few parts in 1e16, and more under a stiff penalty. A deviance counts as no less
 * than this share of them, and within ten times that the fit is exact. */
#define LSP_LEAST_DEVIANCE 1e-13
/* The range of log10 lambda in which a factorisation still sees both the points and the penalty. */
#define LSP_MIN_LOG_LAMBDA (-12)
#define LSP_MAX_LOG_LAMBDA 6
/* A net with nearly as many unknowns as points is nearly singular in places that windows may miss,
 * or once its knots change, and a rough shape rings there. */
#define LSP_MIN_ROUGH_LOG_LAMBDA (-1)
/* The search for lambda starts with this step in its log10. */
#define LSP_LAMBDA_STEP 0.6
/* It keeps to multiples of this, so that the rounding of the sums does not move it. */
#define LSP_LAMBDA_GRAIN 0.025
/* A penalty's diagonal is raised by a share between these to give it a determinant. The least is
 * 100 roundings. */
#define LSP_LEAST_PENALTY_SHIFT 3e-14
#define LSP_MOST_PENALTY_SHIFT 1e-8
/* In a direction with more control points, that shift would reach a penalty's own eigenvalues. */
#define LSP_MAX_SIDE_OF_ORDER_3 300
#define LSP_MAX_SIDE 8192
/* The search for a tension starts where it acts beyond this many cells. */
#define LSP_TENSION_CELLS 4
/* With fewer degrees of freedom a point than the first, tension may cost the second share of them
 * in score: a tenth of the error that the fit makes anyway. */
#define LSP_MANY_A_FREEDOM 0.1
#define LSP_TAMING_LOSS 0.1
/* A given net may be far too coarse, and the score then sees more of the net than of the shape. */
#define LSP_TAMING_LOSS_OF_GIVEN_NET 0.5
/* Where that ends in a membrane, the misfit is shared by neighbours, and weighs as much as this
 * many times the noise that it is taken for. */
#define LSP_MISFIT_RUNS_TOGETHER 2.5
/* A penalty that leaves this share of the degrees of freedom does nothing. */
#define LSP_IDLE_PENALTY 0.98

/* A curve of so few points interpolates them: they cannot show what is noise. */
#define LSP_FEW_TO_CHOOSE 8
/* Finer nets than this gain nothing on real terrain. */
#define LSP_MAX_CONTROL_A_POINT 4
/* Its factor takes about 1 GB. */
#define LSP_MAX_CHOSEN_NET (1 << 18)
/* Bytes of a control point once the factor is spilled, and the net that any memory is allowed. */
#define LSP_BYTES_A_CONTROL_POINT 1000
#define LSP_ALWAYS_AFFORDABLE_NET (1 << 14)
/* A trial of a larger net would take over 50 ms, so it is made on windows of the domain. */
#define LSP_MAX_WHOLE_NET 4096
/* Up to here trials are cheap enough to search the aspect too. */
#define LSP_MAX_NET_FOR_ASPECTS 1100
/* A window is wide enough that its edges matter little. */
#define LSP_WINDOW_CELLS 24
#define LSP_MAX_WINDOW_POINTS (1 << 15)
/* So many of them go where the mean square error is over this many times the usual one. */
#define LSP_WINDOWS_ON_MISFITS 2
#define LSP_MISFIT 1.5
/* Even knots start to beat against lines of points at this many cells for each gap between them. */
#define LSP_BEATING_CELLS 0.6
/* A fold takes so few points that the fit without them is much the same. Folds are run until they
 * have held out enough to meet the isolated points, where most of the error can be. */
#define LSP_FOLDS 16
#define LSP_HELD_OUT 4096
/* A held-out error of this many times the misfit comes from such points. */
#define LSP_ISOLATED_ERROR 5
/* Under a tolerance the net need only come near it: the largest error is about this many RMS. */
#define LSP_MAX_IN_RMS 4

#endif
