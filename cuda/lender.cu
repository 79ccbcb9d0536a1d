#include "lender.cuh"

#include <initializer_list>

namespace lsp_cuda {

Buffer<char> &Lender::next() {
    if (used == LSP_COUNT(loans))
        fail(LSPIA_ERR_BACKEND, "a pass names too many arrays for the cuda backend");
    return loans[used++];
}

double *Lender::knots_of(const lsp_axis &axis) {
    return array(axis.knots, axis.count + axis.degree + 1);
}

/* Only a grid's lines are not there yet. */
void Lender::lend(lsp_block &block) {
    lsp_params &params = block.rows.params;
    block.numbers = nullptr;
    block.rows.stream = nullptr;
    for (int c = 0; c < 3; c++) {
        if (c >= block.rows.dim)
            block.rows.coords[c] = {};
        if (c >= params.sources)
            params.source[c] = {};
    }
    for (int a = 0; params.separable && a < params.sources; a++) {
        const HostArray<double> line(block.rows.grid[a]);
        for (int64_t k = 0; k < block.rows.grid[a]; k++)
            line[k] = lsp_column_at(&params.source[a], k);
        params.source[a] = {array<double>(line, block.rows.grid[a]), 1, LSPIA_DEVICE};
    }
}

/* Only a model's NURBS weights are ever read. */
void Lender::lend(lsp_space &space) {
    space.weights = nullptr;
    for (lsp_axis &axis : space.axis)
        axis.knots = knots_of(axis);
}

void Lender::lend(lspia_model &model) {
    lspia_model lent = {};
    lent.space = model.space;
    lent.dim = model.dim;
    lent.control = array(model.control, model.dim * lsp_space_stored(&model.space));
    lend(lent.space);
    lent.space.weights = array(model.space.weights, lsp_space_stored(&model.space));
    model = lent;
}

void Lender::lend(lspia_spline &face) {
    lspia_spline lent = {};
    for (int a = 0; a < 2 && face.trim_loops > 0; a++) {
        lent.degree[a] = face.degree[a];
        lent.periodic[a] = face.periodic[a];
        lent.net[a] = face.net[a];
        lent.knots[a] = knots_of(lsp_trim_axis(&face, a));
    }
    if ((lent.trim_loops = face.trim_loops) > 0) {
        lent.trim_start = array(face.trim_start, face.trim_loops + 1);
        lent.trim_uv = array(face.trim_uv, 2 * face.trim_start[face.trim_loops]);
    }
    face = lent;
}

void Lender::lend(lsp_trim_index &face) {
    face.spline = whole(face.spline);
    face.edges = array(face.edges, face.bands ? face.band_start[face.bands] : 0);
    face.band_start = array(face.band_start, face.bands + 1);
}

void Lender::lend(lsp_lattice &lattice) {
    lattice.space = whole(lattice.space);
}

void Lender::lend(lsp_lottery &lottery) {
    lottery.lattice = whole(lottery.lattice);
}

void Lender::lend(lsp_windows &windows) {
    windows.space = whole(windows.space);
}

void Lender::lend(lsp_spanning &spanning) {
    spanning.cells.space = nullptr;
    for (lsp_cell_axis *table : {&spanning.cells.outer, &spanning.cells.inner}) {
        table->edges = (table->axis.knots = knots_of(table->axis)) + table->axis.degree;
        table->first = array(table->first, table->bins + 2);
        table->inverse_width = table->singles = table->pairs = table->taylor = nullptr;
    }
}

void Lender::lend(lsp_setting &setting) {
    setting.some.at = array(setting.some.at, setting.some.count);
    setting.held = array(setting.held, lsp_space_cells(setting.space));
    setting.ends = array(setting.ends, 2);
    setting.space = whole(setting.space);
}

/* `floors` and `counts` are the tally, and a rule asks only whether there are floors. */
void Lender::lend(lsp_outlier_test &test) {
    test.pins = array(test.pins, 2);
    test.reach = array(test.reach, lsp_lattice_nodes(&test.lattice));
    test.cutoffs = array(test.cutoffs, test.blocks[0] * test.blocks[1]);
    test.floors = array(test.floors, 1);
    test.counts = nullptr;
    test.model = whole(test.model);
    lend(test.lattice);
}

void Lender::lend(lsp_screen &screen) {
    screen.pins = array(screen.pins, 2);
}

void Lender::lend(lsp_search &search) {
    for (int k = 0; k < LSP_SEARCH_ARRAYS; k++)
        search.array[k] =
            array(static_cast<char *>(search.array[k]), static_cast<int64_t>(search.bytes[k]));
}

void Lender::lend(lsp_lowest &lowest) {
    lowest.keys = array(lowest.keys, lsp_lattice_nodes(&lowest.lattice));
    lend(lowest.lattice);
}

void Lender::lend(lsp_sounding &sounding) {
    sounding.model = whole(sounding.model);
}

void Lender::lend(lsp_band &band) {
    band.model = whole(band.model);
    lend(band.search);
}

void Lender::lend(lsp_shadow &shadow) {
    shadow.graph.model = shadow.model = whole(shadow.model);
    lend(shadow.face);
    lend(shadow.search);
}

void Lender::lend(lsp_edge_test &test) {
    lend(test.search);
    lend(test.face);
}

} // namespace lsp_cuda
