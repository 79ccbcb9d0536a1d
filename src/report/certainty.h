/* Where a surface is well determined, and where it is a guess. */
#ifndef LSP_REPORT_CERTAINTY_H
#define LSP_REPORT_CERTAINTY_H

#include "report/scene.h"

/* Sets `cells`, which is [vertices of the mesh], to how many knot cells lie between each vertex
 * and the nearest point that shaped the surface. The scene's marks are measured. */
lspia_status lsp_certainty_measure(const lsp_scene *scene, const lsp_data *data, double *cells,
                                   lspia_error *err);

#endif
