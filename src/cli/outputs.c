#include "cli/outputs.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/progress.h"

static const char WRITTEN[] = "output residuals history report";
static const char READ[] = "at xy pin base";

const cli_option cli_model_options[] = {
    {"output", "FILE", "json step iges obj ply stl dxf svg png asc tif las laz"},
    {"name", "TEXT", "the part's name in a CAD file [the file's stem]"},
    {"samples", "NUxNV", "of a mesh or grid; a picture's pixels [chosen]"},
    {"view", "shaded|zebra|deviation", "what a .png shows [shaded]"},
    {"whole", NULL, "draw and mesh beyond the points too [off]"},
    {NULL, NULL, NULL},
};

const cli_option cli_raster_options[] = {
    {"cell", "SIZE", "of a raster, with edges on its multiples [chosen]"},
    {"band", "height|slope|aspect|curvature|hillshade", "what a raster holds [height]"},
    {"max-gap", "D", "no data in cells farther than D from every point [off]"},
    {NULL, NULL, NULL},
};

static int parse_length(const cli_args *args, const char *name, double *length) {
    const char *text = cli_value(args, name);
    if (text && (!cli_scan_number(&text, length) || *text || !(*length > 0)))
        return cli_bad_value(args, name, "a positive number");
    return CLI_DONE;
}

static int parse_raster(const cli_args *args, lspia_write_options *options) {
    static const char *const bands[] = {"height", "slope", "aspect", "curvature", "hillshade"};
    const char *band = cli_value(args, "band");
    for (size_t k = 0; band && k < sizeof bands / sizeof bands[0]; k++)
        if (strcmp(band, bands[k]) == 0)
            options->band = (lspia_band)k;
    CLI_TRY(parse_length(args, "cell", &options->cell));
    return parse_length(args, "max-gap", &options->max_gap);
}

bool cli_has_extension(const char *path, const char *list) {
    const char *dot = strrchr(path, '.');
    char lower[16] = "";
    for (size_t k = 0; dot && dot[k + 1] && k + 1 < sizeof lower; k++)
        lower[k] = (char)tolower((unsigned char)dot[k + 1]);
    return cli_listed(list, ' ', lower);
}

void cli_write_options_add_sources(const cli_args *args, int first, lspia_write_options *options) {
    options->inside_only = cli_has(args, "domain");
    if (cli_has(args, "scale") || cli_has(args, "z-scale") || cli_has(args, "columns"))
        return;
    options->sources = args->operands + first;
    options->source_count = args->operand_count - first;
}

int cli_write_options_parse(const cli_args *args, lspia_write_options *options) {
    *options = (lspia_write_options)LSPIA_INIT(lspia_write_options);
    options->name = cli_value(args, "name");
    options->whole = cli_has(args, "whole");
    options->crs = cli_value(args, "crs");
    CLI_TRY(parse_raster(args, options));
    const char *view = cli_value(args, "view");
    if (view && strcmp(view, "zebra") == 0)
        options->view = LSPIA_VIEW_ZEBRA;
    if (view && strcmp(view, "deviation") == 0)
        options->view = LSPIA_VIEW_DEVIATION;
    return cli_pair(args, "samples", 2, options->samples);
}

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static void folder_of(const char *path, char folder[PATH_MAX]) {
    snprintf(folder, PATH_MAX, "%.*s.", (int)(file_name(path) - path), path);
}

static bool same_entry(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_input(const char *input, const struct stat *output) {
    struct stat file;
    const int failed = strcmp(input, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(input, &file);
    return !failed && S_ISREG(file.st_mode) && same_entry(&file, output);
}

static bool is_any_input(const cli_args *args, const char *path) {
    struct stat output;
    if (stat(path, &output) != 0)
        return false;
    for (int i = 0; i < args->operand_count; i++)
        if (is_input(args->operands[i], &output))
            return true;
    for (int i = 0; i < args->given_count; i++)
        if (cli_listed(READ, ' ', args->given[i].option->name) &&
            is_input(args->given[i].value, &output))
            return true;
    return false;
}

/* Neither file need exist yet. */
static bool same_place(const char *a, const char *b) {
    char a_folder[PATH_MAX], b_folder[PATH_MAX];
    folder_of(a, a_folder);
    folder_of(b, b_folder);
    struct stat a_entry, b_entry;
    return strcmp(file_name(a), file_name(b)) == 0 && stat(a_folder, &a_entry) == 0 &&
           stat(b_folder, &b_entry) == 0 && same_entry(&a_entry, &b_entry);
}

static int check_writable(const char *path) {
    struct stat file;
    const bool exists = stat(path, &file) == 0;
    if (exists && S_ISDIR(file.st_mode))
        return cli_fail(CLI_FAILED, "cannot write %s: it is a folder; name a file in it", path);
    char folder[PATH_MAX];
    folder_of(path, folder);
    if (access(exists ? path : folder, W_OK) == 0)
        return CLI_DONE;
    if (errno == ENOENT)
        return cli_fail(CLI_FAILED, "cannot write %s: its folder does not exist; create it first",
                        path);
    return cli_fail(CLI_FAILED, "cannot write %s: %s; choose another place", path, strerror(errno));
}

bool cli_is_output(const cli_given *given) {
    return cli_listed(WRITTEN, ' ', given->option->name) && strcmp(given->value, "-") != 0;
}

int cli_outputs_to_stdout(const cli_args *args) {
    int count = 0;
    for (int i = 0; i < args->given_count; i++)
        count += cli_listed(WRITTEN, ' ', args->given[i].option->name) &&
                 cli_listed("- /dev/stdout /dev/fd/1", ' ', args->given[i].value);
    return count;
}

int cli_outputs_check(const cli_args *args) {
    if (cli_outputs_to_stdout(args) + cli_has(args, "json") > 1)
        return cli_fail(CLI_USAGE, "two outputs would be mixed on standard output; name a file "
                                   "for one of them");
    for (int i = 0; i < args->given_count; i++) {
        if (!cli_is_output(&args->given[i]))
            continue;
        const char *path = args->given[i].value;
        if (is_any_input(args, path))
            return cli_fail(CLI_USAGE,
                            "%s is an input and would be overwritten; give the output another name",
                            path);
        for (int j = 0; j < i; j++)
            if (cli_is_output(&args->given[j]) && same_place(path, args->given[j].value))
                return cli_fail(CLI_USAGE, "%s is named as two outputs; give each its own name",
                                path);
        CLI_TRY(check_writable(path));
    }
    return CLI_DONE;
}

int cli_formats_check(const cli_args *args, int param_dim) {
    lspia_error err;
    const char *path;
    for (int cursor = 0; (path = cli_next_value(args, "output", &cursor));)
        CLI_TRY(cli_check(lspia_model_can_save(path, param_dim, &err), &err));
    return CLI_DONE;
}

int cli_worse(int status, int other) {
    return status == CLI_DONE || (status == CLI_MISSED && other != CLI_DONE) ? other : status;
}

int cli_save_models(const cli_args *args, const lspia_model *model,
                    const lspia_write_options *options, cli_warnings *warnings) {
    int status = CLI_DONE;
    const char *path;
    for (int cursor = 0; (path = cli_next_value(args, "output", &cursor));) {
        cli_progress_begin("Writing");
        lspia_error err;
        lspia_warnings noted = {0};
        const lspia_status saved = lspia_model_save(model, path, options, &noted, &err);
        if (saved == LSPIA_OK)
            cli_warnings_take(warnings, &noted);
        status = cli_worse(status, cli_check(saved, &err));
    }
    return status;
}

static void put_json(FILE *out, cli_summary_fn *summarise, const void *subject) {
    lsp_json json = cli_json_begin(out);
    summarise(&json, subject);
    cli_json_end(&json);
}

void cli_print_json(cli_summary_fn *summarise, const void *subject) {
    cli_progress_hide();
    put_json(stdout, summarise, subject);
}

int cli_save_report(const cli_args *args, lspia_report report, cli_summary_fn *summarise,
                    const void *subject) {
    const char *path = cli_value(args, "report");
    if (!path)
        return CLI_DONE;
    cli_progress_begin("Writing");
    char *summary = NULL;
    size_t length;
    FILE *out = open_memstream(&summary, &length);
    if (!out)
        return cli_out_of_memory();
    put_json(out, summarise, subject);
    const bool made = fclose(out) == 0 && summary;

    report.size = sizeof report;
    report.command = args->line;
    report.summary_json = summary;
    report.whole = cli_has(args, "whole");
    report.title = cli_value(args, "name");
    if (!report.title)
        report.title = file_name(args->operands[0]);
    lspia_error err;
    const int status =
        made ? cli_check(lspia_report_save(&report, path, &err), &err) : cli_out_of_memory();
    free(summary);
    return status;
}
