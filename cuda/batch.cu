/* The host's part of a batch: choosing the members that a block can take, and packing them. */
#include "batch.cuh"

#include <string.h>

#include "domain/energy.h"
#include "fit/engine/coverage.h"
#include "system/smoothing.h"

namespace lsp_cuda {
namespace {

/* So that a member near the limit is judged by the host, as a single fit is. */
constexpr double COVERAGE_MARGIN = 1.01;
/* Beside the diagonal entry. A singular system has many answers, and which is found depends on the
 * preconditioner, so a block must be sure of any that the host has not found sound. */
constexpr double ROUNDING_PIVOT = 1e-13, SAFE_PIVOT = 1e-8;

/* Calls visit(k, first, length) for each host column k of lsp_samples_columns(). `first` is the
 * earliest that is the same: a height fit's parameters are its coordinates. */
template <class Visit> void each_host_column(const lsp_samples &samples, Visit visit) {
    lsp_samples own = samples;
    lsp_column *columns[LSP_MAX_COLUMNS];
    const int width = lsp_samples_columns(&own, columns);
    for (int k = 0; k < width; k++) {
        const int source = k - own.dim;
        const bool is_line = own.params.separable && source >= 0 && source < own.params.sources;
        int first = 0;
        while (columns[first]->data != columns[k]->data ||
               columns[first]->stride != columns[k]->stride)
            first++;
        if (columns[k]->memory == LSPIA_HOST)
            visit(k, is_line ? k : first, is_line ? own.grid[source] : own.count);
    }
}

int64_t knot_count(const lsp_axis &axis) {
    return axis.count + axis.degree + 1;
}

bool have_same_tables(const lsp_small_fit &one, const lsp_small_fit &other) {
    for (int a = 0; a < 2; a++) {
        const lsp_axis &axis = one.space->axis[a], &twin = other.space->axis[a];
        if (axis.degree != twin.degree || axis.count != twin.count ||
            one.side[a] != other.side[a] ||
            memcmp(axis.knots, twin.knots, sizeof(double) * knot_count(axis)) != 0)
            return false;
    }
    return true;
}

int64_t plate_size(const lsp_space &space) {
    return lsp_stencil_diagonals(space.axis[0].degree, space.axis[1].degree) *
           lsp_space_stored(&space);
}

int64_t system_size(const lsp_small_fit &fit) {
    return 2 * lsp_space_stored(fit.space) * fit.samples.dim + plate_size(*fit.space) + 1;
}

/* The members of one launch, and the arrays that they are packed in. */
class Group {
  public:
    Group(const Gpu &on, const lspia_options &asked, int64_t most_members)
        : gpu(on), options(asked), fits(most_members),
          smooths(asked.smooth == LSPIA_SMOOTH_FIXED && asked.lambda > 0) {
    }

    void add(lsp_small_fit &fit) {
        if (count == 0 || !have_same_tables(fit, *fits[count - 1]))
            table_size += tables_size(*fit.space);
        table_size += fit.system ? system_size(fit) : 0;
        fits[count++] = &fit;
        each_host_column(fit.samples, [&](int k, int first, int64_t length) {
            column_size += k == first ? length : 0;
        });
        control_size += fit.samples.dim * lsp_space_stored(fit.space);
        const Footprint needs = footprint_of(gpu, *fit.space, fit.samples.dim);
        shared = LSP_MAX(shared, needs.shared);
        workspace_size += static_cast<int64_t>(needs.workspace);
    }

    int64_t bytes() const {
        return count * sizeof(Member) +
               (column_size + table_size + control_size + workspace_size) * sizeof(double);
    }

    /* Fits the members, and leaves the group empty. */
    void run();

  private:
    int64_t tables_size(const lsp_space &space) const;
    const double *add_table(const double *values, int64_t size);
    void add_tables(const lsp_small_fit &fit, Member &member);
    const double *add_system(const lsp_small_fit &fit);
    void describe_members();
    void pack_columns();
    void hand_back(const Report &report, const double *control, lsp_small_fit &fit) const;

    const Gpu &gpu;
    const lspia_options &options;
    HostArray<lsp_small_fit *> fits;
    bool smooths;
    int64_t count = 0, column_size = 0, table_size = 0, control_size = 0, tables_used = 0;
    int64_t workspace_size = 0;
    size_t shared = 0;
    HostArray<Member> host_members;
    HostArray<double> host_columns, host_tables;
    Buffer<Member> members;
    Buffer<double> columns, tables, controls, workspaces;
};

int64_t Group::tables_size(const lsp_space &space) const {
    int64_t size = smooths ? plate_size(space) : 0;
    for (const lsp_axis &axis : space.axis)
        size += knot_count(axis) + term_count(axis) + (axis.degree + 1) * axis.count;
    return size;
}

/* Returns where the table will be on the device. With no `values` it is already in place. */
const double *Group::add_table(const double *values, int64_t size) {
    if (values)
        memcpy(host_tables + tables_used, values, sizeof(double) * size);
    return tables + std::exchange(tables_used, tables_used + size);
}

struct HostSystem : lsp_system {
    HostSystem() : lsp_system() {
    }

    ~HostSystem() {
        lsp_system_release(this);
    }
};

void Group::add_tables(const lsp_small_fit &fit, Member &member) {
    lspia_error cause;
    HostSystem masses, unit;
    member.cells.space = *fit.space;
    for (int a = 0; a < 2; a++) {
        const lsp_axis &axis = fit.space->axis[a];
        member.cells.space.axis[a].knots =
            const_cast<double *>(add_table(axis.knots, knot_count(axis)));
        write_term_table(axis, host_tables + tables_used);
        member.cells.terms[a] = add_table(nullptr, term_count(axis));
        require(lsp_unit_mass_create(&masses.factor[a], &axis, &cause), cause);
        member.mass[a] = add_table(masses.factor[a].values, (axis.degree + 1) * axis.count);
    }
    if (!smooths)
        return;
    require(lsp_system_create(&unit, fit.space, 1, &cause), cause);
    require(lsp_stencil_create(&unit.matrix, fit.space, &cause), cause);
    unit.matrix.values[0] = 1;
    lsp_smoothing plate = lsp_smoothing_asked(&options, fit.space, fit.side);
    require(lsp_smooth(&unit, &plate, &cause), cause);
    member.plate = add_table(unit.penalty.matrix.values, plate_size(*fit.space));
}

const double *Group::add_system(const lsp_small_fit &fit) {
    const lsp_system &system = *fit.system;
    const double *first = add_table(fit.control, system.dim * system.n);
    add_table(system.rhs, system.dim * system.n);
    add_table(system.matrix.values, plate_size(*fit.space));
    add_table(&system.squares, 1);
    return first;
}

/* Gives the host columns places on the device from `next` on. */
lsp_samples place_columns(const lsp_samples &samples, double *&next) {
    lsp_samples placed = samples;
    lsp_column *columns[LSP_MAX_COLUMNS];
    lsp_samples_columns(&placed, columns);
    each_host_column(samples, [&](int k, int first, int64_t length) {
        *columns[k] = k > first ? *columns[first]
                                : lsp_column{std::exchange(next, next + length), 1, LSPIA_DEVICE};
    });
    return placed;
}

void Group::describe_members() {
    Member member = {};
    double *workspace = workspaces.reserve(workspace_size);
    double *column = columns.reserve(column_size);
    member.control = controls.reserve(control_size);
    tables.reserve(table_size);
    host_tables.reserve(table_size);
    host_members.reserve(count);
    for (int64_t k = 0; k < count; k++) {
        const lsp_small_fit &fit = *fits[k];
        if (k == 0 || !have_same_tables(fit, *fits[k - 1]))
            add_tables(fit, member);
        member.system = fit.system ? add_system(fit) : nullptr;
        member.least_pivot = fit.system && !fit.system->singular ? ROUNDING_PIVOT : SAFE_PIVOT;
        const size_t own = footprint_of(gpu, *fit.space, fit.samples.dim).workspace;
        member.workspace = own ? std::exchange(workspace, workspace + own) : nullptr;
        member.count = static_cast<int>(fit.samples.count);
        member.dim = fit.samples.dim;
        member.points = place_columns(fit.samples, column);
        const bool interpolates =
            fit.space->param_dim == 1 && fit.weighted == fit.space->axis[0].count;
        member.tau = interpolates ? 0 : COVERAGE_MARGIN * LSP_COVERAGE_TAU;
        member.mean_weight = fit.weight / static_cast<double>(fit.weighted);
        host_members[k] = member;
        member.control += member.dim * lsp_space_stored(fit.space);
    }
}

void Group::pack_columns() {
    host_columns.reserve(column_size);
#pragma omp parallel for num_threads(gpu.packers(column_size / 3))
    for (int64_t m = 0; m < count; m++) {
        lsp_column *from[LSP_MAX_COLUMNS], *to[LSP_MAX_COLUMNS];
        lsp_samples_columns(&fits[m]->samples, from);
        lsp_samples_columns(&host_members[m].points, to);
        each_host_column(fits[m]->samples, [&](int k, int first, int64_t length) {
            double *packed = host_columns + (to[k]->data - columns);
            for (int64_t i = 0; k == first && i < length; i++)
                packed[i] = lsp_column_at(from[k], i);
        });
    }
}

void Group::hand_back(const Report &report, const double *control, lsp_small_fit &fit) const {
    fit.done = true;
    fit.needs_system = false;
    fit.errors = report.errors;
    memcpy(fit.control, control, sizeof(double) * fit.samples.dim * lsp_space_stored(fit.space));
    lsp_outcome &outcome = fit.outcome = {};
    outcome.stop = static_cast<lspia_stop>(report.stop);
    outcome.mu = report.mu;
    outcome.epsilon = report.epsilon;
    outcome.iterations = report.iterations;
    if (options.method != LSPIA_METHOD_CG)
        outcome.stages[outcome.stage_count++] = {"adagrad", report.opening};
    if (options.method != LSPIA_METHOD_ADAGRAD)
        outcome.stages[outcome.stage_count++] = {"cg", report.iterations - report.opening};
}

void Group::run() {
    if (count == 0)
        return;
    describe_members();
    pack_columns();
    upload<double>(columns, host_columns, column_size);
    upload<double>(tables, host_tables, table_size);
    upload<Member>(members, host_members, count);
    const Buffer<Report> reports(count);
    start_zeroing<Report>(reports, count, gpu.compute);
    start_zeroing<double>(controls, control_size, gpu.compute);
    start_members(gpu, options, members, reports, count, shared);

    const HostArray<Report> host_reports(count);
    const HostArray<double> host_controls(control_size);
    download<Report>(host_reports, reports, count, gpu.compute);
    download<double>(host_controls, controls, control_size, gpu.compute);
    for (int64_t k = 0; k < count; k++)
        if (host_reports[k].stop)
            hand_back(host_reports[k], host_controls + (host_members[k].control - controls),
                      *fits[k]);
    count = column_size = table_size = control_size = workspace_size = tables_used = 0;
    shared = 0;
}

} // namespace

void fit_batch(const Gpu &gpu, const lspia_options &options, int64_t count, lsp_small_fit *fits) {
    const int64_t most_bytes = bytes_a_launch(gpu);
    Group group(gpu, options, count);
    for (int64_t k = 0; k < count; k++) {
        lsp_small_fit &fit = fits[k];
        const bool suits = lsp_small_fit_suits(&fit, &options);
        if (suits && (fit.system || lsp_small_fit_sums_itself(&fit, &options)))
            group.add(fit);
        fit.done = false;
        fit.needs_system = suits && !fit.system;
        if (group.bytes() >= most_bytes)
            group.run();
    }
    group.run();
}

} // namespace lsp_cuda
