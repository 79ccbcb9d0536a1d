/* Libraries that only some formats need. Neither they nor their headers are needed to build.
 *
 * A file lists the functions that it calls, and gets them as a struct:
 *
 *     #define FUNCTIONS(F) F(void *, GDALGetRasterBand, (void *dataset, int band)) F(...)
 *     LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS); */
#ifndef LSP_BASE_ON_DEMAND_H
#define LSP_BASE_ON_DEMAND_H

#include "lspia.h"

/* NOLINTNEXTLINE(bugprone-macro-parentheses) */
#define LSP_FUNCTION_FIELD(result, name, parameters) result(*name) parameters;
#define LSP_FUNCTION_NAME(result, name, parameters) #name,
#define LSP_FUNCTION_TABLE(type, names, list)                                                      \
    typedef struct {                                                                               \
        list(LSP_FUNCTION_FIELD)                                                                   \
    } type; /* NOLINT(bugprone-macro-parentheses) */                                               \
    static const char *const names[] = {list(LSP_FUNCTION_NAME) NULL}

/* As dlopen(). The library is never unloaded, since it may leave handlers with each thread. */
void *lsp_library_open(const char *file);

/* Fills `table` with the functions of `names`, if any. Returns the first that is missing, or NULL.
 */
const char *lsp_library_resolve(void *handle, const char *const *names, void *table);

typedef struct {
    const char *purpose;  /* Such as "reading ZIP". */
    const char *package;  /* Debian's. */
    const char *variable; /* Of the environment, which may give its path. */
    const char *files[3]; /* To try in turn. */
    const char *const *names;
} lsp_library;

/* Fills `table` with the functions of `names`. The library stays loaded. Fails with
 * LSPIA_ERR_UNSUPPORTED and the package's name. */
lspia_status lsp_library_load(const lsp_library *library, void *table, lspia_error *err);

#endif
