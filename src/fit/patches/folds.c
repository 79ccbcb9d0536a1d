/* Folds are undone, and headed off, by pulling each Jacobian that is nearly singular or turned over
 * towards the nearest sound one, as Aigerman and Lipman (2013) bound the distortion of a map. */
#include <string.h>

#include "fit/patches/whole.h"

/* The smaller singular value, with its sign, beside the larger: of a Jacobian that is left alone,
 * and of one that is aimed at. */
#define LEAST_RATIO 0.1
#define AIMED_RATIO 0.2

/* A Jacobian as seen along a normal, and with the patch's mean sides as units: the sum of a
 * similarity and a mirrored one, each a complex number. */
typedef struct {
    double axis[2][3], turn[2], mirror[2];
    double larger, smaller;
    double unit; /* What the smaller one is set against. */
} jacobian;

static jacobian see_along(const lsp_patch_state *patch, const lsp_probe *probe,
                          const double normal[3]) {
    jacobian j;
    double entry[2][2];
    lsp_cross3(normal, fabs(normal[0]) < 0.7 ? (double[]){1, 0, 0} : (double[]){0, 1, 0},
               j.axis[0]);
    lsp_normalize3(j.axis[0]);
    lsp_cross3(normal, j.axis[0], j.axis[1]);
    for (int k = 0; k < 4; k++)
        entry[k / 2][k % 2] = lsp_dot3(j.axis[k / 2], probe->rate[k % 2]) / patch->length[k % 2];
    j.turn[0] = (entry[0][0] + entry[1][1]) / 2;
    j.turn[1] = (entry[1][0] - entry[0][1]) / 2;
    j.mirror[0] = (entry[0][0] - entry[1][1]) / 2;
    j.mirror[1] = (entry[1][0] + entry[0][1]) / 2;
    const double turn = sqrt(j.turn[0] * j.turn[0] + j.turn[1] * j.turn[1]);
    const double mirror = sqrt(j.mirror[0] * j.mirror[0] + j.mirror[1] * j.mirror[1]);
    j.larger = turn + mirror;
    j.smaller = turn - mirror;
    j.unit = patch->squareness * LSP_MIN(LSP_MAX(j.larger, 0.5), 1.5);
    return j;
}

static bool is_sound(const jacobian *j) {
    return j->smaller > LEAST_RATIO * j->unit;
}

static void aim(const lsp_patch_state *patch, const jacobian *j, lsp_probe *probe) {
    const double smaller = AIMED_RATIO * j->unit;
    const double larger = fmax(j->larger, smaller);
    const double t = (larger + smaller) / (j->larger + j->smaller + 1e-30) - 1;
    const double m = (larger - smaller) / (j->larger - j->smaller + 1e-30) - 1;
    const double change[2][2] = {
        {t * j->turn[0] + m * j->mirror[0], m * j->mirror[1] - t * j->turn[1]},
        {t * j->turn[1] + m * j->mirror[1], t * j->turn[0] - m * j->mirror[0]}};
    for (int a = 0; a < 2; a++)
        for (int c = 0; c < 3; c++)
            probe->rate[a][c] +=
                patch->length[a] * (change[0][a] * j->axis[0][c] + change[1][a] * j->axis[1][c]);
}

/* The mean normal of the probes nearby, by area. That of a pleat is too small to count. */
static void normal_about(const lsp_probe *probes, const int64_t size[2], int64_t k,
                         double normal[3]) {
    enum { REACH = 2 };
    const int64_t u = k / size[1], v = k % size[1];
    memset(normal, 0, sizeof(double[3]));
    for (int64_t i = LSP_MAX(u - REACH, 0); i <= LSP_MIN(u + REACH, size[0] - 1); i++)
        for (int64_t j = LSP_MAX(v - REACH, 0); j <= LSP_MIN(v + REACH, size[1] - 1); j++)
            for (int c = 0; c < 3; c++)
                normal[c] += probes[i * size[1] + j].area * probes[i * size[1] + j].normal[c];
    lsp_normalize3(normal);
}

/* The object's normal misleads at a crease or a spike, and the neighbours' in a tight bend. A fold
 * shows along both. */
void lsp_find_folds(const lsp_patch_state *patch, const int64_t size[2], lsp_probe *probes) {
    for (int64_t k = 0; k < size[0] * size[1]; k++) {
        lsp_probe *probe = &probes[k];
        double normal[3];
        const jacobian by_object = see_along(patch, probe, probe->facing);
        probe->strained = probe->folded = false;
        if (is_sound(&by_object))
            continue;
        normal_about(probes, size, k, normal);
        const jacobian by_neighbours = see_along(patch, probe, normal);
        probe->strained = !is_sound(&by_neighbours);
        probe->folded = by_neighbours.smaller < 0 && by_object.smaller <= 0;
        if (probe->strained)
            aim(patch, lsp_dot3(normal, probe->facing) > 0.3 ? &by_object : &by_neighbours, probe);
    }
}

/* Adds `weight` times the squared error of one derivative, in units of its cell. */
static void add_rate(const lsp_space *space, const lsp_probe *probe, int a, double weight,
                     lsp_sums *sums) {
    double basis[2][LSP_MAX_ORDER] = {{0}};
    int64_t cell[2];
    for (int b = 0; b < 2; b++) {
        cell[b] = lsp_axis_cell(&space->axis[b], probe->pull.uv[b]);
        lsp_axis_basis(&space->axis[b], cell[b], probe->pull.uv[b], a == b, basis[b]);
    }
    weight *= pow(space->axis[a].knots[cell[a] + 4] - space->axis[a].knots[cell[a] + 3], 2);
    for (int k = 0; k < 16; k++) {
        const int64_t at = (cell[0] + k / 4) * space->axis[1].count + cell[1] + k % 4;
        const double value = weight * basis[0][k / 4] * basis[1][k % 4];
        for (int c = 0; c < 3; c++)
            sums->rhs[c * sums->gram.n + at] += value * probe->rate[a][c];
        for (int m = k; m < 16; m++)
            sums->gram.values[lsp_stencil_diagonal(3, m / 4 - k / 4, m % 4 - k % 4) * sums->gram.n +
                              at] += value * basis[0][m / 4] * basis[1][m % 4];
    }
}

void lsp_add_unfolding(const lsp_whole *w, const lsp_patch_state *patch, lsp_sums *sums) {
    const lsp_probe *probe = w->fit.probes + patch->first_probe;
    for (int64_t k = 0; k < patch->probes; k++, probe++)
        for (int a = 0; a < 2 && probe->strained; a++)
            add_rate(&patch->model.space, probe, a,
                     LSP_UNFOLDING * patch->stiffness * patch->weight * probe->share, sums);
}
