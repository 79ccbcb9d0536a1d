/* Libraries that only some formats need. Neither they nor their headers are needed to build. */
#ifndef LSP_IO_READ_ON_DEMAND_H
#define LSP_IO_READ_ON_DEMAND_H

#include "base/gdal.h"

/* Functions are listed as for GDAL. */
#define LSP_FUNCTION_TABLE LSP_GDAL_TABLE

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
