/* What LAS and LAZ share. */
#ifndef LSP_IO_READ_LAS_H
#define LSP_IO_READ_LAS_H

#include "io/read/source.h"

/* Point formats from this one on have a whole byte for the class. */
enum { LSP_LAS_NEW_FORMATS = 6 };

typedef struct {
    int64_t count;
    int point_format;
    double scale[3];
    double offset[3];
    double low[3], high[3]; /* The box, which serves only to notice damage. */
    int64_t chunk_points;   /* Of LAZ: 0 if it has no chunks, UINT32_MAX if their sizes vary. */
} lsp_las_header;

/* Low and high noise. Older point formats have no class 18, but files use it all the same. */
static inline bool lsp_las_is_noise(int kind) {
    return kind == 7 || kind == 18;
}

typedef struct lsp_laz lsp_laz;

/* The input is seekable, and its window is at the points. `*laz` is for lsp_laz_close() even
 * after a failure. */
lspia_status lsp_laz_open(lsp_infile *source, const lsp_las_header *header, lsp_laz **laz,
                          lspia_error *err);
lspia_status lsp_laz_read(lsp_infile *source, lsp_laz *laz, lsp_rows *rows, lspia_error *err);
void lsp_laz_close(lsp_laz *laz);

#endif
