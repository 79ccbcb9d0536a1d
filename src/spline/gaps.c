#include "spline/gaps.h"

#include <math.h>

#include "base/error.h"
#include "base/memory.h"

/* height + (x - centre)^2, which is the lowest of its line from x = `from` on. */
typedef struct {
    double centre, height, from;
} parabola;

lspia_status lsp_gaps_create(lsp_gaps *gaps, lspia_error *err) {
    if (!(gaps->at = lsp_alloc(lsp_gaps_nodes(gaps), sizeof *gaps->at)))
        return LSP_NO_MEMORY(err, "the gaps between the points");
    for (int64_t node = 0; node < lsp_gaps_nodes(gaps); node++)
        gaps->at[node] = INFINITY;
    return LSPIA_OK;
}

static double crossing(const parabola *left, const parabola *right) {
    return ((right->height - left->height) / (right->centre - left->centre) + right->centre +
            left->centre) /
           2;
}

/* Replaces the squares on one line in direction a by the lower envelope of their parabolas. */
static void transform_line(const lsp_gaps *gaps, int a, double *line, parabola *envelope) {
    const int32_t size = gaps->size[a], beyond = gaps->wraps[a] ? size / 2 : 0;
    const int64_t stride = a ? 1 : gaps->size[1];
    int32_t count = 0;
    for (int32_t k = -beyond; k < size + beyond; k++) {
        const int32_t own = k < 0 ? k + size : k < size ? k : k - size;
        parabola next = {k * gaps->step[a], line[own * stride], -INFINITY};
        if (isinf(next.height))
            continue;
        while (count > 0 &&
               (next.from = crossing(&envelope[count - 1], &next)) <= envelope[count - 1].from)
            count--;
        envelope[count++] = next;
    }
    for (int32_t k = 0, lowest = 0; count > 0 && k < size; k++) {
        const double x = k * gaps->step[a];
        while (lowest + 1 < count && envelope[lowest + 1].from < x)
            lowest++;
        const double offset = x - envelope[lowest].centre;
        line[k * stride] = envelope[lowest].height + offset * offset;
    }
}

lspia_status lsp_gaps_measure(lsp_gaps *gaps, lspia_error *err) {
    parabola *envelope =
        lsp_alloc(2 * (int64_t)LSP_MAX(gaps->size[0], gaps->size[1]), sizeof *envelope);
    if (!envelope)
        return LSP_NO_MEMORY(err, "the gaps between the points");
    for (int a = 0; a < 2; a++)
        for (int64_t k = 0; k < gaps->size[1 - a]; k++)
            transform_line(gaps, a, gaps->at + k * (a ? gaps->size[1] : 1), envelope);
    for (int64_t node = 0; node < lsp_gaps_nodes(gaps); node++)
        gaps->at[node] = sqrt(gaps->at[node]);
    lsp_free(envelope);
    return LSPIA_OK;
}
