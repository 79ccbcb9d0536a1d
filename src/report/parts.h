/* The parts of a report's data. Each writes its keys only if the report has that part, and has a
 * budget of its own; together they stay under 10 MB. `report` has this release's size. */
#ifndef LSP_REPORT_PARTS_H
#define LSP_REPORT_PARTS_H

#include "report/pack.h"

/* The most bytes of a method's name, of any other name, and of a message. */
enum { LSP_METHOD_BYTES = 32, LSP_NAME_BYTES = 300, LSP_MESSAGE_BYTES = 400 };

/* The model, its points and their errors: at most 7.7 MB. */
lspia_status lsp_part_shape(lsp_json *json, const lspia_report *report, lspia_error *err);

/* The convergence: 0.4 MB. */
lspia_status lsp_part_history(lsp_json *json, const lspia_report *report, lspia_error *err);

/* The runs of a sweep: 0.6 MB. */
lspia_status lsp_part_sweep(lsp_json *json, const lspia_report *report, lspia_error *err);

/* The members of a batch: 0.9 MB. */
lspia_status lsp_part_batch(lsp_json *json, const lspia_report *report, lspia_error *err);

#endif
