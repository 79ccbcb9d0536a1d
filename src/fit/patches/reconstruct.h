/* Triangles through a cloud. */
#ifndef LSP_FIT_PATCHES_RECONSTRUCT_H
#define LSP_FIT_PATCHES_RECONSTRUCT_H

#include "fit/patches/oriented.h"
#include "mesh/repair.h"

/* The triangles are not welded or wound, and end where the points do. False if memory ran out; the
 * caller frees the soup's two arrays either way. */
bool lsp_reconstruct(const lsp_oriented *cloud, lsp_soup *soup);

#endif
