/* What a command is: its options, its help and the function that runs it. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <stdbool.h>

#include "cli/message.h"

#define CLI_ANY_NUMBER (-1)
#define CLI_MAX_OPTIONS 96

/* `value` is a placeholder in capitals, or choices such as "a|b|c"; `help` ends with the default
 * in square brackets. A table of them ends with a NULL name. */
typedef lspia_option_help cli_option;

typedef struct cli_args cli_args;
typedef struct cli_team cli_team;

typedef struct {
    const char *name;
    const char *operands; /* Such as "MODEL INPUT...". */
    int min_operands;
    int max_operands;
    const char *purpose;
    const char *const *examples; /* Each follows the command's name; ends with NULL. */
    const cli_option *tables[8]; /* The first option of a name is the one that counts. */
    const char *fit_options;     /* Those of the library that it takes, by name; "*" for all. */
    const char *featured;        /* Those that --help gives a whole line; NULL for all. */
    int (*run)(const cli_args *args);
} cli_command;

typedef struct {
    const char *name;
    const cli_command *const *commands; /* Ends with NULL. */
    cli_team *team;                     /* NULL for a process that is alone. */
} cli_program;

extern const cli_command cli_fit_command;
extern const cli_command cli_batch_command;
extern const cli_command cli_eval_command;
extern const cli_command cli_compare_command;
extern const cli_command cli_convert_command;
extern const cli_command cli_info_command;
extern const cli_command cli_sweep_command;
extern const cli_command cli_verify_command;
extern const cli_command cli_help_command;

/* --json and --quiet. */
extern const cli_option cli_summary_options[];

typedef struct {
    int count;
    int own; /* The first `own` are the command's, and the rest the library's. */
    const cli_option *at[CLI_MAX_OPTIONS];
} cli_option_list;

cli_option_list cli_command_options(const cli_command *command);

/* The option's index, or -1. */
int cli_option_find(const cli_option_list *options, const char *name);

/* NULL after a message that suggests the right name. */
const cli_command *cli_command_find(const cli_program *program, const char *name);

/* Whether `word` is an entry of `list`. */
bool cli_listed(const char *list, char separator, const char *word);

#endif
