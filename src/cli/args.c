#include "cli/args.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/message.h"
#include "cli/suggest.h"

/* What other tools call an option, then its name here. */
static const char *const SYNONYMS[][2] = {
    {"tolerance", "max-error"}, {"tol", "max-error"},       {"lambda", "smooth"},
    {"closed", "periodic"},     {"delimiter", "separator"}, {"control-points", "net"},
    {"order", "degree"},        {"gpu", "backend"},         {"jobs", "threads"},
};

static int refuse_unknown(const cli_args *args, const cli_option_list *options, const char *word,
                          const char *name) {
    const int length = (int)strcspn(word, "=");
    const char *command = args->command->name;
    for (const cli_command *const *other = args->program->commands; *other; other++) {
        const cli_option_list theirs = cli_command_options(*other);
        if (cli_option_find(options, name) < 0 && cli_option_find(&theirs, name) >= 0)
            return cli_fail(CLI_USAGE, "--%s is an option of '%s', not of '%s'; see '%s %s --help'",
                            name, (*other)->name, command, args->program->name, command);
    }
    for (size_t i = 0; i < sizeof SYNONYMS / sizeof SYNONYMS[0]; i++)
        if (strcmp(name, SYNONYMS[i][0]) == 0 && cli_option_find(options, SYNONYMS[i][1]) >= 0)
            name = SYNONYMS[i][1];
    cli_guess guess = cli_guess_begin(name);
    for (int i = 0; i < options->count; i++)
        cli_guess_offer(&guess, options->at[i]->name);
    cli_guess_offer(&guess, "help");
    if (guess.best[0])
        return cli_fail(CLI_USAGE, "unknown option %.*s; did you mean --%s?", length, word,
                        guess.best);
    return cli_fail(CLI_USAGE, "unknown option %.*s; '%s %s --help' lists them", length, word,
                    args->program->name, command);
}

/* Returns false, having said nothing, if no choice is close. */
static bool suggest_choice(const cli_option *option, const char *value) {
    if (!value || !option->value || !strchr(option->value, '|') || !isalpha((unsigned char)*value))
        return false;
    cli_guess guess = cli_guess_begin(value);
    cli_guess_offer(&guess, option->value);
    if (!guess.best[0] || strcmp(guess.best, value) == 0)
        return false;
    cli_fail(CLI_USAGE, "unknown --%s '%s'; did you mean '%s'? The choices are %s", option->name,
             value, guess.best, option->value);
    return true;
}

static int check_choice(const cli_option *option, const char *value) {
    const bool open =
        !strchr(option->value, '|') || strpbrk(option->value, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    if (open || cli_listed(option->value, '|', value))
        return CLI_DONE;
    if (suggest_choice(option, value))
        return CLI_USAGE;
    return cli_fail(CLI_USAGE, "unknown --%s '%s'; the choices are %s", option->name, value,
                    option->value);
}

/* Splits "--name=value", "-ovalue" and their bare forms. Returns the value, or NULL. */
static const char *split_option(const char *word, char name[CLI_WORD_SIZE]) {
    const bool is_long = word[1] == '-';
    if (!is_long && word[1] == 'o' && (!word[2] || strpbrk(word, "./="))) {
        snprintf(name, CLI_WORD_SIZE, "output");
        return word[2] ? word + 2 + (word[2] == '=') : NULL;
    }
    const char *start = strcmp(word, "-q") == 0 ? "quiet" : word + 1 + is_long;
    const char *end = strchrnul(start, '=');
    snprintf(name, CLI_WORD_SIZE, "%.*s", (int)(end - start), start);
    return *end ? end + 1 : NULL;
}

/* Takes the option at argv[*at], and moves to its last word. */
static int take_option(cli_args *args, const cli_option_list *options, char **argv, int *at) {
    const char *word = argv[*at];
    char name[CLI_WORD_SIZE];
    const char *value = split_option(word, name);
    const int index = cli_option_find(options, name);
    const bool one_dash_on_long_name = word[1] != '-' && strncmp(word + 1, name, strlen(name)) == 0;
    if (index < 0 || one_dash_on_long_name)
        return refuse_unknown(args, options, word, name);

    const cli_option *option = options->at[index];
    if (!option->value && value)
        return cli_fail(CLI_USAGE, "--%s takes no value", name);
    if (option->value) {
        const char *next = argv[*at + 1];
        if (!value && next && strncmp(next, "--", 2) != 0 && strcmp(next, "-o") != 0)
            value = argv[++*at];
        if (!value || !*value)
            return cli_fail(CLI_USAGE, "%s needs a value: %s", word, option->value);
        if (index < options->own)
            CLI_TRY(check_choice(option, value));
    }
    args->given[args->given_count++] = (cli_given){option, value, index >= options->own};
    return CLI_DONE;
}

static int check_operands(const cli_args *args) {
    const cli_command *command = args->command;
    const char *program = args->program->name;
    if (args->operand_count < command->min_operands)
        return cli_fail(CLI_USAGE, "%s needs %s, as in '%s %s %s'", command->name,
                        command->operands, program, command->name, command->examples[0]);
    if (command->max_operands != CLI_ANY_NUMBER && args->operand_count > command->max_operands)
        return cli_fail(CLI_USAGE, "'%s' is one word too many; write it as in '%s %s %s'",
                        args->operands[command->max_operands], program, command->name,
                        command->examples[0]);
    return CLI_DONE;
}

static void put_quoted(FILE *out, const char *word) {
    bool plain = *word;
    for (const char *c = word; *c; c++)
        plain = plain && (isalnum((unsigned char)*c) || strchr("%+,-./:=@_", *c));
    if (plain) {
        fputs(word, out);
        return;
    }
    fputc('\'', out);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\'", out);
        fputc(*word, out);
    }
    fputc('\'', out);
}

static bool quote_line(cli_args *args, int argc, char **argv) {
    size_t length;
    FILE *out = open_memstream(&args->line, &length);
    if (!out)
        return false;
    fputs(args->program->name, out);
    for (int i = 1; i < argc; i++) {
        fputc(' ', out);
        put_quoted(out, argv[i]);
    }
    return fclose(out) == 0 && args->line;
}

int cli_args_parse(cli_args *args, const cli_program *program, const cli_command *command, int argc,
                   char **argv) {
    *args = (cli_args){.program = program, .command = command};
    args->given = calloc((size_t)argc, sizeof *args->given);
    args->operands = calloc((size_t)argc, sizeof *args->operands);
    if (!args->given || !args->operands || !quote_line(args, argc, argv))
        return cli_out_of_memory();

    const cli_option_list options = cli_command_options(command);
    bool only_operands = false;
    for (int i = 2; i < argc; i++) {
        if (only_operands || argv[i][0] != '-' || !argv[i][1])
            args->operands[args->operand_count++] = argv[i];
        else if (strcmp(argv[i], "--") == 0)
            only_operands = true;
        else
            CLI_TRY(take_option(args, &options, argv, &i));
    }
    return check_operands(args);
}

void cli_args_free(cli_args *args) {
    free(args->given);
    free(args->operands);
    free(args->line);
}

bool cli_has(const cli_args *args, const char *name) {
    for (int i = 0; i < args->given_count; i++)
        if (strcmp(args->given[i].option->name, name) == 0)
            return true;
    return false;
}

const char *cli_next_value(const cli_args *args, const char *name, int *cursor) {
    while (*cursor < args->given_count) {
        const cli_given *given = &args->given[(*cursor)++];
        if (strcmp(given->option->name, name) == 0)
            return given->value;
    }
    return NULL;
}

const char *cli_value(const cli_args *args, const char *name) {
    const char *last = NULL, *value;
    for (int cursor = 0; (value = cli_next_value(args, name, &cursor));)
        last = value;
    return last;
}

int cli_bad_value(const cli_args *args, const char *name, const char *wanted) {
    return cli_fail(CLI_USAGE, "--%s takes %s, not '%s'", name, wanted, cli_value(args, name));
}

bool cli_scan_number(const char **text, double *value) {
    char *end;
    *value = strtod(*text, &end);
    const bool found = end != *text && isfinite(*value);
    *text = end;
    return found;
}

static bool scan_integer(const char **text, int64_t least, int64_t *value) {
    char *end;
    errno = 0;
    *value = strtoll(*text, &end, 10);
    const bool found = end != *text && errno == 0 && *value >= least;
    *text = end;
    return found;
}

int cli_integer(const cli_args *args, const char *name, int64_t least, int64_t *value) {
    const char *text = cli_value(args, name);
    if (!text || (scan_integer(&text, least, value) && !*text))
        return CLI_DONE;
    char wanted[64];
    snprintf(wanted, sizeof wanted, "a whole number from %" PRId64 " and under 2^63", least);
    return cli_bad_value(args, name, wanted);
}

int cli_pair(const cli_args *args, const char *name, int64_t least, int64_t pair[2]) {
    const char *text = cli_value(args, name);
    if (!text)
        return CLI_DONE;
    pair[1] = 0;
    bool good = scan_integer(&text, least, &pair[0]);
    if (good && (*text == 'x' || *text == 'X')) {
        text++;
        good = scan_integer(&text, least, &pair[1]);
    }
    int64_t product;
    if (good && !*text && !__builtin_mul_overflow(pair[0], pair[1], &product))
        return CLI_DONE;
    char wanted[80];
    snprintf(wanted, sizeof wanted,
             "N or NxM, whole numbers from %" PRId64 " and under 2^63 in all", least);
    return cli_bad_value(args, name, wanted);
}

int cli_set_fit_option(lspia_options *options, const char *name, const char *value) {
    lspia_error err;
    const lspia_status status = lspia_options_set(options, name, value, &err);
    const cli_option *option;
    for (int i = 0; status != LSPIA_OK && (option = lspia_options_describe(i)); i++)
        if (strcmp(option->name, name) == 0 && suggest_choice(option, value))
            return CLI_USAGE;
    return cli_check(status, &err);
}
