/* The entities of a STEP file (ISO 10303-21): their numbers, and points and splines. */
#ifndef LSP_IO_WRITE_STEP_ENTITIES_H
#define LSP_IO_WRITE_STEP_ENTITIES_H

#include <stdbool.h>

#include "base/output.h"

typedef struct {
    lsp_output *out;
    int64_t last; /* The number of the newest entity. */
} lsp_step;

/* Writes `pattern`, in which each # takes an int64_t entity number, each % a double and each @ a
 * user's text. Anything else is written as it is. */
void lsp_step_put(lsp_step *step, const char *pattern, ...);

/* As lsp_step_put(), after starting a new entity, whose number it returns. */
int64_t lsp_step_add(lsp_step *step, const char *pattern, ...);

/* Writes (#first,#first+stride,...) with `count` entries. */
void lsp_step_put_run(lsp_step *step, int64_t first, int64_t count, int64_t stride);

/* What goes before entry `index` of a list: a bracket or a comma, and now and then a line end. */
void lsp_step_put_separator(lsp_step *step, int64_t index);

int64_t lsp_step_point(lsp_step *step, const double *point, int dim);

/* A clamped curve or surface with its control points, which get `dim` coordinates. */
int64_t lsp_step_spline(lsp_step *step, const lspia_spline *spline, int dim, const bool closed[2],
                        const char *name);

/* The context of curves in a surface's parameters, and such a curve. */
int64_t lsp_step_uv_context(lsp_step *step);
int64_t lsp_step_uv_curve(lsp_step *step, const lspia_spline *line, int64_t surface,
                          int64_t context);

#endif
