#include "cli/batch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/team.h"

#define FORMATS "json|step|stp|iges|igs|obj|ply|stl|dxf|svg|asc|png|tif"

/* A group of members grows for as long as it takes little time, so that progress shows. */
enum { FIRST_GROUP = 64, LARGEST_GROUP = 1 << 14, GROUP_BYTES = 256 << 20 };
static const double GROUP_SECONDS = 2;

static const cli_option OPTIONS[] = {
    {"output", "FILE", "a folder, or a .jsonl file with a model a line"},
    {"format", FORMATS, "of the files in a folder [json]"},
    {"frames", NULL, "all members take the first one's parameters"},
    {"resume", NULL, "skip the members that an earlier run finished"},
    {"report", "FILE", "the members' errors and times, as one HTML page"},
    {"samples", "NUxNV", "of a mesh or grid; a picture's pixels [chosen]"},
    {"view", "shaded|zebra|deviation", "what a .png shows [shaded]"},
    {"whole", NULL, "draw and mesh beyond the points too [off]"},
    {NULL, NULL, NULL},
};

const char *cli_batch_path(const cli_batch *batch, int64_t member, char path[CLI_BATCH_PATH_SIZE]) {
    snprintf(path, CLI_BATCH_PATH_SIZE, "%s/%s.%s", batch->out, batch->members.at[member].stem,
             batch->format);
    return path + strlen(batch->out) + 1;
}

static int parse_output(cli_batch *batch) {
    const cli_args *args = batch->args;
    int cursor = 0;
    const char *out = batch->out = cli_next_value(args, "output", &cursor);
    if (!out || cli_next_value(args, "output", &cursor) || strcmp(out, "-") == 0 ||
        strlen(out) > PATH_MAX - 32)
        return cli_fail(CLI_USAGE, "batch needs one output: -o FOLDER or -o models.jsonl");
    const char *dot = strrchr(out, '.'), *format = cli_value(args, "format");
    struct stat entry;
    const bool is_folder = stat(out, &entry) == 0 && S_ISDIR(entry.st_mode);
    const bool lines = !is_folder && dot && strcasecmp(dot, ".jsonl") == 0;
    if (!is_folder && dot && cli_listed(FORMATS, '|', dot + 1))
        return cli_fail(CLI_USAGE,
                        "batch writes many models, so -o takes a folder or a .jsonl file; for "
                        "one %s file each, give a folder and --format %s",
                        dot, dot + 1);
    if (lines && format && strcmp(format, "json") != 0)
        return cli_fail(CLI_USAGE, "a .jsonl file holds JSON; for --format %s give a folder",
                        format);
    batch->format = lines ? NULL : format ? format : "json";
    snprintf(batch->summary, sizeof batch->summary, "%s%s", out, lines ? "" : "/summary.csv");
    snprintf(batch->journals.prefix, PATH_MAX, "%s%s.journal-", out, lines ? "" : "/");
    CLI_TRY(cli_write_options_parse(args, &batch->writing));
    batch->input->options.keep_residuals = batch->writing.view == LSPIA_VIEW_DEVIATION;
    return CLI_DONE;
}

static int make_folder(const char *out) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", out);
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    struct stat entry;
    if (mkdir(path, 0777) != 0 && errno != EEXIST)
        return cli_fail(CLI_FAILED, "cannot make the folder %s: %s; choose another place", out,
                        strerror(errno));
    if (stat(path, &entry) != 0 || !S_ISDIR(entry.st_mode))
        return cli_fail(CLI_FAILED, "%s is a file; -o takes a folder or a .jsonl file", out);
    return CLI_DONE;
}

/* The ordinary checks, with the summary in the place of the folder. */
static int check_outputs(const cli_batch *batch) {
    cli_args args = *batch->args;
    if (!(args.given = calloc((size_t)args.given_count, sizeof *args.given)))
        return cli_out_of_memory();
    for (int i = 0; i < args.given_count; i++) {
        args.given[i] = batch->args->given[i];
        if (args.given[i].value == batch->out)
            args.given[i].value = batch->summary;
    }
    const int status = cli_outputs_check(&args);
    free(args.given);
    return status;
}

static int compare_entries(const void *first, const void *second) {
    const struct stat *a = first, *b = second;
    if (a->st_dev != b->st_dev)
        return a->st_dev < b->st_dev ? -1 : 1;
    return (a->st_ino > b->st_ino) - (a->st_ino < b->st_ino);
}

static int check_inputs_survive(const cli_batch *batch) {
    const cli_args *args = batch->args;
    struct stat *inputs = calloc((size_t)args->operand_count, sizeof *inputs), output;
    if (!inputs)
        return cli_out_of_memory();
    size_t count = 0;
    for (int k = 0; k < args->operand_count; k++)
        count += stat(args->operands[k], &inputs[count]) == 0;
    qsort(inputs, count, sizeof *inputs, compare_entries);
    int status = CLI_DONE;
    for (int64_t k = 0; k < batch->members.count && status == CLI_DONE; k++) {
        char path[CLI_BATCH_PATH_SIZE];
        cli_batch_path(batch, k, path);
        if (stat(path, &output) == 0 &&
            bsearch(&output, inputs, count, sizeof *inputs, compare_entries))
            status = cli_fail(
                CLI_USAGE, "%s is an input and would be overwritten; choose another folder", path);
    }
    free(inputs);
    return status;
}

static bool is_finished(const cli_batch *batch, int64_t member) {
    cli_row row;
    if (!batch->resume || batch->members.at[member].stamp == 0 ||
        !cli_journals_row(&batch->journals, member, &row) ||
        cli_row_is(&row, CLI_ROW_STATUS, "failed"))
        return false;
    char path[CLI_BATCH_PATH_SIZE];
    struct stat file;
    return !batch->format ||
           (cli_batch_path(batch, member, path) && stat(path, &file) == 0 && file.st_size > 0);
}

static int run_share(cli_batch *batch, int64_t *group) {
    const cli_team *team = batch->args->program->team;
    const int64_t count = batch->members.count;
    /* A launch, and a plan, should serve as many members as they can. */
    const bool at_once =
        batch->input->options.backend == LSPIA_BACKEND_CUDA || cli_has(batch->args, "frames");
    int capacity = at_once ? LARGEST_GROUP : FIRST_GROUP;
    cli_progress_begin("Fitting");
    for (int64_t next = cli_team_rank(team); next < count;) {
        cli_progress_report(
            &(lspia_progress){sizeof(lspia_progress), "member", next, (double)next / (double)count},
            NULL);
        int taken = 0;
        for (double bytes = 0; next < count && taken < capacity && bytes < GROUP_BYTES;
             next += cli_team_size(team)) {
            if (is_finished(batch, next)) {
                batch->resumed++;
                continue;
            }
            if (taken > 0 && batch->members.at[next].stamp == 0 && !batch->members.starts)
                break; /* A pipe may keep the run waiting, so those before it are finished first. */
            group[taken++] = next;
            bytes += batch->members.at[next].bytes;
        }
        const double started = cli_now();
        if (taken > 0)
            CLI_TRY(cli_batch_run_group(batch, group, taken));
        if (cli_now() - started < GROUP_SECONDS / 2 && capacity < LARGEST_GROUP)
            capacity *= 2;
    }
    return CLI_DONE;
}

static int prepare(cli_batch *batch) {
    cli_team *team = batch->args->program->team;
    CLI_TRY(parse_output(batch));
    if (batch->format)
        CLI_TRY(make_folder(batch->out));
    CLI_TRY(check_outputs(batch));
    CLI_TRY(cli_members_list(batch->args, batch->input, &batch->members));
    batch->seconds[CLI_READ_SECONDS] = batch->input->read_seconds;
    if (batch->format && cli_team_rank(team) == 0)
        CLI_TRY(check_inputs_survive(batch));
    CLI_TRY(cli_journals_read(&batch->journals, &batch->members,
                              batch->resume && batch->format ? batch->summary : NULL));
    CLI_TRY(cli_team_agree(team, CLI_DONE));
    return cli_journals_start(&batch->journals, cli_team_rank(team));
}

static int run_batch(cli_batch *batch) {
    cli_team *team = batch->args->program->team;
    CLI_TRY(prepare(batch));
    int64_t *group = calloc(LARGEST_GROUP, sizeof *group);
    const int status = group ? run_share(batch, group) : cli_out_of_memory();
    free(group);
    CLI_TRY(status);
    cli_journals_close(&batch->journals);
    CLI_TRY(cli_team_reduce(team, &batch->resumed, 1, LSPIA_REDUCE_SUM));
    CLI_TRY(cli_team_reduce(team, batch->seconds, CLI_BATCH_TIMES, LSPIA_REDUCE_MAX));
    return cli_team_rank(team) == 0 ? cli_batch_sum_up(batch) : CLI_DONE;
}

static int with_input(const cli_args *args, cli_input *input) {
    cli_batch batch = {.args = args, .input = input, .resume = cli_has(args, "resume")};
    const int status = run_batch(&batch);
    cli_journals_close(&batch.journals);
    cli_members_free(&batch.members);
    lspia_cloud_destroy(batch.first_frame);
    return status;
}

static int run(const cli_args *args) {
    return cli_with_input(args, with_input);
}

const cli_command cli_batch_command = {
    .name = "batch",
    .operands = "INPUT...",
    .min_operands = 1,
    .max_operands = CLI_ANY_NUMBER,
    .purpose = "Fit each input, or each value of one input's id column",
    .examples = (const char *const[]){"scans/*.ply -o parts --format step",
                                      "patches.csv --net 8x8 -o patches.jsonl",
                                      "frames/*.npy --frames -o surfaces --resume", NULL},
    .tables = {OPTIONS, cli_raster_options, cli_point_options, cli_text_options,
               cli_summary_options},
    .fit_options = "*",
    .featured = "output format frames resume net curve degree param report json",
    .run = run,
};
