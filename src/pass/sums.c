#include "pass/sums.h"

#include "base/error.h"

enum { ROWS_A_CELL = 12, MAX_ROWS = 1 << 22, BYTES_A_ROW = 64, SHARE_OF_MEMORY = 8 };

int64_t lsp_rows_to_sum(const lsp_space *space, const lspia_options *options) {
    const int64_t affordable =
        options->memory > 0 ? options->memory / SHARE_OF_MEMORY / BYTES_A_ROW : MAX_ROWS;
    const int64_t wanted = LSP_MIN(ROWS_A_CELL * lsp_space_cells(space), MAX_ROWS);
    return LSP_MAX(LSP_MIN(wanted, affordable), LSP_SMALL_CLOUD);
}

typedef struct {
    lsp_feed *feed;
    const lsp_space *space;
    lsp_sums *sums;
} summing;

static lspia_status sum_block(void *context, const lsp_block *block, lspia_error *err) {
    const summing *job = context;
    const lsp_device device = job->feed->device;
    LSP_TRY(lsp_block_attach(job->feed, block, err));
    return device.backend->accumulate(device.work, job->space, job->sums, err);
}

lspia_status lsp_pass_sums(lsp_feed *feed, const lsp_space *space, lsp_sums *sums,
                           lspia_error *err) {
    lsp_peers *peers = &feed->source.peers;
    lsp_pass pass = {.visit = sum_block,
                     .anywhere = true,
                     .block_rows = lsp_rows_to_sum(space, feed->source.options),
                     .context = &(summing){feed, space, sums}};
    LSP_TRY(lsp_pass_run(feed, &pass, err));
    LSP_TRY(lsp_peers_sum(peers, sums->gram.values, sums->gram.count * sums->gram.n));
    LSP_TRY(lsp_peers_sum(peers, sums->rhs, sums->dim * lsp_space_stored(space)));
    LSP_TRY(lsp_peers_sum(peers, sums->cell_points, lsp_space_cells(space)));
    return lsp_peers_sum(peers, &sums->squares, 1);
}
