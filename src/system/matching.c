/* A largest matching of control points to cells, each of which serves as many as it has points. */
#include "system/matching.h"

#include "base/error.h"
#include "base/memory.h"

enum { NONE = -1, DEAD_END = -2 };

typedef struct {
    const lsp_space *space;
    int64_t cells[2], net[2];
    int32_t *spare;     /* [cells]: points that no control point has taken. */
    int32_t *seen_by;   /* [cells]: the last search to reach it, or DEAD_END. */
    int32_t *wanted_by; /* [cells]: the control point that led that search there. */
    int32_t *queue;     /* [cells] */
    int32_t *home;      /* [n]: each control point's cell, or NONE. */
} matching;

/* Moves each control point on the path to the cell that it wanted. */
static void shift_along(matching *m, int32_t cell) {
    m->spare[cell]--;
    while (cell != NONE) {
        const int32_t point = m->wanted_by[cell], left = m->home[point];
        m->home[point] = cell;
        cell = left;
    }
}

/* The cell `back` before function i, or NONE. */
static int64_t cell_before(const matching *m, int a, int64_t i, int back) {
    const int64_t cell = i - back;
    if (m->space->axis[a].periodic && cell < 0)
        return (cell % m->cells[a] + m->cells[a]) % m->cells[a];
    return cell >= 0 && cell < m->cells[a] ? cell : NONE;
}

/* Queues the cells under `point`. Returns true if one had a point to spare. */
static bool try_cells(matching *m, int32_t search, int32_t point, int64_t *queued) {
    const int64_t i = point / m->net[1], j = point % m->net[1];
    for (int a = m->space->axis[0].degree; a >= 0; a--) {
        const int64_t row = cell_before(m, 0, i, a);
        for (int b = m->space->axis[1].degree; row != NONE && b >= 0; b--) {
            const int64_t column = cell_before(m, 1, j, b), cell = row * m->cells[1] + column;
            if (column == NONE || m->seen_by[cell] == search || m->seen_by[cell] == DEAD_END)
                continue;
            m->seen_by[cell] = search;
            m->wanted_by[cell] = point;
            if (m->spare[cell] > 0) {
                shift_along(m, (int32_t)cell);
                return true;
            }
            m->queue[(*queued)++] = (int32_t)cell;
        }
    }
    return false;
}

/* A breadth-first search for a chain of control points that can each move to another cell. */
static bool find_home(matching *m, int32_t point) {
    int64_t queued = 0;
    if (try_cells(m, point, point, &queued))
        return true;
    for (int64_t k = 0; k < queued; k++) {
        const int64_t cell = m->queue[k], row = cell / m->cells[1], column = cell % m->cells[1];
        for (int a = 0; a <= m->space->axis[0].degree; a++)
            for (int b = 0; b <= m->space->axis[1].degree; b++) {
                const int32_t tenant = (int32_t)lsp_space_unknown(m->space, row + a, column + b);
                if (m->home[tenant] == cell && try_cells(m, point, tenant, &queued))
                    return true;
            }
    }
    /* What a failed search reached stays full for good, which keeps the whole near linear. */
    for (int64_t k = 0; k < queued; k++)
        m->seen_by[m->queue[k]] = DEAD_END;
    return false;
}

lspia_status lsp_count_unmatched(const lsp_system *system, const double *cell_points,
                                 int64_t *unmatched, lspia_error *err) {
    const lsp_space *space = system->space;
    const int64_t cells = lsp_space_cells(space);
    int32_t *memory = lsp_alloc(4 * cells + system->n, sizeof(int32_t));
    if (!memory)
        return LSP_NO_MEMORY(err, "the count of undetermined control points");
    matching m = {space,
                  {lsp_axis_cells(&space->axis[0]), lsp_axis_cells(&space->axis[1])},
                  {system->net[0], system->net[1]},
                  memory,
                  memory + cells,
                  memory + 2 * cells,
                  memory + 3 * cells,
                  memory + 4 * cells};
    for (int64_t cell = 0; cell < cells; cell++) {
        m.spare[cell] = (int32_t)fmin(cell_points[cell], LSP_MAX_ORDER * LSP_MAX_ORDER);
        m.seen_by[cell] = m.spare[cell] > 0 ? NONE : DEAD_END;
    }
    for (int64_t point = 0; point < system->n; point++)
        m.home[point] = NONE;
    *unmatched = 0;
    for (int32_t point = 0; point < system->n; point++)
        *unmatched += !(system->matrix.values[point] > 0 && find_home(&m, point));
    lsp_free(memory);
    return LSPIA_OK;
}
