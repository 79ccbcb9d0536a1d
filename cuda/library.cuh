/* cuBLAS and cuSPARSE are most of a gigabyte, so they are loaded when they are first called. */
#ifndef LSP_CUDA_LIBRARY_CUH
#define LSP_CUDA_LIBRARY_CUH

#include "runtime.cuh"

#define LSP_QUOTED(text) #text
#define LSP_EXPANDED(text) LSP_QUOTED(text)

/* Stands for a function of lib`library`.so.`major`. The emulator has its own. */
#ifdef __CUDACC__
#define LSP_ON_DEMAND(library, major, function)                                                    \
    [] {                                                                                           \
        static const auto found = reinterpret_cast<decltype(&(function))>(                         \
            find_function("lib" library ".so." LSP_EXPANDED(major), LSP_EXPANDED(function)));      \
        return found;                                                                              \
    }()
#else
#define LSP_ON_DEMAND(library, major, function) function
#endif

namespace lsp_cuda {

void *find_function(const char *file, const char *name);

} // namespace lsp_cuda

#endif
