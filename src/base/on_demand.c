#include "base/on_demand.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

void *lsp_library_open(const char *file) {
    return dlopen(file, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
}

const char *lsp_library_resolve(void *handle, const char *const *names, void *table) {
    for (size_t k = 0; names && names[k]; k++) {
        void *function = dlsym(handle, names[k]);
        if (!function)
            return names[k];
        memcpy((char *)table + k * sizeof function, &function, sizeof function);
    }
    return NULL;
}

static bool try_file(const char *file, const char *const *names, void *table) {
    void *handle = file ? lsp_library_open(file) : NULL;
    if (!handle)
        return false;
    const bool whole = !lsp_library_resolve(handle, names, table);
    dlclose(handle);
    return whole;
}

lspia_status lsp_library_load(const lsp_library *library, void *table, lspia_error *err) {
    const char *given = secure_getenv(library->variable);
    given = given && *given ? given : NULL;
    for (size_t i = 0; i < (given ? 1 : LSP_COUNT(library->files)); i++)
        if (try_file(given ? given : library->files[i], library->names, table))
            return LSPIA_OK;
    return LSP_FAIL(
        err, LSPIA_ERR_UNSUPPORTED,
        "%s needs %s, which cannot be loaded: install the package %s, or set %s to its path",
        library->purpose, given ? given : library->files[0], library->package, library->variable);
}
