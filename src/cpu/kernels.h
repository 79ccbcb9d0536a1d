/* The inner loops of the cpu backend, which exist once for each instruction set. They allocate
 * nothing and start no threads. */
#ifndef LSP_CPU_KERNELS_H
#define LSP_CPU_KERNELS_H

#include "cpu/atlas.h"
#include "cpu/cells.h"
#include "linalg/skyline.h"
#include "solve/backend.h"
#include "spline/project.h"
#include "system/multigrid.h"

/* Points that are worked on at a time, in the first-level cache. */
#define LSP_BLOCK 64
/* Points by which prefetching leads. */
#define LSP_AHEAD (2 * LSP_BLOCK)
/* Columns of a grid that are worked on at a time. */
#define LSP_PANEL 256
/* The rows and columns of a front come in whole tiles of this many. */
#define LSP_TILE 8

/* One thread's room for summing chunks of points. */
typedef struct {
    int32_t *cell;  /* [chunk + LSP_BLOCK] */
    int32_t *order; /* [chunk + LSP_AHEAD + LSP_BLOCK] */
    int32_t *start; /* [cells + 2] */
    double *strip;  /* [inner order + dim][inner count + LSP_TILE][lsp_strip_width()], all 0 */
} lsp_sum_workspace;

/* Doubles that hold the Bernstein polynomials of twice the outer degree. */
static inline int lsp_strip_width(int outer_degree) {
    return outer_degree <= 3 ? 8 : 16;
}

typedef struct {
    const lsp_samples *samples;
    const lsp_cells *cells;
    const double *control; /* From lsp_cells_arrange(). */
    int channels;          /* The coordinates, and last a NURBS's weight. */
    double *each;          /* [count] or NULL */
} lsp_measure_job;

typedef struct {
    const lsp_samples *samples;
    const lsp_cells *cells;
    int64_t first; /* The sample that rows count from. */
    const lsp_search *search;
    int channels;   /* The coordinates, or all 4 homogeneous ones. */
    double damping; /* What sliding costs, from 0 to 1. */
} lsp_metric_job;

/* Where entry (c, e) of a symmetric matrix is kept. */
static inline int lsp_metric_entry(int c, int e) {
    return c >= e ? c * (c + 1) / 2 + e : e * (e + 1) / 2 + c;
}

#define LSP_METRIC_ENTRIES 10

/* Sums against the powers of cells.h: [of u][of v]. */
typedef double lsp_moments[2 * LSP_MAX_ORDER][2 * LSP_MAX_ORDER];

typedef struct {
    lsp_moments metric[LSP_METRIC_ENTRIES]; /* To twice the degrees. */
    lsp_moments pull[4];
} lsp_metric_sums;

/* A point on its way to its foot. */
typedef struct {
    double point[3], at[2];
    double squared;   /* Its distance before the last step. */
    double unused[2]; /* Fills the cache line. */
} lsp_sought;

/* One thread's room for finding the feet of chunks of points. */
typedef struct {
    const lsp_cells *cells;
    int32_t parts;         /* Of the model: its cells, or with an atlas its pieces. */
    lsp_sought *rows;      /* [chunk + LSP_BLOCK] */
    int32_t *queue, *part; /* [chunk]: rows that wait, and for which part. */
    int32_t *order;        /* [chunk + LSP_BLOCK] */
    int32_t *end;          /* [parts + 1] */
} lsp_feet_workspace;

/* The control points [begin, end) of a stage, whose product is [dim][n]. */
typedef struct {
    const lsp_vectors *vectors;
    const lsp_state *state;
    const double *product;
    int64_t begin, end;
} lsp_rule_job;

/* The basis at the lines of one direction of a grid. */
typedef struct {
    int order;
    int64_t count;  /* Stored control points. */
    int64_t step;   /* From one of them to the next, in the net. */
    int64_t *cell;  /* [lines] */
    double *values; /* [lines][order] */
} lsp_grid_basis;

/* A front of the Cholesky factorisation: `own` unknowns that it eliminates, then `rest` that they
 * touch. Both counts are whole tiles; the rows that fill them up are 0. */
typedef struct {
    int64_t own, rest;
    double *panel; /* [own][own + rest]: its columns of L, with reciprocals on the diagonal. */
} lsp_front;

/* Rows `from`.. of a child's update go to rows `to`.. of its parent's front. */
typedef struct {
    int32_t from, to, length;
} lsp_row_run;

typedef struct lsp_kernels {
    const char *name;

    /* Sets `cell` ([count], and on to a whole block) for the samples from `first` on. */
    void (*place_samples)(const lsp_samples *samples, const lsp_cells *cells, int64_t first,
                          int32_t count, int32_t *cell);
    /* Adds the samples [first, first + count) to `sums`. */
    void (*sum_chunk)(const lsp_samples *samples, const lsp_cells *cells, int64_t first,
                      int32_t count, const lsp_sum_workspace *workspace, lsp_sums *sums);
    /* Gives the SSE of the samples [begin, end), and the square of their largest error. */
    lsp_errors (*measure_rows)(const lsp_measure_job *job, int64_t begin, int64_t end);

    /* Projects the rows [first, first + count); one by one if there is no `room`. */
    void (*find_feet)(const lsp_projection *job, const lsp_atlas *atlas, int64_t first,
                      int32_t count, const lsp_feet_workspace *room);

    /* Sets `sums` from the `rows` ([count]) of one cell, whose feet may slide. Another
     * LSP_AHEAD + LSP_BLOCK rows follow them. */
    void (*sum_metric)(const lsp_metric_job *job, const int32_t cell[2], bool slides,
                       const int32_t *rows, int32_t count, lsp_metric_sums *sums);

    /* out ([length]) = the sum of factors[k] times row k of `rows` ([count][pitch]). It reads and
     * writes on to a whole number of tiles. */
    void (*combine_rows)(int count, const double *factors, const double *rows, int pitch,
                         int length, double *out);

    /* The sums and the errors for the `width` columns of a grid from `first` on.
     * `workspace` is [basis[0].count + 2][LSP_PANEL * dim]. */
    void (*sum_panel)(const lsp_samples *samples, const lsp_grid_basis basis[2], int64_t first,
                      int width, double *workspace, lsp_sums *sums);
    lsp_errors (*measure_panel)(const lsp_samples *samples, const lsp_grid_basis basis[2],
                                int64_t first, int width, double *workspace, const double *control,
                                double *each);

    /* Rows [begin, end) of y = stencil x. Coordinate c of y is at c * n, and of x at c * pitch,
     * with zeros before and after it as far as any offset reaches. */
    void (*multiply_stencil)(const lsp_stencil *stencil, int dim, const double *x, int64_t pitch,
                             int64_t begin, int64_t end, double *y);
    /* Entries [begin, end) of a cycle's smoothing or residual step. */
    void (*relax)(const lsp_level *level, const lsp_cycle_step *step, int64_t begin, int64_t end);
    /* Applies an lsp_rule, and sets its sums. */
    void (*apply_rule)(int rule, const lsp_rule_job *job, double sums[LSP_RULE_SUMS]);
    /* Solves in place for the first `width` columns of x, which is [factor->n][pitch]. */
    void (*solve_columns)(const lsp_skyline *factor, int64_t width, int64_t pitch, double *x);

    /* Factorises the panel. An unknown whose pivot is not above least[k] is left out. */
    void (*factorise_front)(const lsp_front *front, const double *least);
    /* Sets rows [begin, end) of columns [first, last) of the lower triangle of `update`
     * ([rest][rest], by columns) to -L L^T. */
    void (*update_front)(const lsp_front *front, int64_t begin, int64_t end, int64_t first,
                         int64_t last, double *update);
    /* Adds column `from` of a child's update, from its diagonal down, to a parent's column. */
    void (*add_update)(const double *child, int32_t from, const lsp_row_run *runs, int count,
                       double *parent);
    /* The front's part of the two triangular solves, on x of [own + rest]. */
    void (*solve_front_down)(const lsp_front *front, double *x);
    void (*solve_front_up)(const lsp_front *front, double *x);
} lsp_kernels;

extern const lsp_kernels lsp_kernels_portable, lsp_kernels_avx2, lsp_kernels_avx512;

#endif
