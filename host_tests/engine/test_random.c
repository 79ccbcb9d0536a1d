/* Seeded random problems, with every option drawn at once, against a dense solve that shares
 * nothing with the engine but the model's evaluation. LSPIA_RANDOM_PROBLEMS sets how many. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/fits.h"

enum { MAX_POINTS = 900, MAX_UNKNOWNS = 160, SHARES = 4 };

typedef struct {
    uint64_t seed;
    lspia_points points;
    lspia_options options;
    char words[512];
    double size;
    double coords[MAX_POINTS * 3], params[MAX_POINTS * 2], weights[MAX_POINTS];
} problem;

static int draw(problem *p, int count) {
    return (int)(random_uniform(&p->seed) * count);
}

static const char *draw_word(problem *p, const char *const words[], int count) {
    return words[draw(p, count)];
}

#define DRAW(p, ...)                                                                               \
    draw_word(p, (const char *const[]){__VA_ARGS__},                                               \
              sizeof((const char *const[]){__VA_ARGS__}) / sizeof(char *))

static void draw_params(problem *p) {
    lspia_points *points = &p->points;
    const int across = points->param_dim, spread = draw(p, 4);
    for (int64_t i = 0; i < points->count; i++) {
        double *t = p->params + i * across;
        for (int a = 0; a < across; a++) {
            const int64_t line =
                points->grid[0] ? (a ? i % points->grid[1] : i / points->grid[1]) : 0;
            t[a] = points->grid[0] ? (double)line / (double)(points->grid[a] - 1)
                                   : random_uniform(&p->seed);
            t[a] = spread == 1 ? t[a] * t[a] : t[a];
        }
        if (points->grid[0] || i < 20)
            continue;
        /* A hole in the middle, or many points twice. */
        if ((spread == 2 && fabs(t[0] - 0.5) + fabs(t[across - 1] - 0.5) < 0.45) ||
            (spread == 3 && draw(p, 2)))
            memcpy(t, p->params + draw(p, (int)i) * across, (size_t)across * sizeof(double));
    }
}

static void draw_points(problem *p, int param_dim) {
    lspia_points *points = &p->points;
    *points = points_of(20 + draw(p, MAX_POINTS - 20), param_dim == 2 ? 3 : 2 + draw(p, 2),
                        p->coords, param_dim, p->params);
    if (param_dim == 2 && draw(p, 3) == 0) {
        points->grid[0] = 9 + draw(p, 21);
        points->grid[1] = 9 + draw(p, 21);
        points->count = points->grid[0] * points->grid[1];
    }
    draw_params(p);
    p->size = pow(10, 6 * (draw(p, 3) - 1));
    const double offset = draw(p, 2) * 1e3 * p->size;
    const int weighted = draw(p, 3);
    for (int64_t i = 0; i < points->count; i++) {
        double point[3];
        hood_point(p->params[i * param_dim], p->params[(i + 1) * param_dim - 1], point);
        for (int c = 0; c < points->dim; c++)
            p->coords[i * points->dim + c] =
                offset + p->size * (point[c] + 0.01 * random_normal(&p->seed));
        p->weights[i] =
            weighted == 1 && i > 19 && draw(p, 8) == 0 ? 0 : 0.2 + random_uniform(&p->seed);
    }
    points->weights.data = weighted < 2 ? p->weights : NULL;
}

static void draw_problem(problem *p, uint64_t seed) {
    p->seed = seed * 7919 + 1;
    const int param_dim = draw(p, 3) ? 2 : 1;
    int degree[2], net[2];
    for (int a = 0; a < 2; a++) {
        degree[a] = draw(p, 2) ? 3 : 1 + draw(p, 7);
        net[a] = degree[a] + 1 + draw(p, param_dim == 1 ? 40 : 12 - degree[a]);
    }
    draw_points(p, param_dim);
    char shape[64];
    if (param_dim == 1)
        (void)snprintf(shape, sizeof shape, "degree=%d net=%d %s", degree[0], net[0],
                       DRAW(p, "", "", "periodic=u"));
    else
        (void)snprintf(shape, sizeof shape, "degree=%dx%d net=%dx%d %s", degree[0], degree[1],
                       net[0], net[1],
                       DRAW(p, "", "", "", "periodic=u", "periodic=v", "periodic=uv"));
    const char *parts[] = {DRAW(p, "uniform", "average"),
                           DRAW(p, "0", "0", "auto", "1e-4"),
                           DRAW(p, "auto", "csr", "gram", "grid"),
                           DRAW(p, "cpu", "cpu", "cpu kernels=portable", "reference"),
                           DRAW(p, "auto", "cg"),
                           DRAW(p, "auto", "zero"),
                           DRAW(p, "1", "3")};
    (void)snprintf(p->words, sizeof p->words,
                   "%s knots=%s smooth=%s operator=%s backend=%s method=%s start=%s threads=%s",
                   shape, parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6]);
    p->options = options_of("%s", p->words);
    p->options.keep_residuals = 1;
}

/* The values of one free basis function at the points, from a model that has it alone. */
static void basis_column(const lspia_spline *fitted, const lspia_residuals *at, int64_t unknown,
                         double *column) {
    static double control[4 * MAX_UNKNOWNS * 3], values[MAX_POINTS * 3];
    const int64_t nv = fitted->param_dim == 2 ? fitted->net[1] : 1;
    const int64_t free_u = fitted->net[0] - (fitted->periodic[0] ? fitted->degree[0] : 0);
    const int64_t free_v = nv - (fitted->periodic[1] ? fitted->degree[1] : 0);
    memset(control, 0, sizeof control);
    for (int64_t k = 0; k < fitted->net[0] * nv; k++)
        control[k * fitted->dim] = (k / nv % free_u) * free_v + k % nv % free_v == unknown;
    lspia_spline alone = *fitted;
    alone.control_points = control;
    lspia_model *model = NULL;
    lspia_error err;
    assert_ok(lspia_model_create(&alone, &model, &err));
    assert_ok(
        lspia_model_eval(model, at->count, (lspia_array){.data = at->params}, 0, 0, values, &err));
    for (int64_t i = 0; i < at->count; i++)
        column[i] = values[i * fitted->dim];
    lspia_model_destroy(model);
}

static double dot(int64_t count, const double *x, const double *y) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += x[i] * y[i];
    return sum;
}

static void remove_span(double (*span)[MAX_POINTS], int rank, int64_t count, double *x) {
    for (int k = 0; k < 2 * rank; k++) {
        const double *unit = span[k % rank], overlap = dot(count, unit, x);
        for (int64_t i = 0; i < count; i++)
            x[i] -= overlap * unit[i];
    }
}

/* The least SSE by Gram-Schmidt, twice over. `weakest` is the least share of a column that was new.
 */
static double dense_sse(const problem *p, const lspia_result *fit, double *weakest) {
    static double span[MAX_UNKNOWNS + 1][MAX_POINTS];
    const lspia_spline *spline = lspia_model_spline(lspia_result_model(fit));
    const int64_t count = p->points.count;
    int rank = 0;
    *weakest = 1;
    for (int64_t unknown = 0;
         unknown < p->options.net[0] * (p->options.net[1] ? p->options.net[1] : 1); unknown++) {
        double *column = span[rank];
        basis_column(spline, lspia_result_residuals(fit), unknown, column);
        for (int64_t i = 0; p->points.weights.data && i < count; i++)
            column[i] *= sqrt(p->weights[i]);
        remove_span(span, rank, count, column);
        const double length = sqrt(dot(count, column, column));
        *weakest = fmin(*weakest, length);
        for (int64_t i = 0; i < count; i++)
            column[i] /= length;
        rank += length > 1e-13;
    }
    double sse = 0, *rest = span[MAX_UNKNOWNS];
    for (int c = 0; c < p->points.dim; c++) {
        for (int64_t i = 0; i < count; i++)
            rest[i] = (p->coords[i * p->points.dim + c] - p->coords[c]) *
                      (p->points.weights.data ? sqrt(p->weights[i]) : 1);
        remove_span(span, rank, count, rest);
        sse += dot(count, rest, rest);
    }
    return sse;
}

static void check_problem(problem *p, int number) {
    lspia_result *fit = NULL, *plain = NULL;
    lspia_error err;
    const lspia_status status = lspia_fit(&p->points, &p->options, &fit, &err);
    /* With repeats, so few points may not fill one patch, or a curve's net. */
    if (status == LSPIA_ERR_DATA && strstr(err.message, "too few") && p->points.count < 128)
        return;
    cr_assert(status == LSPIA_OK, "problem %d (%s): %s", number, p->words, err.message);
    const lspia_summary *summary = lspia_result_summary(fit);
    double weakest = 0;
    const double least = dense_sse(p, fit, &weakest), noise = 1e-16 * p->size * p->size;
    const int smoothed = strcmp(summary->smooth, "none") != 0;
    cr_assert(summary->sse < INFINITY &&
                  (weakest < 1e-9 || summary->sse >= least * (1 - 1e-6) - noise),
              "problem %d (%s): SSE %g, least %g", number, p->words, summary->sse, least);
    if (!smoothed && weakest > 1e-2)
        cr_assert(summary->stop == LSPIA_STOP_OPTIMUM && summary->sse <= least * (1 + 1e-7) + noise,
                  "problem %d (%s): SSE %.12g, least %.12g", number, p->words, summary->sse, least);
    if (!smoothed && weakest <= 1e-13)
        cr_assert(summary->undetermined > 0 && warns_of(fit, "--smooth"),
                  "problem %d (%s): no word of the rank", number, p->words);
    if (smoothed) {
        p->options.backend = LSPIA_BACKEND_REFERENCE;
        p->options.op = LSPIA_OPERATOR_CSR;
        p->options.method = LSPIA_METHOD_CG;
        p->options.start = LSPIA_START_AUTO;
        assert_ok(lspia_fit(&p->points, &p->options, &plain, &err));
        cr_assert(fabs(summary->sse - lspia_result_summary(plain)->sse) <=
                      1e-5 * summary->sse + noise,
                  "problem %d (%s): SSE %.12g, and %.12g on the reference", number, p->words,
                  summary->sse, lspia_result_summary(plain)->sse);
        cr_assert(summary->stop == LSPIA_STOP_OPTIMUM, "problem %d (%s): stop %d", number, p->words,
                  summary->stop);
    }
    lspia_result_destroy(plain);
    lspia_result_destroy(fit);
}

static void check_share(int share) {
    const char *asked = getenv("LSPIA_RANDOM_PROBLEMS");
    const long count = asked ? strtol(asked, NULL, 10) : 160;
    problem *p = test_memory(1, sizeof *p);
    for (int number = share; number < count; number += SHARES) {
        draw_problem(p, (uint64_t)number);
        check_problem(p, number);
    }
}

Test(random_problems, share_0) {
    check_share(0);
}
Test(random_problems, share_1) {
    check_share(1);
}
Test(random_problems, share_2) {
    check_share(2);
}
Test(random_problems, share_3) {
    check_share(3);
}
