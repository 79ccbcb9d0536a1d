/* Filling the caller's error message and warning list. */
#ifndef LSP_BASE_ERROR_H
#define LSP_BASE_ERROR_H

#include "base/shared.h"
#include "lspia.h"

LSP_BEGIN_C

/* Formats go through printf, so "%g" follows the caller's locale: for messages only. */
void lsp_set_message(lspia_error *err, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Appends a warning unless it is already there. `warnings` may be NULL. */
void lsp_warn(lspia_warnings *warnings, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void lsp_warn_of_all(lspia_warnings *warnings, const lspia_warnings *more);

LSP_END_C

/* Writes the message and yields `status`. A macro, so that analysers see which status it is. */
#define LSP_FAIL(err, status, ...) (lsp_set_message((err), __VA_ARGS__), (status))

#define LSP_NO_MEMORY(err, what) LSP_FAIL((err), LSPIA_ERR_MEMORY, "out of memory for %s", (what))

/* Returns a failed call's status to the caller. Only for functions that own nothing yet. */
#define LSP_TRY(call)                                                                              \
    do {                                                                                           \
        const lspia_status tried_ = (call);                                                        \
        if (tried_ != LSPIA_OK)                                                                    \
            return tried_;                                                                         \
    } while (0)

#endif
