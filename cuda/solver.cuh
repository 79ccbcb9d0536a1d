/* A system on the device, with the vectors and the state of the run on it. */
#ifndef LSP_CUDA_SOLVER_CUH
#define LSP_CUDA_SOLVER_CUH

#include <optional>

#include "collocation.cuh"
#include "hyperpower.cuh"
#include "preconditioners.cuh"
#include "stage.cuh"

namespace lsp_cuda {

/* The public functions are the backend's slots of the same names. */
class Solver {
  public:
    /* Takes the system's matrices; load() must follow. */
    Solver(const Gpu &on, Blas &shared_blas, const lsp_system &first);

    ~Solver() {
        lsp_multigrid_release(&levels);
    }

    /* Takes the right-hand sides of a system with the same matrices. */
    void load(const lsp_system &next);
    void prepare(lsp_product product, double value);
    void write(lsp_vector vector, const double *values);
    void read(lsp_vector vector, double *values);
    void run(const lsp_stage *stages, int count, int64_t repeats, lsp_state &host_state);

    /* Whether load() can take it. */
    bool has_shape_of(const lsp_system &other) const;

  private:
    using Graph = Owned<cudaGraphExec_t, cudaGraphExecDestroy>;

    StageProduct start_system_product(Operand x, bool is_gradient);
    StageProduct start_product(const lsp_stage &stage);
    void start_stages(const lsp_stage *stages, int count, int64_t repeats);
    void try_capture(Graph &graph, const lsp_stage *stages, int count, int64_t repeats);

    const Gpu &gpu;
    Blas &blas;
    cudaStream_t stream;
    const lsp_system *system;
    lspia_operator op;
    int64_t size; /* Of a vector: dim * n. */

    Buffer<double> storage; /* [LSP_VECTOR_COUNT + 1][size]; the last holds products. */
    lsp_vectors vectors;
    double *scratch;
    StageRunner runner;
    Buffer<lsp_state> state;

    Event reported[2];
    bool has_positions = false; /* The last run brought them back to gpu.reports. */

    DeviceStencil matrix;  /* H; or a grid's factor along u. */
    DeviceStencil along_v; /* A grid's. */
    DeviceStencil penalty; /* Of the csr operator, as are the next two. */
    Buffer<double> penalty_rhs;
    std::optional<Collocation> collocation;

    std::optional<Kronecker> kronecker;
    lsp_multigrid levels = {};
    std::optional<Multigrid> multigrid;
    std::optional<Cholesky> cholesky;
    std::optional<Hyperpower> hyperpower;
};

} // namespace lsp_cuda

#endif
