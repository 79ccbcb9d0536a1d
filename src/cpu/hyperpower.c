#include "cpu/hyperpower.h"

#include <dlfcn.h>
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"

enum { PANEL_ROWS = 256 };

/* Fortran's dgemm, whose last two arguments are the lengths of the first two. */
typedef void (*dgemm_fn)(const char *, const char *, const int *, const int *, const int *,
                         const double *, const double *, const int *, const double *, const int *,
                         const double *, double *, const int *, size_t, size_t);

struct lsp_hyperpower {
    const lsp_system *system;
    double negligible;
    bool used; /* W has served once, and is improved before it serves again. */
    void *blas;
    dgemm_fn dgemm;   /* NULL for plain loops. */
    double *w, *next; /* [n][n] */
    double *panel;    /* [PANEL_ROWS][n]: some rows of 2I - WH. */
    double *scratch;  /* [n] */
};

/* Linking BLAS would start its threads with every program. It stays loaded, since they do. */
static void load_blas(lsp_hyperpower *power) {
    static const char *const NAMES[] = {"libopenblas.so.0", "libblas.so.3"};
    for (size_t k = 0; k < LSP_COUNT(NAMES) && !power->blas; k++)
        power->blas = dlopen(NAMES[k], RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    void *symbol = power->blas ? dlsym(power->blas, "dgemm_") : NULL;
    memcpy(&power->dgemm, &symbol, sizeof symbol);
}

lspia_status lsp_hyperpower_create(const lsp_system *system, double mu, bool use_blas,
                                   lsp_hyperpower **made, lspia_error *err) {
    const int64_t n = system->n;
    lsp_hyperpower *power = lsp_alloc_zero(1, sizeof *power);
    if (power)
        *power = (lsp_hyperpower){.system = system,
                                  .negligible = 1e-60 * mu,
                                  .w = lsp_alloc_zero(n * n, sizeof(double)),
                                  .next = lsp_alloc(n * n, sizeof(double)),
                                  .panel = lsp_alloc(PANEL_ROWS * n, sizeof(double)),
                                  .scratch = lsp_alloc(n, sizeof(double))};
    if (!power || !power->w || !power->next || !power->panel || !power->scratch) {
        lsp_hyperpower_destroy(power);
        return LSP_NO_MEMORY(err, "the dense matrix of hplspia");
    }
    for (int64_t i = 0; i < n; i++)
        power->w[i * n + i] = mu;
    if (use_blas)
        load_blas(power);
    *made = power;
    return LSPIA_OK;
}

/* out [rows][n] = panel [rows][n] times W. */
static void multiply_panel(const lsp_hyperpower *power, int rows, double *restrict out) {
    const int64_t n = power->system->n;
    if (power->dgemm) {
        /* Read by columns, every matrix is transposed, so the factors change places. */
        const int size = (int)n;
        const double one = 1, zero = 0;
        power->dgemm("N", "N", &size, &rows, &size, &one, power->w, &size, power->panel, &size,
                     &zero, out, &size, 1, 1);
        return;
    }
    memset(out, 0, (size_t)(rows * n) * sizeof(double));
    for (int64_t i = 0; i < rows; i++)
        for (int64_t k = 0; k < n; k++) {
            const double factor = power->panel[i * n + k];
            if (factor != 0)
                for (int64_t j = 0; j < n; j++)
                    out[i * n + j] += factor * power->w[k * n + j];
        }
}

/* W = (2I - WH) W (Schulz, 1933). */
static void improve(lsp_hyperpower *power) {
    const int64_t n = power->system->n;
    for (int64_t first = 0; first < n; first += PANEL_ROWS) {
        const int rows = (int)LSP_MIN(PANEL_ROWS, n - first);
        for (int64_t i = first; i < first + rows; i++) {
            double *row = power->panel + (i - first) * n;
            lsp_system_apply(power->system, power->w + i * n, row, power->scratch);
            for (int64_t j = 0; j < n; j++)
                row[j] = -row[j];
            row[i] += 2;
        }
        multiply_panel(power, rows, power->next + first * n);
    }
    /* Far from the diagonal entries fade into subnormal numbers, which are very slow. */
    for (int64_t i = 0; i < n * n; i++)
        power->w[i] = fabs(power->next[i]) < power->negligible ? 0 : power->next[i];
}

void lsp_hyperpower_apply(lsp_hyperpower *power, const double *in, double *out) {
    const int64_t n = power->system->n;
    if (power->used)
        improve(power);
    power->used = true;
    for (int64_t i = 0; i < n; i++)
        for (int c = 0; c < power->system->dim; c++) {
            double sum = 0;
            for (int64_t k = 0; k < n; k++)
                sum += power->w[i * n + k] * in[c * n + k];
            out[c * n + i] = sum;
        }
}

void lsp_hyperpower_destroy(lsp_hyperpower *power) {
    if (!power)
        return;
    if (power->blas)
        dlclose(power->blas);
    lsp_free(power->w);
    lsp_free(power->next);
    lsp_free(power->panel);
    lsp_free(power->scratch);
    lsp_free(power);
}
