/* Random samples on a random space, and what a pass over them must give, worked out densely from
 * the definitions. */
#ifndef DEVICE_TESTS_SPECIMEN_H
#define DEVICE_TESTS_SPECIMEN_H

#include "rig.h"

/* A row holds a point, its parameters and its weight. */
enum { ROW_PARAMS = 3, ROW_WEIGHT = 5, ROW = 6 };

typedef struct {
    int64_t count;
    int dim;
    int degree[2]; /* The second is 0 for a curve. */
    int cells[2];
    bool periodic[2];
    bool rational, weighted;
    bool even;        /* The cells are of one width. */
    bool unclamped;   /* The knots beyond the ends lie apart, and unevenly. */
    bool double_knot; /* Makes the second cell along u empty. */
    /* Parameters lie in [0.5, 0.5 + spread], of a domain of [0, 1]. If it is 0 they lie everywhere,
     * on the knots and a little outside too. */
    double spread;
} recipe;

typedef struct {
    lsp_space space;
    double *rows; /* [count][ROW] */
    lsp_samples samples;
} specimen;

/* It lasts until the test ends. */
specimen specimen_of(recipe how);

/* Makes the columns view `rows`, which is `step` doubles from one to the next. */
void view_rows(lsp_samples *samples, const double *rows, int64_t step, lspia_memory memory);

/* The device has been given samples that equal `expected`, which are on the host. */
void check_sums(lsp_device device, const lsp_space *space, const lsp_samples *expected,
                bool with_gram);
void check_errors(lsp_device device, const lsp_space *space, const lsp_samples *expected);

/* Attaches `given`, and checks its survey and each pass against `sample`, which it equals. */
void check_passes(lsp_device device, const specimen *sample, const lsp_samples *given);

#endif
