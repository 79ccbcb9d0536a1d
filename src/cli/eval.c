#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/input.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/sink.h"

enum { CHUNK = 4096, DEFAULT_SAMPLES = 100, DEFAULT_PATCH_SAMPLES = 10 };
/* Some 100 GB of text: more is a slip of the finger. */
#define MAX_SAMPLES 1000000000

static const cli_option OPTIONS[] = {
    {"samples", "NUxNV", "evenly over the parameters; N for a curve [100x100; 10x10 a patch]"},
    {"spacing", "parameter|length", "what a curve's samples are even in [parameter]"},
    {"at", "FILE", "at the parameters in a file, u v or t a line"},
    {"xy", "FILE", "the height at the places in a file, x y or x a line"},
    {"extrapolate", NULL, "continue the model beyond its edge [off]"},
    {"normals", NULL, "add the unit normal"},
    {"curvature", NULL, "add the Gaussian and mean curvature, or a curve's"},
    {"derivative", "DUxDV", "add the derivative of this order, such as 1x0 [none]"},
    {"output", "FILE", "write the CSV here [standard output]"},
    {"quiet", NULL, "show no progress"},
    {NULL, NULL, NULL},
};

/* The rows that are being worked on, packed at the model's own dimensions. */
typedef struct {
    double params[CHUNK * 2];
    double normals[CHUNK * 3];
    double curvatures[CHUNK * 2];
    double *derivatives;
    double points[]; /* [CHUNK][dim], and then the derivatives. */
} chunk;

typedef struct {
    const lspia_model *model;
    int dim, param_dim;
    bool channels, extrapolate;
    bool normals, curvature, derivative;
    int64_t order[2];
    int64_t samples[2];
    int64_t rows;
    double *params;  /* [rows][param_dim]; NULL for even samples. */
    double *places;  /* [rows][dim - 1], with --xy. */
    double *heights; /* [rows], with --xy. */
    int64_t outside;
    chunk *work;
} evaluation;

static int read_table(const cli_args *args, const char *path, int columns, int64_t *rows,
                      double **values) {
    cli_reading reading;
    CLI_TRY(cli_reading_parse(args, &reading));
    cli_progress_begin("Reading");
    lspia_error err;
    return cli_check(lspia_table_read(path, columns, &reading.options, rows, values, &err), &err);
}

static int find_heights(evaluation *e) {
    e->heights = calloc((size_t)e->rows + 1, sizeof(double));
    e->params = calloc((size_t)e->rows + 1, sizeof(double[2]));
    if (!e->heights || !e->params)
        return cli_out_of_memory();
    cli_progress_begin("Evaluating");
    lspia_error err;
    const lspia_array places = {.data = e->places};
    if (e->extrapolate)
        return cli_check(lspia_model_locate(e->model, e->rows, places, e->params, &err), &err);
    return cli_check(lspia_model_height(e->model, e->rows, places, e->heights, e->params, &err),
                     &err);
}

static bool spaces_by_length(const cli_args *args) {
    return cli_has(args, "spacing") && strcmp(cli_value(args, "spacing"), "length") == 0;
}

static int divide(evaluation *e) {
    if (e->param_dim == 2)
        return cli_fail(CLI_USAGE, "--spacing length needs a curve, and the model is a surface");
    if (!(e->params = calloc((size_t)e->rows, sizeof(double))))
        return cli_out_of_memory();
    lspia_error err;
    return cli_check(lspia_model_divide(e->model, e->rows, e->params, &err), &err);
}

static int choose_rows(const cli_args *args, evaluation *e) {
    const char *at = cli_value(args, "at"), *xy = cli_value(args, "xy");
    if (at || (xy && e->channels))
        return read_table(args, at ? at : xy, e->param_dim, &e->rows, &e->params);
    if (xy) {
        CLI_TRY(read_table(args, xy, e->dim - 1, &e->rows, &e->places));
        return find_heights(e);
    }
    const int64_t patches = lspia_model_spline(e->model)->patch_count;
    e->samples[0] = patches ? DEFAULT_PATCH_SAMPLES : DEFAULT_SAMPLES;
    CLI_TRY(cli_pair(args, "samples", 2, e->samples));
    if (e->param_dim == 1 && e->samples[1])
        return cli_bad_value(args, "samples", "one count for a curve");
    if (!e->samples[1])
        e->samples[1] = e->param_dim == 2 ? e->samples[0] : 1;
    if (__builtin_mul_overflow(e->samples[0], e->samples[1], &e->rows) ||
        __builtin_mul_overflow(e->rows, patches ? patches : 1, &e->rows) || e->rows > MAX_SAMPLES)
        return cli_bad_value(args, "samples", "at most 1,000,000,000 samples in all");
    return spaces_by_length(args) ? divide(e) : CLI_DONE;
}

static int choose_columns(const cli_args *args, evaluation *e) {
    e->extrapolate = cli_has(args, "extrapolate");
    e->normals = cli_has(args, "normals");
    e->curvature = cli_has(args, "curvature");
    e->derivative = cli_has(args, "derivative");
    CLI_TRY(cli_pair(args, "derivative", 0, e->order));
    if (e->order[0] > LSPIA_MAX_DEGREE || e->order[1] > (e->param_dim - 1) * LSPIA_MAX_DEGREE)
        return cli_bad_value(args, "derivative", "an order of 0 to 7 for each parameter");
    return CLI_DONE;
}

static void sample_params(const evaluation *e, int64_t row, double *params) {
    const lspia_spline *spline = lspia_model_spline(e->model);
    const int64_t index[2] = {row / e->samples[1] % e->samples[0], row % e->samples[1]};
    const int64_t patch = row / e->samples[1] / e->samples[0];
    if (spline->patch_count)
        spline = lspia_model_spline(spline->patches[patch]);
    for (int d = 0; d < e->param_dim && d < 2; d++) {
        const double low = spline->knots[d][spline->degree[d]];
        const double high = spline->knots[d][spline->net[d]];
        const int64_t last = e->samples[d] - 1;
        params[d] = index[d] == last
                        ? high
                        : fmin(low + (high - low) * (double)index[d] / (double)last, high);
    }
    params[0] += 2 * (double)patch;
}

typedef lspia_status (*evaluator)(const lspia_model *, int64_t, lspia_array, int, int, double *,
                                  lspia_error *);

static int evaluate_chunk(const evaluation *e, int64_t first, int count) {
    chunk *work = e->work;
    if (e->params)
        memcpy(work->params, e->params + first * e->param_dim,
               (size_t)count * e->param_dim * sizeof(double));
    for (int i = 0; !e->params && i < count; i++)
        sample_params(e, first + i, work->params + i * e->param_dim);

    const lspia_array params = {.data = work->params};
    lspia_error err;
    const evaluator eval = e->extrapolate ? lspia_model_extrapolate : lspia_model_eval;
    lspia_status status = eval(e->model, count, params, 0, 0, work->points, &err);
    if (status == LSPIA_OK && (e->normals || e->curvature))
        status = lspia_model_shape(e->model, count, params, work->normals, work->curvatures, &err);
    if (status == LSPIA_OK && e->derivative)
        status = eval(e->model, count, params, (int)e->order[0], (int)e->order[1],
                      work->derivatives, &err);
    return cli_check(status, &err);
}

static void put_channel_names(FILE *out, const evaluation *e, const char *prefix) {
    for (int c = 0; c < e->dim; c++)
        fprintf(out, e->dim == 1 ? "%s%svalue" : "%s%svalue%d", c || *prefix ? "," : "", prefix,
                c + 1);
}

static void put_header(FILE *out, const evaluation *e) {
    const bool space = e->dim == 3, surface = e->param_dim == 2;
    if (e->channels)
        put_channel_names(out, e, "");
    fprintf(out, "%s,%s", e->channels ? "" : space ? "x,y,z" : "x,y", surface ? "u,v" : "t");
    if (e->normals)
        fputs(space ? ",nx,ny,nz" : ",nx,ny", out);
    if (e->curvature)
        fputs(surface ? ",gaussian,mean" : ",curvature", out);
    if (e->derivative && e->channels)
        put_channel_names(out, e, "d");
    else if (e->derivative)
        fputs(space ? ",dx,dy,dz" : ",dx,dy", out);
    fputc('\n', out);
}

static void put_fields(FILE *out, const double *table, int row, int columns) {
    for (int c = 0; c < columns; c++) {
        fputc(',', out);
        cli_put_number(out, table[row * columns + c]);
    }
}

/* With --xy the place is repeated as it was given, and only the height can be "outside". */
static void put_point(FILE *out, evaluation *e, int64_t row, int i) {
    const int given = e->places ? e->dim - 1 : 0;
    const double *asked = e->places ? e->places + row * given : e->work->params + i * e->param_dim;
    const double *found =
        e->places && !e->extrapolate ? e->heights + row : e->work->points + i * e->dim + given;
    const bool outside = isnan(found[0]) && !isnan(asked[0]) && !isnan(asked[e->param_dim - 1]);
    e->outside += outside;
    for (int c = 0; c < e->dim; c++) {
        if (c > 0)
            fputc(',', out);
        if (c >= given && outside)
            fputs("outside", out);
        else
            cli_put_number(out, c < given ? asked[c] : found[c - given]);
    }
}

static void put_row(FILE *out, evaluation *e, int64_t row, int i) {
    put_point(out, e, row, i);
    put_fields(out, e->work->params, i, e->param_dim);
    put_fields(out, e->work->normals, i, e->normals ? e->dim : 0);
    put_fields(out, e->work->curvatures, i, e->curvature ? e->param_dim : 0);
    put_fields(out, e->work->derivatives, i, e->derivative ? e->dim : 0);
    fputc('\n', out);
}

static int put_table(FILE *out, evaluation *e) {
    put_header(out, e);
    for (int64_t first = 0; first < e->rows && !ferror(out); first += CHUNK) {
        const int count = e->rows - first < CHUNK ? (int)(e->rows - first) : CHUNK;
        CLI_TRY(evaluate_chunk(e, first, count));
        for (int i = 0; i < count; i++)
            put_row(out, e, first + i, i);
        if (cli_sink_is_file(out))
            cli_progress_report(&(lspia_progress){.fraction = (double)first / (double)e->rows},
                                NULL);
    }
    return CLI_DONE;
}

static int evaluate(const cli_args *args, evaluation *e) {
    CLI_TRY(choose_columns(args, e));
    CLI_TRY(choose_rows(args, e));
    if (e->channels && (e->normals || e->curvature))
        return cli_fail(CLI_USAGE, "the model holds channels, which have no normals or curvature");
    const size_t numbers = (size_t)CHUNK * (size_t)e->dim;
    e->work = calloc(1, sizeof *e->work + 2 * numbers * sizeof(double));
    if (!e->work)
        return cli_out_of_memory();
    e->work->derivatives = e->work->points + numbers;
    cli_progress_begin("Evaluating");
    cli_sink sink;
    CLI_TRY(cli_sink_open(&sink, cli_value(args, "output")));
    CLI_TRY(cli_sink_close(&sink, put_table(sink.out, e)));
    if (e->outside)
        cli_warn("%" PRId64 " of %" PRId64 " rows %s outside the model; 'lspia info' gives its "
                 "extent, and --extrapolate goes beyond it",
                 e->outside, e->rows, e->outside == 1 ? "is" : "are");
    return CLI_DONE;
}

static int run(const cli_args *args) {
    if (cli_has(args, "at") + cli_has(args, "xy") + cli_has(args, "samples") > 1)
        return cli_fail(CLI_USAGE, "give only one of --samples, --at and --xy");
    if (spaces_by_length(args) && (cli_has(args, "at") || cli_has(args, "xy")))
        return cli_fail(CLI_USAGE, "--spacing places --samples; leave it out with --at or --xy");
    CLI_TRY(cli_outputs_check(args));
    lspia_model *model;
    CLI_TRY(cli_load_model(args->operands[0], &model));
    const lspia_spline *spline = lspia_model_spline(model);
    evaluation e = {.model = model,
                    .dim = spline->dim,
                    .param_dim = spline->param_dim,
                    .channels = cli_holds_channels(spline)};
    const int status = evaluate(args, &e);
    if (e.places || e.samples[0])
        free(e.params);
    else
        lspia_free(e.params);
    lspia_free(e.places);
    free(e.heights);
    free(e.work);
    lspia_model_destroy(model);
    return status;
}

const cli_command cli_eval_command = {
    .name = "eval",
    .operands = "MODEL",
    .min_operands = 1,
    .max_operands = 1,
    .purpose = "Print points, heights, normals or curvatures of a model as CSV",
    .examples = (const char *const[]){"model.json --samples 200x100 --normals",
                                      "model.json --at parameters.csv --curvature",
                                      "ground.json --xy places.csv -o heights.csv", NULL},
    .tables = {OPTIONS, cli_text_options},
    .run = run,
};
