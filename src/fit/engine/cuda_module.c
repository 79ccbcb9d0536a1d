#include "fit/engine/cuda_module.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/own_folder.h"
#include "solve/module.h"

#define MODULE_FILE "liblspia_cuda.so"

static const lsp_module_version OWN_VERSION = LSP_MODULE_VERSION;

static bool find_beside(char path[PATH_MAX]) {
    static const char *const PLACES[] = {"", "../lib/", "../lib64/"};
    char folder[PATH_MAX];
    if (!lsp_own_folder(folder))
        return false;
    for (size_t k = 0; k < LSP_COUNT(PLACES); k++)
        if (snprintf(path, PATH_MAX, "%s/%s" MODULE_FILE, folder, PLACES[k]) < PATH_MAX &&
            access(path, F_OK) == 0)
            return true;
    return false;
}

static lspia_status take_table(void *handle, const char *path, const lsp_backend **backend,
                               lspia_error *err) {
    const lsp_module *module = dlsym(handle, LSP_MODULE_SYMBOL);
    if (!module)
        return LSP_FAIL(err, LSPIA_ERR_BACKEND,
                        "%s is not a CUDA module of lspia; set LSPIA_CUDA_MODULE to the path "
                        "of " MODULE_FILE,
                        path);
    if (memcmp(&module->version, &OWN_VERSION, sizeof OWN_VERSION) != 0)
        return LSP_FAIL(err, LSPIA_ERR_BACKEND,
                        "the CUDA module %s (release %.31s) is from another build than this "
                        "library (release " LSPIA_VERSION "); build and install the two together",
                        path, module->version.release);
    *backend = &module->backend;
    return LSPIA_OK;
}

static lspia_status explain_failed_load(const char *path, lspia_error *err) {
    const char *cause = dlerror();
    if (strcmp(path, MODULE_FILE) == 0 && strncmp(cause, MODULE_FILE, strlen(MODULE_FILE)) == 0)
        return LSP_FAIL(err, LSPIA_ERR_BACKEND,
                        "the CUDA module " MODULE_FILE " was not found; build lspia where the CUDA "
                        "toolkit is installed, or set LSPIA_CUDA_MODULE to the module's path");
    return LSP_FAIL(err, LSPIA_ERR_BACKEND,
                    "the CUDA module %s cannot be loaded (%s); check its path", path, cause);
}

lspia_status lsp_cuda_module_load(const lsp_backend **backend, lspia_error *err) {
    char beside[PATH_MAX];
    const char *path = secure_getenv("LSPIA_CUDA_MODULE");
    if (!path || !path[0])
        path = find_beside(beside) ? beside : MODULE_FILE;
    else if (realpath(path, beside)) /* dlopen() would not look for a bare name here. */
        path = beside;
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!handle)
        return explain_failed_load(path, err);
    const lspia_status status = take_table(handle, path, backend, err);
    dlclose(handle);
    return status;
}
