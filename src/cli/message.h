/* Errors and warnings, on standard error. */
#ifndef CLI_MESSAGE_H
#define CLI_MESSAGE_H

#include <stdio.h>

#include "lspia.h"

/* Exit statuses. A function of the command that returns an int returns one of these, and has
 * printed the message of a failure itself. */
enum { CLI_DONE = 0, CLI_FAILED = 1, CLI_USAGE = 2, CLI_MISSED = 3 };

#define CLI_TRY(call)                                                                              \
    do {                                                                                           \
        const int tried_ = (call);                                                                 \
        if (tried_ != CLI_DONE)                                                                    \
            return tried_;                                                                         \
    } while (0)

/* Prints one line and returns `status`. */
int cli_fail(int status, const char *format, ...) __attribute__((format(printf, 2, 3)));
void cli_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
int cli_out_of_memory(void);

/* From now on an error is not printed but held, for a team's leader to print. */
void cli_hold_errors(void);
const char *cli_held_error(void);

/* Turns the outcome of a library call into an exit status, printing the message of a failure. */
int cli_check(lspia_status status, const lspia_error *err);

/* The warnings of a run, kept for its summary. Starts as all zeros. */
typedef struct {
    int count;
    char **text;
} cli_warnings;

/* Print and keep those that are new. `from` may be NULL. */
void cli_warnings_add(cli_warnings *warnings, const char *text);
void cli_warnings_take(cli_warnings *warnings, const lspia_warnings *from);
void cli_warnings_free(cli_warnings *warnings);

/* Writes text that came from the user or a file, without the codes that steer a terminal. */
void cli_put_text(FILE *out, const char *text);

#endif
