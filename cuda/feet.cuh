/* The quick search for feet, which settles nearly all the points of a scan.
 *
 * It takes them in the order of their cells, and runs Newton's method from their parameters: in
 * FP32 about the cell's centre, and then a last step in FP64. For a global search, a walk over the
 * hierarchy's boxes then shows that no other piece can be nearer. It keeps no stack, and leaves any
 * point that meets more than plain descent to the search of spline/nearest.h. */
#ifndef LSP_CUDA_FEET_CUH
#define LSP_CUDA_FEET_CUH

#include "accumulate.cuh"
#include "spline/project.h"

namespace lsp_cuda {

struct FeetJob {
    Chunk chunk;            /* Its centre is 0, and its parameters are where searches start. */
    lsp_projection outputs; /* With the search. Its `points` and `start` are not used. */
    bool local;
    double negligible; /* If positive, a row whose distance is given as no more is left alone. */

    __device__ bool wants(int64_t i) const {
        return negligible == 0 || outputs.distances[i] > negligible;
    }

    /* Returns whether the row is finite. */
    __device__ bool read(int64_t i, double point[3], double start[2]) const {
        const lsp_sample sample = chunk.at(i);
        lsp_sub3(sample.q, outputs.search.origin, point);
        start[0] = sample.t[0];
        start[1] = sample.t[1];
        return lsp_dot3(point, point) + fabs(start[0]) + fabs(start[1]) < INFINITY;
    }
};

/* A cell's polynomial in the offsets from its centre, in units of its sides, less its value there.
 */
struct CellPolynomial {
    double centre[3];
    float terms[4][4][3];
};

/* A node of the hierarchy, grown by what FP32 may lose. */
struct Box {
    float axis[3][3], middle[3], half[3]; /* [direction] */
    int32_t child, piece;
    int32_t next; /* The node after this one and all below it; -1 at the end. */
};

class QuickSearch {
  public:
    /* Bicubic surfaces and cubic curves without weights, with a few points for each cell. */
    static bool suits(const lsp_search &search, int64_t points);

    /* `lent` is the same search on the device. */
    QuickSearch(const Cloud &cloud, const lsp_search &search, const lsp_search &lent);

    /* Lists the rows that it could not settle in `left`, and counts them in `left_count`, which
     * starts as 0. A job with no parameters gets some in `outputs.params`. */
    void start(FeetJob job, uint32_t *left, unsigned *left_count);

  private:
    cudaStream_t stream;
    CellOrder order;
    Buffer<CellPolynomial> polynomials;
    Buffer<Box> boxes;
};

} // namespace lsp_cuda

#endif
