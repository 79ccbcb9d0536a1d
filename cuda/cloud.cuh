/* Samples as kernels see them, a chunk at a time.
 *
 * Columns on the device are read in place. Those on the host go up through two pinned buffers, so
 * that the host packs chunk k + 1 and the copy engine moves it while kernels work on chunk k. They
 * stay on the device if there is room, and otherwise take turns in two slots. */
#ifndef LSP_CUDA_CLOUD_CUH
#define LSP_CUDA_CLOUD_CUH

#include "codec.cuh"
#include "gpu.cuh"
#include "points/samples.h"

namespace lsp_cuda {

struct Chunk {
    lsp_samples rows; /* Every column is on the device, and starts at the chunk's first row. */
    lsp_samples grid; /* Holds the parameters instead, if they are separable. */
    int64_t first;    /* Among all the rows. */

    __device__ lsp_sample at(int64_t i) const {
        lsp_sample sample = lsp_sample_at(&rows, i);
        if (grid.params.separable)
            lsp_sample_params(&grid, first + i, sample.t);
        return sample;
    }
};

class Cloud {
  public:
    /* With `keep`, host columns stay on the device from pass to pass if they fit. */
    Cloud(const Gpu &on, bool keep) : gpu(on), keeps(keep) {
    }

    ~Cloud() {
        if (unfinished)
            settle(gpu.copy);
    }

    /* As the backend's `attach`. */
    void attach(const lsp_samples &next, int changed);

    const lsp_samples &samples() const {
        return attached;
    }

    /* Where the work of a pass must go. */
    cudaStream_t stream() const {
        return gpu.compute;
    }

    /* No chunk is longer. */
    int64_t chunk_rows() const {
        return rows;
    }

    /* Calls visit(chunk) for each chunk in order. It waits for that work only if it uploads. */
    template <class Visit> void pass(Visit visit) {
        begin_pass();
        for (int64_t k = 0; k * rows < attached.count; k++) {
            visit(begin_chunk(k));
            end_chunk(k);
        }
        end_pass();
    }

  private:
    static constexpr int MAX_COLUMNS = 7;

    /* A host column, however many roles it has. */
    struct Staged {
        lsp_column source = {};
        Buffer<double> device; /* [count] if `whole`; otherwise [2][rows] */
        bool whole = false;
        bool resident = false; /* Whole, and already there. */
    };

    int find(const lsp_column &column) const;
    void keep_unchanged(const lsp_samples &next, int changed);
    void add_column(const lsp_column &column);
    void upload_grid_lines();
    void reserve();
    bool is_uploading() const;
    double *place(const Staged &column, int64_t k) const;
    void pack(int64_t first, int64_t count, Codec codecs[MAX_COLUMNS], double *packed) const;
    void start_upload(int64_t k);
    void begin_pass();
    Chunk begin_chunk(int64_t k);
    void end_chunk(int64_t k);
    void end_pass();

    const Gpu &gpu;
    bool keeps;
    lsp_samples attached = {};
    bool unfinished = false; /* A pass that failed may have left copies behind. */
    int64_t rows = 1;
    Staged staged[MAX_COLUMNS];
    Buffer<double> grid_lines[2];
    Buffer<uint32_t> codes; /* [rows]: a column on its way up in half the bytes. */
    Event uploaded[2], consumed[2], reserved;
};

/* to[i * step] = entry i of a device column, for i < count. */
void start_packing(const lsp_column &column, int64_t count, double *to, int step,
                   cudaStream_t stream);

/* As the residence's `send`. */
void send(const Gpu &gpu, const lsp_column *columns, int width, int64_t count, double *to);

/* As the backend's `gather`. */
void gather(const Gpu &gpu, const lsp_column &column, const int64_t *rows, int64_t count,
            void *callers, double *out);

} // namespace lsp_cuda

#endif
