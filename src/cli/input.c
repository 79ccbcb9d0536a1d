#include "cli/input.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/progress.h"
#include "cli/suggest.h"
#include "cli/team.h"

const cli_option cli_text_options[] = {
    {"separator", "TEXT", "between a text file's fields; also tab, space [found]"},
    {"decimal", ".|,", "a text file's decimal mark [found]"},
    {"skip-lines", "N", "lines to pass over at the top of a text file [0]"},
    {NULL, NULL, NULL},
};

const cli_option cli_point_options[] = {
    {"columns", "LIST", "such as x,y,z,u,v; also t, w, id, value, _ [header, or x,y,z]"},
    {"grid", "NUxNV", "the points are a grid, v varying fastest [the file's]"},
    {"matrix", NULL, "the file is a matrix of heights"},
    {"no-matrix", NULL, "the file is a list of points, however wide"},
    {"class", "LIST", "LAS classes to keep, such as 2,9 [all]"},
    {"units", CLI_UNITS, "the data's unit [the file's, or mm]"},
    {"crs", "EPSG:N", "declare the coordinate system; also WKT [the file's]"},
    {"scale", "F", "multiply the coordinates by this [1]"},
    {"z-scale", "F", "multiply the heights alone, as from feet to metres [1]"},
    {"no-data", "Z|none", "the height that marks a gap [-9999 and its like]"},
    {"drop-noise", NULL, "leave out LAS points that are noise or withheld"},
    {NULL, NULL, NULL},
};

static const char *separator_named(const char *name) {
    static const char *const names[][2] = {
        {"tab", "\t"}, {"\\t", "\t"}, {"space", " "}, {"comma", ","}, {"semicolon", ";"},
    };
    for (size_t i = 0; name && i < sizeof names / sizeof names[0]; i++)
        if (strcmp(name, names[i][0]) == 0)
            return names[i][1];
    return name;
}

int cli_reading_parse(const cli_args *args, cli_reading *reading) {
    *reading = (cli_reading){.options = LSPIA_INIT(lspia_read_options)};
    lspia_read_options *options = &reading->options;
    options->columns = cli_value(args, "columns");
    options->classes = cli_value(args, "class");
    options->separator = separator_named(cli_value(args, "separator"));
    options->no_data = cli_value(args, "no-data");
    options->drop_noise = cli_has(args, "drop-noise");
    options->ignore_ids = true;
    options->progress = cli_progress_report;
    reading->units = cli_value(args, "units");
    reading->crs = cli_value(args, "crs");
    reading->system.size = sizeof reading->system;
    lspia_error err;
    if (reading->crs)
        CLI_TRY(cli_check(lspia_crs_describe(reading->crs, &reading->system, &err), &err));

    const char *decimal = cli_value(args, "decimal"), *scale = cli_value(args, "scale");
    if (decimal)
        options->decimal = *decimal;
    if (scale && (!cli_scan_number(&scale, &options->scale) || *scale || !(options->scale > 0)))
        return cli_bad_value(args, "scale", "a positive number");
    const char *z_scale = cli_value(args, "z-scale");
    if (z_scale && (!cli_scan_number(&z_scale, &options->z_scale) || *z_scale ||
                    !(fabs(options->z_scale) > 0)))
        return cli_bad_value(args, "z-scale", "a number other than 0");
    if (cli_has(args, "matrix") && cli_has(args, "no-matrix"))
        return cli_fail(CLI_USAGE, "--matrix and --no-matrix contradict each other; give one");
    options->matrix = cli_has(args, "matrix") - cli_has(args, "no-matrix");

    CLI_TRY(cli_pair(args, "grid", 1, reading->grid));
    if (reading->grid[0] && !reading->grid[1])
        return cli_bad_value(args, "grid", "two counts, such as 251x251");
    options->keep_gaps = reading->grid[0] != 0;
    return cli_integer(args, "skip-lines", 0, &options->skip_lines);
}

void cli_reading_label(const cli_reading *reading, lspia_points *points) {
    if (reading->crs)
        points->crs = reading->crs;
    if (reading->system.known) {
        points->geographic = reading->system.geographic;
        points->units = reading->system.units;
    }
    if (reading->units)
        points->units = reading->units;
}

int cli_reading_apply(const cli_reading *reading, lspia_points *points) {
    cli_reading_label(reading, points);
    const int64_t *grid = reading->grid;
    if (!grid[0])
        return CLI_DONE;
    if (grid[0] * grid[1] != points->count)
        return cli_fail(CLI_FAILED,
                        "--grid %" PRId64 "x%" PRId64 " needs %" PRId64 " points, but the input "
                        "has %" PRId64 "; correct --grid, or leave it out to fit a cloud",
                        grid[0], grid[1], grid[0] * grid[1], points->count);
    memcpy(points->grid, grid, sizeof points->grid);
    return CLI_DONE;
}

int cli_load_model(const char *path, lspia_model **model) {
    lspia_error err;
    return cli_check(lspia_model_load(path, model, &err), &err);
}

static int set_start(cli_input *input, const char *value) {
    static const char names[] = "auto|zero";
    cli_guess guess = cli_guess_begin(value);
    if (!strpbrk(value, "./") && access(value, F_OK) != 0)
        cli_guess_offer(&guess, names);
    if (guess.best[0] || cli_listed(names, '|', value))
        return cli_set_fit_option(&input->options, "start", value);
    CLI_TRY(cli_load_model(value, &input->start_model));
    input->options.start = LSPIA_START_MODEL;
    input->options.start_model = input->start_model;
    return CLI_DONE;
}

/* The file goes by its own header, unless it holds channels, which only --columns can name. */
static int set_pins(cli_input *input, const char *path) {
    lspia_read_options reading = LSPIA_INIT(lspia_read_options);
    reading.scale = input->reading.options.scale;
    reading.z_scale = input->reading.options.z_scale;
    reading.no_data = "none";
    reading.decimal = input->reading.options.decimal;
    reading.keep_gaps = reading.ignore_ids = true;
    reading.matrix = -1;
    if (input->reading.options.columns && strcasestr(input->reading.options.columns, "value"))
        reading.columns = input->reading.options.columns;
    lspia_error err;
    CLI_TRY(cli_check(lspia_cloud_read(1, &path, &reading, &input->pins, &err), &err));
    cli_warnings_take(&input->warnings, lspia_cloud_info(input->pins)->warnings);
    input->options.pin = lspia_cloud_points(input->pins);
    return CLI_DONE;
}

static int set_knots(const cli_args *args, cli_input *input, int a) {
    const char *name = a ? "knots-v" : "knots-u", *text = cli_value(args, name);
    if (!text)
        return CLI_DONE;
    double *knots = input->knots[a] = calloc(strlen(text), sizeof(double));
    if (!knots)
        return cli_out_of_memory();
    *(a ? &input->options.knots_v : &input->options.knots_u) = knots;
    for (int64_t *count = &input->options.knot_count[a]; *text; text += *text == ',') {
        if (!cli_scan_number(&text, &knots[(*count)++]))
            return cli_bad_value(args, name, "numbers in rising order, such as 0.2,0.5,0.5");
        text += strspn(text, " ");
    }
    return CLI_DONE;
}

/* Several files count too, since a narrow tile may look like a path. */
static bool asks_for_surface(const cli_args *args, const cli_input *input) {
    static const char SURFACES_ONLY[] = "tif|tiff|asc|stl";
    const lspia_options *options = &input->options;
    bool asked = options->net[1] > 0 || options->periodic[1] || options->trim ||
                 input->reading.grid[0] > 0 || options->domain[2] != options->domain[3] ||
                 (options->param >= LSPIA_PARAM_HEIGHT && options->param <= LSPIA_PARAM_UNFOLD) ||
                 (input->start_model && lspia_model_spline(input->start_model)->param_dim == 2) ||
                 cli_has(args, "ground") ||
                 (args->operand_count > 1 && strcmp(args->command->name, "fit") == 0);
    const char *path;
    for (int cursor = 0; (path = cli_next_value(args, "output", &cursor));)
        asked |= strrchr(path, '.') && cli_listed(SURFACES_ONLY, '|', strrchr(path, '.') + 1);
    return asked;
}

/* Only then do the input's normals count. */
static bool makes_up_parameters(const lspia_options *options) {
    const bool heights = options->ground || options->domain[0] != options->domain[1];
    return !options->start_model && (options->param >= LSPIA_PARAM_PLANE ||
                                     (options->param == LSPIA_PARAM_AUTO && !heights));
}

void cli_input_note(cli_input *input, const lspia_file_info *info) {
    cli_warnings_take(&input->warnings, info->warnings);
    if (info->columns && !input->columns[0])
        snprintf(input->columns, sizeof input->columns, "%s", info->columns);
}

int cli_input_prepare(const cli_args *args, cli_input *input) {
    *input = (cli_input){.options = LSPIA_INIT(lspia_options)};
    input->options.progress = cli_progress_report;
    input->options.device = args->program->team ? args->program->team->device : 0;
    for (int i = 0; i < args->given_count; i++) {
        const cli_given *given = &args->given[i];
        if (given->for_library &&
            !cli_listed("start pin knots-u knots-v", ' ', given->option->name))
            CLI_TRY(cli_set_fit_option(&input->options, given->option->name, given->value));
    }
    CLI_TRY(cli_reading_parse(args, &input->reading));
    input->reading.options.threads = input->options.threads;
    for (int a = 0; a < 2; a++)
        CLI_TRY(set_knots(args, input, a));
    const char *start = cli_value(args, "start"), *pins = cli_value(args, "pin");
    CLI_TRY(pins ? set_pins(input, pins) : CLI_DONE);
    CLI_TRY(start ? set_start(input, start) : CLI_DONE);
    input->reading.options.surface = asks_for_surface(args, input);
    input->reading.options.keep_normals =
        cli_listed("fit batch sweep verify", ' ', args->command->name) &&
        makes_up_parameters(&input->options);
    input->reading.options.keep_faces = cli_asks_for_patches(input);
    return CLI_DONE;
}

int cli_input_read(const cli_args *args, int first, cli_input *input) {
    const double started = cli_now();
    /* The bar would be drawn over points that are being typed. */
    if (strcmp(args->operands[first], "-") != 0 || !isatty(STDIN_FILENO))
        cli_progress_begin("Reading");
    lspia_error err;
    CLI_TRY(cli_check(lspia_cloud_read(args->operand_count - first, args->operands + first,
                                       &input->reading.options, &input->cloud, &err),
                      &err));
    input->read_seconds += cli_now() - started;
    input->points = *lspia_cloud_points(input->cloud);
    cli_input_note(input, lspia_cloud_info(input->cloud));
    return cli_reading_apply(&input->reading, &input->points);
}

void cli_input_free(cli_input *input) {
    lspia_cloud_destroy(input->cloud);
    lspia_model_destroy(input->start_model);
    lspia_cloud_destroy(input->pins);
    free(input->knots[0]);
    free(input->knots[1]);
    cli_warnings_free(&input->warnings);
}

int cli_with_input(const cli_args *args, int (*work)(const cli_args *args, cli_input *input)) {
    cli_input input;
    int status = cli_input_prepare(args, &input);
    if (status == CLI_DONE)
        status = work(args, &input);
    cli_input_free(&input);
    return status;
}
