/* What lspia_model_project() shares with lspia_model_compare(). */
#ifndef LSP_FIT_PROJECT_H
#define LSP_FIT_PROJECT_H

#include "fit/engine/backends.h"
#include "pass/distances.h"
#include "spline/project.h"

/* Fails unless the points can be set against the model, and warns if their units differ. */
lspia_status lsp_check_points_suit(const lspia_model *model, const lspia_points *points,
                                   lspia_warnings *warnings, lspia_error *err);

lsp_workload lsp_search_workload(const lspia_points *points);

/* Over the rows with a finite distance and a positive weight; NaN if there are none. The weights
 * are in host memory, and a negative one is a failure. */
lspia_status lsp_find_figures(int64_t count, const double *distances, lsp_column weights,
                              lspia_distances *figures, lspia_error *err);

/* Runs `job`, which needs no search but does need its distances, against all the patches. */
lspia_status lsp_project_on_shell(lsp_device device, const lspia_model *shell,
                                  const lsp_projection *job, const lspia_options *options,
                                  lspia_error *err);

#endif
