/* `info`: what a file of points or a model holds, or what this machine can run. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/input.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/summary.h"

static const cli_option OPTIONS[] = {
    {"level", "Z", "of a model: its volume is measured from this height [0]"},
    {"base", "MODEL", "or from this model, raised by --level [none]"},
    {NULL, NULL, NULL},
};

/* ---- Backends ---- */

static const struct {
    const char *name;
    lspia_backend id;
} BACKENDS[] = {{"cpu", LSPIA_BACKEND_CPU},
                {"cuda", LSPIA_BACKEND_CUDA},
                {"reference", LSPIA_BACKEND_REFERENCE}};

enum { MAX_DEVICES = 64 };

static void show_device(lsp_json *json, const char *backend, int device,
                        const lspia_device_info *info) {
    if (json) {
        lsp_json_open(json, NULL, '{');
        lsp_json_text(json, "backend", backend);
        lsp_json_integer(json, "device", device);
        lsp_json_bool(json, "available", info->available);
        lsp_json_text(json, "description", info->description);
        lsp_json_close(json, '}');
        return;
    }
    cli_print_label(backend);
    if (!info->available)
        fputs("not available: ", stdout);
    else if (strcmp(backend, "cuda") == 0)
        printf("device %d: ", device);
    puts(info->description);
}

/* `json` is NULL for text. */
static int show_devices(lsp_json *json) {
    for (size_t b = 0; b < sizeof BACKENDS / sizeof BACKENDS[0]; b++) {
        const int most = BACKENDS[b].id == LSPIA_BACKEND_CUDA ? MAX_DEVICES : 1;
        lspia_device_info info = {.size = sizeof info, .available = 1};
        for (int device = 0; device < most && info.available; device++) {
            lspia_error err;
            CLI_TRY(cli_check(lspia_device_describe(BACKENDS[b].id, device, &info, &err), &err));
            if (info.available || device == 0)
                show_device(json, BACKENDS[b].name, device, &info);
        }
    }
    return CLI_DONE;
}

static int show_backends(const cli_args *args) {
    if (!cli_has(args, "json")) {
        cli_print_label("lspia");
        puts(lspia_version());
        return show_devices(NULL);
    }
    lsp_json json = cli_json_begin(stdout);
    lsp_json_text(&json, "version", lspia_version());
    lsp_json_open(&json, "backends", '[');
    const int status = show_devices(&json);
    lsp_json_close(&json, ']');
    cli_json_end(&json);
    return status;
}

/* ---- What models and points have in common ---- */

typedef struct {
    int dim;
    bool channels; /* They are no places, and have no box. */
    double min[3], max[3];
    const char *units, *crs;
} extent;

static const extent EMPTY = {.min = {INFINITY, INFINITY, INFINITY},
                             .max = {-INFINITY, -INFINITY, -INFINITY}};

static void extend(extent *box, const double *point) {
    for (int c = 0; c < box->dim && c < 3; c++) {
        box->min[c] = fmin(box->min[c], point[c]);
        box->max[c] = fmax(box->max[c], point[c]);
    }
}

static void json_extent(lsp_json *json, const extent *box) {
    lsp_json_integer(json, "dim", box->dim);
    if (!box->channels) {
        lsp_json_numbers(json, "min", box->dim, box->min);
        lsp_json_numbers(json, "max", box->dim, box->max);
    }
    lsp_json_text(json, "units", box->units);
    lsp_json_text(json, "crs", box->crs);
}

static void print_range(const char *name, double low, double high) {
    cli_print_label(name);
    printf("%.10g to %.10g\n", low, high);
}

static void print_text(const char *label, const char *text) {
    enum { WIDTH = 69 };
    if (!text)
        return;
    char start[WIDTH + 1];
    if (snprintf(start, sizeof start, "%s", text) > WIDTH)
        memcpy(start + WIDTH - 3, "...", 4);
    cli_print_label(label);
    cli_put_text(stdout, start);
    putchar('\n');
}

static void print_extent(const extent *box) {
    static const char *const names[] = {"x", "y", "z"};
    for (int c = 0; !box->channels && c < box->dim && c < 3 && box->min[c] <= box->max[c]; c++)
        print_range(names[c], box->min[c], box->max[c]);
    print_text("Units", box->units);
    print_text("CRS", box->crs);
}

/* ---- Models ---- */

/* The box of the control points, which holds the model. */
static extent model_extent(const lspia_spline *spline) {
    extent box = EMPTY;
    box.dim = spline->dim;
    box.channels = cli_holds_channels(spline);
    box.units = spline->units;
    box.crs = spline->crs;
    const int64_t count = spline->net[0] * (spline->param_dim == 2 ? spline->net[1] : 1);
    for (int64_t i = 0; i < count; i++)
        extend(&box, spline->control_points + i * spline->dim);
    return box;
}

/* NaN for what a model does not have. */
typedef struct {
    const lspia_spline *spline;
    lspia_measures measures;
    lspia_volume volume;
} model_facts;

/* Only heights have a volume, so any other model fails just if it was asked for. */
static int measure_model(const cli_args *args, const lspia_model *model, model_facts *facts) {
    const char *text = cli_value(args, "level"), *path = cli_value(args, "base");
    double level = 0;
    if (text && (!cli_scan_number(&text, &level) || *text))
        return cli_bad_value(args, "level", "a number");
    lspia_error err;
    CLI_TRY(cli_check(lspia_model_measure(model, &facts->measures, &err), &err));
    const bool asked = text || path;
    if (!asked && (facts->spline->param_dim == 1 ||
                   lspia_model_locate(model, 0, (lspia_array){0}, NULL, NULL) != LSPIA_OK))
        return CLI_DONE;
    lspia_model *base = NULL;
    CLI_TRY(path ? cli_load_model(path, &base) : CLI_DONE);
    const lspia_status status = lspia_model_volume(model, base, level, &facts->volume, &err);
    lspia_model_destroy(base);
    return cli_check(status, &err);
}

/* `json` is NULL for text. */
static void show_measures(lsp_json *json, const model_facts *facts) {
    const struct {
        const char *key, *label;
        double value;
    } rows[] = {{"length", "Length", facts->measures.length},
                {"area", "Area", facts->measures.area},
                {"volume", "Volume", fmax(facts->volume.net, facts->measures.volume)},
                {"volume_above", "Above", facts->volume.above},
                {"volume_below", "Below", facts->volume.below},
                {"footprint", "Footprint", facts->volume.footprint}};
    for (size_t k = 0; k < sizeof rows / sizeof rows[0]; k++) {
        if (isnan(rows[k].value))
            continue;
        if (json) {
            lsp_json_number(json, rows[k].key, rows[k].value);
        } else {
            cli_print_label(rows[k].label);
            printf("%.10g\n", rows[k].value);
        }
    }
}

static void summarise_model(lsp_json *json, const void *subject) {
    const lspia_spline *spline = ((const model_facts *)subject)->spline;
    const int64_t degree[2] = {spline->degree[0], spline->degree[1]};
    lsp_json_text(json, "format", "lspia");
    if (spline->patch_count) {
        lsp_json_integer(json, "patches", spline->patch_count);
        lsp_json_integer(json, "control_points", cli_control_points(spline));
        lsp_json_bool(json, "closed", cli_is_closed(spline));
    } else {
        lsp_json_integers(json, "degree", spline->param_dim, degree);
        lsp_json_integers(json, "net", spline->param_dim, spline->net);
    }
    lsp_json_open(json, "periodic", '[');
    for (int d = 0; d < spline->param_dim; d++)
        lsp_json_bool(json, NULL, spline->periodic[d]);
    lsp_json_close(json, ']');
    lsp_json_open(json, "domain", '[');
    for (int d = 0; d < spline->param_dim; d++) {
        const double *knots = spline->knots[d];
        lsp_json_numbers(json, NULL, 2,
                         (double[]){knots[spline->degree[d]], knots[spline->net[d]]});
    }
    lsp_json_close(json, ']');
    lsp_json_bool(json, "rational", spline->weights);
    lsp_json_integer(json, "trim_loops", spline->trim_loops);
    const extent box = model_extent(spline);
    json_extent(json, &box);
    show_measures(json, subject);
}

static void print_model(const model_facts *facts) {
    const lspia_spline *spline = facts->spline;
    cli_print_model(spline);
    for (int d = 0; d < spline->param_dim; d++)
        print_range(spline->param_dim == 1 ? "t" : (d ? "v" : "u"),
                    spline->knots[d][spline->degree[d]], spline->knots[d][spline->net[d]]);
    const extent box = model_extent(spline);
    print_text("Box", box.channels ? NULL : "of the control points, which the shape lies within");
    print_extent(&box);
    show_measures(NULL, facts);
}

static int show_model(const cli_args *args) {
    lspia_model *model;
    CLI_TRY(cli_load_model(args->operands[0], &model));
    model_facts facts = {lspia_model_spline(model),
                         LSPIA_INIT(lspia_measures),
                         {sizeof facts.volume, NAN, NAN, NAN, NAN}};
    const int status = measure_model(args, model, &facts);
    if (status == CLI_DONE && cli_has(args, "json"))
        cli_print_json(summarise_model, &facts);
    else if (status == CLI_DONE)
        print_model(&facts);
    lspia_model_destroy(model);
    return status;
}

/* ---- Points, read in chunks so that a file of any size will do ---- */

typedef struct {
    cli_input *input;
    extent box;
    char *format, *units, *crs;
    int64_t points, skipped, filtered, grid[2];
    int param_dim;
    bool weighted;
} survey;

static int keep_first(char **kept, const char *text) {
    if (*kept || !text)
        return CLI_DONE;
    *kept = strdup(text);
    return *kept ? CLI_DONE : cli_out_of_memory();
}

static int survey_file(survey *s, lspia_reader *reader) {
    lspia_error err;
    for (;;) {
        const lspia_points *chunk;
        CLI_TRY(cli_check(lspia_reader_next(reader, &chunk, &err), &err));
        if (!chunk)
            break;
        s->box.dim = chunk->dim;
        s->box.channels = chunk->channels;
        s->param_dim = chunk->param_dim;
        s->weighted = chunk->weights.data;
        CLI_TRY(keep_first(&s->units, chunk->units));
        CLI_TRY(keep_first(&s->crs, chunk->crs));
    }
    const lspia_file_info *info = lspia_reader_info(reader);
    s->points += info->points;
    s->skipped += info->skipped;
    s->filtered += info->filtered;
    if (info->points > 0) {
        extend(&s->box, info->min);
        extend(&s->box, info->max);
    }
    memcpy(s->grid, info->grid, sizeof s->grid);
    cli_input_note(s->input, info);
    return keep_first(&s->format, info->format);
}

static void summarise_points(lsp_json *json, const void *subject) {
    const survey *s = subject;
    lsp_json_text(json, "format", s->format);
    lsp_json_integer(json, "points", s->points);
    lsp_json_integer(json, "skipped", s->skipped);
    lsp_json_integer(json, "filtered", s->filtered);
    json_extent(json, &s->box);
    lsp_json_text(json, "columns", *s->input->columns ? s->input->columns : NULL);
    lsp_json_integer(json, "param_dim", s->param_dim);
    lsp_json_bool(json, "weighted", s->weighted);
    if (s->grid[0])
        lsp_json_integers(json, "grid", 2, s->grid);
    else
        lsp_json_text(json, "grid", NULL);
    cli_json_warnings(json, &s->input->warnings);
}

static void print_points(const survey *s) {
    print_text("Format", s->format);
    cli_print_points(s->points, s->skipped);
    if (s->filtered)
        printf(", %" PRId64 " of other classes", s->filtered);
    if (s->grid[0])
        printf(", on a %" PRId64 "x%" PRId64 " grid", s->grid[0], s->grid[1]);
    printf("%s%s\n", s->param_dim ? ", with parameters" : "", s->weighted ? ", with weights" : "");
    cli_print_columns(s->input->columns);
    print_extent(&s->box);
}

static int survey_files(const cli_args *args, survey *s) {
    const cli_reading *reading = &s->input->reading;
    CLI_TRY(keep_first(&s->units, reading->units));
    CLI_TRY(keep_first(&s->crs, reading->crs));
    for (int i = 0; i < args->operand_count; i++) {
        cli_progress_begin("Reading");
        lspia_error err;
        lspia_reader *reader;
        CLI_TRY(cli_check(lspia_reader_open(args->operands[i], &reading->options, &reader, &err),
                          &err));
        const int status = survey_file(s, reader);
        lspia_reader_close(reader);
        CLI_TRY(status);
    }
    lspia_points all = {.count = s->points + s->skipped};
    CLI_TRY(cli_reading_apply(reading, &all));
    if (all.grid[0] || args->operand_count > 1)
        memcpy(s->grid, all.grid, sizeof s->grid);
    s->box.units = s->units;
    s->box.crs = s->crs;
    if (cli_has(args, "json"))
        cli_print_json(summarise_points, s);
    else
        print_points(s);
    return CLI_DONE;
}

static int show_points(const cli_args *args, cli_input *input) {
    survey s = {.input = input, .box = EMPTY};
    const int status = survey_files(args, &s);
    free(s.format);
    free(s.units);
    free(s.crs);
    return status;
}

static int run(const cli_args *args) {
    if (args->operand_count == 0)
        return show_backends(args);
    const char *extension = strrchr(args->operands[0], '.');
    if (args->operand_count == 1 && extension && strcasecmp(extension, ".json") == 0)
        return show_model(args);
    if (cli_has(args, "level") || cli_has(args, "base"))
        return cli_fail(CLI_USAGE, "--level and --base measure one model, such as fit.json");
    return cli_with_input(args, show_points);
}

const cli_command cli_info_command = {
    .name = "info",
    .operands = "[INPUT...]",
    .max_operands = CLI_ANY_NUMBER,
    .purpose = "Say what a file holds; with none, list the backends and devices",
    .examples = (const char *const[]){"scan.las --class 2", "ground.json --base before.json --json",
                                      "", NULL},
    .tables = {cli_summary_options, OPTIONS, cli_point_options, cli_text_options},
    .fit_options = "threads",
    .run = run,
};
