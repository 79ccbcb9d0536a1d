#include "cells.cuh"

namespace lsp_cuda {

void write_term_table(const lsp_axis &axis, double *terms) {
    const int p = axis.degree;
    for (int64_t cell = 0; cell < lsp_axis_cells(&axis); cell++) {
        double bezier[LSP_MAX_ORDER][LSP_MAX_ORDER] = {};
        if (axis.knots[p + cell] < axis.knots[p + cell + 1])
            lsp_axis_bezier(&axis, cell, bezier);
        for (int k = 0; k <= p; k++)
            for (int b = 0; b <= p; b++) // NOLINTNEXTLINE(*NullDereference): a cell has terms
                *terms++ = lsp_binomial(p, b) * bezier[k][b];
    }
}

DeviceCells::DeviceCells(const lsp_space &space) : view{space, {}} {
    for (int a = 0; a < 2; a++) {
        const lsp_axis &axis = space.axis[a];
        const HostArray<double> table(term_count(axis));
        write_term_table(axis, table);
        view.terms[a] = upload<double>(terms[a], table, term_count(axis));
        view.space.axis[a].knots = upload(knots[a], axis.knots, axis.count + axis.degree + 1);
    }
    if (space.weights)
        view.space.weights = upload(weights, space.weights, lsp_space_stored(&space));
}

} // namespace lsp_cuda
