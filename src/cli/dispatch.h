/* From the command line to a command, or to its help. */
#ifndef CLI_DISPATCH_H
#define CLI_DISPATCH_H

#include "cli/command.h"

/* Runs the command that `argv` names, and returns the exit status. */
int cli_main(const cli_program *program, int argc, char **argv);

#endif
