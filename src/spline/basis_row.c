#include "spline/basis_row.h"

void lsp_basis_row_at(const lsp_space *space, const double t[2], lsp_basis_row *row) {
    double basis[2][LSP_MAX_ORDER], denominator = 0;
    for (int a = 0; a < 2; a++) {
        const double inside = lsp_axis_confine(&space->axis[a], t[a]);
        row->cell[a] = lsp_axis_cell(&space->axis[a], inside);
        lsp_axis_basis(&space->axis[a], row->cell[a], inside, 0, basis[a]);
    }
    row->count = 0;
    for (int i = 0; i <= space->axis[0].degree; i++)
        for (int j = 0; j <= space->axis[1].degree; j++) {
            const int64_t index = (row->cell[0] + i) * space->axis[1].count + row->cell[1] + j;
            const double value = basis[0][i] * basis[1][j];
            denominator += space->weights ? space->weights[index] * value : 0;
            row->index[row->count] = index;
            row->value[row->count++] = value;
        }
    for (int k = 0; space->weights && k < row->count; k++)
        row->value[k] /= denominator;
}
