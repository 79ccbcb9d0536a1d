/* Multifrontal (Duff and Reid, 1983) for a surface; a curve's matrix is a narrow band, and takes
 * the plain skyline. Each front is computed the same way on any thread, so the bits do not depend
 * on the threads.
 *
 * A factor that does not fit in the machine's memory is spilled to a file. The fronts then take
 * turns, and little more than the panel of the one at hand is resident. */
#include "cpu/cholesky.h"

#include <omp.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"
#include "base/spill.h"
#include "cpu/dissection.h"

#define UNKNOWNS_A_THREAD 500
/* A spilled factor pages out each time that it has touched so many doubles. */
#define WINDOW (1 << 18)
/* Bytes a control point that it still holds: the plan and the largest panel. */
#define RESIDENT_BYTES 150

struct lsp_cholesky {
    lsp_machine machine;
    int64_t n;
    lsp_skyline band;
    lsp_dissection plan;
    lsp_spill store;  /* Of `values` and `vectors`. */
    lsp_spill stacks; /* Of the updates, while the factor is made. */
    double *values;   /* The fronts' panels. */
    double *vectors;  /* [row_count * 3]: each front's part of a solve. */
    int64_t touched;  /* Doubles since the last paging out. */
    int64_t left_out;
};

/* What lasts only while the factor is made. */
typedef struct {
    lsp_cholesky *factor;
    const lsp_cholesky_input *input;
    double *stack[2];
    int32_t *row_of; /* [front_threads][n]: an unknown's row in the front at hand, or -1. */
} workshop;

/* How many fronts may be at hand at once. */
static int front_threads(const lsp_cholesky *factor) {
    return factor->store.spilled ? 1 : factor->machine.threads;
}

static void note_touched(lsp_cholesky *factor, int64_t doubles) {
    if (!factor->store.spilled || (factor->touched += doubles) < WINDOW)
        return;
    lsp_spill_page_out(&factor->store);
    lsp_spill_page_out(&factor->stacks);
    factor->touched = 0;
}

static int64_t panel_size(const lsp_front *front) {
    return front->own * (front->own + front->rest);
}

static lsp_front front_of(const lsp_cholesky *factor, const lsp_front_node *node) {
    return (lsp_front){node->front.own, node->front.rest, factor->values + node->panel};
}

static double *update_of(const workshop *shop, const lsp_front_node *node) {
    return shop->stack[node->depth % 2] + node->update;
}

static void copy_diagonal(const lsp_stencil *matrix, int k, const int32_t *unknown, int32_t own,
                          const int32_t *row_of, const lsp_front *front) {
    const double *values = matrix->values + k * matrix->n;
    const int64_t offset = matrix->offset[k], pitch = front->own + front->rest;
    for (int32_t j = 0; j < own; j++) {
        const int64_t after = unknown[j] + offset, before = unknown[j] - offset;
        if (after < matrix->n && row_of[after] >= j)
            front->panel[j * pitch + row_of[after]] += values[unknown[j]];
        if (before >= 0 && row_of[before] > j)
            front->panel[j * pitch + row_of[before]] += values[before];
    }
}

/* Fills the panel from the matrix, and sets the least pivots. */
static void start_front(const workshop *shop, const lsp_front_node *node, double *least) {
    const lsp_stencil *matrix = shop->input->matrix;
    const lsp_front front = front_of(shop->factor, node);
    const int64_t rows = front.own + front.rest;
    const int32_t *unknown = shop->factor->plan.unknown + node->rows;
    const int thread = front_threads(shop->factor) > 1 ? omp_get_thread_num() : 0;
    int32_t *row_of = shop->row_of + thread * matrix->n;
    memset(front.panel, 0, (size_t)panel_size(&front) * sizeof(double));
    for (int32_t row = 0; row < rows; row++)
        if (unknown[row] >= 0)
            row_of[unknown[row]] = row;
    for (int k = 0; k < matrix->count; k++)
        copy_diagonal(matrix, k, unknown, node->own, row_of, &front);
    for (int32_t row = 0; row < rows; row++)
        if (unknown[row] >= 0)
            row_of[unknown[row]] = -1;
    for (int64_t j = 0; j < front.own; j++) {
        front.panel[j * rows + j] += j < node->own ? shop->input->shift : 0;
        least[j] = fmax(0, shop->input->least * front.panel[j * rows + j]);
    }
}

/* Adds the children's columns that fall among the node's own, or else those among its rest. */
static void add_children(const workshop *shop, const lsp_front_node *node, bool to_rest) {
    lsp_cholesky *factor = shop->factor;
    const lsp_front front = front_of(factor, node);
    for (int k = 0; k < 2 && node->child[k] >= 0; k++) {
        const lsp_front_node *child = &factor->plan.nodes[node->child[k]];
        const lsp_row_run *runs = factor->plan.runs + child->runs;
        for (int r = 0; r < child->run_count; r++)
            for (int32_t step = 0; step < runs[r].length; step++) {
                const int32_t from = runs[r].from + step;
                const int64_t to = runs[r].to + step;
                if ((to >= front.own) != to_rest)
                    continue;
                double *column =
                    to_rest ? update_of(shop, node) + (to - front.own) * front.rest - front.own
                            : front.panel + to * (front.own + front.rest);
                factor->machine.kernels->add_update(update_of(shop, child) +
                                                        from * child->front.rest,
                                                    from, runs + r, child->run_count - r, column);
                note_touched(factor, child->front.rest + front.own + front.rest);
            }
    }
}

static void update_columns(const workshop *shop, const lsp_front_node *node, int64_t first,
                           int64_t last) {
    enum { ROWS = 18 * LSP_TILE };
    const lsp_front front = front_of(shop->factor, node);
    const lsp_kernels *kernels = shop->factor->machine.kernels;
    double *update = update_of(shop, node);
    const bool large =
        shop->factor->machine.threads > 1 && front.own * front.rest * front.rest > 20000000;
    for (int64_t top = first; top < front.rest; top += ROWS) {
        const int64_t bottom = LSP_MIN(top + ROWS, front.rest);
        if (large) {
#pragma omp task firstprivate(front, kernels, update, top, bottom, first, last)
            kernels->update_front(&front, top, bottom, first, last, update);
        } else {
            kernels->update_front(&front, top, bottom, first, last, update);
        }
    }
    if (large) {
#pragma omp taskwait
    }
}

/* An update can be larger than any panel, so a spilled one is made a strip at a time. */
static void make_update(const workshop *shop, const lsp_front_node *node) {
    const int64_t rest = node->front.rest;
    const int64_t width = shop->factor->stacks.spilled ? 18 * LSP_TILE : rest;
    for (int64_t first = 0; first < rest; first += width) {
        update_columns(shop, node, first, first + width);
        note_touched(shop->factor, LSP_MIN(width, rest - first) * rest);
    }
}

typedef void visit(const void *context, const lsp_front_node *node);

/* clang 14 crashes on a task that itself calls through a pointer. */
static void visit_node(visit *call, const void *context, const lsp_front_node *node) {
    call(context, node);
}

static void visit_children(const lsp_cholesky *factor, const lsp_front_node *node, visit *call,
                           const void *context) {
    const lsp_front_node *nodes = factor->plan.nodes;
    if (!node->forks || factor->machine.threads == 1) {
        for (int k = 0; k < 2 && node->child[k] >= 0; k++)
            call(context, &nodes[node->child[k]]);
        return;
    }
#pragma omp task
    visit_node(call, context, &nodes[node->child[0]]);
    call(context, &nodes[node->child[1]]);
#pragma omp taskwait
}

/* Even a region of one thread costs an allocation and a system call. */
static void visit_root(const lsp_cholesky *factor, int threads, visit *call, const void *context) {
    if (threads == 1) {
        call(context, factor->plan.nodes);
        return;
    }
#pragma omp parallel num_threads(threads)
#pragma omp master
    call(context, factor->plan.nodes);
}

static void count_left_out(lsp_cholesky *factor, const lsp_front_node *node) {
    const lsp_front front = front_of(factor, node);
    for (int64_t j = 0; j < node->own; j++)
        if (front.panel[j * (front.own + front.rest + 1)] == 0) {
#pragma omp atomic
            factor->left_out++;
        }
}

static void factorise_node(const void *context, const lsp_front_node *node) {
    const workshop *shop = context;
    lsp_cholesky *factor = shop->factor;
    const lsp_front front = front_of(factor, node);
    double *least = factor->vectors + 3 * node->rows;
    visit_children(factor, node, factorise_node, shop);
    start_front(shop, node, least);
    note_touched(factor, panel_size(&front));
    add_children(shop, node, false);
    factor->machine.kernels->factorise_front(&front, least);
    count_left_out(factor, node);
    make_update(shop, node);
    add_children(shop, node, true);
    note_touched(factor, panel_size(&front));
}

static int64_t factor_bytes(const lsp_dissection *plan) {
    return (plan->factor_size + 3 * plan->row_count) * (int64_t)sizeof(double);
}

static int64_t stack_bytes(const lsp_dissection *plan) {
    return (plan->stack_size[0] + plan->stack_size[1]) * (int64_t)sizeof(double);
}

/* Makes the plan and the stores. The stacks are written over and over, so they spill last. */
static lspia_status make_storage(lsp_cholesky *factor, const lsp_space *space, lspia_error *err) {
    static const char WHAT[] = "the factorisation";
    lsp_dissection *plan = &factor->plan;
    const int64_t spare = lsp_machine_spare_bytes(&factor->machine, factor->n);
    const int64_t capacity =
        LSP_MAX(spare - RESIDENT_BYTES * factor->n, 2 * WINDOW * (int64_t)sizeof(double));
    LSP_TRY(lsp_dissection_create(plan, space, factor->machine.threads, err));
    const bool spills = factor_bytes(plan) + stack_bytes(plan) > capacity;
    if (spills && factor->machine.threads > 1) {
        lsp_dissection_release(plan);
        LSP_TRY(lsp_dissection_create(plan, space, 1, err));
    }
    LSP_TRY(lsp_spill_create(&factor->store, factor_bytes(plan), spills, WHAT, err));
    return lsp_spill_create(&factor->stacks, stack_bytes(plan), stack_bytes(plan) > capacity, WHAT,
                            err);
}

static lspia_status out_of_memory(lspia_error *err) {
    return LSP_NO_MEMORY(err, "the factorisation; try a smaller --net");
}

static lspia_status factorise_net(lsp_cholesky *factor, const lsp_cholesky_input *input,
                                  lspia_error *err) {
    const lsp_dissection *plan = &factor->plan;
    const lspia_status status = make_storage(factor, input->space, err);
    if (status != LSPIA_OK)
        return status == LSPIA_ERR_MEMORY ? out_of_memory(err) : status;
    const int64_t rows = front_threads(factor) * factor->n;
    factor->values = lsp_spill_view(&factor->store, 0, factor_bytes(plan));
    double *stacks = lsp_spill_view(&factor->stacks, 0, stack_bytes(plan));
    int32_t *row_of = lsp_alloc(rows, sizeof(int32_t));
    const bool allocated = factor->values && stacks && row_of;
    if (allocated) {
        const workshop shop = {factor, input, {stacks, stacks + plan->stack_size[0]}, row_of};
        factor->vectors = factor->values + plan->factor_size;
        memset(row_of, -1, (size_t)rows * sizeof(int32_t));
        visit_root(factor, factor->machine.threads, factorise_node, &shop);
    }
    lsp_spill_release(&factor->stacks);
    lsp_free(row_of);
    return allocated ? LSPIA_OK : out_of_memory(err);
}

lspia_status lsp_cholesky_create(const lsp_cholesky_input *input, const lsp_machine *machine,
                                 lsp_cholesky **factor, int64_t *left_out, lspia_error *err) {
    lsp_cholesky *made = lsp_alloc_zero(1, sizeof *made);
    if (!made)
        return LSP_NO_MEMORY(err, "the factorisation");
    made->n = input->matrix->n;
    made->machine = *machine;
    made->machine.threads = lsp_threads_for(machine->threads, made->n, UNKNOWNS_A_THREAD);
    const bool is_band = input->space->param_dim == 1;
    const lspia_status status =
        is_band ? lsp_skyline_create(&made->band, input->matrix, input->shift, err)
                : factorise_net(made, input, err);
    if (status != LSPIA_OK) {
        lsp_cholesky_destroy(made);
        return status;
    }
    *left_out = is_band ? lsp_skyline_factorise(&made->band, input->least) : made->left_out;
    *factor = made;
    return LSPIA_OK;
}

/* Both kinds of factor hold the reciprocals of their diagonals. */
static double sum_logs(const lsp_cholesky *factor, const lsp_front_node *node) {
    const lsp_front front = front_of(factor, node);
    double sum = 0;
    for (int64_t j = 0; j < node->own; j++)
        sum += log(front.panel[j * (front.own + front.rest + 1)]);
    for (int k = 0; k < 2 && node->child[k] >= 0; k++)
        sum += sum_logs(factor, &factor->plan.nodes[node->child[k]]);
    return sum;
}

double lsp_cholesky_log_det(const lsp_cholesky *factor) {
    double sum = factor->band.values ? 0 : sum_logs(factor, factor->plan.nodes);
    for (int64_t i = 0; factor->band.values && i < factor->n; i++)
        sum += log(lsp_skyline_row(&factor->band, i)[i]);
    return -2 * sum;
}

typedef struct {
    lsp_cholesky *factor;
    int dim;
    double *x;
} solving;

static double *vector_of(const lsp_cholesky *factor, const lsp_front_node *node, int c) {
    return factor->vectors + 3 * node->rows + c * (node->front.own + node->front.rest);
}

/* Adds the children's rest to the node's vector, or hands the node's down to them. */
static void exchange(const lsp_cholesky *factor, const lsp_front_node *node, int c,
                     bool hand_down) {
    double *here = vector_of(factor, node, c);
    for (int k = 0; k < 2 && node->child[k] >= 0; k++) {
        const lsp_front_node *child = &factor->plan.nodes[node->child[k]];
        double *rest = vector_of(factor, child, c) + child->front.own;
        const lsp_row_run *runs = factor->plan.runs + child->runs;
        if (!hand_down)
            factor->machine.kernels->add_update(rest, 0, runs, child->run_count, here);
        for (int r = 0; hand_down && r < child->run_count; r++)
            memcpy(rest + runs[r].from, here + runs[r].to, (size_t)runs[r].length * sizeof(double));
    }
}

static void solve_down(const void *context, const lsp_front_node *node) {
    const solving *job = context;
    const lsp_cholesky *factor = job->factor;
    const lsp_front front = front_of(factor, node);
    visit_children(factor, node, solve_down, job);
    for (int c = 0; c < job->dim; c++) {
        double *vector = vector_of(factor, node, c);
        memset(vector, 0, (size_t)(front.own + front.rest) * sizeof(double));
        for (int32_t j = 0; j < node->own; j++)
            vector[j] = job->x[c * factor->n + factor->plan.unknown[node->rows + j]];
        exchange(factor, node, c, false);
        factor->machine.kernels->solve_front_down(&front, vector);
    }
    note_touched(job->factor, panel_size(&front));
}

static void solve_up(const void *context, const lsp_front_node *node) {
    const solving *job = context;
    const lsp_cholesky *factor = job->factor;
    const lsp_front front = front_of(factor, node);
    for (int c = 0; c < job->dim; c++) {
        double *vector = vector_of(factor, node, c);
        factor->machine.kernels->solve_front_up(&front, vector);
        for (int32_t j = 0; j < node->own; j++)
            job->x[c * factor->n + factor->plan.unknown[node->rows + j]] = vector[j];
        exchange(factor, node, c, true);
    }
    note_touched(job->factor, panel_size(&front));
    visit_children(factor, node, solve_up, job);
}

static void solve_both_ways(const void *context, const lsp_front_node *root) {
    solve_down(context, root);
    solve_up(context, root);
}

void lsp_cholesky_solve(lsp_cholesky *factor, int dim, double *x) {
    for (int c = 0; factor->band.values && c < dim; c++)
        lsp_skyline_solve(&factor->band, x + c * factor->n, 1);
    if (!factor->band.values)
        visit_root(factor, front_threads(factor), solve_both_ways, &(solving){factor, dim, x});
}

void lsp_cholesky_destroy(lsp_cholesky *factor) {
    if (!factor)
        return;
    lsp_skyline_release(&factor->band);
    lsp_dissection_release(&factor->plan);
    lsp_spill_release(&factor->store);
    lsp_free(factor);
}
