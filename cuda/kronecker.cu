#include "block.cuh"
#include "preconditioners.cuh"

namespace lsp_cuda {

namespace {

struct HostKronecker : lsp_kronecker {
    explicit HostKronecker(const lsp_system &system) : lsp_kronecker() {
        lspia_error cause;
        require(lsp_kronecker_create(this, &system, &cause), cause);
    }

    ~HostKronecker() {
        lsp_kronecker_release(this);
    }
};

} // namespace

Kronecker::Kronecker(const lsp_system &system, cudaStream_t on) : stream(on) {
    const HostKronecker host(system);
    for (int a = 0; a < 2; a++) {
        const lsp_skyline &line = host.direction[a];
        view.direction[a] = {line.n, upload(starts[a], line.start, line.n + 1),
                             upload(factors[a], line.values, line.start[line.n])};
    }
    view.scale = upload(scale, host.scale, system.n);
}

/* A thread a line of the net along direction `a`; blockIdx.y is its coordinate. Direction 0 scales
 * x into y before its solve, and direction 1 scales y after its own. */
static __global__ void solve_lines(const __grid_constant__ lsp_kronecker kronecker, int a,
                                   Operand x, double *y) {
    const int64_t line = thread_index(), length = kronecker.direction[a].n;
    const int64_t lines = kronecker.direction[1 - a].n;
    if (x.stopped() || line >= lines)
        return;
    const int64_t first = a == 0 ? line : line * length, stride = a == 0 ? lines : 1;
    const int64_t start = blockIdx.y * lines * length + first;
    const double *scale = kronecker.scale + first, *in = x.values() + start;
    double *out = y + start;
    for (int64_t i = 0; a == 0 && i < length; i++)
        out[i * stride] = scale[i * stride] * in[i * stride];
    lsp_skyline_solve(&kronecker.direction[a], out, stride);
    for (int64_t i = 0; a == 1 && i < length; i++)
        out[i] *= scale[i];
}

void Kronecker::start(Operand x, int dim, double *y) const {
    /* Lines are few and slow, so small blocks spread them over more SMs. */
    for (int a = 0; a < 2; a++) {
        const auto blocks = static_cast<unsigned>(divide_up(view.direction[1 - a].n, WARP));
        launch(solve_lines, {dim3(blocks, dim), WARP, 0}, stream, view, a, x, y);
    }
}

} // namespace lsp_cuda
