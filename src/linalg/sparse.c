#include "linalg/sparse.h"

#include <string.h>

#include "base/memory.h"
#include "linalg/cg.h"
#include "linalg/skyline.h"
#include "linalg/vector.h"

enum { CG_STEPS = 60, MAX_PLACES = 1 << 21 };

/* Factorising may take this many times the work of one product. */
static const double DIRECT_PRODUCTS = 600;

/* The elements of each unknown: owners[first[i]..first[i + 1]). */
typedef struct {
    int width;
    const int32_t *unknowns;
    int64_t *first;
    int32_t *owners;
    int64_t *seen; /* [n]: the last row that listed each. */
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
    memset(m->seen, 0, (size_t)matrix->n * sizeof *m->seen);
    for (int64_t i = 0; i < matrix->n; matrix->start[++i] = count)
        for (int64_t owner = m->first[i]; owner < m->first[i + 1]; owner++)
            for (int k = 0; k < m->width; k++) {
                const int32_t j = m->unknowns[(int64_t)m->owners[owner] * m->width + k];
                if (j < 0 || j >= i || m->seen[j] == i)
                    continue;
                m->seen[j] = i;
                if (matrix->column)
                    matrix->column[count] = j;
                count++;
            }
}

static int64_t places_of_element(int width) {
    return 1 + width * (width + 1) / 2;
}

static bool allocate_entries(lsp_sparse *matrix) {
    const int64_t entries = matrix->start[matrix->n], each = places_of_element(matrix->width);
    if (entries + matrix->n >= UINT32_MAX)
        return false;
    matrix->remembered = LSP_MIN(matrix->element_count, MAX_PLACES / each);
    matrix->places = lsp_alloc(matrix->remembered * each, sizeof *matrix->places);
    matrix->column = lsp_alloc(entries, sizeof *matrix->column);
    if (!matrix->places || !matrix->column ||
        !(matrix->values = lsp_alloc_zero(entries + matrix->n + 1, sizeof(double))))
        return false;
    matrix->diagonal = matrix->values + entries;
    for (int64_t k = 0; k < matrix->remembered; k++)
        matrix->places[k * each] = UINT32_MAX;
    return true;
}

bool lsp_sparse_create(lsp_sparse *matrix, int64_t n, int64_t elements, int width,
                       const int32_t *unknowns) {
    if (matrix->values && matrix->n == n && matrix->element_count == elements &&
        matrix->width == width &&
        memcmp(matrix->elements, unknowns, (size_t)(elements * width) * sizeof *unknowns) == 0) {
        memset(matrix->values, 0, (size_t)(matrix->start[n] + n) * sizeof(double));
        return true;
    }
    lsp_sparse_release(matrix);
    *matrix =
        (lsp_sparse){.n = n,
                     .start = lsp_alloc_zero(n + 1, sizeof(int64_t)),
                     .element_count = elements,
                     .width = width,
                     .elements = lsp_alloc_copy(unknowns, elements * width, sizeof *unknowns)};
    membership m = {width, unknowns, lsp_alloc_zero(2 * n + 1, sizeof(int64_t)),
                    lsp_alloc(elements * width, sizeof(int32_t)), NULL};
    if (matrix->elements && matrix->start && m.first && m.owners) {
        m.seen = m.first + n + 1;
        list_owners(&m, n, elements * width);
        list_columns(matrix, &m);
        if (allocate_entries(matrix))
            list_columns(matrix, &m);
    }
    lsp_free(m.first);
    lsp_free(m.owners);
    return matrix->values != NULL;
}

static uint32_t *places_for(const lsp_sparse *matrix, int64_t element) {
    return matrix->places + element % matrix->remembered * places_of_element(matrix->width);
}

void lsp_sparse_place(lsp_sparse *matrix, int64_t element, int64_t *restrict slot) {
    const int32_t *unknowns = matrix->elements + element * matrix->width;
    const int64_t diagonal = matrix->start[matrix->n];
    uint32_t *places = places_for(matrix, element);
    if (*places == element)
        return;
    *places++ = (uint32_t)element;
    for (int64_t k = 0; k < places_of_element(matrix->width) - 1; k++)
        places[k] = (uint32_t)(diagonal + matrix->n);
    for (int a = 0; a < matrix->width; a++) {
        const int32_t i = unknowns[a];
        if (i < 0)
            continue;
        for (int64_t k = matrix->start[i], end = matrix->start[i + 1]; k < end; k++)
            slot[matrix->column[k]] = k;
        slot[i] = diagonal + i;
        for (int b = 0; b < matrix->width; b++)
            if ((uint32_t)unknowns[b] <= (uint32_t)i)
                places[LSP_MAX(a, b) * (LSP_MAX(a, b) + 1) / 2 + LSP_MIN(a, b)] =
                    (uint32_t)slot[unknowns[b]];
    }
}

/* An unknown that repeats takes an entry and its mirror image on the diagonal. */
void lsp_sparse_add_element(lsp_sparse *matrix, int64_t element, const double *values) {
    const uint32_t *place = places_for(matrix, element) + 1;
    const int64_t diagonal = matrix->start[matrix->n];
    double *restrict entries = matrix->values;
    for (int a = 0; a < matrix->width; a++, values += matrix->width) {
        for (int b = 0; b < a; b++, place++) {
            entries[*place] += values[b];
            if (*place >= diagonal)
                entries[*place] += values[b];
        }
        entries[*place++] += values[a];
    }
}

/* The place of j among `count` columns, or -1. It has no branch, and so takes vectors. */
LSP_ANY_WIDTH static int32_t find_column(const int32_t *column, int32_t count, int32_t j) {
    int32_t found = -1;
    for (int32_t k = 0; k < count; k++)
        found += (k + 1) & -(column[k] == j);
    return found;
}

void lsp_sparse_add_entry(lsp_sparse *matrix, int64_t i, int64_t j, double value) {
    const int64_t start = matrix->start[i];
    const int32_t k =
        find_column(matrix->column + start, (int32_t)(matrix->start[i + 1] - start), (int32_t)j);
    if (i == j)
        matrix->diagonal[i] += value;
    else if (k >= 0)
        matrix->values[start + k] += value;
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

static double over_diagonal(const lsp_sparse *matrix, int64_t i, double value) {
    return matrix->diagonal[i] > 0 ? value / matrix->diagonal[i] : 0;
}

/* These two solve in place with the lower triangle, L + D, and with its transpose. */
static void sweep_down(const lsp_sparse *matrix, double *x) {
    const double *values = matrix->values;
    const int32_t *column = matrix->column;
    for (int64_t i = 0; i < matrix->n; i++) {
        double sums[4] = {0};
        int64_t k = matrix->start[i];
        for (; k + 4 <= matrix->start[i + 1]; k += 4)
            for (int m = 0; m < 4; m++)
                sums[m] += values[k + m] * x[column[k + m]];
        for (; k < matrix->start[i + 1]; k++)
            sums[0] += values[k] * x[column[k]];
        x[i] = over_diagonal(matrix, i, x[i] - ((sums[0] + sums[1]) + (sums[2] + sums[3])));
    }
}

static void sweep_up(const lsp_sparse *matrix, double *restrict x) {
    for (int64_t i = matrix->n - 1; i >= 0; i--) {
        const double solved = x[i] = over_diagonal(matrix, i, x[i]);
        for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            x[matrix->column[k]] -= solved * matrix->values[k];
    }
}

/* CG with symmetric Gauss-Seidel in the form of Eisenstat (1981), which needs no product: it runs
 * on the matrix between the two triangles' inverses, and is preconditioned by the diagonal. */
typedef struct {
    const lsp_sparse *matrix;
    double *swept; /* [n] */
} split_system;

static double precondition(const void *context, const double *residual, double *z) {
    const lsp_sparse *matrix = ((const split_system *)context)->matrix;
    for (int64_t i = 0; i < matrix->n; i++)
        z[i] = matrix->diagonal[i] * residual[i];
    return lsp_dot(matrix->n, residual, z);
}

static double multiply(const void *context, const double *x, double *y) {
    const lsp_sparse *matrix = ((const split_system *)context)->matrix;
    double *swept =
        memcpy(((const split_system *)context)->swept, x, (size_t)matrix->n * sizeof *x);
    sweep_up(matrix, swept);
    for (int64_t i = 0; i < matrix->n; i++)
        y[i] = x[i] - matrix->diagonal[i] * swept[i];
    sweep_down(matrix, y);
    for (int64_t i = 0; i < matrix->n; i++)
        y[i] += swept[i];
    return lsp_dot(matrix->n, x, y);
}

static bool solve_roughly(const lsp_sparse *matrix, double *x) {
    const split_system system = {matrix, x};
    lsp_cg cg = {
        .n = matrix->n, .multiply = multiply, .precondition = precondition, .context = &system};
    if (!lsp_cg_start(&cg))
        return false;
    for (int64_t i = 0; i < cg.n; i++)
        cg.gradient[i] = -x[i];
    sweep_down(matrix, cg.gradient);
    const double goal = 1e-4 * lsp_cg_weigh(&cg);
    for (int step = 0; step < CG_STEPS && cg.weighed > goal && lsp_cg_step(&cg); step++)
        lsp_cg_weigh(&cg);
    memcpy(x, cg.x, (size_t)cg.n * sizeof *x);
    sweep_up(matrix, x);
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
    lsp_free(matrix->start);
    lsp_free(matrix->column);
    lsp_free(matrix->values);
    lsp_free(matrix->places);
    lsp_free(matrix->elements);
    *matrix = (lsp_sparse){0};
}
