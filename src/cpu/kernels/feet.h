/* The search for the nearest points of a chunk of rows.
 *
 * The rows are sorted by the part of the model that they start on: a cell for a local search, and a
 * piece for a global one. Newton's method then runs across the lanes, on that part's polynomial. A
 * row that steps off its part is sorted again. One that meets anything but plain descent, or that
 * the atlas cannot vouch for, takes the search of spline/nearest.h, which has the last word. */
#ifndef LSP_CPU_KERNELS_FEET_H
#define LSP_CPU_KERNELS_FEET_H

#include "cpu/kernels/block.h"
#include "cpu/kernels/jet.h"

enum { SORTING_ROUNDS = 4, NEWTON_STEPS = 8, PIECES_TO_SCAN = 64 };

typedef struct {
    const lsp_projection *job;
    const lsp_atlas *atlas; /* NULL for a local search. */
    const lsp_feet_workspace *room;
    const lsp_piece *pieces;
    lsp_axis axis[2];
    int64_t first;
    int32_t waiting; /* Rows in room->queue. */
} feet_chunk;

/* Rows on one part. */
typedef struct {
    vec point[3], at[2], squared, side;
    vec_mask moving, settled, stepped_off;
} foot_lanes;

static __attribute__((noinline)) void project_row_alone(const lsp_projection *job, int64_t row) {
    lsp_project_row(job, row);
}

static __attribute__((noinline)) void try_rival(const feet_chunk *work, int32_t rival,
                                                const double point[3], lsp_foot *foot) {
    const lsp_search *search = &work->job->search;
    const lsp_node *nodes = search->array[LSP_SEARCH_NODES];
    if (lsp_node_distance(&nodes[work->atlas->pages[rival].node], point) <=
        foot->squared * (1 + LSP_TIE))
        lsp_search_piece(search, rival, point, foot);
}

/* The piece of a cell that holds `at`; -1 if there is none that the atlas can vouch for. */
INLINE int32_t piece_at(const feet_chunk *work, int32_t cell, const double at[2]) {
    const int32_t first = work->atlas->first[cell];
    for (int32_t k = first; k >= 0 && k < LSP_MIN(first + PIECES_TO_SCAN, work->atlas->count);
         k++) {
        const lsp_piece *piece = &work->pieces[k];
        if ((at[0] >= piece->low[0]) & (at[0] <= piece->high[0]) & (at[1] >= piece->low[1]) &
            (at[1] <= piece->high[1]))
            return work->atlas->pages[k].clearance > 0 ? k : -1;
    }
    return -1;
}

/* Queues `count` rows for the parts that their parameters `t` lie on. */
static void place_block(feet_chunk *work, const int32_t *rows, int count, double t[2][LSP_BLOCK]) {
    const lsp_feet_workspace *room = work->room;
    const lsp_cell_axis *tables[2] = {&room->cells->outer, &room->cells->inner};
    int32_t cell[2][LSP_BLOCK] ALIGNED, waiting = work->waiting;
    for (int k = 0; k < 2; k++) {
        confine(tables[k], t[tables[k]->param]);
        find_cells(tables[k], t[tables[k]->param], cell[k]);
    }
    const int32_t across = tables[1]->count;
    EACH (i)
        cell[0][i] = cell[0][i] * across + cell[1][i];
    for (int i = 0; i < count; i++) {
        const int32_t row = rows[i];
        const double at[2] = {t[0][i], t[1][i]};
        const int32_t part = work->atlas ? piece_at(work, cell[0][i], at) : cell[0][i];
        if (part < 0) {
            project_row_alone(work->job, work->first + row);
            continue;
        }
        memcpy(room->rows[row].at, at, sizeof at);
        room->queue[waiting] = row;
        room->part[waiting++] = part;
    }
    work->waiting = waiting;
}

/* Finds the parts of the rows that have stepped off theirs. */
static void place_again(feet_chunk *work) {
    const lsp_feet_workspace *room = work->room;
    const int32_t end = work->waiting;
    for (int32_t begin = work->waiting = 0; begin < end; begin += LSP_BLOCK) {
        double t[2][LSP_BLOCK] ALIGNED;
        EACH (i)
            for (int a = 0; a < 2; a++)
                t[a][i] = room->rows[room->queue[LSP_MIN(begin + i, end - 1)]].at[a];
        place_block(work, room->queue + begin, LSP_MIN(end - begin, LSP_BLOCK), t);
    }
}

/* As lsp_read_row(), into the fields of lsp_sought. Returns whether all the rows are finite. */
static bool read_fields(const lsp_projection *job, block_rows rows, double field[5][LSP_BLOCK]) {
    const lsp_search *search = &job->search;
    const lspia_array *points = &job->points;
    const int starts = job->start ? search->param_dim : 0;
    lsp_column columns[3];
    for (int c = 0; c < search->dim; c++)
        columns[c] =
            (lsp_column){points->data + c * points->column_stride, points->row_stride, LSPIA_HOST};
    read_columns(columns, search->dim, rows, field);
    for (int a = 0; a < starts; a++)
        columns[a] = (lsp_column){job->start + a, starts, LSPIA_HOST};
    read_columns(columns, starts, rows, field + 3);
    vec size = splat(0);
    for (int k = 0; k < 5; k++) {
        const double origin = k < 3 ? search->origin[k] : 0;
        if (k < 3 ? k >= search->dim : k - 3 >= starts) {
            memset(field[k], 0, sizeof field[k]);
            continue;
        }
        for (int i = 0; i < LSP_BLOCK; i += LANES) {
            VEC(field[k] + i) -= origin;
            size += VEC(field[k] + i) * VEC(field[k] + i);
        }
    }
    return sum_lanes(size) < INFINITY;
}

/* Whether a row has a start, which for a global search it gets from the atlas. */
static bool find_start(const feet_chunk *work, int32_t row, bool finite, double at[2]) {
    double *point = work->room->rows[row].point;
    if (!finite && !lsp_read_row(work->job, work->first + row, point, at))
        return false;
    const int32_t near = work->atlas ? lsp_atlas_guess(work->atlas, point) : 0;
    for (int a = 0; work->atlas && near >= 0 && a < 2; a++)
        at[a] = lsp_dot3(work->pieces[near].guess[a], point) + work->pieces[near].guess[a][3];
    return near >= 0;
}

/* The rows of the workspace go on to a whole block. */
static void enqueue_block(feet_chunk *work, int32_t first, int count) {
    double field[5][LSP_BLOCK] ALIGNED;
    int32_t rows[LSP_BLOCK];
    const bool finite =
        read_fields(work->job, (block_rows){work->first + first, NULL, count}, field);
    for (int i = 0; i < LSP_BLOCK; i += LANES)
        for (int k = 0; k < 6; k += LANES) {
            vec some[LANES];
            LSP_UNROLL
            for (int m = 0; m < LANES; m++)
                some[m] = k + m < 5 ? VEC(field[k + m] + i) : splat(INFINITY);
            transpose(some);
            LSP_UNROLL
            for (int m = 0; m < LANES; m++)
                VEC((double *)&work->room->rows[first + i + m] + k) = some[m];
        }
    EACH (i)
        rows[i] = first + i;
    int kept = count;
    if (work->atlas || !finite) {
        kept = 0;
        for (int i = 0; i < count; i++) {
            double at[2] = {field[3][i], field[4][i]};
            if (find_start(work, first + i, finite, at))
                field[3][kept] = at[0], field[4][kept] = at[1], rows[kept++] = first + i;
            else
                project_row_alone(work->job, work->first + first + i);
        }
        for (int i = kept; i < LSP_BLOCK; i++)
            field[3][i] = field[4][i] = 0;
    }
    place_block(work, rows, kept, field + 3);
}

/* Lanes beyond `count` repeat the last row. */
INLINE void load_rows(const lsp_sought *rows, const int32_t *order, int count, foot_lanes *l) {
    vec fields[8];
    LSP_UNROLL
    for (int lane = 0; lane < LANES; lane++) {
        const double *row = (const double *)&rows[order[LSP_MIN(lane, count - 1)]];
        __builtin_prefetch(&rows[order[lane + 4 * LANES]]);
        for (int k = 0; k < 6; k += LANES)
            fields[k + lane] = VEC(row + k);
    }
    for (int k = 0; k < 6; k += LANES)
        transpose(fields + k);
    *l = (foot_lanes){{fields[0], fields[1], fields[2]},
                      {fields[3], fields[4]},
                      fields[5],
                      splat(0),
                      ~(vec_mask){0},
                      {0},
                      {0}};
}

/* A lane that stops is left as it is, so no row's result depends on its neighbours. */
INLINE void newton_step(form f, const polynomial *on, const double low[2], const double high[2],
                        foot_lanes *l) {
    vec d[LSP_EXPANSION][4], gap[3];
    jet_at(f, on, l->at[0], l->at[1], d);
    for (int c = 0; c < 3; c++)
        gap[c] = d[LSP_AT][c] - l->point[c];
    const vec *du = d[LSP_DU], *dv = d[LSP_DV];
    const vec squared = dot_lanes(gap, gap), su = dot_lanes(gap, du), sv = dot_lanes(gap, dv);
    const vec uu = dot_lanes(du, du) + dot_lanes(gap, d[LSP_DUU]);
    const vec uv = dot_lanes(du, dv) + dot_lanes(gap, d[LSP_DUV]);
    const vec vv = dot_lanes(dv, dv) + dot_lanes(gap, d[LSP_DVV]) + (double)(f.q == 0);
    const vec determinant = uu * vv - uv * uv, inverse = 1 / determinant;
    const vec step[2] = {(uv * sv - vv * su) * inverse, (uv * su - uu * sv) * inverse};
    vec_mask sound =
        l->moving & (squared <= l->squared) & (uu > 0) & (determinant > 1e-9 * uu * vv);
    vec_mask last = sound, inside = sound;
    for (int a = 0; a < 2; a++) {
        const double stride = 0.5 * (high[a] - low[a]);
        l->at[a] = pick(l->moving, l->at[a] + step[a], l->at[a]);
        sound &= size_of_lanes(step[a]) <= stride;
        last &= size_of_lanes(step[a]) <= LSP_SETTLED * stride;
        inside &= (l->at[a] >= low[a]) & (l->at[a] <= high[a]);
    }
    last &= inside;
    for (int c = 0; c < 3; c++)
        gap[c] += step[0] * du[c] + step[1] * dv[c];
    const vec upright = dv[2] - (double)(f.q == 0); /* What a plane curve lacks for a normal. */
    const vec normal[3] = {du[1] * upright - du[2] * dv[1], du[2] * dv[0] - du[0] * upright,
                           du[0] * dv[1] - du[1] * dv[0]};
    l->side = pick(last, -dot_lanes(gap, normal), l->side);
    l->squared = pick(last, dot_lanes(gap, gap), pick(l->moving, squared, l->squared));
    l->settled |= last;
    l->stepped_off |= sound & ~inside;
    l->moving = sound & inside & ~last;
}

/* For each lane, a bit for each rival whose slabs come within its distance. */
INLINE vec_mask find_threats(const feet_chunk *work, const lsp_atlas_page *page,
                             const foot_lanes *l) {
    vec_mask threats = {0};
    for (int k = 0; k < page->rival_count; k++) {
        vec_mask near = ~(vec_mask){0};
        for (int a = 0; a < 2; a++) {
            const lsp_sides *slab = &work->pieces[page->rivals[k]].slab[a];
            const vec beyond =
                size_of_lanes(slab->across[0] * l->point[0] - slab->middle +
                              slab->across[1] * l->point[1] + slab->across[2] * l->point[2]) -
                slab->half;
            near &= beyond * size_of_lanes(beyond) <= l->squared;
        }
        threats |= near & ((int64_t)1 << k);
    }
    return threats;
}

INLINE void store_rows(feet_chunk *work, int32_t part, const int32_t *order, int count,
                       foot_lanes *l) {
    const lsp_atlas_page *page = work->atlas ? &work->atlas->pages[part] : NULL;
    const vec_mask threats = page ? find_threats(work, page, l) : (vec_mask){0};
    if (page)
        l->settled &= l->squared <= page->clearance * page->clearance;
    for (int lane = 0; lane < count; lane++) {
        lsp_sought *row = &work->room->rows[order[lane]];
        lsp_foot foot = {{l->at[0][lane], l->at[1][lane]}, l->squared[lane], l->side[lane]};
        if (threats[lane] && l->settled[lane])
            foot.side = copysign(sqrt(foot.squared), foot.side);
        for (uint64_t rest = threats[lane] & l->settled[lane]; page && rest; rest &= rest - 1)
            try_rival(work, page->rivals[__builtin_ctzll(rest)], row->point, &foot);
        if (l->settled[lane]) {
            lsp_write_row(work->job, work->first + order[lane], &foot);
        } else if (l->stepped_off[lane]) {
            memcpy(row->at, foot.at, sizeof row->at);
            row->squared = foot.squared;
            work->room->queue[work->waiting++] = order[lane];
        } else {
            project_row_alone(work->job, work->first + order[lane]);
        }
    }
}

INLINE void descend_on_part(form f, feet_chunk *work, int32_t part, const int32_t *order,
                            int32_t count) {
    enum { ABREAST = 2 }; /* Independent chains of steps hide each other's waits. */
    const int32_t across = (int32_t)lsp_axis_cells(&work->axis[1]);
    const lsp_piece *piece = work->atlas ? &work->pieces[part] : NULL;
    const int32_t *cell = piece ? piece->cell : (int32_t[]){part / across, part % across};
    double low[2], high[2];
    for (int a = 0; a < 2; a++) {
        const double *edge = work->axis[a].knots + work->axis[a].degree + cell[a];
        low[a] = piece ? piece->low[a] : edge[0];
        high[a] = piece ? piece->high[a] : edge[1];
    }
    polynomial on;
    expand_cell(f, &work->job->search, cell, &on);
    for (; count > 0; count -= ABREAST * LANES, order += ABREAST * LANES) {
        foot_lanes lanes[ABREAST];
        const int used = LSP_MIN((count + LANES - 1) / LANES, ABREAST);
        for (int k = 0; k < used; k++)
            load_rows(work->room->rows, order + k * LANES, count - k * LANES, &lanes[k]);
        vec_mask moving = ~(vec_mask){0};
        for (int step = 0; step < NEWTON_STEPS && any_lane(moving); step++) {
            moving = (vec_mask){0};
            for (int k = 0; k < used; k++) {
                newton_step(f, &on, low, high, &lanes[k]);
                moving |= lanes[k].moving;
            }
        }
        for (int k = 0; k < used; k++)
            store_rows(work, part, order + k * LANES, LSP_MIN(count - k * LANES, LANES), &lanes[k]);
    }
}

/* Empties the queue into room->order, where part k then ends at room->end[k]. */
static void sort_queue(feet_chunk *work) {
    const lsp_feet_workspace *room = work->room;
    memset(room->end, 0, (size_t)(room->parts + 1) * sizeof *room->end);
    for (int32_t k = 0; k < work->waiting; k++)
        room->end[room->part[k] + 1]++;
    for (int32_t part = 0; part < room->parts; part++)
        room->end[part + 1] += room->end[part];
    for (int32_t k = 0; k < work->waiting; k++)
        room->order[room->end[room->part[k]]++] = room->queue[k];
    memset(room->order + work->waiting, 0, LSP_BLOCK * sizeof *room->order);
    work->waiting = 0;
}

/* Those that are written too, since results arrive in no order. */
static void prefetch_rows(const lsp_projection *job, int64_t first) {
    const int width = job->search.param_dim;
    const lsp_column columns[] = {{job->points.data, job->points.row_stride, LSPIA_HOST},
                                  {job->start, width, LSPIA_HOST},
                                  {job->params, width, LSPIA_HOST},
                                  {job->distances, 1, LSPIA_HOST}};
    for (size_t k = 0; k < LSP_COUNT(columns); k++)
        if (columns[k].data)
            prefetch_column(&columns[k], first, LSP_BLOCK);
}

static void find_feet(const lsp_projection *job, const lsp_atlas *atlas, int64_t first,
                      int32_t count, const lsp_feet_workspace *room) {
    for (int32_t row = 0; !room && row < count; row++)
        project_row_alone(job, first + row);
    if (!room)
        return;
    feet_chunk work = {job,
                       atlas,
                       room,
                       job->search.array[LSP_SEARCH_PIECES],
                       {lsp_search_axis(&job->search, 0), lsp_search_axis(&job->search, 1)},
                       first,
                       0};
    for (int32_t row = 0; row < count; row += LSP_BLOCK) {
        if (row + LSP_AHEAD + LSP_BLOCK <= count)
            prefetch_rows(job, first + row + LSP_AHEAD);
        enqueue_block(&work, row, LSP_MIN(count - row, LSP_BLOCK));
    }
    for (int round = 0; round < SORTING_ROUNDS && work.waiting > 0; round++) {
        sort_queue(&work);
        for (int32_t part = 0, begin = 0; part < room->parts; begin = room->end[part++])
            if (room->end[part] > begin)
                WITH_FORM(&job->search, descend_on_part, &work, part, room->order + begin,
                          room->end[part] - begin);
        place_again(&work);
    }
    for (int32_t k = 0; k < work.waiting; k++)
        project_row_alone(job, first + room->queue[k]);
}

#endif
