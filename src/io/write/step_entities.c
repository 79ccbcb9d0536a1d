#include "io/write/step_entities.h"

#include <stdarg.h>
#include <string.h>

#include "io/write/spelling.h"

enum { ENTRIES_A_LINE = 8 };

/* Much faster than printf, and a file is mostly entity numbers. */
static void put_integer(lsp_output *out, int64_t value) {
    char digits[24], *first = digits + sizeof digits;
    do {
        *--first = (char)('0' + value % 10);
        value /= 10;
    } while (value > 0);
    lsp_output_bytes(out, first, (size_t)(digits + sizeof digits - first));
}

static void put_reference(lsp_output *out, int64_t entity) {
    lsp_output_bytes(out, "#", 1);
    put_integer(out, entity);
}

static void put_real(lsp_output *out, double value) {
    char text[LSPIA_NUMBER_SIZE];
    lsp_output_bytes(out, text, (size_t)lsp_spell_real(value, text));
}

static void put_pattern(lsp_output *out, const char *pattern, va_list values) {
    for (;; pattern++) {
        const size_t plain = strcspn(pattern, "#%@");
        lsp_output_bytes(out, pattern, plain);
        pattern += plain;
        if (*pattern == '#')
            put_reference(out, va_arg(values, int64_t));
        else if (*pattern == '%')
            put_real(out, va_arg(values, double));
        else if (*pattern == '@')
            lsp_put_ascii(out, va_arg(values, const char *), "'\\");
        else
            return;
    }
}

void lsp_step_put(lsp_step *step, const char *pattern, ...) {
    va_list values;
    va_start(values, pattern);
    put_pattern(step->out, pattern, values);
    va_end(values);
}

static void begin_entity(lsp_step *step) {
    put_reference(step->out, ++step->last);
    lsp_output_bytes(step->out, "=", 1);
}

int64_t lsp_step_add(lsp_step *step, const char *pattern, ...) {
    begin_entity(step);
    va_list values;
    va_start(values, pattern);
    put_pattern(step->out, pattern, values);
    va_end(values);
    return step->last;
}

void lsp_step_put_separator(lsp_step *step, int64_t index) {
    lsp_output_bytes(step->out, index ? ",\n" : "(", index && index % ENTRIES_A_LINE == 0 ? 2 : 1);
}

void lsp_step_put_run(lsp_step *step, int64_t first, int64_t count, int64_t stride) {
    for (int64_t k = 0; k < count; k++) {
        lsp_step_put_separator(step, k);
        put_reference(step->out, first + k * stride);
    }
    lsp_output_bytes(step->out, ")", 1);
}

int64_t lsp_step_point(lsp_step *step, const double *point, int dim) {
    /* Points are most of a file, so each is made up here and goes out in one piece. */
    static const char HEAD[] = "CARTESIAN_POINT('',(";
    char text[sizeof HEAD + 3 * LSPIA_NUMBER_SIZE], *end = stpcpy(text, HEAD);
    for (int c = 0; c < (dim == 2 ? 2 : 3); c++) {
        end += lsp_spell_real(point[c], end);
        *end++ = ',';
    }
    end = stpcpy(end - 1, "));\n");
    begin_entity(step);
    lsp_output_bytes(step->out, text, (size_t)(end - text));
    return step->last;
}

/* A curve's list or a surface's list of rows: of weights, or if those are NULL of entities. */
static void put_net(lsp_step *step, const lspia_spline *spline, int64_t first_point,
                    const double *weights) {
    const bool surface = spline->param_dim == 2;
    const int64_t rows = surface ? spline->net[0] : 1, columns = spline->net[surface];
    for (int64_t row = 0; row < rows; row++) {
        lsp_step_put(step, !surface ? "" : row ? ",\n" : "(\n");
        for (int64_t k = 0; k < columns; k++) {
            lsp_step_put_separator(step, k);
            if (weights)
                put_real(step->out, weights[row * columns + k]);
            else
                put_reference(step->out, first_point + row * columns + k);
        }
        lsp_step_put(step, ")");
    }
    lsp_step_put(step, surface ? ")" : "");
}

static void put_shape(lsp_step *step, const lspia_spline *spline, int64_t first_point,
                      const bool closed[2]) {
    for (int a = 0; a < spline->param_dim; a++) {
        put_integer(step->out, spline->degree[a]);
        lsp_step_put(step, ",");
    }
    put_net(step, spline, first_point, NULL);
    lsp_step_put(step, ",.UNSPECIFIED.");
    for (int a = 0; a < spline->param_dim; a++)
        lsp_step_put(step, closed[a] ? ",.T." : ",.F.");
    lsp_step_put(step, ",.U.");
}

/* How often each different knot is repeated, in each direction; then those knots. */
static void put_knots(lsp_step *step, const lspia_spline *spline) {
    for (int list = 0; list < 2 * spline->param_dim; list++) {
        const int a = list % spline->param_dim;
        const double *knots = spline->knots[a];
        const int64_t count = spline->net[a] + spline->degree[a] + 1;
        for (int64_t k = 0, entry = 0, after = 0; k < count; k = after) {
            while (after < count && knots[after] == knots[k])
                after++;
            lsp_step_put_separator(step, entry++);
            if (list < spline->param_dim)
                put_integer(step->out, after - k);
            else
                put_real(step->out, knots[k]);
        }
        lsp_step_put(step, "),");
    }
    lsp_step_put(step, ".UNSPECIFIED.");
}

int64_t lsp_step_spline(lsp_step *step, const lspia_spline *spline, int dim, const bool closed[2],
                        const char *name) {
    const bool surface = spline->param_dim == 2;
    const char *kind = surface ? "SURFACE" : "CURVE";
    const int64_t first_point = step->last + 1;
    for (int64_t k = 0; k < spline->net[0] * (surface ? spline->net[1] : 1); k++) {
        const double *point = spline->control_points + k * spline->dim;
        lsp_step_point(step, (double[]){point[0], point[1], spline->dim == 3 ? point[2] : 0}, dim);
    }
    if (!spline->weights) {
        lsp_step_add(step, "B_SPLINE_@_WITH_KNOTS('@',", kind, name);
        put_shape(step, spline, first_point, closed);
        lsp_step_put(step, ",\n");
        put_knots(step, spline);
        lsp_step_put(step, ");\n");
        return step->last;
    }
    /* A rational spline is a complex entity, whose parts stand in alphabetical order. */
    lsp_step_add(step, "(BOUNDED_@() B_SPLINE_@(", kind, kind);
    put_shape(step, spline, first_point, closed);
    lsp_step_put(step, ")\nB_SPLINE_@_WITH_KNOTS(", kind);
    put_knots(step, spline);
    lsp_step_put(step, ")\n@GEOMETRIC_REPRESENTATION_ITEM() RATIONAL_B_SPLINE_@(",
                 surface ? "" : "CURVE() ", kind);
    put_net(step, spline, 0, spline->weights);
    lsp_step_put(step, ")\nREPRESENTATION_ITEM('@')@);\n", name, surface ? " SURFACE()" : "");
    return step->last;
}

int64_t lsp_step_uv_context(lsp_step *step) {
    return lsp_step_add(step, "(GEOMETRIC_REPRESENTATION_CONTEXT(2) "
                              "PARAMETRIC_REPRESENTATION_CONTEXT() "
                              "REPRESENTATION_CONTEXT('','2D'));\n");
}

int64_t lsp_step_uv_curve(lsp_step *step, const lspia_spline *line, int64_t surface,
                          int64_t context) {
    const int64_t curve = lsp_step_spline(step, line, 2, (bool[]){false, false}, "");
    const int64_t in_uv =
        lsp_step_add(step, "DEFINITIONAL_REPRESENTATION('',(#),#);\n", curve, context);
    return lsp_step_add(step, "PCURVE('',#,#);\n", surface, in_uv);
}
