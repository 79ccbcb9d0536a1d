/* lspia: fits B-spline and NURBS curves and surfaces to point clouds.
 *
 * Rules that hold for every call:
 *   - A call that can fail returns a status. On failure it writes the cause to
 *     `err` (which may be NULL) and hands out nothing that needs freeing.
 *   - A struct that the caller fills starts with `size`. Set it to the struct's
 *     sizeof and zero the rest, as LSPIA_INIT does: zero is each field's
 *     default, and later releases only append fields.
 *   - Input arrays are never changed, and are kept only where a call says so.
 *   - Every `_destroy` and `_close` accepts NULL.
 *   - The library prints nothing, ignores the locale and has no mutable global
 *     state. Separate objects may be used on separate threads, and a const
 *     object on many.
 */
#ifndef LSPIA_H
#define LSPIA_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define LSPIA_API __attribute__((visibility("default")))
#else
#define LSPIA_API
#endif

#define LSPIA_VERSION "0.2.0"
#define LSPIA_MAX_DEGREE 7

/** Initialiser of a struct that starts with its size:
 *  `lspia_options options = LSPIA_INIT(lspia_options);` */
/* clang-format off */
#ifdef __cplusplus
#define LSPIA_INIT(type) [] { type made = type(); made.size = sizeof made; return made; }()
#else
#define LSPIA_INIT(type) {.size = sizeof(type)}
#endif
/* clang-format on */

/** The version of the library that is running, such as "0.2.0". */
LSPIA_API const char *lspia_version(void);

/* ---- Errors and warnings ------------------------------------------------ */

typedef enum {
    LSPIA_OK = 0,
    LSPIA_ERR_ARGUMENT = 1,   /**< An option or argument is wrong whatever the data. */
    LSPIA_ERR_DATA = 2,       /**< The points cannot be fitted as asked. */
    LSPIA_ERR_FORMAT = 3,     /**< A file is damaged, ambiguous or of an unknown kind. */
    LSPIA_ERR_IO = 4,         /**< A file cannot be opened, read or written. */
    LSPIA_ERR_MEMORY = 5,     /**< Host or device memory ran out. */
    LSPIA_ERR_BACKEND = 6,    /**< The backend is missing, or its device failed. */
    LSPIA_ERR_DIVERGED = 7,   /**< The iteration diverged: mu is too large. */
    LSPIA_ERR_CANCELLED = 8,  /**< The progress callback asked to stop. */
    LSPIA_ERR_UNSUPPORTED = 9 /**< Beyond a stated limit, or left out of this build. */
} lspia_status;

/** The cause of a failure and its remedy, as one line of text. */
typedef struct {
    char message[1024];
} lspia_error;

#define LSPIA_MAX_WARNINGS 16

/** Things that the user should know about a call that succeeded. Calls append to it. */
typedef struct {
    int count;
    char text[LSPIA_MAX_WARNINGS][512];
} lspia_warnings;

/* ---- Points ------------------------------------------------------------- */

typedef enum { LSPIA_HOST = 0, LSPIA_DEVICE = 1 } lspia_memory;

/** A matrix of doubles: element (i, c) is data[i * row_stride + c * column_stride].
 *  Strides count doubles and may be negative. Both 0 means packed rows. */
typedef struct {
    const double *data;
    int64_t row_stride;
    int64_t column_stride;
    lspia_memory memory;
} lspia_array;

/** A view of a cloud. Rows that hold NaN or an infinity are skipped and counted. */
typedef struct {
    size_t size;
    int64_t count;        /**< Rows. */
    int dim;              /**< Coordinates a point: 2 or 3, or any number of channels. */
    int param_dim;        /**< Columns of `params`: 0 (none), 1 (t) or 2 (u, v). */
    lspia_array coords;   /**< [count][dim] */
    lspia_array params;   /**< [count][param_dim] */
    lspia_array weights;  /**< [count][1], none negative; NULL data for all 1. */
    int64_t grid[2];      /**< The rows are a grid, u by v with v fastest; 0 if not. */
    void *stream;         /**< The cudaStream_t that orders work on device arrays. */
    const char *units;    /**< "um", "mm", "cm", "m", "in", "ft", "us-ft" or NULL. */
    const char *crs;      /**< Coordinate system, as WKT or "EPSG:n"; or NULL. */
    int geographic;       /**< Non-zero if x and y are longitude and latitude. */
    int64_t dropped;      /**< Rows that a reader has already left out; added to `skipped`. */
    const int64_t *ids;   /**< [count] in host memory, or NULL: each row's member of a batch. */
    int64_t face_count;   /**< Triangles, if the points are the vertices of a mesh. */
    const int64_t *faces; /**< [face_count][3] in host memory: rows, in the file's winding. */
    /** Non-zero if `coords` are values over the parameters, and no places. That is implied
     *  unless `dim` is 2 or 3. */
    int channels;
    lspia_array normals; /**< [count][3] in host memory, or NULL data. They only orient a fit. */
} lspia_points;

/* ---- Models ------------------------------------------------------------- */

/** A curve or a surface. It never changes once made. */
typedef struct lspia_model lspia_model;

/** All that a model holds. A curve uses entry 0 of each pair. */
typedef struct {
    size_t size;
    int param_dim;                /**< 1 for a curve, 2 for a surface. */
    int dim;                      /**< 2 or 3, and a surface has 3; or its channels. */
    int degree[2];                /**< 1 to LSPIA_MAX_DEGREE. */
    int periodic[2];              /**< Stored unrolled: the last `degree` rows repeat the first. */
    int64_t net[2];               /**< Stored control points. */
    const double *knots[2];       /**< [net + degree + 1]; the domain is knots[degree..net]. */
    const double *control_points; /**< [net[0]][net[1]][dim], not multiplied by the weights. */
    const double *weights;        /**< [net[0]][net[1]], positive; NULL for a B-spline. */
    const char *units;            /**< As in lspia_points. */
    const char *crs;
    int geographic;
    /** Closed polygons in (u, v), none crossing another; the first vertex is not repeated.
     *  The face is what lies inside an odd number of them, or everything if there are none. */
    int64_t trim_loops;
    const int64_t *trim_start; /**< [trim_loops + 1]: each loop's first vertex, then the total. */
    const double *trim_uv;     /**< [trim_start[trim_loops]][2] */
    /** Where the points were, as loops like the trim's. It changes no geometry: only pictures and
     *  meshes keep to it, and only if there is no trim. */
    int64_t support_loops;
    const int64_t *support_start;
    const double *support_uv;
    /** A model of several patches; 0 for a single spline. Each is an untrimmed surface with knots
     *  clamped at 0 and 1. Wherever the whole model takes or gives parameters, (u, v) of patch k is
     *  (2 k + u, v). Of the fields above it has only the labels; its knots and control points just
     *  span that domain and the patches' box. */
    int64_t patch_count;
    const lspia_model *const *patches; /**< [patch_count] */
    /** [patch_count][4], for the sides v = 0, u = 1, v = 1 and u = 0: 4 k + s to meet side s of
     *  patch k, or -1 at a border. NULL if no sides meet. */
    const int64_t *neighbours;
    const uint8_t *creases; /**< [patch_count][4] or NULL: non-zero where they are not tangent. */
} lspia_spline;

/** Checks `spline` and copies it into a new model. */
LSPIA_API lspia_status lspia_model_create(const lspia_spline *spline, lspia_model **model,
                                          lspia_error *err);
LSPIA_API void lspia_model_destroy(lspia_model *model);

/** What the model holds; valid while the model lives. */
LSPIA_API const lspia_spline *lspia_model_spline(const lspia_model *model);

/** Evaluates the derivative of order (du, dv); (0, 0) gives the points.
 *
 * @param params  [count][param_dim], host memory. A periodic direction wraps; any other
 *                parameter outside the domain, or NaN, gives a row of NaN.
 * @param du, dv  Each 0 to LSPIA_MAX_DEGREE; dv is 0 for a curve.
 * @param out     [count][dim]
 */
LSPIA_API lspia_status lspia_model_eval(const lspia_model *model, int64_t count, lspia_array params,
                                        int du, int dv, double *out, lspia_error *err);

/** As lspia_model_eval(), but beyond the domain it continues the polynomials at the edge. */
LSPIA_API lspia_status lspia_model_extrapolate(const lspia_model *model, int64_t count,
                                               lspia_array params, int du, int dv, double *out,
                                               lspia_error *err);

/** The parameters of places on a height fit, also beyond its domain.
 *
 * @param places  [count][param_dim], host memory.
 * @param params  [count][param_dim]
 * @return LSPIA_ERR_DATA unless x goes evenly with u, and y with v.
 */
LSPIA_API lspia_status lspia_model_locate(const lspia_model *model, int64_t count,
                                          lspia_array places, double *params, lspia_error *err);

/** Unit normals and curvatures at `params`, which are as for lspia_model_eval().
 *
 * @param normals     [count][dim] or NULL. A surface's is along c_u x c_v, a plane curve's
 *                    points to its left, and a space curve's is the principal normal.
 * @param curvatures  [count][param_dim] or NULL: Gaussian then mean for a surface; signed
 *                    for a plane curve. NaN where the model is degenerate.
 */
LSPIA_API lspia_status lspia_model_shape(const lspia_model *model, int64_t count,
                                         lspia_array params, double *normals, double *curvatures,
                                         lspia_error *err);

/** The last coordinate as a function of the others: z at (x, y), or a plane curve's y at x.
 *
 * @param places   [count][dim - 1], host memory.
 * @param heights  [count]; NaN for a place outside the model or its trim.
 * @param params   [count][param_dim] or NULL: where on the model each height lies.
 * @return LSPIA_ERR_DATA if the model has more than one height at a place.
 */
LSPIA_API lspia_status lspia_model_height(const lspia_model *model, int64_t count,
                                          lspia_array places, double *heights, double *params,
                                          lspia_error *err);

/** The same shape with u, or t, reversed over the same domain. That turns its normals over. */
LSPIA_API lspia_status lspia_model_flip(const lspia_model *model, lspia_model **flipped,
                                        lspia_error *err);

/* ---- Measures -----------------------------------------------------------
 * They keep to a trim. Over longitude and latitude they are in metres. */

/** NaN for what a model does not have. */
typedef struct {
    size_t size;
    double length; /**< Of a curve. */
    double area;   /**< Of a surface, or inside a closed plane curve. */
    double volume; /**< Inside patches that have no border. */
} lspia_measures;

LSPIA_API lspia_status lspia_model_measure(const lspia_model *model, lspia_measures *measures,
                                           lspia_error *err);

/** Between heights and a base, where there are both. Under a plane curve these are areas. */
typedef struct {
    size_t size;
    double net;       /**< `above` less `below`. */
    double above;     /**< Where the model is above the base. */
    double below;     /**< Not negative. */
    double footprint; /**< The area in x and y that was covered. */
} lspia_volume;

/** The volume between a model and the height `level`, or `base` raised by it unless that is NULL.
 *
 * @return LSPIA_ERR_DATA if either has more than one height at a place.
 */
LSPIA_API lspia_status lspia_model_volume(const lspia_model *model, const lspia_model *base,
                                          double level, lspia_volume *volume, lspia_error *err);

/** Integrates each coordinate or channel over the parameters from `low` to `high`.
 *
 * @param low, high  [param_dim], inside the domain unless it is periodic.
 * @param out        [dim]
 */
LSPIA_API lspia_status lspia_model_integrate(const lspia_model *model, const double *low,
                                             const double *high, double *out, lspia_error *err);

/** The parameters ([count]) of at least 2 points at even steps along a curve, from end to end. */
LSPIA_API lspia_status lspia_model_divide(const lspia_model *model, int64_t count, double *params,
                                          lspia_error *err);

/* ---- Options of a fit --------------------------------------------------- */

typedef enum {
    LSPIA_PARAM_AUTO = 0,
    LSPIA_PARAM_GIVEN = 1,
    LSPIA_PARAM_UNIFORM = 2,
    LSPIA_PARAM_CHORD = 3,
    LSPIA_PARAM_CENTRIPETAL = 4,
    LSPIA_PARAM_HEIGHT = 5,
    LSPIA_PARAM_PLANE = 6,
    LSPIA_PARAM_CYLINDER = 7,
    LSPIA_PARAM_UNFOLD = 8
} lspia_param;

typedef enum { LSPIA_KNOTS_AUTO = 0, LSPIA_KNOTS_UNIFORM = 1, LSPIA_KNOTS_AVERAGE = 2 } lspia_knots;

typedef enum {
    LSPIA_METHOD_AUTO = 0, /**< AdagradLSPIA, then conjugate gradients to the optimum. */
    LSPIA_METHOD_ADAGRAD = 1,
    LSPIA_METHOD_LSPIA = 2,
    LSPIA_METHOD_CG = 3,
    LSPIA_METHOD_LSPIA_DIAGONAL = 4,
    LSPIA_METHOD_MLSPIA = 5,
    LSPIA_METHOD_ALSPIA = 6,
    LSPIA_METHOD_PMLSPIA = 7,
    LSPIA_METHOD_NMLSPIA = 8,
    LSPIA_METHOD_HPLSPIA = 9,
    LSPIA_METHOD_SALSPIA = 10,
    LSPIA_METHOD_ADAM = 11,
    LSPIA_METHOD_AMSGRAD = 12,
    LSPIA_METHOD_NADAM = 13,
    LSPIA_METHOD_ADADELTA = 14,
    LSPIA_METHOD_RMSPROP = 15,
    LSPIA_METHOD_HYPERGRADIENT = 16
} lspia_method;

typedef enum {
    LSPIA_BACKEND_AUTO = 0,
    LSPIA_BACKEND_CPU = 1,
    LSPIA_BACKEND_CUDA = 2,
    LSPIA_BACKEND_REFERENCE = 3
} lspia_backend;

typedef enum {
    LSPIA_OPERATOR_AUTO = 0,
    LSPIA_OPERATOR_CSR = 1,
    LSPIA_OPERATOR_GRAM = 2,
    LSPIA_OPERATOR_GRID = 3
} lspia_operator;

/** The cpu backend's instruction set; `auto` takes the widest that the processor has. */
typedef enum {
    LSPIA_KERNELS_AUTO = 0,
    LSPIA_KERNELS_PORTABLE = 1,
    LSPIA_KERNELS_AVX2 = 2,
    LSPIA_KERNELS_AVX512 = 3
} lspia_kernels;

typedef enum { LSPIA_START_AUTO = 0, LSPIA_START_ZERO = 1, LSPIA_START_MODEL = 2 } lspia_start;

typedef enum {
    LSPIA_SMOOTH_AUTO = 0, /**< Chosen from the data; none on a given net that they determine. */
    LSPIA_SMOOTH_FIXED = 1 /**< A penalty of relative weight `lambda`; 0 for none. */
} lspia_smooth;

/** How tolerances and comparisons measure. */
typedef enum {
    LSPIA_DISTANCE_AUTO = 0,    /**< Vertical for heights over longitude and latitude. */
    LSPIA_DISTANCE_NORMAL = 1,  /**< To the nearest point of the model. */
    LSPIA_DISTANCE_VERTICAL = 2 /**< The point's height above the model. */
} lspia_distance;

typedef enum {
    LSPIA_MONOTONE_ANY = 0,
    LSPIA_MONOTONE_INCREASING = 1,
    LSPIA_MONOTONE_DECREASING = 2
} lspia_monotone;

/** Values of `creases`, whose 0 is the second unless the options give a net or knots. */
#define LSPIA_NO_CREASES (-1)
#define LSPIA_AUTO_CREASES (-2)

/** Values of `patches`: as many as the shape needs; or that only where one cannot cover it. */
#define LSPIA_AUTO_PATCHES (-1)
#define LSPIA_PATCHES_IF_NEEDED (-2)

enum { LSPIA_OPTIMIZE_WEIGHTS = 1, LSPIA_OPTIMIZE_KNOTS = 2 };

/** A `max_iterations` that leaves the start as it is, since 0 means the default. */
#define LSPIA_NO_ITERATIONS (-1)

typedef struct {
    size_t size;
    const char *stage; /**< A method's name, or a loop's such as "correct". */
    int64_t iteration; /**< Steps done in this stage. */
    double fraction;   /**< Estimated share of the stage that is done; NaN if unknown. */
} lspia_progress;

/** Called now and then on the calling thread. A non-zero return cancels the work. */
typedef int (*lspia_progress_fn)(const lspia_progress *progress, void *user);

/** Each field is the command's option of that name; docs/options.md describes them. */
typedef struct {
    size_t size;
    int curve;     /**< Fit a curve. Also implied by 2-D points, t, or a net of one number. */
    int degree[2]; /**< degree[1] = 0 repeats degree[0]. */
    int periodic[2];
    int64_t net[2]; /**< Free control points: {nu, nv}, or {n, 0} for a curve. */
    lspia_param param;
    lspia_knots knots;
    double domain[4]; /**< x0, x1, y0, y1 of a height fit; all 0 for the data's box. */

    lspia_method method;
    lspia_start start;
    const lspia_model *start_model; /**< Gives degree, knots, NURBS weights and first points. */
    double mu;
    double epsilon;
    int64_t cycle;
    double stop_change;
    double stop_gradient;
    int64_t max_iterations;
    lspia_smooth smooth;
    double lambda;

    int correct;
    int optimize; /**< LSPIA_OPTIMIZE_* flags. */
    double max_error;
    double rms_error;
    int robust;
    int pin_ends;
    int trim;

    lspia_backend backend;
    lspia_operator op;
    lspia_kernels kernels;
    int device;
    int threads;

    int keep_residuals; /**< For lspia_result_residuals(). */
    int keep_history;   /**< For lspia_result_history(); waits for the device at each step. */
    lspia_progress_fn progress;
    void *progress_user;

    /** Bytes that the work on the net should stay within; 0 for no limit. What would exceed them is
     *  kept in a temporary file where it can be. It changes the result only by rounding. */
    int64_t memory;

    /** The penalty is on derivatives of this order, over a domain of area 1 whose side in u is
     *  `smooth_aspect` times that in v, and `smooth_tension` squared times on those of the order
     *  below. With a `lambda`, zeros mean 2, the real sides and none; otherwise they are chosen. */
    int smooth_order;
    double smooth_aspect;
    double smooth_tension;

    lspia_distance distance;
    int ground;          /**< Fit the bare earth under vegetation and buildings. */
    double ground_width; /**< Of the widest building; 0 for 100 m. */
    double margin;       /**< Points up to this far outside `domain` shape the model too. */

    /* What is known of the shape; docs/constraints.md describes it. Zeros ask for nothing. A plan
     * and sums keep `pin` and the knots, which must outlive them unchanged. */
    const lspia_points *pin; /**< In host memory. Their weights are ignored. */
    double start_tangent[3];
    double end_tangent[3];
    double symmetry[4];         /**< a, b, c, d of the mirror a x + b y + c z = d. */
    lspia_monotone monotone[2]; /**< Along x, and along y. */
    double bounds[2];           /**< The least and the greatest height; either may be infinite. */
    const double *knots_u;      /**< [knot_count[0]] interior knots, in order; or NULL. */
    const double *knots_v;      /**< [knot_count[1]] */
    int64_t knot_count[2];
    double creases; /**< A curve keeps the corners that turn by at least so many degrees. */
    int flip;       /**< Reverses u, which turns the normals over. */
    int patches;    /**< About so many; 0 and 1 mean a single spline. */
} lspia_options;

/** Sets an option from its command-line spelling, such as ("net", "32x24").
 *  `value` is NULL for a flag. Models, pins and knots are set through their fields instead. */
LSPIA_API lspia_status lspia_options_set(lspia_options *options, const char *name,
                                         const char *value, lspia_error *err);

typedef struct {
    const char *name;  /**< Without the dashes. */
    const char *value; /**< What it takes, such as "NUxNV"; NULL for a flag. */
    const char *help;  /**< One line, ending with the default. */
} lspia_option_help;

/** The options that lspia_options_set() knows, from index 0; NULL past the last. */
LSPIA_API const lspia_option_help *lspia_options_describe(int index);

/* ---- Fitting ------------------------------------------------------------ */

/** Why the iteration ended. None of these is a failure. */
typedef enum {
    LSPIA_STOP_OPTIMUM = 1,        /**< The least-squares optimum was reached. */
    LSPIA_STOP_CHANGE = 2,         /**< The SSE no longer changed by enough. */
    LSPIA_STOP_GRADIENT = 3,       /**< The gradient fell far enough. */
    LSPIA_STOP_MAX_ITERATIONS = 4, /**< The iteration limit came first. */
    LSPIA_STOP_STALLED = 5,        /**< Rounding ended all progress short of the stop rule. */
    LSPIA_STOP_DIVERGED = 6        /**< In a sweep only; a fit fails with LSPIA_ERR_DIVERGED. */
} lspia_stop;

/** "optimum", "change", "gradient", "max-iterations", "stalled" or "diverged". */
LSPIA_API const char *lspia_stop_name(lspia_stop stop);

typedef struct {
    const char *method;
    int64_t iterations;
} lspia_stage;

/** True (nearest-point) distances. All but `mean_signed` are of their absolute values. */
typedef struct {
    double rms;
    double mean;
    double p95;
    double max;
    double mean_signed;
} lspia_distances;

/** What was chosen and how well it fits. Errors are of |q - c(t)|, without smoothing. */
typedef struct {
    size_t size;
    int64_t points;
    int64_t skipped;
    int64_t rejected;     /**< Outliers that `robust` left out. */
    int64_t undetermined; /**< Control points that the data do not determine. */
    int param_dim;
    int degree[2];
    int64_t net[2]; /**< As stored in the model. */
    const char *param;
    const char *knots;
    const char *method;
    const char *backend;
    const char *device;
    const char *op;
    const char *smooth; /**< "none" or "everywhere". */
    double lambda;
    double mu; /**< NaN for a method that has none; likewise `epsilon`. */
    double epsilon;
    int64_t iterations;
    int stage_count;
    const lspia_stage *stages;
    lspia_stop stop;
    int goal_met; /**< 0 if the iteration or an error target fell short. */
    int rounds;   /**< Rounds of correction, refinement and reweighting. */
    double sse;
    double rms;
    double max;
    const lspia_distances *distances; /**< NULL unless the fit had to compute them. */
    double seconds;
    const lspia_warnings *warnings;
    int streamed;     /**< Non-zero if the points were never all in memory. */
    int smooth_order; /**< As in the options; 0 without smoothing. Likewise the next two. */
    double smooth_aspect;
    double smooth_tension;
    double holdout_rms; /**< Estimated RMS error at a new point like the others; NaN if unknown. */
    /** With `ground`, the least and the greatest height above the model at which a point counts as
     *  ground; otherwise zeros. */
    double ground_band[2];
    int64_t patches;        /**< 1 for a single spline. With more, `net` is the largest's. */
    int64_t control_points; /**< Stored, over all the patches. */
} lspia_summary;

/** One entry for each input row; a skipped row holds NaN. */
typedef struct {
    size_t size;
    int64_t count;
    int param_dim;
    const double *params;    /**< [count][param_dim] */
    const double *errors;    /**< [count]: |q - c(t)|. */
    const double *distances; /**< [count] signed true distances, or NULL. */
    const uint8_t *rejected; /**< [count], non-zero for an outlier; or NULL. */
    const void
        *spill; /**< The library's own, where a temporary file holds the arrays; else NULL. */
} lspia_residuals;

/** Entry 0 is the start; entry k follows update k. */
typedef struct {
    size_t size;
    int64_t count;
    const double *seconds;
    const double *sse;
} lspia_history;

/** A fitted model with its figures. It owns all that its getters return. */
typedef struct lspia_result lspia_result;

/** Fits one curve or surface. `options` may be NULL.
 *
 * Running out of iterations is not a failure: the summary's `stop` and `goal_met` say so.
 */
LSPIA_API lspia_status lspia_fit(const lspia_points *points, const lspia_options *options,
                                 lspia_result **result, lspia_error *err);

LSPIA_API const lspia_model *lspia_result_model(const lspia_result *result);
LSPIA_API const lspia_summary *lspia_result_summary(const lspia_result *result);
/** NULL unless `keep_residuals` was set. */
LSPIA_API const lspia_residuals *lspia_result_residuals(const lspia_result *result);
/** The rows that the residuals of lspia_fit_stream() are of; NULL for any other result. */
LSPIA_API const lspia_points *lspia_result_points(const lspia_result *result);
/** NULL unless `keep_history` was set. */
LSPIA_API const lspia_history *lspia_result_history(const lspia_result *result);
LSPIA_API void lspia_result_destroy(lspia_result *result);

/** Parameters, knots, the operator and its factorisation, made once for many fits. */
typedef struct lspia_plan lspia_plan;

/** The plan keeps the arrays of `points`, which must outlive it unchanged. Options that act
 *  on the fit as it goes (correct, optimize, error targets, robust, trim) are refused. */
LSPIA_API lspia_status lspia_plan_create(const lspia_points *points, const lspia_options *options,
                                         lspia_plan **plan, lspia_error *err);

/** Fits `coords` at the plan's parameters and weights.
 *
 * @param coords  [count][dim], finite in every row that the plan uses; not kept.
 *                NULL for the plan's own points.
 */
LSPIA_API lspia_status lspia_plan_fit(lspia_plan *plan, const lspia_array *coords,
                                      lspia_result **result, lspia_error *err);

/** Differentiates the plan's latest fit with respect to the coordinates, at fixed parameters,
 *  weights and smoothing, by one more solve with the same matrix.
 *
 * @param gradient  [net[0]][net[1]][dim], host memory: of some loss, by the control points.
 * @param count     Its numbers, which must be as many as that.
 * @param adjoint   The loss's gradient by a point is its weight times this model at its parameters.
 * @return LSPIA_ERR_UNSUPPORTED for pins, a margin, the csr operator, or a method but auto and cg;
 *         LSPIA_ERR_DATA if the points do not determine the fit.
 */
LSPIA_API lspia_status lspia_plan_adjoint(lspia_plan *plan, const double *gradient, int64_t count,
                                          lspia_model **adjoint, lspia_error *err);
LSPIA_API void lspia_plan_destroy(lspia_plan *plan);

/* ---- Batches ------------------------------------------------------------ */

/** Called as soon as a member is done, on any of the batch's threads and on several at once.
 *  `result` is valid during the call; it is NULL if the member failed, and `failure` says why. */
typedef void (*lspia_member_fn)(int64_t member, const lspia_result *result,
                                const lspia_error *failure, void *user);

/** The members of a batch: `clouds`; or `points` with `starts`, with `frames`, or with its own
 *  `ids`, which run from 0 to count - 1. */
typedef struct {
    size_t size;
    int64_t count;
    const lspia_points *clouds; /**< [count], all of one `size`. */
    const lspia_points *points;
    const int64_t *starts;     /**< [count + 1]: each member's first row, then the end. */
    const lspia_array *frames; /**< [count]: coordinates, as for lspia_plan_fit(). */
    const int64_t *nets;       /**< [count][2] in place of the options' net, or NULL. */
    lspia_member_fn finished;  /**< May be NULL. */
    void *finished_user;
    /** Non-zero if every array in device memory holds floats, which its strides then count. That
     *  suits small members; a large one goes through the host. Not for frames. */
    int float32;
} lspia_members;

/** The main figures of all the members, as arrays. */
typedef struct {
    size_t size;
    int64_t count;
    int64_t failed;
    const int *status;            /**< [count]: each an lspia_status. */
    const uint8_t *goal_met;      /**< [count] */
    const double *rms;            /**< [count]; NaN for a member that failed; likewise `max`. */
    const double *max;            /**< [count] */
    const int64_t *control_start; /**< [count + 1]: each member's first entry of the next. */
    const double *control_points; /**< As in lspia_spline, one member after another. */
    double seconds;
    const lspia_warnings *warnings; /**< Of the whole batch; each member has its own too. */
} lspia_batch_table;

/** The results of many fits, packed. */
typedef struct lspia_batch lspia_batch;

/** Fits each member as lspia_fit() would, or each frame as lspia_plan_fit() would, with threads
 *  across the members. A member that cannot be fitted is not a failure of the call. */
LSPIA_API lspia_status lspia_fit_batch(const lspia_members *members, const lspia_options *options,
                                       lspia_batch **batch, lspia_error *err);

/** Valid while the batch lives. */
LSPIA_API const lspia_batch_table *lspia_batch_figures(const lspia_batch *batch);

/** Makes one member's result, which the caller destroys; or fails as that member did. */
LSPIA_API lspia_status lspia_batch_result(const lspia_batch *batch, int64_t member,
                                          lspia_result **result, lspia_error *err);
LSPIA_API void lspia_batch_destroy(lspia_batch *batch);

/* ---- Points in chunks ---------------------------------------------------
 * Memory follows the net and not the points. A chunk lies in host memory, its `grid` and `ids` are
 * ignored, and all chunks have the same columns. */

/** Sets `*chunk` to chunk `index` of the cloud, valid until the next call, or to NULL past the
 * last. A pass asks for 0, 1, 2... in turn, and every pass must get the same points. */
typedef lspia_status (*lspia_chunk_fn)(int64_t index, const lspia_points **chunk, void *user,
                                       lspia_error *err);

typedef enum { LSPIA_REDUCE_SUM = 0, LSPIA_REDUCE_MAX = 1 } lspia_reduction;

/** Replaces each value by its sum or maximum over all the shares, as MPI_Allreduce does. */
typedef lspia_status (*lspia_reduce_fn)(double *values, int64_t count, lspia_reduction reduction,
                                        void *user, lspia_error *err);

/** A cloud that can be read several times. Both functions are called on the calling thread. */
typedef struct {
    size_t size;
    lspia_chunk_fn chunk;
    void *user;
    /** For a cloud that is spread over processes: this is part `share` (from 0) of `shares`. All
     *  make the same call, and all get the same result or the same failure. */
    lspia_reduce_fn reduce;
    int share;
    int shares;
    /** With `keep_residuals`, keep those of at most this many rows, evenly spread; 0 for all. */
    int64_t max_residuals;
    /** May be NULL. Set to 1 if the fit fails because it needs all the points at once. */
    int *needs_all_points;
} lspia_stream;

/** Gives the result of lspia_fit(), by passes over the chunks. What a fit remembers for each point,
 * and any residuals, are kept in nameless files in TMPDIR.
 *
 * @return LSPIA_ERR_UNSUPPORTED for parameters or knots that need the order or the neighbours of
 *         all the points; docs/scale.md lists them.
 */
LSPIA_API lspia_status lspia_fit_stream(const lspia_stream *stream, const lspia_options *options,
                                        lspia_result **result, lspia_error *err);

/** The normal equations of points that are seen only once. */
typedef struct lspia_sums lspia_sums;

/** `options` must settle the knots. A `domain` and a `net` do so for a height fit, or for given
 *  parameters if `param` says so; a `start_model` does so for given parameters, or with a `domain`
 *  for a height fit. Points outside the domain are skipped. */
LSPIA_API lspia_status lspia_sums_create(const lspia_options *options, lspia_sums **sums,
                                         lspia_error *err);
LSPIA_API lspia_status lspia_sums_add(lspia_sums *sums, const lspia_points *chunk,
                                      lspia_error *err);

/** Adds the points of `other`, which was made with the same knots. */
LSPIA_API lspia_status lspia_sums_merge(lspia_sums *sums, const lspia_sums *other,
                                        lspia_error *err);

/** The sums as bytes for lspia_sums_import(), in this release and on a like machine. `*bytes` is
 * for lspia_free(). */
LSPIA_API lspia_status lspia_sums_export(const lspia_sums *sums, void **bytes, size_t *length,
                                         lspia_error *err);

/** Gives those points to sums that have none yet, and were made with the same options. */
LSPIA_API lspia_status lspia_sums_import(lspia_sums *sums, const void *bytes, size_t length,
                                         lspia_error *err);

/** Fits the points so far. The summary's `max` is NaN, since only a second pass could find it, and
 *  so are `sse` and `rms` where they are too small to survive the rounding of the sums. */
LSPIA_API lspia_status lspia_sums_fit(const lspia_sums *sums, lspia_result **result,
                                      lspia_error *err);
LSPIA_API void lspia_sums_destroy(lspia_sums *sums);

/* ---- True distances ----------------------------------------------------- */

/** Finds each point's nearest point on the model, globally.
 *
 * @param options    Only its backend, device, threads and progress are used; may be NULL.
 * @param params     [count][param_dim] or NULL: where the nearest points lie.
 * @param distances  [count] or NULL. Positive on the side that the normal points to;
 *                   never negative for a space curve. NaN for a skipped row.
 * @param figures    May be NULL.
 * @param warnings   May be NULL.
 */
LSPIA_API lspia_status lspia_model_project(const lspia_model *model, const lspia_points *points,
                                           const lspia_options *options, double *params,
                                           double *distances, lspia_distances *figures,
                                           lspia_warnings *warnings, lspia_error *err);

/** The caller sets those of the three arrays that it wants, in host memory, and leaves the others
 *  NULL. lspia_model_compare() fills them and sets the rest. */
typedef struct {
    size_t size;
    double *params;          /**< [count][param_dim]: where on the model each distance ends. */
    double *distances;       /**< [count]; NaN for a skipped row. */
    uint8_t *beyond;         /**< [count]: non-zero for a point beyond the model's edge or trim. */
    lspia_distance distance; /**< How they were measured; never AUTO. */
    int64_t outside;         /**< Points beyond the edge. Theirs is the distance to it. */
    lspia_distances all;
    lspia_distances inside; /**< Without them. */
    int64_t measured;       /**< Points that have a distance: all but the skipped rows. */
} lspia_comparison;

/** As lspia_model_project(), but it follows the options' `distance` too, and tells which points the
 *  model does not reach. Over longitude and latitude, distances are in metres; with no height, in
 *  degrees of latitude. */
LSPIA_API lspia_status lspia_model_compare(const lspia_model *model, const lspia_points *points,
                                           const lspia_options *options,
                                           lspia_comparison *comparison, lspia_warnings *warnings,
                                           lspia_error *err);

/* ---- Results on a GPU --------------------------------------------------- */

/** As lspia_model_eval(), with `params` and `out` in the memory of GPU `device`. It reads after the
 *  work that `stream` has been given, and returns once `out` is written. */
LSPIA_API lspia_status lspia_model_eval_on_device(const lspia_model *model, int64_t count,
                                                  lspia_array params, int du, int dv, int device,
                                                  void *stream, double *out, lspia_error *err);

/** As lspia_model_project(), with the coordinates, `params` and `distances` in the memory of the
 *  GPU that `options` names. It returns once they are written. */
LSPIA_API lspia_status lspia_model_project_on_device(const lspia_model *model,
                                                     const lspia_points *points,
                                                     const lspia_options *options, double *params,
                                                     double *distances, lspia_warnings *warnings,
                                                     lspia_error *err);

/** Packed doubles in a GPU's memory, which other libraries can share through DLPack. */
typedef struct lspia_tensor lspia_tensor;

/** @param shape   [axes]
 *  @param values  In host memory; or NULL, to leave the tensor unset. */
LSPIA_API lspia_status lspia_tensor_create(int device, int axes, const int64_t *shape,
                                           const double *values, lspia_tensor **tensor,
                                           lspia_error *err);
/** NULL for a tensor of no entries. */
LSPIA_API double *lspia_tensor_data(const lspia_tensor *tensor);
/** A DLManagedTensor, which keeps the memory until its deleter is called, from any thread. */
LSPIA_API void *lspia_tensor_share(lspia_tensor *tensor);
/** The same in a new PyCapsule, for a caller that holds Python's lock; NULL outside Python. */
LSPIA_API void *lspia_tensor_capsule(lspia_tensor *tensor);
LSPIA_API void lspia_tensor_destroy(lspia_tensor *tensor);

/* ---- Sweeps ------------------------------------------------------------- */

/** One run of a sweep: the caller sets `method` and `mu`, and the sweep sets the rest. */
typedef struct {
    size_t size;
    lspia_method method;
    double mu;
    const char *method_name;
    int64_t iterations;
    double sse; /**< NaN for a run that diverged. */
    double seconds;
    lspia_stop stop;
} lspia_sweep_run;

/** Builds the operator once, and does all the runs on it in parallel. */
LSPIA_API lspia_status lspia_sweep(const lspia_points *points, const lspia_options *options,
                                   int64_t count, lspia_sweep_run *runs, lspia_warnings *warnings,
                                   lspia_error *err);

/* ---- Backends, and the proof that they agree ---------------------------- */

typedef struct {
    size_t size;
    int available;
    char description[512]; /**< The device's name, or why the backend cannot run. */
} lspia_device_info;

/** Describes one device of a backend. A device that is missing is not a failure. */
LSPIA_API lspia_status lspia_device_describe(lspia_backend backend, int device,
                                             lspia_device_info *info, lspia_error *err);

/** How many GPUs there are, found without starting any; 0 without the module or a driver. */
LSPIA_API int lspia_gpu_count(void);

/** One stage of one problem on one backend, set against the reference. */
typedef struct {
    size_t size;
    const char *problem;
    const char *backend;
    const char *op;
    const char *stage;
    double difference; /**< The largest, relative to the stage's scale. */
    double tolerance;
    int passed; /**< 0 for NaN too. */
} lspia_check;

typedef struct {
    size_t size;
    int passed;
    int gpu_checked;
    const char *gpu; /**< The device's name, or why no GPU was checked. */
    int64_t count;
    const lspia_check *const *checks; /**< [count], in the order of the stages. */
} lspia_verdict;

/** Runs the same fit on the reference, the tuned CPU path and the GPU, and compares them.
 *
 * A mismatch is not a failure of the call: see `passed`. A missing GPU is one only if
 * `options` asks for the cuda backend.
 *
 * @param points  NULL for a built-in set of problems.
 */
LSPIA_API lspia_status lspia_verify(const lspia_points *points, const lspia_options *options,
                                    lspia_verdict **verdict, lspia_error *err);
LSPIA_API void lspia_verdict_destroy(lspia_verdict *verdict);

/* ---- Reading points ----------------------------------------------------- */

typedef struct {
    size_t size;
    const char *columns;   /**< Such as "x,y,z,u,v"; also t, w, id, value, nx and _ (skip). */
    const char *classes;   /**< LAS classes to keep, such as "2,9". */
    const char *separator; /**< Between the fields of a text file; found if NULL. */
    char decimal;          /**< '.' or ','; found if 0. */
    int matrix;            /**< A matrix of heights: 1 yes, -1 no, 0 where that is plain. */
    int64_t skip_lines;    /**< Lines to pass over at the top of a text file. */
    double scale;          /**< Multiplies the coordinates; 0 for 1. */
    int threads;
    lspia_progress_fn progress;
    void *progress_user;
    /** Read only part `share` (from 0) of `shares` of each file: a range of rows where they can
     *  be found without reading the rest, and otherwise all for part 0 and none for the others. */
    int share;
    int shares;
    int keep_gaps;       /**< Deliver rows with a missing value too, holding NaN. */
    int ignore_ids;      /**< Pass over an id column, whose different values all take memory. */
    double z_scale;      /**< Multiplies the heights alone, as from feet to metres; 0 for 1. */
    const char *no_data; /**< The height that marks a gap, or "none"; -9999 and its like if NULL. */
    int drop_noise;      /**< Leave out LAS points that are withheld, or of class 7 or 18. */
    int surface;         /**< A surface is wanted, so a column of times makes no trajectory. */
    int keep_faces;      /**< For lspia_cloud_read(): deliver a mesh's triangles too. */
    int keep_normals; /**< Deliver the normals too, or a whole mesh's triangles if they are sound.
                       */
} lspia_read_options;

/** What has been read. */
typedef struct {
    size_t size;
    const char *format; /**< Such as "las" or "text". */
    int64_t points;     /**< Rows that can be used. */
    int64_t skipped;    /**< Rows with a missing or non-finite value. */
    int64_t filtered;   /**< Rows of other classes. */
    double min[3];
    double max[3];
    const lspia_warnings *warnings;
    int64_t id_count;            /**< Different values of the id column; 0 without one. */
    const char *const *id_names; /**< [id_count], in order of appearance; `ids` index it. */
    int gridded;         /**< A reader's file says that it is a grid, which its chunks do not. */
    int64_t grid[2];     /**< That grid, once the file has been read; 0 if it is none. */
    const char *columns; /**< Those taken, such as "x = Este, y = Norte"; NULL without a choice. */
} lspia_file_info;

/** Points held in memory. */
typedef struct lspia_cloud lspia_cloud;

/** Reads files into one cloud. "-" is standard input, and `options` may be NULL.
 *  A single grid keeps its empty cells, as rows of NaN. */
LSPIA_API lspia_status lspia_cloud_read(int path_count, const char *const *paths,
                                        const lspia_read_options *options, lspia_cloud **cloud,
                                        lspia_error *err);
LSPIA_API const lspia_points *lspia_cloud_points(const lspia_cloud *cloud);
LSPIA_API const lspia_file_info *lspia_cloud_info(const lspia_cloud *cloud);
LSPIA_API void lspia_cloud_destroy(lspia_cloud *cloud);

/** Delivers one file's points in chunks. */
typedef struct lspia_reader lspia_reader;

LSPIA_API lspia_status lspia_reader_open(const char *path, const lspia_read_options *options,
                                         lspia_reader **reader, lspia_error *err);
/** Sets `*chunk` to the next rows, valid until the next call, or to NULL at the end. */
LSPIA_API lspia_status lspia_reader_next(lspia_reader *reader, const lspia_points **chunk,
                                         lspia_error *err);
/** Covers the chunks delivered so far. */
LSPIA_API const lspia_file_info *lspia_reader_info(const lspia_reader *reader);
LSPIA_API void lspia_reader_close(lspia_reader *reader);

/** Reads the first `columns` (1 to 3) numeric columns of a text or NPY file, such as a list of
 *  parameters. Every row is kept, with NaN for an empty field.
 *
 * @param values  Receives [*rows][columns], for lspia_free().
 */
LSPIA_API lspia_status lspia_table_read(const char *path, int columns,
                                        const lspia_read_options *options, int64_t *rows,
                                        double **values, lspia_error *err);

/** Chooses among a table's columns by their names, as a text file's header would.
 *
 * @param names   [count]; NULL for a column that holds no numbers.
 * @param chosen  Receives the columns of x, y, z, u or t, v and w, each -1 for none.
 * @param labels  Receives what the names say of `units` and `geographic`.
 */
LSPIA_API lspia_status lspia_columns_choose(int count, const char *const *names, int chosen[6],
                                            lspia_points *labels, lspia_warnings *warnings,
                                            lspia_error *err);

/** Frees memory that the library handed out without an owner. */
LSPIA_API void lspia_free(void *memory);

/* ---- Model files and other outputs ---------------------------------------
 * A file is written whole or not at all: an earlier file of that name survives a failure. */

/** Reads a JSON model file. */
LSPIA_API lspia_status lspia_model_load(const char *path, lspia_model **model, lspia_error *err);

/** The text of a model file, on one line. `*text` is for lspia_free(). */
LSPIA_API lspia_status lspia_model_to_json(const lspia_model *model, char **text, lspia_error *err);
LSPIA_API lspia_status lspia_model_from_json(const char *text, size_t length, lspia_model **model,
                                             lspia_error *err);

typedef enum { LSPIA_VIEW_SHADED = 0, LSPIA_VIEW_ZEBRA = 1, LSPIA_VIEW_DEVIATION = 2 } lspia_view;

/** What the cells of a raster hold. */
typedef enum {
    LSPIA_BAND_HEIGHT = 0,
    LSPIA_BAND_SLOPE = 1,     /**< In degrees. */
    LSPIA_BAND_ASPECT = 2,    /**< The way downhill, in degrees clockwise from north. */
    LSPIA_BAND_CURVATURE = 3, /**< Mean curvature, positive on a hilltop. */
    LSPIA_BAND_HILLSHADE = 4, /**< 1 to 255, lit from the north-west. */
    LSPIA_BAND_DISTANCE = 5   /**< The mean of the residuals' distances in each cell. */
} lspia_band;

typedef struct {
    size_t size;
    int known; /**< 0 if it cannot be looked up, since GDAL is missing. */
    int geographic;
    const char *units; /**< Of x and y, as in lspia_points; never freed. */
} lspia_crs_info;

/** What "EPSG:n" or WKT says of coordinates. LSPIA_ERR_ARGUMENT if it names no system. */
LSPIA_API lspia_status lspia_crs_describe(const char *crs, lspia_crs_info *info, lspia_error *err);

typedef struct {
    size_t size;
    const char *name;           /**< The part's name inside the file; the file's stem if NULL. */
    const char *units;          /**< Declared in place of the model's; coordinates do not change. */
    int64_t samples[2];         /**< Of a mesh, a height grid or a picture; chosen if 0. */
    lspia_view view;            /**< Of a picture. */
    const lspia_points *points; /**< The data, for a picture; may be NULL. */
    const lspia_residuals *residuals; /**< Their errors, for a picture; may be NULL. */
    int whole; /**< Non-zero for a picture or a mesh that ignores the model's support. */

    const char *crs; /**< Declared in place of the model's; coordinates do not change. */
    double cell;     /**< Of a raster, with edges on its multiples; 0 to go by `samples`. */
    double max_gap;  /**< Unless 0, cells farther than this from every point hold no data. */
    lspia_band band;
    const lspia_stream *stream; /**< Or NULL. For `max_gap` and LAS, in place of `points`. */
    /** [source_count] or NULL: the files that the points came from, unscaled. If they are LAS, then
     *  a LAS file gets all their points, with all their fields. */
    const char *const *sources;
    int source_count;
    int inside_only; /**< Non-zero to leave the points beyond the model out of a LAS file. */
    double
        ground_band[2]; /**< A summary's, to classify a LAS file by; zeros to keep its classes. */
} lspia_write_options;

/** Writes a model in the format that the extension of `path` names.
 *  `options` and `warnings` may be NULL. */
LSPIA_API lspia_status lspia_model_save(const lspia_model *model, const char *path,
                                        const lspia_write_options *options,
                                        lspia_warnings *warnings, lspia_error *err);

/** Tells before a long fit whether lspia_model_save() can write `path`.
 *
 * @param param_dim  1 for a curve, 2 for a surface, 0 if not yet known.
 * @return LSPIA_ERR_ARGUMENT for an extension that is unknown or does not suit;
 *         LSPIA_ERR_IO for a place that cannot be written.
 */
LSPIA_API lspia_status lspia_model_can_save(const char *path, int param_dim, lspia_error *err);

/** Writes each point with its parameters and error: a PLY coloured by deviation if `path`
 *  ends in .ply, and otherwise CSV. */
LSPIA_API lspia_status lspia_residuals_save(const lspia_model *model, const lspia_points *points,
                                            const lspia_residuals *residuals, const char *path,
                                            lspia_error *err);

/** Writes iteration,seconds,sse as CSV. */
LSPIA_API lspia_status lspia_history_save(const lspia_history *history, const char *path,
                                          lspia_error *err);

/** Writes `length` bytes as a file. */
LSPIA_API lspia_status lspia_file_save(const char *path, const void *bytes, size_t length,
                                       lspia_error *err);

#define LSPIA_NUMBER_SIZE 32

/** Writes a short text that reads back to the same double, and returns its length. */
LSPIA_API int lspia_format_number(double value, char text[LSPIA_NUMBER_SIZE]);

/** One fit of a batch, in a report. */
typedef struct {
    size_t size;
    const char *name;
    const char *error; /**< Why it failed, or NULL. */
    int64_t points;
    double rms;
    double max;
    double seconds;
} lspia_report_member;

/** What a report shows. Any part may be NULL or empty, and is then left out. */
typedef struct {
    size_t size;
    const char *title;
    const char *command;      /**< The command that made it. */
    const char *summary_json; /**< A JSON object, shown as a table. */
    const lspia_model *model;
    const lspia_points *points;
    const lspia_residuals *residuals;
    const lspia_history *history;
    const lspia_summary *summary; /**< Marks the stages on the convergence plot. */
    int64_t run_count;
    const lspia_sweep_run *runs;
    int64_t member_count;
    const lspia_report_member *members;
    int whole; /**< Non-zero to draw the model beyond its support too. */
} lspia_report;

/** Writes one HTML file that works offline. */
LSPIA_API lspia_status lspia_report_save(const lspia_report *report, const char *path,
                                         lspia_error *err);

#ifdef __cplusplus
}
#endif

#endif
