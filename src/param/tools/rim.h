/* Where the points of a tube end. The pilot is closed in u and open in v. */
#ifndef LSP_PARAM_TOOLS_RIM_H
#define LSP_PARAM_TOOLS_RIM_H

#include "param/tools/pilot.h"

/* Stretches each point's v so that the two rims lie at 0 and 1. They are plane unless `wavy`. */
void lsp_rims_level(const lsp_pilot *pilot, const lsp_placed *points, bool wavy);

/* The mean length by which the pilot's edges clearly overrun the rims. */
double lsp_rims_overrun(const lsp_pilot *pilot, const lsp_placed *points);

#endif
