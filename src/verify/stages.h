/* What one backend makes of one problem, stage by stage. */
#ifndef LSP_VERIFY_STAGES_H
#define LSP_VERIFY_STAGES_H

#include "fit/engine/engine.h"

typedef enum {
    LSP_AT_OPERATOR,
    LSP_AT_RHS,
    LSP_AT_GRADIENT,
    LSP_AT_ACCUMULATORS,
    LSP_AT_ITERATES,
    LSP_AT_FINAL_POINTS,
    LSP_AT_CONTROL_POINTS,
    LSP_AT_ERRORS,
    LSP_AT_DISTANCES,
    LSP_AT_BATCH, /* The final points again. No values unless the backend took the problem. */
    LSP_STAGES_SEEN
} lsp_stage_seen;

typedef struct {
    int64_t count;
    double *values;
    double scale, tolerance; /* Only the reference's count. */
} lsp_values_seen;

/* Never moved. */
typedef struct {
    lsp_engine engine;
    lsp_values_seen seen[LSP_STAGES_SEEN];
} lsp_witness;

/* As `lspia verify` prints it. */
const char *lsp_stage_seen_name(lsp_stage_seen stage);

/* Runs every stage on the backend and the operator that `options` names.
 *
 * reference  Gives each stage its input, so that a stage shows its own faults and not those before
 *            it. NULL for the reference itself.
 *
 * The caller releases `witness`, also on failure. */
lspia_status lsp_witness_create(lsp_witness *witness, const lspia_points *points,
                                const lspia_options *options, const lsp_witness *reference,
                                lspia_error *err);

void lsp_witness_release(lsp_witness *witness);

/* The largest difference over the reference's scale; NaN if any value is, or the counts differ. */
double lsp_values_difference(const lsp_values_seen *reference, const lsp_values_seen *other);

#endif
