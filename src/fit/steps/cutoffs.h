/* How large an error makes an outlier, place by place.
 *
 * The cutoff is a multiple of the median error: of all the points, or of those nearby if that is
 * larger. Where most points are off, the shape is at fault and they are not outliers. */
#ifndef LSP_FIT_STEPS_CUTOFFS_H
#define LSP_FIT_STEPS_CUTOFFS_H

#include "pass/outliers.h"

/* Sets the test's `cutoffs` from its `counts`, and any `reach` from its `floors`. */
void lsp_set_cutoffs(const lsp_outlier_test *test);

#endif
