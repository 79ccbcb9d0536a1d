#include "cli/dispatch.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/args.h"
#include "cli/help.h"
#include "cli/memory_limit.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/sink.h"

static bool asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int run_command(const cli_program *program, const cli_command *command, int argc,
                       char **argv) {
    for (int i = 2; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (asks_for_help(argv[i])) {
            cli_help_brief(program, command);
            return CLI_DONE;
        }
    }
    cli_args args;
    int status = cli_args_parse(&args, program, command, argc, argv);
    if (status == CLI_DONE) {
        if (!cli_has(&args, "quiet"))
            cli_progress_start();
        cli_memory_keep(&args);
        status = command->run(&args);
        cli_progress_stop();
    }
    cli_args_free(&args);
    return status;
}

static int dispatch(const cli_program *program, int argc, char **argv) {
    if (argc < 2 || asks_for_help(argv[1])) {
        cli_help_overview(program, argc < 2 ? stderr : stdout);
        return argc < 2 ? CLI_USAGE : CLI_DONE;
    }
    if (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0) {
        printf("%s %s\n", program->name, lspia_version());
        return CLI_DONE;
    }
    const cli_command *command = cli_command_find(program, argv[1]);
    return command ? run_command(program, command, argc, argv) : CLI_USAGE;
}

int cli_main(const cli_program *program, int argc, char **argv) {
    /* A file size limit then fails the write, with a message, instead of killing the process. */
    signal(SIGXFSZ, SIG_IGN);
    const int status = dispatch(program, argc, argv);
    return cli_stdout_finish() == CLI_DONE ? status : CLI_FAILED;
}

void cli_keep_to_one_gpu(void) {
    setenv("LSPIA_CUDA_RESTORE", "0", 0);
}
