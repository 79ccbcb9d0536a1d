#include "linalg/sparse.h"

#include <string.h>

#include "base/memory.h"
#include "linalg/cg.h"
#include "linalg/skyline.h"

enum { CG_STEPS = 60 };

/* Factorising may take this many times the work of one product. */
static const double DIRECT_PRODUCTS = 600;

/* The elements of each unknown: owners[first[i]..first[i + 1]). */
typedef struct {
    int width;
    const int32_t *unknowns;
    int64_t *first;
    int32_t *owners;
} membership;

static void list_owners(membership *m, int64_t n, int64_t entries) {
    for (int64_t k = 0; k < entries; k++)
        if (m->unknowns[k] >= 0)
            m->first[m->unknowns[k]]++;
    for (int64_t i = 0; i < n; i++)
        m->first[i + 1] += m->first[i];
    for (int64_t k = 0; k < entries; k++)
        if (m->unknowns[k] >= 0)
            m->owners[--m->first[m->unknowns[k]]] = (int32_t)(k / m->width);
}

/* Sets the rows' starts, and their columns too once there is room for them. */
static void list_columns(lsp_sparse *matrix, const membership *m) {
    int64_t count = 0;
    memset(matrix->slot, 0, (size_t)matrix->n * sizeof *matrix->slot);
    for (int64_t i = 0; i < matrix->n; matrix->start[++i] = count)
        for (int64_t owner = m->first[i]; owner < m->first[i + 1]; owner++)
            for (int k = 0; k < m->width; k++) {
                const int32_t j = m->unknowns[(int64_t)m->owners[owner] * m->width + k];
                if (j < 0 || j >= i || matrix->slot[j] == i)
                    continue;
                matrix->slot[j] = i;
                if (matrix->column)
                    matrix->column[count] = j;
                count++;
            }
}

bool lsp_sparse_create(lsp_sparse *matrix, int64_t n, int64_t elements, int width,
                       const int32_t *unknowns) {
    if (matrix->values && matrix->n == n && matrix->element_entries == elements * width &&
        memcmp(matrix->elements, unknowns, (size_t)(elements * width) * sizeof *unknowns) == 0) {
        memset(matrix->diagonal, 0, (size_t)n * sizeof(double));
        memset(matrix->values, 0, (size_t)matrix->start[n] * sizeof(double));
        return true;
    }
    lsp_sparse_release(matrix);
    *matrix = (lsp_sparse){.n = n,
                           .elements = lsp_alloc_copy(unknowns, elements * width, sizeof *unknowns),
                           .element_entries = elements * width,
                           .diagonal = lsp_alloc_zero(n, sizeof(double)),
                           .start = lsp_alloc_zero(n + 1, sizeof(int64_t)),
                           .slot = lsp_alloc(n, sizeof(int64_t))};
    membership m = {width, unknowns, lsp_alloc_zero(n + 1, sizeof(int64_t)),
                    lsp_alloc(elements * width, sizeof(int32_t))};
    if (matrix->elements && matrix->diagonal && matrix->start && matrix->slot && m.first &&
        m.owners) {
        list_owners(&m, n, elements * width);
        list_columns(matrix, &m);
        matrix->column = lsp_alloc(matrix->start[n], sizeof *matrix->column);
        matrix->values =
            matrix->column ? lsp_alloc_zero(matrix->start[n], sizeof *matrix->values) : NULL;
        list_columns(matrix, &m);
    }
    lsp_free(m.first);
    lsp_free(m.owners);
    return matrix->column && matrix->values;
}

void lsp_sparse_add_share(lsp_sparse *matrix, int part, int parts, int64_t *restrict slot,
                          int width, const int32_t *unknowns, const double *element) {
    enum { ROWS_A_RUN = 32 };
    const int32_t *column = matrix->column;
    double *restrict values = matrix->values;
    for (int a = 0; a < width; a++) {
        const int32_t i = unknowns[a];
        if (i < 0 || i / ROWS_A_RUN % parts != part)
            continue;
        for (int64_t k = matrix->start[i], end = matrix->start[i + 1]; k < end; k++)
            slot[column[k]] = k;
        for (int b = 0; b < width; b++) {
            if ((uint32_t)unknowns[b] > (uint32_t)i)
                continue;
            const double value = element[LSP_MAX(a, b) * width + LSP_MIN(a, b)];
            if (unknowns[b] == i)
                matrix->diagonal[i] += value;
            else
                values[slot[unknowns[b]]] += value;
        }
    }
}

void lsp_sparse_add(lsp_sparse *matrix, int width, const int32_t *unknowns, const double *element) {
    lsp_sparse_add_share(matrix, 0, 1, matrix->slot, width, unknowns, element);
}

void lsp_sparse_add_entry(lsp_sparse *matrix, int64_t i, int64_t j, double value) {
    if (i == j)
        matrix->diagonal[i] += value;
    for (int64_t k = matrix->start[i]; i != j && k < matrix->start[i + 1]; k++)
        if (matrix->column[k] == j) {
            matrix->values[k] += value;
            return;
        }
}

/* Sets the skyline's rows, and returns about how many products its factorisation takes. */
static double measure_skyline(const lsp_sparse *matrix, int64_t *start) {
    double work = 0;
    for (int64_t i = 0; i < matrix->n; i++) {
        int64_t first = i;
        for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            first = LSP_MIN(first, matrix->column[k]);
        const int64_t length = i - first + 1;
        start[i + 1] = start[i] + length;
        work += fmin(0.5 * (double)length * (double)length, (double)(start[i + 1] - start[first]));
    }
    return work / (double)(matrix->start[matrix->n] + matrix->n);
}

static bool solve_directly(const lsp_sparse *matrix, lsp_skyline *skyline, double *x) {
    if (!(skyline->values = lsp_alloc_zero(skyline->start[matrix->n], sizeof(double))))
        return false;
    for (int64_t i = 0; i < matrix->n; i++) {
        double *row = lsp_skyline_row(skyline, i);
        row[i] = matrix->diagonal[i];
        for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            row[matrix->column[k]] = matrix->values[k];
    }
    lsp_skyline_factorise(skyline, 1e-15);
    lsp_skyline_solve(skyline, x, 1);
    return true;
}

static double row_product(const lsp_sparse *matrix, int64_t i, const double *x) {
    double sum = 0;
    for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
        sum += matrix->values[k] * x[matrix->column[k]];
    return sum;
}

static void add_row(const lsp_sparse *matrix, int64_t i, double factor, double *y) {
    for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
        y[matrix->column[k]] += factor * matrix->values[k];
}

/* Symmetric Gauss-Seidel, which is SSOR (Sheldon, 1955) with the weight 1. Returns residual . z. */
static double precondition(const void *context, const double *residual, double *z) {
    const lsp_sparse *matrix = context;
    const double *diagonal = matrix->diagonal;
    double dot = 0;
    for (int64_t i = 0; i < matrix->n; i++)
        z[i] = diagonal[i] > 0 ? (residual[i] - row_product(matrix, i, z)) / diagonal[i] : 0;
    for (int64_t i = 0; i < matrix->n; i++)
        z[i] *= diagonal[i];
    for (int64_t i = matrix->n - 1; i >= 0; i--) {
        z[i] = diagonal[i] > 0 ? z[i] / diagonal[i] : 0;
        add_row(matrix, i, -z[i], z);
        dot += residual[i] * z[i];
    }
    return dot;
}

/* y = matrix x. Returns x . y. */
static double multiply(const void *context, const double *x, double *y) {
    const lsp_sparse *matrix = context;
    double dot = 0;
    for (int64_t i = 0; i < matrix->n; i++) {
        const double left = row_product(matrix, i, x);
        y[i] = matrix->diagonal[i] * x[i] + left;
        add_row(matrix, i, x[i], y);
        dot += x[i] * (y[i] + left);
    }
    return dot;
}

static bool solve_roughly(const lsp_sparse *matrix, double *x) {
    lsp_cg cg = {
        .n = matrix->n, .multiply = multiply, .precondition = precondition, .context = matrix};
    if (!lsp_cg_start(&cg))
        return false;
    for (int64_t i = 0; i < cg.n; i++)
        cg.gradient[i] = -x[i];
    const double goal = 1e-4 * lsp_cg_weigh(&cg);
    for (int step = 0; step < CG_STEPS && cg.weighed > goal && lsp_cg_step(&cg); step++)
        lsp_cg_weigh(&cg);
    memcpy(x, cg.x, (size_t)cg.n * sizeof *x);
    lsp_cg_release(&cg);
    return true;
}

bool lsp_sparse_solve(const lsp_sparse *matrix, double *x) {
    lsp_skyline skyline = {.n = matrix->n, .start = lsp_alloc_zero(matrix->n + 1, sizeof(int64_t))};
    const bool solved = skyline.start && (measure_skyline(matrix, skyline.start) <= DIRECT_PRODUCTS
                                              ? solve_directly(matrix, &skyline, x)
                                              : solve_roughly(matrix, x));
    lsp_skyline_release(&skyline);
    return solved;
}

void lsp_sparse_release(lsp_sparse *matrix) {
    lsp_free(matrix->diagonal);
    lsp_free(matrix->start);
    lsp_free(matrix->column);
    lsp_free(matrix->values);
    lsp_free(matrix->slot);
    lsp_free(matrix->elements);
    *matrix = (lsp_sparse){0};
}
