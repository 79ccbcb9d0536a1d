/* First parameters for a tube: the angle round its spine, and the length along it. */
#ifndef LSP_PARAM_TOOLS_SPINE_H
#define LSP_PARAM_TOOLS_SPINE_H

#include "param/tools/pilot.h"

/* `nodes` are spread over the tube, and show its sections. Their v, and the points', is a level:
 * any value that rises along the tube, or once round it if the pilot is closed in v. Replaces the
 * points' parameters, and fits the pilot with at most the cells that it has in u. It stops short of
 * the tube's ends. */
lspia_status lsp_spine_unroll(const lsp_placed *nodes, const lsp_placed *points, lsp_pilot *pilot,
                              lspia_error *err);

/* Turns the unit vector `up` by the least that makes it square to the unit vector `normal`, and
 * completes the right-handed frame (up, side, normal). */
void lsp_carry_frame(const double normal[3], double up[3], double side[3]);

#endif
