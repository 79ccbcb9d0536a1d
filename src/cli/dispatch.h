/* From the command line to a command, or to its help. */
#ifndef CLI_DISPATCH_H
#define CLI_DISPATCH_H

#include "cli/command.h"

/* Runs the command that `argv` names, and returns the exit status. */
int cli_main(const cli_program *program, int argc, char **argv);

/* The command makes no CUDA calls of its own, so the library need not go back to device 0, which
 * would start it. Call this before there are threads. */
void cli_keep_to_one_gpu(void);

#endif
