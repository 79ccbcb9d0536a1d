/* What a mesh's faces say of its parameters. */
#ifndef LSP_PARAM_CHARTS_DISC_H
#define LSP_PARAM_CHARTS_DISC_H

#include "param/tools/chart.h"

/* The share of the mesh's area that `chart` turns over or flattens to a line; 0 with no mesh. A
 * face's right side is the one that it has in `disc`, or with NULL the one that it is wound to. */
double lsp_disc_turned_over(const lsp_job *job, const lsp_chart *disc, const lsp_chart *chart);

#endif
