#include "cpu/probe.h"

#include "base/error.h"
#include "cpu/products.h"
#include "linalg/cg.h"
#include "linalg/vector.h"

#define MAX_STEPS 24

typedef struct {
    lsp_products products;
    lsp_kronecker kronecker;
} operators;

static double multiply(const void *context, const double *x, double *y) {
    const operators *of = context;
    lsp_products_multiply(&of->products, false, x, y);
    return lsp_dot(of->products.system->n, x, y);
}

static double precondition(const void *context, const double *x, double *y) {
    const operators *of = context;
    lsp_products_precondition(&of->products, &of->kronecker, x, y);
    return lsp_dot(of->products.system->n, x, y);
}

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
 * met (Lanczos, 1950); `pivot` follows its factorisation less `least`, which fails if one of them
 * is lower. */
static bool converges_above(lsp_cg *cg, double least) {
    const double goal = 1e-5 * lsp_cg_weigh(cg) / (double)cg->n;
    double alpha = 1, pivot = 1;
    for (int step = 1; step < MAX_STEPS && lsp_cg_step(cg); step++) {
        const double carried = cg->beta / alpha - cg->beta / (alpha * alpha * pivot);
        alpha = cg->alpha;
        pivot = 1 / alpha + carried - least;
        if (!(pivot > 0))
            return false;
        if (lsp_cg_weigh(cg) < goal)
            return true;
    }
    return false;
}

lspia_status lsp_probe_even(const lsp_system *system, double least, const lspia_options *options,
                            bool *even, lspia_error *err) {
    lsp_machine machine;
    operators of;
    lsp_cg cg = {
        .n = system->n, .multiply = multiply, .precondition = precondition, .context = &of};
    LSP_TRY(lsp_machine_choose(options, &machine, err));
    LSP_TRY(lsp_kronecker_create(&of.kronecker, system, err));
    lspia_status status = lsp_products_create(&of.products, system, 1, &machine, err);
    if (status == LSPIA_OK && !lsp_cg_start(&cg))
        status = LSP_NO_MEMORY(err, "the test of the points' coverage");
    if (status == LSPIA_OK) {
        write_noise(system, cg.gradient);
        *even = converges_above(&cg, least);
    }
    lsp_cg_release(&cg);
    lsp_products_release(&of.products);
    lsp_kronecker_release(&of.kronecker);
    return status;
}
