/* Gauss-Legendre quadrature over a model's parameters, cell by cell. */
#ifndef LSP_SPLINE_QUADRATURE_H
#define LSP_SPLINE_QUADRATURE_H

#include "spline/model.h"

/* The rule is exact up to degree 2 LSP_GAUSS_NODES - 1. */
#define LSP_GAUSS_NODES 6

/* Node k of the rule on [low, high], and its weight. */
double lsp_gauss_node(int k, double low, double high, double *weight);

/* Several functions of the parameters. */
typedef struct {
    /* Adds `weight` times each to its sum. */
    void (*add)(const void *context, const double t[2], double weight, double *sums);
    const void *context;
    int count;
    int depth; /* An interval in u is halved up to so many times, until the sums settle. */
    /* Or NULL. The functions have a kink where this changes its sign. */
    double (*kink)(const void *context, const double t[2]);
    /* Further parameters where the functions are not smooth, besides the knots; in any order. */
    const double *breaks[2];
    int64_t break_count[2];
} lsp_integrand;

/* Adds the integrals over the box from `low` to `high`, which lies in the domain, to `sums`
 * ([count]). Only the face counts. */
lspia_status lsp_integrate(const lspia_model *model, const lsp_integrand *integrand,
                           const double low[2], const double high[2], double *sums,
                           lspia_error *err);

#endif
