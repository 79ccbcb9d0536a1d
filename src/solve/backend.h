/* The table that every backend fills. Pointers are to host memory, but for the columns of samples,
 * which say where they lie. Each call returns once its results are in the caller's memory. */
#ifndef LSP_SOLVE_BACKEND_H
#define LSP_SOLVE_BACKEND_H

#include "points/samples.h"
#include "solve/rules/rule.h"
#include "system/sums.h"
#include "system/system.h"

/* A backend's own data: one set of points and one system. One thread uses it at a time. */
typedef struct lsp_work lsp_work;

struct lsp_device_array;
struct lsp_outputs;
struct lsp_projection;
struct lsp_residence;
struct lsp_small_fit;

/* Which parts of the samples differ from those last attached. */
enum {
    LSP_NEW_COORDS = 1,
    LSP_NEW_PARAMS = 2,
    LSP_NEW_WEIGHTS = 4,
    LSP_NEW_SAMPLES = 7 /* Also the only value that allows a new count or dim. */
};

typedef struct {
    double sse; /* Sum of w |q - c(t)|^2. */
    double max; /* Of |q - c(t)|, over the points of positive weight. */
} lsp_errors;

typedef struct {
    const char *name;

    /* Of the devices that `open` can be asked for, none of which it starts. NULL on the host. */
    int (*count_devices)(void);
    /* Reads device, threads and kernels of `options`. */
    lspia_status (*open)(const lspia_options *options, lsp_work **work, lspia_error *err);
    /* Accepts NULL. */
    void (*close)(lsp_work *work);
    /* See solve/outputs.h. NULL on the host. */
    const struct lsp_outputs *outputs;
    /* Valid while `work` is open. */
    const char *(*device_name)(const lsp_work *work);

    /* As lsp_samples_survey(). Only a device's backend takes columns in device memory. */
    lspia_status (*survey)(lsp_work *work, const lsp_samples *samples, lsp_survey *survey,
                           lspia_error *err);
    /* Packs the entries of a column at `rows` ([count]), or with NULL its first, into `out`. */
    lspia_status (*gather)(lsp_work *work, lsp_column column, const int64_t *rows, int64_t count,
                           void *stream, double *out, lspia_error *err);

    /* Names the points of the next two calls. The arrays stay unchanged until the next attach. */
    lspia_status (*attach)(lsp_work *work, const lsp_samples *samples, int changed,
                           lspia_error *err);
    /* Adds the points to `sums`. Parameters are first confined to the domain. */
    lspia_status (*accumulate)(lsp_work *work, const lsp_space *space, lsp_sums *sums,
                               lspia_error *err);
    /* control  [stored][dim], less the centre and not multiplied by the NURBS weights
     * errors   may be NULL on a device, which then need not wait
     * each     [count] or NULL: receives every |q - c(t)|; it may be a resident note */
    lspia_status (*measure)(lsp_work *work, const lsp_space *space, const double *control,
                            lsp_errors *errors, double *each, lspia_error *err);
    /* As lsp_project_on_host(). */
    lspia_status (*project)(lsp_work *work, const struct lsp_projection *job, lspia_error *err);

    /* Takes the system of the calls below, and sets LSP_RHS. It stays unchanged until the next
     * load. With `same_matrix` only its right-hand sides and targets differ from the last one's,
     * and the preconditioner is kept. */
    lspia_status (*load)(lsp_work *work, const lsp_system *system, bool same_matrix,
                         lspia_error *err);
    /* Readies LSP_PRODUCT_PRECONDITION for a solve that would take `value` multigrid cycles, as
     * lsp_multigrid_prepare() has it; or sets the W of LSP_PRODUCT_HYPERPOWER to `value` times the
     * identity. */
    lspia_status (*prepare)(lsp_work *work, lsp_product product, double value, lspia_error *err);
    /* `values` is [dim][n], or NULL for zeros. */
    lspia_status (*write)(lsp_work *work, lsp_vector vector, const double *values,
                          lspia_error *err);
    lspia_status (*read)(lsp_work *work, lsp_vector vector, double *values, lspia_error *err);
    /* Runs the list of stages `repeats` times, or until the state says stop. */
    lspia_status (*run)(lsp_work *work, const lsp_stage *stages, int count, int64_t repeats,
                        lsp_state *state, lspia_error *err);

    /* Fits many small members at once, each as a single fit with `options` would; see
     * solve/small_fit.h. NULL on the host, where threads share out the members instead. */
    lspia_status (*fit_batch)(lsp_work *work, const lspia_options *options, int64_t count,
                              struct lsp_small_fit *fits, lspia_error *err);
    /* Packs whole arrays into `out` by rows, one after another. NULL where `fit_batch` is. */
    lspia_status (*fetch_batch)(lsp_work *work, int64_t count,
                                const struct lsp_device_array *arrays, double *out,
                                lspia_error *err);
    /* See pass/residence.h. NULL on the host. */
    const struct lsp_residence *residence;
} lsp_backend;

/* An open backend. */
typedef struct {
    const lsp_backend *backend;
    lsp_work *work;
} lsp_device;

#endif
