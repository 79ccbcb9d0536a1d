/* Puts what a rule's context points to on the device, for as long as the lender lives. Each lend()
 * turns a copy of a context into one that a kernel can follow. */
#ifndef LSP_CUDA_LENDER_CUH
#define LSP_CUDA_LENDER_CUH

#include "runtime.cuh"

#include "pass/residence.h"

namespace lsp_cuda {

class Lender {
  public:
    /* Null stays null. */
    template <class T> T *array(const T *host, int64_t count) {
        char *lent =
            host ? upload(next(), reinterpret_cast<const char *>(host), count * int64_t{sizeof(T)})
                 : nullptr;
        return reinterpret_cast<T *>(lent);
    }

    template <class T> const T *whole(const T *host) {
        if (!host)
            return nullptr;
        T copy = *host;
        lend(copy);
        return array(&copy, 1);
    }

    void lend(char & /*holds no pointer, as the next few*/) {
    }
    void lend(int & /*level*/) {
    }
    void lend(lsp_note & /*note*/) {
    }
    void lend(lsp_bracket & /*bracket*/) {
    }
    void lend(lsp_bounds & /*bounds*/) {
    }
    void lend(lsp_restating & /*its arrays are there already*/) {
    }
    void lend(lsp_block &block);
    void lend(lsp_space &space);
    void lend(lspia_model &model);
    void lend(lspia_spline &face);
    void lend(lsp_trim_index &face);
    void lend(lsp_lattice &lattice);
    void lend(lsp_lottery &lottery);
    void lend(lsp_windows &windows);
    void lend(lsp_spanning &spanning);
    void lend(lsp_setting &setting);
    void lend(lsp_outlier_test &test);
    void lend(lsp_screen &screen);
    void lend(lsp_search &search);
    void lend(lsp_lowest &lowest);
    void lend(lsp_sounding &sounding);
    void lend(lsp_band &band);
    void lend(lsp_shadow &shadow);
    void lend(lsp_edge_test &test);

  private:
    Buffer<char> &next();
    double *knots_of(const lsp_axis &axis);

    Buffer<char> loans[24];
    size_t used = 0;
};

} // namespace lsp_cuda

#endif
