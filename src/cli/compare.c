#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/input.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/summary.h"

static const cli_option OPTIONS[] = {
    {"output", "FILE", "the distances, as csv, ply, png, tif, asc, las or laz"},
    {"residuals", "FILE", "the same as -o"},
    {"report", "FILE", "pictures of the distances, as one HTML page"},
    {"view", "shaded|zebra|deviation", "what a .png shows [deviation]"},
    {"samples", "WxH", "a picture's pixels [chosen]"},
    {"cell", "SIZE", "of a raster, with edges on its multiples [chosen]"},
    {"whole", NULL, "draw beyond the points too [off]"},
    {"max-error", "D", "exit with status 3 if a distance exceeds D [no limit]"},
    {"rms-error", "D", "exit with status 3 if the RMS exceeds D [no limit]"},
    {NULL, NULL, NULL},
};

typedef struct {
    const lspia_model *model;
    cli_input *input;
    lspia_write_options writing;
    lspia_comparison found;
    double *errors;
    lspia_warnings noted; /* By the writers. */
    int64_t points, skipped;
    bool within_limits;
    double seconds;
} comparison;

static int parse_limits(const cli_args *args, lspia_options *options) {
    static const char *const names[] = {"max-error", "rms-error"};
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
        if (cli_has(args, names[i]))
            CLI_TRY(cli_set_fit_option(options, names[i], cli_value(args, names[i])));
    return CLI_DONE;
}

static bool within(cli_warnings *warnings, const char *name, double distance, double limit) {
    if (limit == 0 || distance <= limit)
        return true;
    char text[128];
    snprintf(text, sizeof text, "the distance of %.6g exceeds --%s %g", distance, name, limit);
    cli_warnings_add(warnings, text);
    return false;
}

/* Only files need each point's distance. Without them, a GPU sends back the figures alone. */
static int make_arrays(const cli_args *args, comparison *c) {
    if (!cli_has(args, "output") && !cli_has(args, "residuals") && !cli_has(args, "report"))
        return CLI_DONE;
    const size_t rows = (size_t)c->input->points.count + 1;
    lspia_comparison *found = &c->found;
    found->params = calloc(rows, sizeof(double[2]));
    found->distances = calloc(rows, sizeof(double));
    found->beyond = calloc(rows, 1);
    c->errors = calloc(rows, sizeof(double));
    return found->params && found->distances && found->beyond && c->errors ? CLI_DONE
                                                                           : cli_out_of_memory();
}

static int measure(comparison *c) {
    const lspia_points *points = &c->input->points;
    const lspia_options *options = &c->input->options;
    lspia_comparison *found = &c->found;
    cli_progress_begin("Comparing");
    const double started = cli_now();
    lspia_error err;
    lspia_warnings noted = {0};
    CLI_TRY(cli_check(lspia_model_compare(c->model, points, options, found, &noted, &err), &err));
    for (int64_t i = 0; c->errors && i < points->count; i++)
        c->errors[i] = fabs(found->distances[i]);
    c->points = found->measured;
    c->skipped = points->count - c->points + points->dropped;
    c->seconds = cli_now() - started;

    cli_warnings *warnings = &c->input->warnings;
    cli_warnings_take(warnings, &noted);
    const bool max_met = within(warnings, "max-error", found->all.max, options->max_error);
    c->within_limits = within(warnings, "rms-error", found->all.rms, options->rms_error) && max_met;
    return CLI_DONE;
}

static bool is_vertical(const comparison *c) {
    return c->found.distance == LSPIA_DISTANCE_VERTICAL;
}

static void summarise(lsp_json *json, const void *subject) {
    const comparison *c = subject;
    lsp_json_integer(json, "points", c->points);
    lsp_json_integer(json, "skipped", c->skipped);
    lsp_json_text(json, "distance", is_vertical(c) ? "vertical" : "normal");
    cli_json_distances(json, &c->found.all);
    lsp_json_integer(json, "outside", c->found.outside);
    lsp_json_open(json, "inside", '{');
    lsp_json_integer(json, "points", c->points - c->found.outside);
    cli_json_distances(json, &c->found.inside);
    lsp_json_close(json, '}');
    lsp_json_text(json, "units", lspia_model_spline(c->model)->units);
    lsp_json_bool(json, "goal_met", c->within_limits);
    cli_json_warnings(json, &c->input->warnings);
    lsp_json_open(json, "seconds", '{');
    lsp_json_number(json, "read", c->input->read_seconds);
    lsp_json_number(json, "compare", c->seconds);
    lsp_json_close(json, '}');
}

static int save_distances(comparison *c, const lspia_report *parts, const char *path) {
    cli_progress_begin("Writing");
    lspia_error err;
    if (!cli_has_extension(path, "png tif tiff asc las laz"))
        return cli_check(
            lspia_residuals_save(parts->model, parts->points, parts->residuals, path, &err), &err);
    lspia_residuals residuals = *parts->residuals;
    if (!cli_has_extension(path, "png")) /* They would spoil the cells at the edge. */
        residuals.rejected = c->found.beyond;
    lspia_write_options writing = c->writing;
    writing.points = parts->points;
    writing.residuals = &residuals;
    return cli_check(lspia_model_save(parts->model, path, &writing, &c->noted, &err), &err);
}

static int save(const cli_args *args, comparison *c) {
    const lspia_residuals residuals = {.size = sizeof residuals,
                                       .count = c->input->points.count,
                                       .param_dim = lspia_model_spline(c->model)->param_dim,
                                       .params = c->found.params,
                                       .errors = c->errors,
                                       .distances = c->found.distances};
    const lspia_report parts = {
        .model = c->model, .points = &c->input->points, .residuals = &residuals};
    int status = cli_save_report(args, parts, summarise, c);
    for (int i = 0; i < args->given_count; i++)
        if (cli_listed("output residuals", ' ', args->given[i].option->name))
            status = cli_worse(status, save_distances(c, &parts, args->given[i].value));
    cli_warnings_take(&c->input->warnings, &c->noted);
    return status;
}

static void print_figures(const comparison *c, const lspia_distances *figures) {
    const char *units = lspia_model_spline(c->model)->units;
    cli_print_distances(figures, units);
    cli_print_label("Bias");
    printf("%+.4g%s%s %s\n", figures->mean_signed, units ? " " : "", units ? units : "",
           is_vertical(c) ? "upwards" : "along the normal");
}

static int compare_with_model(const cli_args *args, comparison *c) {
    CLI_TRY(cli_write_options_parse(args, &c->writing));
    cli_write_options_add_sources(args, 1, &c->writing);
    c->writing.band = LSPIA_BAND_DISTANCE;
    if (!cli_has(args, "view"))
        c->writing.view = LSPIA_VIEW_DEVIATION;
    CLI_TRY(cli_input_read(args, 1, c->input));
    CLI_TRY(make_arrays(args, c));
    CLI_TRY(measure(c));
    CLI_TRY(save(args, c));
    if (cli_has(args, "json")) {
        cli_print_json(summarise, c);
    } else if (!cli_outputs_to_stdout(args)) {
        cli_print_points(c->points, c->skipped);
        cli_print_if_any(c->found.outside, "outside the model's edge");
        putchar('\n');
        print_figures(c, &c->found.all);
        if (c->found.outside > 0) {
            puts("Inside the edge:");
            print_figures(c, &c->found.inside);
        }
        cli_print_written(args);
    }
    return c->within_limits ? CLI_DONE : CLI_MISSED;
}

static int compare(const cli_args *args, cli_input *input) {
    CLI_TRY(parse_limits(args, &input->options));
    CLI_TRY(cli_outputs_check(args));
    lspia_model *model;
    CLI_TRY(cli_load_model(args->operands[0], &model));
    comparison c = {.model = model, .input = input, .found = LSPIA_INIT(lspia_comparison)};
    const int status = compare_with_model(args, &c);
    free(c.found.params);
    free(c.found.distances);
    free(c.found.beyond);
    free(c.errors);
    lspia_model_destroy(model);
    return status;
}

static int run(const cli_args *args) {
    return cli_with_input(args, compare);
}

const cli_command cli_compare_command = {
    .name = "compare",
    .operands = "MODEL INPUT...",
    .min_operands = 2,
    .max_operands = CLI_ANY_NUMBER,
    .purpose = "Measure the true signed distances from points to a model",
    .examples = (const char *const[]){"model.json scan.ply",
                                      "model.json scan.ply -o distances.csv --report check.html",
                                      "model.json scan.ply --max-error 0.05 --json", NULL},
    .tables = {OPTIONS, cli_summary_options, cli_point_options, cli_text_options},
    .fit_options = "distance backend device threads",
    .featured = "output report max-error rms-error distance json columns",
    .run = run,
};
