#include "cli/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/progress.h"
#include "cli/team.h"

static bool is_standard(const char *path) {
    return strcmp(path, "-") == 0;
}

static const char *temporary_folder(void) {
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

/* It has no name, so nothing is left of it however the process ends. */
static int make_temporary(void) {
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s/lspia-XXXXXX", temporary_folder());
    const int descriptor = mkostemp(name, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(name);
    return descriptor;
}

static int refuse_spool(const char *path) {
    return cli_fail(CLI_FAILED,
                    "cannot copy %s to a temporary file in %s: %s; set TMPDIR to a folder with "
                    "room, or name a file",
                    is_standard(path) ? "standard input" : path, temporary_folder(),
                    strerror(errno));
}

static bool copy_bytes(int from, int to) {
    char block[1 << 16];
    for (ssize_t got; (got = read(from, block, sizeof block)) != 0;) {
        if (got < 0 && errno != EINTR)
            return false;
        for (ssize_t done = 0, put; done < got; done += put)
            if ((put = write(to, block + done, (size_t)(got - done))) < 0)
                return false;
    }
    return lseek(to, 0, SEEK_SET) == 0;
}

static int spool(cli_files *files, int k, bool required) {
    const char *path = files->args.operands[k];
    const bool standard = is_standard(path);
    const int copy = required || (standard && !isatty(STDIN_FILENO)) ? make_temporary() : -1;
    if (copy < 0) {
        files->rereadable = false;
        return required ? refuse_spool(path) : CLI_DONE;
    }
    cli_spool *made = &files->spools[k];
    made->descriptor = copy;
    const int from = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    const bool copied = from >= 0 && copy_bytes(from, copy) && (!standard || dup2(copy, from) >= 0);
    const int status = copied ? CLI_DONE : refuse_spool(path);
    if (!standard) {
        snprintf(made->path, sizeof made->path, "/proc/self/fd/%d", copy);
        files->args.operands[k] = made->path;
    }
    if (!standard && from >= 0)
        close(from);
    return status;
}

static bool look_at(const char *path, struct stat *file) {
    return (is_standard(path) ? fstat(STDIN_FILENO, file) : stat(path, file)) == 0;
}

/* A file that is missing is left for the reader to report. */
static int measure_file(cli_files *files, int k, bool required) {
    const char *path = files->args.operands[k];
    struct stat file;
    if (!look_at(path, &file) || S_ISDIR(file.st_mode))
        return CLI_DONE;
    const bool once =
        !S_ISREG(file.st_mode) || (is_standard(path) && lseek(STDIN_FILENO, 0, SEEK_CUR) != 0);
    if (once || is_standard(path))
        files->sizes[files->args.operand_count] = 1;
    if (once)
        CLI_TRY(spool(files, k, required));
    if (look_at(files->args.operands[k], &file))
        files->sizes[k] = (double)file.st_size;
    return CLI_DONE;
}

int cli_files_open(cli_files *files, const cli_args *args, cli_input *input, bool required) {
    const double started = cli_now();
    const size_t count = (size_t)args->operand_count;
    *files = (cli_files){.args = *args, .input = input, .rereadable = true};
    files->args.operands = calloc(count, sizeof *args->operands);
    files->spools = calloc(count, sizeof *files->spools);
    files->sizes = calloc(count + 1, sizeof *files->sizes);
    if (!files->args.operands || !files->spools || !files->sizes)
        return cli_out_of_memory();
    memcpy(files->args.operands, args->operands, count * sizeof *args->operands);
    if (!is_standard(args->operands[0]) || !isatty(STDIN_FILENO))
        cli_progress_begin("Reading");
    cli_team *team = args->program->team;
    for (int k = 0; k < args->operand_count && cli_team_rank(team) == 0; k++)
        CLI_TRY(measure_file(files, k, required));
    files->seconds = cli_now() - started;
    CLI_TRY(cli_team_reduce(team, files->sizes, args->operand_count + 1, LSPIA_REDUCE_SUM));
    for (int k = 0; k < args->operand_count; k++)
        files->total += files->sizes[k];
    return CLI_DONE;
}

/* The files are laid end to end and cut into a stretch for each process, so the shares keep the
 * cloud's order. A file longer than one and a half stretches is itself shared out. */
static bool find_share(const cli_files *files, int k, lspia_read_options *options) {
    const cli_team *team = files->args.program->team;
    const int rank = cli_team_rank(team), size = cli_team_size(team);
    if (files->whole || size == 1 || files->sizes[files->args.operand_count] > 0)
        return rank == 0;
    const double scale = size / fmax(files->total, 1);
    const double begin = files->before * scale, end = (files->before + files->sizes[k]) * scale;
    if (end - begin < 1.5)
        return rank == (int)fmin((begin + end) / 2, size - 1);
    options->share = rank - (int)lround(begin);
    options->shares = (int)(lround(end) - lround(begin));
    return options->share >= 0 && options->share < options->shares;
}

void cli_files_rewind(cli_files *files) {
    lspia_reader_close(files->reader);
    files->reader = NULL;
    files->next = 0;
    files->before = 0;
    for (int k = 0; k < files->args.operand_count && files->rereadable; k++)
        if (is_standard(files->args.operands[k]))
            lseek(STDIN_FILENO, 0, SEEK_SET);
}

/* Leaves `reader` NULL past the last file. */
static lspia_status open_next(cli_files *files, lspia_error *err) {
    while (files->next < files->args.operand_count) {
        const int k = files->next++;
        lspia_read_options options = files->input->reading.options;
        options.progress = NULL;
        const bool has_share = find_share(files, k, &options);
        files->before += files->sizes[k];
        if (has_share)
            return lspia_reader_open(files->args.operands[k], &options, &files->reader, err);
    }
    return LSPIA_OK;
}

static lspia_status read_chunk(cli_files *files, const lspia_points **chunk, lspia_error *err) {
    for (*chunk = NULL; !*chunk;) {
        lspia_status status = files->reader ? LSPIA_OK : open_next(files, err);
        if (status == LSPIA_OK && files->reader)
            status = lspia_reader_next(files->reader, chunk, err);
        if (status != LSPIA_OK || !files->reader)
            return status;
        if (*chunk)
            break;
        if (!files->whole)
            cli_input_note(files->input, lspia_reader_info(files->reader));
        lspia_reader_close(files->reader);
        files->reader = NULL;
    }
    files->chunk = **chunk;
    cli_reading_label(&files->input->reading, &files->chunk);
    *chunk = &files->chunk;
    return LSPIA_OK;
}

lspia_status cli_files_chunk(int64_t index, const lspia_points **chunk, void *user,
                             lspia_error *err) {
    cli_files *files = user;
    const double started = cli_now();
    if (index == 0)
        cli_files_rewind(files);
    const lspia_status status = read_chunk(files, chunk, err);
    files->seconds += cli_now() - started;
    return status;
}

void cli_files_close(cli_files *files) {
    lspia_reader_close(files->reader);
    for (int k = 0; files->spools && k < files->args.operand_count; k++)
        if (files->spools[k].descriptor > 0)
            close(files->spools[k].descriptor);
    free(files->args.operands);
    free(files->spools);
    free(files->sizes);
}
