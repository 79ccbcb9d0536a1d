#include "cli/dispatch.h"

int main(int argc, char **argv) {
    static const cli_command *const commands[] = {
        &cli_fit_command,     &cli_batch_command,
        &cli_eval_command,    &cli_compare_command,
        &cli_convert_command, &cli_info_command,
        &cli_sweep_command,   &cli_verify_command,
        &cli_help_command,    NULL,
    };
    const cli_program program = {.name = "lspia", .commands = commands};
    cli_keep_to_one_gpu();
    return cli_main(&program, argc, argv);
}
