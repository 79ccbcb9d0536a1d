/* The passes over points. Each does what a slot of the backend or of its residence does. */
#ifndef LSP_CUDA_PASSES_CUH
#define LSP_CUDA_PASSES_CUH

#include "cloud.cuh"
#include "pass/residence.h"

namespace lsp_cuda {

lsp_survey survey(const Gpu &gpu, const lsp_samples &samples);

void accumulate(Cloud &cloud, const lsp_space &space, lsp_sums &sums);

void measure(Cloud &cloud, const lsp_space &space, const double *control, lsp_errors *total,
             double *each);

void project(const Gpu &gpu, const lsp_projection &job);

void find_feet(const Gpu &gpu, const lsp_search &search, const lsp_block &block, lsp_find find,
               double negligible);

void apply_to_rows(const Gpu &gpu, lsp_row_rule rule, const void *context, const lsp_block &block,
                   const lsp_tally &tally);

void draw(const Gpu &gpu, lsp_filter filter, const void *context, const lsp_block &block,
          int64_t most, lsp_records &records);

int64_t sift(const Gpu &gpu, lsp_samples rows, const lsp_bounds &bounds, Buffer<double> &kept);

void sum_metric(const Gpu &gpu, const lsp_metric_pass &pass, const lsp_samples &rows);

} // namespace lsp_cuda

#endif
