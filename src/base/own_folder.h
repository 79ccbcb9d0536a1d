/* Where lspia is installed, for finding what is loaded on demand. */
#ifndef LSP_BASE_OWN_FOLDER_H
#define LSP_BASE_OWN_FOLDER_H

#include <limits.h>
#include <stdbool.h>

/* The folder of the library or program that holds this code, with links followed. */
bool lsp_own_folder(char folder[PATH_MAX]);

#endif
