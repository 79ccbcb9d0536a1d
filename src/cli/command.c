#include "cli/command.h"

#include <string.h>

#include "cli/suggest.h"

const cli_option cli_summary_options[] = {
    {"json", NULL, "print the summary as JSON"},
    {"quiet", NULL, "show no progress"},
    {NULL, NULL, NULL},
};

bool cli_listed(const char *list, char separator, const char *word) {
    const size_t length = strlen(word);
    while (list) {
        const char *end = strchrnul(list, separator);
        if ((size_t)(end - list) == length && memcmp(list, word, length) == 0)
            return true;
        list = *end ? end + 1 : NULL;
    }
    return false;
}

int cli_option_find(const cli_option_list *options, const char *name) {
    for (int i = 0; i < options->count; i++)
        if (strcmp(options->at[i]->name, name) == 0)
            return i;
    return -1;
}

static void add_option(cli_option_list *options, const cli_option *option) {
    if (options->count < CLI_MAX_OPTIONS && cli_option_find(options, option->name) < 0)
        options->at[options->count++] = option;
}

cli_option_list cli_command_options(const cli_command *command) {
    cli_option_list options = {0};
    const size_t tables = sizeof command->tables / sizeof command->tables[0];
    for (size_t t = 0; t < tables && command->tables[t]; t++)
        for (const cli_option *option = command->tables[t]; option->name; option++)
            add_option(&options, option);
    options.own = options.count;

    const bool all = cli_listed(command->fit_options, ' ', "*");
    const cli_option *option;
    for (int i = 0; (option = lspia_options_describe(i)); i++)
        if (all || cli_listed(command->fit_options, ' ', option->name))
            add_option(&options, option);
    return options;
}

const cli_command *cli_command_find(const cli_program *program, const char *name) {
    cli_guess guess = cli_guess_begin(name);
    for (const cli_command *const *command = program->commands; *command; command++) {
        if (strcmp((*command)->name, name) == 0)
            return *command;
        cli_guess_offer(&guess, (*command)->name);
    }
    if (guess.best[0])
        cli_fail(CLI_USAGE, "unknown command '%s'; did you mean '%s'?", name, guess.best);
    else
        cli_fail(CLI_USAGE,
                 "unknown command '%s'; the command comes first, as in '%s fit FILE', "
                 "and '%s --help' lists them",
                 name, program->name, program->name);
    return NULL;
}
