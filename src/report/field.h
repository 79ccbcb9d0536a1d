/* The marks' deviations spread over a surface's parameter rectangle. */
#ifndef LSP_REPORT_FIELD_H
#define LSP_REPORT_FIELD_H

#include "report/marks.h"

/* Sums over the marks near a node, each of a bilinear share s and a deviation d. */
typedef struct {
    double weight; /* s */
    double size;   /* s |d| */
    double moment; /* s |d| d */
} lsp_field_node;

typedef struct {
    int64_t cells[2];
    double low[2];
    double range[2];
    lsp_field_node *nodes; /* [cells[0] + 1][cells[1] + 1] */
    int64_t patches;       /* Of a model that has several; otherwise 0. */
} lsp_field;

/* `aspect` is the surface's length in u over that in v. Free `field->nodes` afterwards. */
lspia_status lsp_field_create(const lspia_model *model, const lsp_marks *marks, double aspect,
                              lsp_field *field, lspia_error *err);

/* The deviation near `uv`: a mean in which each mark counts by its size, so that a spike is not
 * lost among its neighbours. `cover` falls from 1 to 0 where there are none. */
double lsp_field_value(const lsp_field *field, const double uv[2], double *cover);

#endif
