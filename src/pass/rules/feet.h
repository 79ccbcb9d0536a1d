/* What the passes of pass/feet.h do with a row. Shared with the device. */
#ifndef LSP_PASS_RULES_FEET_H
#define LSP_PASS_RULES_FEET_H

#include "pass/rules/block.h"
#include "spline/graph.h"
#include "spline/lattice.h"
#include "spline/trim_index.h"

/* A point at one end of a curve. */
typedef struct {
    int64_t row; /* In the whole cloud; -1 for none. */
    double t, q[3];
} lsp_end;

LSP_SHARED bool lsp_is_end(const lsp_end ends[2], int64_t row) {
    return row == ends[0].row || row == ends[1].row;
}

/* What the passes below look at; each sets the part that it needs. */
typedef struct {
    const lsp_space *space;
    lsp_records some; /* Whose parameters the others take. */
    const uint8_t *held;
    const lsp_end *ends;
    int stretches;
} lsp_setting;

/* The last of the records that is not after `row`, or the first. */
LSP_SHARED int64_t lsp_record_before(const lsp_records *some, int64_t row) {
    int64_t low = 0;
    for (int64_t high = some->count; high - low > 1;) {
        const int64_t middle = (low + high) / 2;
        *(some->at[middle].row <= (double)row ? &low : &high) = middle;
    }
    return low;
}

LSP_SHARED void lsp_note_params(const lsp_setting *s, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    (void)tally;
    double t[2];
    lsp_sample_params(&block->rows, i, t);
    const lsp_record *source =
        s->some.at ? s->some.at + lsp_record_before(&s->some, block->first + i) : NULL;
    for (int a = 0; a < 2 && a < block->param_dim; a++)
        block->out[i * block->param_dim + a] =
            lsp_axis_confine(&s->space->axis[a], source ? source->t[a] : t[a]);
}

LSP_SHARED void lsp_slide(const lsp_setting *s, const lsp_block *block, int64_t i,
                          const lsp_tally *tally) {
    (void)tally;
    const int64_t at = i * block->param_dim, last = at + block->param_dim - 1;
    const double *params = block->notes[LSP_NOTE_PARAMS];
    const double own[2] = {params[at], params[last]};
    const bool stays = lsp_is_end(s->ends, block->first + i) ||
                       (s->held && s->held[lsp_space_cell(s->space, own)]);
    const double *to = stays ? params : block->notes[LSP_NOTE_FEET];
    block->out[at] = to[at];
    block->out[last] = to[last];
}

LSP_SHARED void lsp_count_point(const lsp_setting *s, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const lsp_axis *axis = s->space->axis;
    const int64_t cell = lsp_space_cell(s->space, sample.t);
    int stretch = 0;
    if (s->stretches > 1) {
        const double *edge = axis->knots + axis->degree + cell / lsp_axis_cells(&axis[1]);
        const double share = (lsp_axis_confine(axis, sample.t[0]) - edge[0]) / (edge[1] - edge[0]);
        stretch = LSP_MIN((int)(share * s->stretches), s->stretches - 1);
    }
    lsp_tally_add(tally, cell * s->stretches + stretch, sample.weight > 0, 0);
}

LSP_SHARED void lsp_occupy(const lsp_lattice *lattice, const lsp_block *block, int64_t i,
                           const lsp_tally *tally) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    lsp_tally_add(tally, lsp_lattice_node(lattice, sample.t), sample.weight > 0, 0);
}

LSP_SHARED void lsp_count_stray(const lsp_trim_index *face, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    *tally->sums += sample.weight > 0 && !lsp_trim_test(face, sample.t[0], sample.t[1]);
}

LSP_SHARED bool lsp_has_foot_off_face(const lsp_trim_index *face, const lsp_block *block,
                                      int64_t i) {
    const lsp_sample sample = lsp_sample_at(&block->rows, i);
    const double *foot = block->notes[LSP_NOTE_FEET] + 2 * i;
    return sample.weight > 0 && !lsp_trim_test(face, foot[0], foot[1]) &&
           lsp_trim_test(face, sample.t[0], sample.t[1]);
}

/* `t` receives the row's parameters. */
LSP_SHARED double lsp_height_above(const lspia_model *model, const lsp_block *block, int64_t i,
                                   double t[2]) {
    lsp_sample_params(&block->rows, i, t);
    return lsp_column_at(&block->rows.coords[model->dim - 1], i) - lsp_last_coordinate(model, t);
}

LSP_SHARED void lsp_note_height(const lspia_model *model, const lsp_block *block, int64_t i,
                                const lsp_tally *tally) {
    (void)tally;
    double t[2];
    block->notes[LSP_NOTE_DISTANCES][i] = lsp_height_above(model, block, i, t);
    for (int a = 0; a < 2 && a < block->param_dim; a++)
        block->notes[LSP_NOTE_FEET][i * block->param_dim + a] =
            lsp_axis_confine(&model->space.axis[a], t[a]);
}

#endif
