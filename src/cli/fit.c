#include "cli/fit.h"

#include <string.h>

#include "cli/memory_limit.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/stream.h"
#include "cli/summary.h"
#include "cli/team.h"

const cli_option cli_fit_record_options[] = {
    {"residuals", "FILE", "each point's error, as .csv or a coloured .ply"},
    {"history", "FILE", "each step's time and SSE, as CSV"},
    {"report", "FILE", "pictures of the fit, as one HTML page"},
    {NULL, NULL, NULL},
};

/* 1 for a curve, 2 for a surface, 0 if only the fit can tell. `points` may be still empty. */
static int expected_param_dim(const cli_input *input) {
    const lspia_options *options = &input->options;
    if (options->start_model)
        return lspia_model_spline(options->start_model)->param_dim;
    if (options->net[0])
        return options->net[1] ? 2 : 1;
    return options->curve || input->points.dim == 2 ? 1 : 0;
}

int cli_fit_begin(const cli_args *args, cli_input *input) {
    lspia_write_options writing;
    CLI_TRY(cli_write_options_parse(args, &writing));
    CLI_TRY(cli_outputs_check(args));
    CLI_TRY(cli_formats_check(args, expected_param_dim(input)));
    const bool report = cli_has(args, "report");
    input->options.keep_residuals =
        report || cli_has(args, "residuals") || writing.view == LSPIA_VIEW_DEVIATION;
    input->options.keep_history = report || cli_has(args, "history");
    return CLI_DONE;
}

static int save_records(const cli_args *args, const lspia_report *parts) {
    const char *residuals = cli_value(args, "residuals"), *history = cli_value(args, "history");
    lspia_error err;
    int status = CLI_DONE;
    cli_progress_begin("Writing");
    if (residuals)
        status = cli_check(
            lspia_residuals_save(parts->model, parts->points, parts->residuals, residuals, &err),
            &err);
    if (history)
        status =
            cli_worse(status, cli_check(lspia_history_save(parts->history, history, &err), &err));
    return status;
}

static void print_summary(const cli_args *args, const cli_fitted *fitted) {
    if (cli_has(args, "json")) {
        cli_print_json(cli_fitted_json, fitted);
    } else if (!cli_has(args, "quiet") && !cli_outputs_to_stdout(args)) {
        cli_fitted_print(fitted);
        cli_print_written(args);
        if (!cli_has(args, "output"))
            puts("The model was not saved; add -o model.json or -o part.step.");
    }
}

/* Points that were streamed are read once more, if an output needs them. */
static int save_models(const cli_args *args, cli_files *files, const lspia_report *parts) {
    const lspia_stream again = {sizeof again, cli_files_chunk, .user = files};
    lspia_write_options writing;
    CLI_TRY(cli_write_options_parse(args, &writing));
    cli_write_options_add_sources(&files->args, 0, &writing);
    writing.points = parts->points;
    writing.residuals = parts->residuals;
    writing.stream = files->input->cloud ? NULL : &again;
    for (int k = 0; k < 2; k++)
        writing.ground_band[k] = parts->summary->ground_band[k];
    files->whole = true;
    return cli_save_models(args, parts->model, &writing, &files->input->warnings);
}

static int finish(const cli_args *args, cli_files *files, const lspia_result *result) {
    cli_input *input = files->input;
    const lspia_report parts = {
        .model = lspia_result_model(result),
        .points = input->cloud ? &input->points : lspia_result_points(result),
        .residuals = lspia_result_residuals(result),
        .history = lspia_result_history(result),
        .summary = lspia_result_summary(result),
    };
    lspia_summary summary = *parts.summary;
    summary.seconds -= input->streaming_seconds;
    cli_fitted fitted = {&summary, parts.model,   &input->warnings, input->read_seconds,
                         0,        input->columns};
    cli_warnings_take(&input->warnings, parts.summary->warnings);
    if (!parts.summary->goal_met && parts.summary->warnings->count == 0)
        cli_warnings_add(&input->warnings, "the fit stopped short of its goal; raise "
                                           "--max-iterations or relax the target");

    const double started = cli_now();
    int status = save_models(args, files, &parts);
    status = cli_worse(status, save_records(args, &parts));
    fitted.write_seconds = cli_now() - started;
    CLI_TRY(cli_worse(status, cli_save_report(args, parts, cli_fitted_json, &fitted)));
    fitted.write_seconds = cli_now() - started;

    print_summary(args, &fitted);
    return parts.summary->goal_met ? CLI_DONE : CLI_MISSED;
}

static bool writes_heights(const cli_args *args) {
    bool heights = false;
    const char *path;
    for (int cursor = 0; (path = cli_next_value(args, "output", &cursor));)
        heights |= cli_has_extension(path, "tif tiff asc las laz");
    return heights;
}

static int fit_in_memory(const cli_args *args, cli_input *input, lspia_result **result) {
    if (input->options.patches == 0 && !writes_heights(args) && !cli_has(args, "history"))
        input->options.patches = LSPIA_PATCHES_IF_NEEDED;
    CLI_TRY(cli_input_read(args, 0, input));
    CLI_TRY(cli_formats_check(args, expected_param_dim(input)));
    cli_progress_begin("Fitting");
    lspia_error err;
    return cli_check(lspia_fit(&input->points, &input->options, result, &err), &err);
}

static int fit(const cli_args *args, cli_input *input) {
    const cli_team *team = args->program->team;
    const bool leads = cli_team_rank(team) == 0;
    double limit;
    CLI_TRY(cli_memory_limit_parse(args, &limit));
    CLI_TRY(cli_fit_begin(args, input));
    cli_files files;
    lspia_result *result = NULL;
    int status =
        cli_files_open(&files, args, input, cli_has(args, "memory") || cli_team_size(team) > 1);
    /* A layout needs all the points at once. */
    if (status == CLI_DONE && !cli_asks_for_patches(input))
        status = cli_stream_fit(&files, limit, &result);
    input->read_seconds = files.seconds;
    if (status == CLI_DONE && leads && !result)
        status = fit_in_memory(&files.args, input, &result);
    if (status == CLI_DONE && leads) {
        cli_memory_limit_check(args, limit, &input->warnings);
        status = finish(args, &files, result);
    }
    cli_files_close(&files);
    lspia_result_destroy(result);
    return status;
}

static int run(const cli_args *args) {
    return cli_with_input(args, fit);
}

const cli_command cli_fit_command = {
    .name = "fit",
    .operands = "INPUT...",
    .min_operands = 1,
    .max_operands = CLI_ANY_NUMBER,
    .purpose = "Fit one curve, surface or solid to all the inputs; - is standard input",
    .examples =
        (const char *const[]){"scan.ply -o part.step -o part.json",
                              "tiles/*.las --class 2 --net 64x64 -o ground.json",
                              "bracket.stl --patches auto --max-error 0.05 -o bracket.step",
                              "airfoil.dat --max-error 1e-4 -o wing.dxf --report wing.html", NULL},
    .tables = {cli_model_options, cli_raster_options, cli_point_options, cli_text_options,
               cli_fit_record_options, cli_memory_options, cli_summary_options},
    .fit_options = "*",
    .featured = "output net curve param patches max-error robust trim units report json",
    .run = run,
};
