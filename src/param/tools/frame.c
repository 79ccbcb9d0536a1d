#include "param/tools/frame.h"

#include <stddef.h>

#include "base/vec3.h"

static void rotate(double *a, double *b, int n, int stride, double cosine, double sine) {
    for (int k = 0; k < n * stride; k += stride) {
        const double first = a[k], second = b[k];
        a[k] = cosine * first - sine * second;
        b[k] = sine * first + cosine * second;
    }
}

/* One sweep of Jacobi's method. Returns whether anything was left to turn. */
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

void lsp_symmetric_eigen(int n, double *matrix, double *values, double *vectors) {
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

bool lsp_solve_definite(int n, double *matrix, double *rhs) {
    for (int i = 0; i < n; i++) {
        double *row = matrix + i * n;
        for (int j = 0; j <= i; j++) {
            double sum = row[j];
            for (int k = 0; k < j; k++)
                sum -= row[k] * matrix[j * n + k];
            if (j == i && !(sum > 1e-10 * row[i]))
                return false;
            row[j] = j == i ? sqrt(sum) : sum / matrix[j * n + j];
        }
        for (int k = 0; k < i; k++)
            rhs[i] -= row[k] * rhs[k];
        rhs[i] /= row[i];
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int k = i + 1; k < n; k++)
            rhs[i] -= matrix[k * n + i] * rhs[k];
        rhs[i] /= matrix[i * n + i];
    }
    return true;
}

void lsp_point_forward(double direction[3]) {
    int nearest = 2;
    /* The margin keeps rounding from deciding for a diagonal. */
    for (int c = 1; c >= 0; c--)
        if (fabs(direction[c]) > 1.013 * fabs(direction[nearest]))
            nearest = c;
    const double sign = copysign(1, direction[nearest]);
    for (int c = 0; c < 3; c++)
        direction[c] *= sign;
}

lsp_frame lsp_frame_of(double (*q)[3], const int *which, int count) {
    lsp_frame frame = {0};
    for (int k = 0; k < count; k++)
        for (int c = 0; c < 3; c++)
            frame.centre[c] += q[which ? which[k] : k][c];
    const double share = 1.0 / LSP_MAX(count, 1);
    for (int c = 0; c < 3; c++)
        frame.centre[c] *= share;
    double covariance[9] = {0}, axes[9];
    for (int k = 0; k < count; k++) {
        double offset[3];
        lsp_sub3(q[which ? which[k] : k], frame.centre, offset);
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++)
                covariance[3 * a + b] += offset[a] * offset[b] * share;
    }
    lsp_symmetric_eigen(3, covariance, frame.variance, axes);
    for (int a = 0; a < 3; a++) {
        for (int c = 0; c < 3; c++)
            frame.axis[a][c] = axes[3 * a + c];
        lsp_point_forward(frame.axis[a]);
        frame.variance[a] = LSP_MAX(frame.variance[a], 0);
    }
    return frame;
}

void lsp_complete_frame(const double normal[3], double first[3], double second[3]) {
    const int towards = fabs(normal[0]) > 0.83;
    for (int c = 0; c < 3; c++)
        first[c] = (c == towards) - normal[towards] * normal[c];
    lsp_normalize3(first);
    lsp_cross3(normal, first, second);
}
