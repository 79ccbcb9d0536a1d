#include "spline/patch.h"

#include <float.h>
#include <string.h>

#include "base/vec3.h"

void lsp_patch_of_cell(const lsp_search *search, const int32_t cell[2], lsp_patch *patch) {
    double bezier[2][LSP_MAX_ORDER][LSP_MAX_ORDER];
    for (int a = 0; a < 2; a++) {
        const lsp_axis axis = lsp_search_axis(search, a);
        lsp_axis_bezier(&axis, cell[a], bezier[a]);
        patch->degree[a] = axis.degree;
    }
    const int rows = patch->degree[0] + 1, columns = patch->degree[1] + 1;
    const double *control = search->array[LSP_SEARCH_CONTROL];
    memset(patch->net, 0, (size_t)(rows * columns) * sizeof patch->net[0]);
    for (int i = 0; i < rows; i++) {
        const double *row = control + 4 * ((cell[0] + i) * search->count[1] + cell[1]);
        for (int b = 0; b < columns; b++) {
            double sum[4] = {0};
            for (int j = 0; j < columns; j++)
                for (int c = 0; c < 4; c++)
                    sum[c] += bezier[1][j][b] * row[4 * j + c];
            for (int a = 0; a < rows; a++)
                for (int c = 0; c < 4; c++)
                    patch->net[a * columns + b][c] += bezier[0][i][a] * sum[c];
        }
    }
}

static int stride_of(const lsp_patch *patch, int a) {
    return a == 0 ? patch->degree[1] + 1 : 1;
}

/* De Casteljau's subdivision (1959). */
void lsp_patch_half(const lsp_patch *patch, int a, int upper, lsp_patch *half) {
    const int degree = patch->degree[a], stride = (upper ? 1 : -1) * stride_of(patch, a);
    memcpy(half->degree, patch->degree, sizeof half->degree);
    memcpy(half->net, patch->net,
           (size_t)((patch->degree[0] + 1) * (patch->degree[1] + 1)) * sizeof half->net[0]);
    for (int line = 0; line <= patch->degree[1 - a]; line++) {
        const int first = line * stride_of(patch, 1 - a) - (upper ? 0 : degree * stride);
        for (int level = degree; level > 0; level--)
            for (int k = first; k != first + level * stride; k += stride)
                for (int c = 0; c < 4; c++)
                    half->net[k][c] = 0.5 * (half->net[k][c] + half->net[k + stride][c]);
    }
}

/* The largest second difference of the net in directions a and b, scaled as a derivative. */
static double second_derivative(const lsp_patch *patch, const lsp_patch_shape *shape, int a,
                                int b) {
    const int sa = stride_of(patch, a), sb = stride_of(patch, b);
    double largest = 0;
    for (int i = 0; i <= patch->degree[0] - (a == 0) - (b == 0); i++)
        for (int j = 0; j <= patch->degree[1] - a - b; j++) {
            const double(*p)[3] = shape->points + i * stride_of(patch, 0) + j;
            double change[3];
            for (int c = 0; c < 3; c++)
                change[c] = p[sa + sb][c] - p[sa][c] - p[sb][c] + p[0][c];
            largest = LSP_MAX(largest, lsp_dot3(change, change));
        }
    return sqrt(largest) * patch->degree[a] * (patch->degree[b] - (a == b));
}

/* The largest relative change of the weights in direction a, scaled as a derivative. */
static double weight_change(const lsp_patch *patch, int a) {
    double largest = 0;
    for (int i = 0; i <= patch->degree[0] - (a == 0); i++)
        for (int j = 0; j <= patch->degree[1] - a; j++) {
            const int k = i * stride_of(patch, 0) + j;
            const double here = patch->net[k][3], next = patch->net[k + stride_of(patch, a)][3];
            largest = LSP_MAX(largest, fabs(next - here) / LSP_MIN(here, next));
        }
    return largest * patch->degree[a];
}

static void measure_sides(const lsp_patch *patch, lsp_patch_shape *shape) {
    shape->count = (patch->degree[0] + 1) * (patch->degree[1] + 1);
    memset(shape->centre, 0, sizeof shape->centre);
    memset(shape->side, 0, sizeof shape->side);
    for (int k = 0; k < shape->count; k++) {
        const double scale = 1 / patch->net[k][3], share = 1.0 / shape->count;
        for (int c = 0; c < 3; c++)
            shape->centre[c] += share * (shape->points[k][c] = patch->net[k][c] * scale);
    }
    for (int a = 0; a < 2; a++) {
        const int lines = patch->degree[1 - a] + 1, across = patch->degree[a] * stride_of(patch, a);
        for (int line = 0; line < lines; line++) {
            const int k = line * stride_of(patch, 1 - a);
            for (int c = 0; c < 3; c++)
                shape->side[a][c] += (shape->points[k + across][c] - shape->points[k][c]) / lines;
        }
    }
}

void lsp_patch_measure(const lsp_patch *patch, lsp_patch_shape *shape) {
    measure_sides(patch, shape);
    const bool surface = patch->degree[1] > 0;
    const double twist = surface ? second_derivative(patch, shape, 0, 1) : 0;
    double length[2], bend[2] = {0, 0};
    for (int a = 0; a < 2; a++)
        length[a] = lsp_norm3(shape->side[a]) + 1e-75;
    shape->unevenness[1] = 0;
    for (int a = 0; a <= surface; a++) {
        bend[a] = second_derivative(patch, shape, a, a);
        shape->unevenness[a] =
            fmax(fmax(bend[a] / length[a], twist / length[1 - a]), 2 * weight_change(patch, a));
    }
    shape->curvature = bend[0] / (length[0] * length[0]);
    if (!surface)
        return;
    const double cosine = lsp_dot3(shape->side[0], shape->side[1]) / (length[0] * length[1]);
    const double sine_squared = fmax(1 - cosine * cosine, DBL_EPSILON);
    shape->curvature = (fmax(shape->curvature, bend[1] / (length[1] * length[1])) +
                        twist / (length[0] * length[1])) /
                       sine_squared;
    for (int a = 0; a < 2; a++)
        shape->unevenness[a] /= sqrt(sine_squared);
}
