/* Which points of a large cloud are drawn: by their rows, or by their places. Shared with the
 * device. */
#ifndef LSP_POINTS_LOTTERY_H
#define LSP_POINTS_LOTTERY_H

#include "base/hash.h"
#include "base/vec3.h"

/* The run of level `to` that a run of `level` takes its row from. Each level takes either half by
 * chance, so that the rows do not fall in step with the lines of a scan. */
LSP_SHARED int64_t lsp_run_below(int level, int64_t run, int to) {
    for (; level > to; level--)
        run = 2 * run + (int64_t)(lsp_hash((uint64_t)run * 64 + (uint64_t)level) >> 63);
    return run;
}

LSP_SHARED int64_t lsp_sample_row(int level, int64_t run) {
    return lsp_run_below(level, run, 0);
}

/* Along each side of the box: so coarse that rounding rarely moves a point to another cell. */
#define LSP_CLOUD_CELLS 16381.37

LSP_SHARED void lsp_cloud_key_scale(const double size[3], double scale[3]) {
    for (int c = 0; c < 3; c++)
        scale[c] = LSP_CLOUD_CELLS / LSP_MAX(size[c], 1e-6 * lsp_norm3(size));
}

/* The points of least key are drawn. `q` is measured from the centre of the box. */
LSP_SHARED uint64_t lsp_cloud_key(const double q[3], const double scale[3]) {
    uint64_t key = 0;
    for (int c = 0; c < 3; c++)
        key = key << 16 | (uint64_t)(int64_t)(q[c] * scale[c] + (LSP_CLOUD_CELLS + 0.0618));
    return lsp_hash(key);
}

#endif
