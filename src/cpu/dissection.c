#include "cpu/dissection.h"

#include <string.h>

#include "base/error.h"
#include "base/memory.h"

/* A rectangle of this many unknowns is eliminated whole, and so is a whole net of a few more. */
#define LEAF_AREA 36
#define SMALL_NET 128
/* The least that is worth a thread. */
#define FORK_AREA 400

/* Rows low[0]..high[0] - 1 and columns low[1]..high[1] - 1 of the net. */
typedef struct {
    int32_t low[2], high[2];
} rectangle;

typedef struct {
    lsp_dissection *plan;
    int32_t net[2], degree[2];
    bool periodic[2];
    int32_t (*place)[2]; /* A stack: where in the net each row of a node and its ancestors is. */
    int64_t place_count;
    int64_t node_capacity, row_capacity, run_capacity, place_capacity;
} builder;

static int32_t length_of(rectangle box, int a) {
    return box.high[a] - box.low[a];
}

static int64_t area_of(rectangle box) {
    return (int64_t)length_of(box, 0) * length_of(box, 1);
}

static int64_t whole_tiles(int64_t count) {
    return (count + LSP_TILE - 1) / LSP_TILE * LSP_TILE;
}

/* Sets the strip that `box` eliminates itself, and returns how many parts that leaves. A ring
 * only opens at its first cut. */
static int cut(const builder *b, rectangle box, bool is_root, rectangle *strip,
               rectangle parts[2]) {
    *strip = parts[0] = parts[1] = box;
    if (area_of(box) <= (is_root ? SMALL_NET : LEAF_AREA))
        return 0;
    int best = -1;
    for (int a = 0; a < 2; a++) {
        if (b->periodic[a] && length_of(box, a) == b->net[a] && b->net[a] > b->degree[a]) {
            strip->high[a] = parts[0].low[a] = b->degree[a];
            return 1;
        }
        const bool cheaper = best < 0 || (int64_t)b->degree[a] * length_of(box, 1 - a) <
                                             (int64_t)b->degree[best] * length_of(box, 1 - best);
        if (length_of(box, a) >= b->degree[a] + 2 && cheaper)
            best = a;
    }
    if (best < 0)
        return 0;
    strip->low[best] = parts[0].high[best] =
        box.low[best] + (length_of(box, best) - b->degree[best]) / 2;
    strip->high[best] = parts[1].low[best] = strip->low[best] + b->degree[best];
    return 2;
}

static bool is_near(const builder *b, rectangle box, const int32_t place[2]) {
    for (int a = 0; a < 2; a++) {
        const int32_t low = box.low[a] - b->degree[a], high = box.high[a] + b->degree[a];
        const bool wrapped =
            b->periodic[a] && (place[a] + b->net[a] < high || place[a] - b->net[a] >= low);
        if (!wrapped && (place[a] < low || place[a] >= high))
            return false;
    }
    return true;
}

static bool grow(void *array, int64_t count, size_t size) {
    void *grown = lsp_resize(*(void **)array, count, size);
    if (grown)
        *(void **)array = grown;
    return grown != NULL;
}

/* For one more node, with a front of at most `rows`. */
static bool reserve(builder *b, int64_t rows) {
    lsp_dissection *plan = b->plan;
    if (plan->node_count == b->node_capacity &&
        !grow(&plan->nodes, b->node_capacity = 2 * b->node_capacity + 1, sizeof(lsp_front_node)))
        return false;
    if (plan->run_count + rows > b->run_capacity &&
        !grow(&plan->runs, b->run_capacity = 2 * b->run_capacity + rows, sizeof(lsp_row_run)))
        return false;
    if (plan->row_count + rows > b->row_capacity &&
        !grow(&plan->unknown, b->row_capacity = 2 * b->row_capacity + rows, sizeof(int32_t)))
        return false;
    return (b->place && b->place_count + rows <= b->place_capacity) ||
           grow(&b->place, b->place_capacity = 2 * b->place_capacity + rows, sizeof b->place[0]);
}

static void add_row(builder *b, int32_t i, int32_t j) {
    b->plan->unknown[b->plan->row_count++] = i < 0 ? -1 : i * b->net[1] + j;
    b->place[b->place_count][0] = i;
    b->place[b->place_count++][1] = j;
}

static void fill_tile(builder *b) {
    while (b->plan->row_count % LSP_TILE != 0)
        add_row(b, -1, -1);
}

/* Along the strip, so that the piece of it that a small rectangle touches is one run. */
static void add_own_rows(builder *b, rectangle strip) {
    const int slow = length_of(strip, 0) >= length_of(strip, 1) ? 0 : 1;
    int32_t at[2];
    for (at[slow] = strip.low[slow]; at[slow] < strip.high[slow]; at[slow]++)
        for (at[1 - slow] = strip.low[1 - slow]; at[1 - slow] < strip.high[1 - slow];
             at[1 - slow]++)
            add_row(b, at[0], at[1]);
    fill_tile(b);
}

/* The rows of the parent's front that `box` touches, in the parent's order. Its places end at
 * `end`. */
static void add_rest_rows(builder *b, rectangle box, const lsp_front_node *parent, int64_t end,
                          lsp_front_node *node) {
    lsp_dissection *plan = b->plan;
    lsp_row_run *run = NULL;
    const int64_t rows = parent->front.own + parent->front.rest;
    for (int32_t row = 0; row < rows; row++) {
        const int32_t *place = b->place[end - rows + row];
        if (place[0] < 0 || !is_near(b, box, place))
            continue;
        add_row(b, place[0], place[1]);
        if (!run || run->to + run->length != row) {
            run = &plan->runs[plan->run_count++];
            *run = (lsp_row_run){node->rest, row, 0};
            node->run_count++;
        }
        run->length++;
        node->rest++;
    }
    fill_tile(b);
}

/* Returns the new node's index, or -1 if memory ran out. */
static int32_t dissect(builder *b, rectangle box, int32_t parent, int threads) {
    lsp_dissection *plan = b->plan;
    rectangle strip, parts[2];
    const int part_count = cut(b, box, parent < 0, &strip, parts);
    const lsp_front_node above = parent < 0 ? (lsp_front_node){.depth = -1} : plan->nodes[parent];
    if (!reserve(b, whole_tiles(area_of(strip)) + above.front.own + above.front.rest))
        return -1;
    lsp_front_node node = {.own = (int32_t)area_of(strip),
                           .child = {-1, -1},
                           .forks =
                               part_count == 2 && threads > 1 && area_of(parts[0]) >= FORK_AREA,
                           .rows = plan->row_count,
                           .runs = plan->run_count,
                           .panel = plan->factor_size,
                           .depth = above.depth + 1};
    const int64_t places_above = b->place_count;
    add_own_rows(b, strip);
    add_rest_rows(b, box, &above, places_above, &node);
    node.front = (lsp_front){whole_tiles(node.own), whole_tiles(node.rest), NULL};
    plan->factor_size += node.front.own * (node.front.own + node.front.rest);
    const int32_t index = plan->node_count++;
    plan->nodes[index] = node;
    for (int k = 0; k < part_count; k++) {
        const int32_t child = dissect(b, parts[k], index, node.forks ? (threads + 1) / 2 : threads);
        if (child < 0)
            return -1;
        plan->nodes[index].child[k] = child;
    }
    b->place_count = places_above;
    return index;
}

/* A node's update lives from its own turn to its parent's, so two stacks that the depths use in
 * turn hold them all. `peak` goes in as the first free places, and comes out as the last used. */
static void place_updates(lsp_dissection *plan, int32_t index, int64_t peak[2]) {
    lsp_front_node *node = &plan->nodes[index];
    const int stack = node->depth % 2;
    int64_t next[2] = {peak[0], peak[1]};
    node->update = peak[stack];
    peak[stack] += node->front.rest * node->front.rest;
    for (int k = 0; k < 2 && node->child[k] >= 0; k++) {
        const lsp_front *below = &plan->nodes[node->child[k]].front;
        int64_t used[2] = {next[0], next[1]};
        place_updates(plan, node->child[k], used);
        next[1 - stack] += below->rest * below->rest;
        for (int s = 0; s < 2; s++) {
            peak[s] = LSP_MAX(peak[s], used[s]);
            next[s] = node->forks ? used[s] : next[s];
        }
    }
}

lspia_status lsp_dissection_create(lsp_dissection *plan, const lsp_space *space, int threads,
                                   lspia_error *err) {
    memset(plan, 0, sizeof *plan);
    builder b = {.plan = plan};
    rectangle net = {{0, 0}, {0, 0}};
    for (int a = 0; a < 2; a++) {
        net.high[a] = b.net[a] = (int32_t)lsp_axis_free(&space->axis[a]);
        b.degree[a] = space->axis[a].degree;
        b.periodic[a] = space->axis[a].periodic;
    }
    const int32_t root = dissect(&b, net, -1, threads);
    lsp_free(b.place);
    if (root < 0)
        return LSP_NO_MEMORY(err, "the factorisation");
    place_updates(plan, root, plan->stack_size);
    return LSPIA_OK;
}

void lsp_dissection_release(lsp_dissection *plan) {
    lsp_free(plan->nodes);
    lsp_free(plan->unknown);
    lsp_free(plan->runs);
    memset(plan, 0, sizeof *plan);
}
