#include "library.cuh"

#include <dlfcn.h>

namespace lsp_cuda {

/* The library stays loaded. */
void *find_function(const char *file, const char *name) {
    void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    void *function = library ? dlsym(library, name) : nullptr;
    if (!function)
        fail(LSPIA_ERR_BACKEND,
             "--operator csr and --method hplspia need cuBLAS and cuSPARSE on a GPU (%s); install "
             "them, or use --backend cpu",
             dlerror());
    return function;
}

} // namespace lsp_cuda
