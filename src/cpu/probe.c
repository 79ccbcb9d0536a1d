#include "cpu/probe.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "cpu/products.h"
#include "linalg/vector.h"

#define MAX_STEPS 24

/* Even noise, of the size of each unknown's own column. */
static void write_noise(const lsp_system *system, double *noise) {
    uint64_t state = 1;
    lsp_system_diagonal(system, noise);
    for (int64_t i = 0; i < system->n; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        noise[i] = sqrt(noise[i]) * ((double)(state >> 40) / (1 << 24) - 0.5);
    }
}

/* One direction holds about 1/n of the noise, so once far less than that is left, none can have
 * been overlooked. The steps' lengths make a tridiagonal matrix with the eigenvalues that they have
 * met; `pivot` follows its factorisation less `least`, which fails if one of them is lower. */
static bool converges_above(const lsp_products *products, const lsp_kronecker *kronecker,
                            double least, double *vectors) {
    const int64_t n = products->system->n;
    double *residual = vectors, *direction = vectors + n, *work = vectors + 2 * n;
    double weighed = 0, goal = 0, alpha = 1, pivot = 1;
    write_noise(products->system, residual);
    memset(direction, 0, (size_t)n * sizeof(double));
    for (int step = 0; step < MAX_STEPS; step++) {
        lsp_products_precondition(products, kronecker, residual, work);
        const double next = lsp_dot(n, residual, work), beta = step > 0 ? next / weighed : 0;
        goal = step > 0 ? goal : 1e-5 * next / (double)n;
        if (next < goal)
            return true;
        weighed = next;
        for (int64_t i = 0; i < n; i++)
            direction[i] = work[i] + beta * direction[i];
        lsp_products_multiply(products, false, direction, work);
        const double carried = beta / alpha - beta / (alpha * alpha * pivot);
        alpha = weighed / lsp_dot(n, direction, work);
        pivot = 1 / alpha + carried - least;
        if (!(pivot > 0))
            return false;
        for (int64_t i = 0; i < n; i++)
            residual[i] -= alpha * work[i];
    }
    return false;
}

lspia_status lsp_probe_even(const lsp_system *system, double least, const lspia_options *options,
                            bool *even, lspia_error *err) {
    lsp_machine machine;
    lsp_kronecker kronecker;
    lsp_products products;
    LSP_TRY(lsp_machine_choose(options, &machine, err));
    LSP_TRY(lsp_kronecker_create(&kronecker, system, err));
    lspia_status status = lsp_products_create(&products, system, 1, &machine, err);
    double *vectors = lsp_alloc(3 * system->n, sizeof(double));
    if (status == LSPIA_OK && !vectors)
        status = LSP_NO_MEMORY(err, "the test of the points' coverage");
    if (status == LSPIA_OK)
        *even = converges_above(&products, &kronecker, least, vectors);
    lsp_free(vectors);
    lsp_products_release(&products);
    lsp_kronecker_release(&kronecker);
    return status;
}
