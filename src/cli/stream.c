#include "cli/stream.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "cli/progress.h"
#include "cli/team.h"

/* Bytes of a fit in memory, on the safe side. */
enum {
    A_COLUMN = 12,
    A_PARAMETER_PAIR = 16,
    A_LOOP = 120,
    A_RESIDUAL = 32,
    A_CONTROL_POINT = 1200,
    CHOSEN_NET = 128 * 128,
    PROCESS = 8 << 20, /* The program, and a reader's buffers. */
    STREAM = 30 << 20  /* Those, and a stream's blocks and tallies. */
};

/* A picture or a report shows no more of a streamed cloud. */
enum { PICTURED_ROWS = 1 << 20 };

/* A stream holds this many points in any case. */
enum { FEW_POINTS = 1 << 17 };

static double bytes_a_point(const lspia_options *options, int columns) {
    const bool loops = options->correct || options->optimize || options->max_error > 0 ||
                       options->rms_error > 0 || options->robust || options->trim ||
                       options->ground;
    return A_COLUMN * columns + A_PARAMETER_PAIR + A_LOOP * loops +
           A_RESIDUAL * options->keep_residuals;
}

static bool is_packed(const char *path) {
    static const char *const PACKED[] = {".gz",  ".laz", ".pcd", ".tif", ".nc",
                                         ".grd", ".zip", ".npz", ".x3p"};
    for (size_t i = 0; i < sizeof PACKED / sizeof *PACKED; i++)
        if (strcasestr(path, PACKED[i]))
            return true;
    return false;
}

/* More points than the files are likely to hold. */
static double most_points(const cli_files *files) {
    double points = 0;
    for (int k = 0; k < files->args.operand_count; k++)
        points += files->sizes[k] * (is_packed(files->args.operands[k]) ? 2 : 0.25);
    return points;
}

/* Where the files' sizes leave it in doubt, counts their points for as long as they fit. What they
 * leave over is the memory for the net. */
static int check_fits(cli_files *files, double limit, bool *fits) {
    lspia_options *options = &files->input->options;
    const double net =
        A_CONTROL_POINT *
        (options->net[0] ? (double)options->net[0] * fmax((double)options->net[1], 1) : CHOSEN_NET);
    limit = fmax(limit - PROCESS - net, FEW_POINTS * bytes_a_point(options, 3));
    const double most = most_points(files) * bytes_a_point(options, 3);
    *fits = !files->rereadable || most < limit;
    limit -= *fits ? most : 0;
    lspia_error err;
    files->whole = true;
    for (int64_t index = 0; !*fits && limit > 0; index++) {
        const lspia_points *chunk;
        CLI_TRY(cli_check(cli_files_chunk(index, &chunk, files, &err), &err));
        *fits = !chunk;
        if (chunk)
            limit -= (double)chunk->count *
                     bytes_a_point(options, chunk->dim + chunk->param_dim + !!chunk->weights.data);
    }
    options->memory = (int64_t)fmin(fmax(limit, 0) + net, 1e18);
    files->whole = false;
    cli_files_rewind(files);
    return CLI_DONE;
}

/* A chunk has no grid, and a grid's parameters and knots may differ from a cloud's. */
static int check_is_grid(cli_files *files, bool *is_grid) {
    *is_grid = files->input->reading.grid[0] > 0;
    if (*is_grid || files->args.operand_count > 1)
        return CLI_DONE;
    lspia_error err;
    const lspia_points *chunk;
    files->whole = true;
    CLI_TRY(cli_check(cli_files_chunk(0, &chunk, files, &err), &err));
    *is_grid = chunk && lspia_reader_info(files->reader)->gridded;
    files->whole = false;
    cli_files_rewind(files);
    return CLI_DONE;
}

/* The leader finds out, and all get its answer. */
static int leader_takes_over(cli_files *files, double limit, const char *reason, bool *takes) {
    cli_team *team = files->args.program->team;
    *takes = false;
    if (reason && cli_team_rank(team) == 0 && cli_team_size(team) > 1)
        CLI_TRY(check_fits(files, limit, takes));
    if (*takes) {
        char text[sizeof(lspia_error) + 64];
        snprintf(text, sizeof text, "one process made the whole fit: %.*s",
                 (int)strcspn(reason, ":"), reason);
        cli_warnings_add(&files->input->warnings, text);
    }
    double answer = *takes;
    CLI_TRY(cli_team_reduce(team, &answer, 1, LSPIA_REDUCE_MAX));
    *takes = answer > 0;
    return CLI_DONE;
}

static bool draws_picture(const cli_args *args) {
    bool draws = false;
    const char *path;
    for (int cursor = 0; (path = cli_next_value(args, "output", &cursor));) {
        const char *dot = strrchr(path, '.');
        draws = draws || (dot && strcasecmp(dot, ".png") == 0);
    }
    return draws;
}

static int stream(cli_files *files, double limit, lspia_result **result) {
    cli_team *team = files->args.program->team;
    int needs_all_points = 0;
    const lspia_stream source = {.size = sizeof source,
                                 .chunk = cli_files_chunk,
                                 .user = files,
                                 .reduce = team ? team->reduce : NULL,
                                 .share = cli_team_rank(team),
                                 .shares = cli_team_size(team),
                                 .max_residuals =
                                     cli_has(&files->args, "residuals") ? 0 : PICTURED_ROWS,
                                 .needs_all_points = &needs_all_points};
    cli_progress_begin("Fitting");
    const double before = files->seconds;
    lspia_options options = files->input->options;
    options.keep_residuals |= draws_picture(&files->args); /* The points come with them. */
    options.memory = (int64_t)fmin(fmax(limit - STREAM, 1), 1e18);
    lspia_error err;
    const lspia_status status = lspia_fit_stream(&source, &options, result, &err);
    files->input->streaming_seconds = status == LSPIA_OK ? files->seconds - before : 0;
    cli_files_rewind(files);
    if (status == LSPIA_OK || !needs_all_points)
        return cli_check(status, &err);
    bool taken;
    CLI_TRY(leader_takes_over(files, limit, err.message, &taken));
    if (taken)
        return CLI_DONE;
    return cli_fail(CLI_FAILED, "%s; or raise --memory, since the input does not fit in %.0fM",
                    err.message, limit / (1 << 20));
}

int cli_stream_fit(cli_files *files, double limit, lspia_result **result) {
    const cli_team *team = files->args.program->team;
    bool in_memory = false, is_grid = false;
    *result = NULL;
    if (cli_team_size(team) == 1)
        CLI_TRY(check_fits(files, limit, &in_memory));
    if (in_memory)
        return CLI_DONE;
    if (cli_team_rank(team) == 0)
        CLI_TRY(check_is_grid(files, &is_grid));
    CLI_TRY(
        leader_takes_over(files, limit, is_grid ? "a grid is not shared out" : NULL, &in_memory));
    if (in_memory)
        return CLI_DONE;
    const lspia_param param = files->input->options.param;
    if (is_grid && param >= LSPIA_PARAM_UNIFORM && param <= LSPIA_PARAM_CENTRIPETAL)
        return cli_fail(CLI_FAILED,
                        "a grid's parameters cannot stream, since they depend on all the "
                        "points at once: use --param height or plane, or more --memory");
    if (is_grid)
        cli_warnings_add(&files->input->warnings,
                         "the grid does not fit in memory, so it was streamed as a cloud");
    return stream(files, limit, result);
}
