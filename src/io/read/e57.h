/* What the XML of an E57 file says of its scans. */
#ifndef LSP_IO_READ_E57_H
#define LSP_IO_READ_E57_H

#include "io/read/held.h"

/* Three coordinates, and a state that is 0 for a valid point. */
enum { LSP_E57_STATE = 3, LSP_E57_FIELDS };

typedef struct {
    bool present;
    int stream; /* Its place among the bytestreams of a packet. */
    int bits;
    bool is_float;
    int64_t minimum;
    double scale, offset;
} lsp_e57_field;

typedef struct {
    int64_t section; /* Where it is in the file. */
    int64_t count;
    lsp_e57_field cartesian[LSP_E57_FIELDS], spherical[LSP_E57_FIELDS];
    int streams;
    double rotation[4], translation[3]; /* The first is w, x, y, z; all 0 if not given. */
} lsp_e57_scan;

/* Appends the scans to a list, and sets the source's coordinate system. */
lspia_status lsp_e57_describe(lsp_infile *source, lsp_input *xml, lsp_list *scans,
                              lspia_error *err);

lsp_affine lsp_e57_pose(const lsp_e57_scan *scan);

#endif
