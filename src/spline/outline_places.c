/* The places from which a dense cloud's outline is found. Only near a gap does each one matter. */
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "spline/outline.h"

/* A square in which so many points are to be expected is rarely empty by chance, and still fits in
 * the smallest hole that an outline shows. */
static const double POINTS_A_GAP = 9;
/* So many of its widths from a gap, the places can thin out without changing the spacing there. */
enum { MARGIN_GAPS = 3, DENSITY_REACH = 3 };

/* marks  [nodes]: set at each node that has a marked one within `reach` steps both ways
 * line   [the longer side + 2]: scratch */
static void dilate(const lsp_lattice *lattice, int reach, uint8_t *marks, int32_t *line) {
    for (int a = 0; a < 2; a++) {
        const int32_t length = lattice->steps[a] + 1;
        const int64_t along = a ? 1 : lattice->steps[1] + 1, across = a ? length : 1;
        for (int32_t k = 0; k <= lattice->steps[1 - a]; k++) {
            uint8_t *mark = marks + k * across;
            line[0] = 0;
            for (int32_t i = 0; i < length; i++)
                line[i + 1] = line[i] + mark[i * along];
            for (int32_t i = 0; i < length; i++)
                mark[i * along] =
                    line[LSP_MIN(i + reach + 1, length)] > line[LSP_MAX(i - reach, 0)];
        }
    }
}

/* Returns how many nodes are marked. */
static double mark_occupied(const lsp_lattice *lattice, const double *occupied, int reach,
                            uint8_t *marks, int32_t *line) {
    int64_t count = 0;
    for (int64_t node = 0; node < lsp_lattice_nodes(lattice); node++)
        marks[node] = occupied[node] > 0;
    if (reach > 0)
        dilate(lattice, reach, marks, line);
    for (int64_t node = 0; node < lsp_lattice_nodes(lattice); node++)
        count += marks[node];
    return (double)count;
}

/* Keeps the first marked node of each square of `width` among those that are not `spared`. */
static void thin_out(const lsp_lattice *lattice, const uint8_t *spared, int width, uint8_t *marks,
                     int32_t *line) {
    const int32_t rows = lattice->steps[0] + 1, columns = lattice->steps[1] + 1;
    for (int32_t i = 0; i < rows; i++) {
        if (i % width == 0) /* From here on `line` tells the squares of this row that have one. */
            memset(line, 0, (size_t)columns * sizeof *line);
        for (int32_t square = 0, j = 0, node = i * columns; j < columns; square++)
            for (const int32_t end = LSP_MIN(j + width, columns); j < end; j++, node++) {
                marks[node] &= spared[node] | !line[square];
                line[square] |= marks[node];
            }
    }
}

/* Marks the occupied nodes near a gap or the domain's edge. Further off it marks one in each square
 * that is as wide as a gap, and then twice as wide. Returns how many. `marks` is [2][nodes]. */
static int64_t mark_places(const lsp_lattice *lattice, const double *occupied, uint8_t *marks,
                           int32_t *line) {
    const double fill = mark_occupied(lattice, occupied, 0, marks, line) /
                        mark_occupied(lattice, occupied, DENSITY_REACH, marks, line);
    const int reach = (int)fmax(1, round(sqrt(POINTS_A_GAP / -log1p(-fill)) / 2 - 0.25));
    const int width = 2 * reach + 1;
    const int32_t rows = lattice->steps[0] + 1, columns = lattice->steps[1] + 1;
    uint8_t *near = marks + lsp_lattice_nodes(lattice);
    mark_occupied(lattice, occupied, reach, near, line);
    for (int32_t i = 0; i < rows; i++)
        for (int32_t j = 0; j < columns; j++)
            near[i * columns + j] =
                !near[i * columns + j] || i == 0 || i == rows - 1 || j == 0 || j == columns - 1;
    mark_occupied(lattice, occupied, 0, marks, line);
    for (int wider = 1; wider <= 2; wider++) {
        dilate(lattice, reach + MARGIN_GAPS * width * wider, near, line);
        thin_out(lattice, near, width * wider, marks, line);
    }
    int64_t count = 0;
    for (int64_t node = 0; node < lsp_lattice_nodes(lattice); node++)
        count += marks[node];
    return count;
}

lspia_status lsp_outline_places(const lsp_lattice *lattice, const double *occupied, int64_t *count,
                                double **params, lspia_error *err) {
    const int64_t nodes = lsp_lattice_nodes(lattice), columns = lattice->steps[1] + 1;
    uint8_t *marks = lsp_alloc(2 * nodes, sizeof *marks);
    int32_t *line = lsp_alloc(LSP_MAX(lattice->steps[0], lattice->steps[1]) + 2, sizeof *line);
    *count = marks && line ? mark_places(lattice, occupied, marks, line) : 0;
    double *uv = *params = marks && line ? lsp_alloc(2 * *count, sizeof *uv) : NULL;
    for (int64_t node = 0; uv && node < nodes; node++)
        if (marks[node]) {
            *uv++ = lsp_lattice_param(lattice, 0, node / columns);
            *uv++ = lsp_lattice_param(lattice, 1, node % columns);
        }
    lsp_free(marks);
    lsp_free(line);
    return *params ? LSPIA_OK : LSP_NO_MEMORY(err, "the outline");
}
