/* A preconditioner for large nets: one V-cycle over nets that halve, in time and memory that grow
 * in step with the net. The host makes the levels and lists the cycle's steps; a backend runs the
 * list. It works in single precision, which is plenty for a guess that CG then judges in double.
 * Shared with the device. */
#ifndef LSP_SYSTEM_MULTIGRID_H
#define LSP_SYSTEM_MULTIGRID_H

#include "linalg/skyline.h"
#include "system/system.h"

/* Each halves the net at least. */
#define LSP_MAX_LEVELS 32

/* A level's vectors. The iterate moves between the last two. */
enum { LSP_LEVEL_RHS, LSP_LEVEL_ITERATE, LSP_LEVEL_OTHER, LSP_LEVEL_VECTORS };

typedef struct {
    int64_t net[2], n;
    int dim, diagonals;
    int64_t *offset; /* [diagonals] */
    float *matrix;   /* [diagonals][n], as in an lsp_stencil. */
    float *scale;    /* [n]: 1 over the sum of the sizes of a row's entries. */
    lsp_csr up[2];   /* By direction, from the next level to this one: knot insertion. */
    lsp_csr down[2]; /* Their transposes. */
    int64_t margin;  /* As far as any diagonal reaches. */
    float *vectors;  /* [LSP_LEVEL_VECTORS][dim][margin + n], and a last margin; margins are 0. */
} lsp_level;

typedef enum {
    LSP_CYCLE_SMOOTH,   /* to = own from + old to + gain scale (rhs - matrix from) */
    LSP_CYCLE_RESIDUAL, /* to = rhs - matrix from */
    LSP_CYCLE_RESTRICT, /* The next level's `to` = down from */
    LSP_CYCLE_SOLVE,    /* to = the exact solution, on the last level */
    LSP_CYCLE_PROLONG   /* to += up (the next level's `from`) */
} lsp_cycle_kind;

typedef struct {
    lsp_cycle_kind kind;
    int level, from, to;
    float own, old, gain; /* An `own` of 0 stands for a `from` of zeros, which is not read. */
} lsp_cycle_step;

/* A cycle starts from the first level's LSP_LEVEL_RHS, and ends in the last step's `to`. */
typedef struct {
    int level_count, step_count; /* 0 while there are no levels. */
    lsp_level *levels;
    lsp_cycle_step *steps;
    bool on_device; /* Its owner sets this. A device gets the next in place of the two after it. */
    lsp_stencil last_matrix;
    lsp_skyline last; /* The last level's factor. */
    double *solution; /* [dim][last.n]: room for its solves. */
    double unit; /* What the levels' matrices were divided by, to lie in the range of a float. */
    double expected; /* Cycles, in all the solves with this matrix. */
} lsp_multigrid;

LSP_SHARED int64_t lsp_level_floats(const lsp_level *level) {
    return LSP_LEVEL_VECTORS * level->dim * (level->margin + level->n) + level->margin;
}

LSP_SHARED float *lsp_level_vector(const lsp_level *level, int vector, int c) {
    return level->vectors + level->margin + (vector * level->dim + c) * (level->margin + level->n);
}

/* What a cycle's input is divided by, given the sum of its squares. */
LSP_SHARED double lsp_cycle_unit(double squares) {
    return squares > 0 ? sqrt(squares) : 1;
}

/* Row i of matrix x. A mirrored entry before the start of its diagonal meets a margin. */
LSP_SHARED float lsp_level_product(const lsp_level *level, const float *x, int64_t i) {
    float sum = level->matrix[i] * x[i];
    for (int k = 1; k < level->diagonals; k++) {
        const float *entry = level->matrix + k * level->n + i;
        const int64_t offset = level->offset[k];
        sum += entry[0] * x[i + offset] + entry[-offset] * x[i - offset];
    }
    return sum;
}

/* An entry of a smoothing step. `from` and `to` are that entry of the step's vectors, which hold
 * leftovers where their factors are 0. */
LSP_SHARED float lsp_cycle_smooth(const lsp_cycle_step *step, float scaled_residual, float from,
                                  float to) {
    return step->gain * scaled_residual + (step->old != 0 ? step->old * to : 0) +
           (step->own != 0 ? step->own * from : 0);
}

/* Entry `at` of (line[0] x line[1]) x. */
LSP_SHARED float lsp_cycle_transfer(const lsp_csr line[2], const float *x, int64_t at) {
    const int64_t i = at / line[1].rows, j = at % line[1].rows;
    float sum = 0;
    for (int64_t k = line[0].start[i]; k < line[0].start[i + 1]; k++) {
        const float *row = x + line[0].index[k] * line[1].columns;
        float along = 0;
        for (int64_t l = line[1].start[j]; l < line[1].start[j + 1]; l++)
            along += (float)line[1].values[l] * row[line[1].index[l]];
        sum += (float)line[0].values[k] * along;
    }
    return sum;
}

/* How many entries of a coordinate a step writes apart. */
LSP_SHARED int64_t lsp_cycle_entries(const lsp_multigrid *multigrid, const lsp_cycle_step *step) {
    return step->kind == LSP_CYCLE_SOLVE
               ? 1
               : multigrid->levels[step->level + (step->kind == LSP_CYCLE_RESTRICT)].n;
}

/* Entry i of coordinate c in any step, by plain code. */
LSP_SHARED void lsp_cycle_entry(const lsp_multigrid *multigrid, const lsp_cycle_step *step, int c,
                                int64_t i) {
    const lsp_level *level = multigrid->levels + step->level;
    const float *from = lsp_level_vector(level + (step->kind == LSP_CYCLE_PROLONG), step->from, c);
    float *to = lsp_level_vector(level + (step->kind == LSP_CYCLE_RESTRICT), step->to, c);
    if (step->kind == LSP_CYCLE_RESTRICT) {
        to[i] = lsp_cycle_transfer(level->down, from, i);
    } else if (step->kind == LSP_CYCLE_PROLONG) {
        to[i] += lsp_cycle_transfer(level->up, from, i);
#ifndef LSP_ON_DEVICE /* Which has a kernel for it. */
    } else if (step->kind == LSP_CYCLE_SOLVE) {
        double *solution = multigrid->solution + c * level->n;
        for (int64_t k = 0; k < level->n; k++)
            solution[k] = from[k] * multigrid->unit;
        lsp_skyline_solve(&multigrid->last, solution, 1);
        for (int64_t k = 0; k < level->n; k++)
            to[k] = (float)solution[k];
#endif
    } else {
        const float residual = lsp_level_vector(level, LSP_LEVEL_RHS, c)[i] -
                               (step->own != 0 ? lsp_level_product(level, from, i) : 0);
        to[i] = step->kind == LSP_CYCLE_RESIDUAL
                    ? residual
                    : lsp_cycle_smooth(step, level->scale[i] * residual, from[i], to[i]);
    }
}

LSP_BEGIN_C

/* Whether the matrix's Cholesky factor is small enough to be worth making. */
bool lsp_factor_fits(const lsp_space *space);

/* Whether so many cycles cost less than that factor. */
bool lsp_multigrid_pays(const lsp_system *system, double cycles, bool on_device);

/* For `cycles` below: the levels are wanted whatever they cost. */
#define LSP_NO_FACTOR (-1)

/* Before a solve that is expected to take `cycles`, or 0 if that is not known. Makes or keeps the
 * levels while they pay, and otherwise leaves none. `multigrid` starts as zeros but for
 * `on_device`, and the caller releases it, also on failure. */
lspia_status lsp_multigrid_prepare(lsp_multigrid *multigrid, const lsp_system *system,
                                   double cycles, lspia_error *err);

/* Puts x ([n]) where a cycle starts from, as its coordinate c, and returns its unit. */
double lsp_cycle_enter(const lsp_multigrid *multigrid, int c, const double *x);
void lsp_cycle_leave(const lsp_multigrid *multigrid, int c, double unit, double *y);

void lsp_multigrid_release(lsp_multigrid *multigrid);

LSP_END_C

#endif
