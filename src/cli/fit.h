/* What `fit` does before it reads its input. */
#ifndef CLI_FIT_H
#define CLI_FIT_H

#include "cli/input.h"

/* --residuals, --history and --report. */
extern const cli_option cli_fit_record_options[];

/* Checks the outputs before anything is read, and sets the options that they need. */
int cli_fit_begin(const cli_args *args, cli_input *input);

#endif
