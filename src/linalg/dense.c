#include "linalg/dense.h"

#include <math.h>

#include "linalg/skyline.h"

static void rotate(double *a, double *b, int n, int stride, double cosine, double sine) {
    for (int k = 0; k < n * stride; k += stride) {
        const double first = a[k], second = b[k];
        a[k] = cosine * first - sine * second;
        b[k] = sine * first + cosine * second;
    }
}

/* One sweep of Jacobi's method (1846). Returns whether anything was left to turn. */
static bool sweep(int n, double *matrix, double *vectors, double negligible) {
    bool turned = false;
    for (int p = 0; p < n; p++)
        for (int q = p + 1; q < n; q++) {
            if (!(fabs(matrix[p * n + q]) > negligible))
                continue;
            const double ratio = (matrix[q * n + q] - matrix[p * n + p]) / (2 * matrix[p * n + q]);
            const double tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1));
            const double cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
            rotate(matrix + p * n, matrix + q * n, n, 1, cosine, sine);
            rotate(matrix + p, matrix + q, n, n, cosine, sine);
            rotate(vectors + p * n, vectors + q * n, n, 1, cosine, sine);
            turned = true;
        }
    return turned;
}

static void swap(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

static void diagonalise(int n, double *matrix, double *values, double *vectors) {
    double largest = 0;
    for (int k = 0; k < n * n; k++) {
        vectors[k] = k % (n + 1) == 0;
        largest = LSP_MAX(largest, fabs(matrix[k]));
    }
    for (int round = 0; round < 50; round++)
        if (!sweep(n, matrix, vectors, 1e-15 * largest))
            break;
    for (int p = 0; p < n; p++) {
        values[p] = matrix[p * n + p];
        for (int q = p; q > 0 && values[q] > values[q - 1]; q--) {
            swap(&values[q], &values[q - 1]);
            for (int k = 0; k < n; k++)
                swap(&vectors[q * n + k], &vectors[(q - 1) * n + k]);
        }
    }
}

/* Every neighbourhood of a cloud takes a 3 by 3, which gets a copy with its loops unrolled. */
__attribute__((flatten)) void lsp_symmetric_eigen(int n, double *matrix, double *values,
                                                  double *vectors) {
    if (n == 3)
        diagonalise(3, matrix, values, vectors);
    else
        diagonalise(n, matrix, values, vectors);
}

/* Packed, the lower triangle is a skyline whose rows are all whole. */
bool lsp_solve_definite(int n, double *matrix, double *rhs) {
    if (n > LSP_MAX_DENSE)
        return false;
    int64_t start[LSP_MAX_DENSE + 1];
    start[0] = 0;
    for (int i = 0; i < n; i++) {
        start[i + 1] = start[i] + i + 1;
        for (int j = 0; j <= i; j++)
            matrix[start[i] + j] = matrix[i * n + j];
    }
    lsp_skyline factor = {n, start, matrix};
    if (lsp_skyline_factorise(&factor, 1e-10) > 0)
        return false;
    lsp_skyline_solve(&factor, rhs, 1);
    return true;
}
