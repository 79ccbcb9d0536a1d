#include "io/read/on_demand.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

static bool try_file(const char *file, const char *const *names, char *table) {
    void *handle = file ? dlopen(file, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE) : NULL;
    void *function = handle;
    for (; function && *names; names++, table += sizeof function) {
        function = dlsym(handle, *names);
        memcpy(table, &function, sizeof function);
    }
    if (handle)
        dlclose(handle);
    return function != NULL;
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
