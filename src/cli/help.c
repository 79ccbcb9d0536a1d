#include "cli/help.h"

#include <string.h>

#include "cli/args.h"

enum { SCREEN_WIDTH = 80, HELP_COLUMN = 24 };

const char cli_description[] = "fits B-spline and NURBS curves and surfaces to point clouds";
const char cli_exit_statuses[] =
    "0 done; 1 bad input or a failure; 2 bad usage; 3 a goal was missed.";

/* A paragraph that wraps at the screen's edge. */
typedef struct {
    int column;
    int indent;
} paragraph;

/* `gap` spaces come first, unless the piece starts a line. */
static void put_piece(paragraph *p, int gap, const char *piece) {
    if (p->column > p->indent && p->column + gap + (int)strlen(piece) > SCREEN_WIDTH) {
        putchar('\n');
        p->column = 0;
    }
    const int spaces = p->column <= p->indent ? p->indent - p->column : gap;
    p->column += printf("%*s%s", spaces, "", piece);
}

/* Puts the first `length` characters a word at a time. Words are split by `separator`, and
 * followed by `between`, or the last one by `after`. */
static void put_words(paragraph *p, const char *text, size_t length, char separator,
                      const char *between, const char *after) {
    for (const char *end = text + length; text < end;) {
        const char *stop = memchr(text, separator, (size_t)(end - text));
        char word[SCREEN_WIDTH];
        snprintf(word, sizeof word, "%.*s%s", (int)((stop ? stop : end) - text), text,
                 stop ? between : after);
        put_piece(p, 1, word);
        text = stop ? stop + 1 : end;
    }
}

/* The end of the help from its "[default]" on, with the space before it; "" if it has none. */
static const char *default_of(const cli_option *option) {
    const char *bracket = strrchr(option->help, '[');
    return bracket ? bracket - 1 : strchr(option->help, '\0');
}

/* Choices that are too many to stand beside the name follow the help. */
static void print_option(const cli_option *option) {
    const char *value = option->value ? option->value : "", *fallback = default_of(option);
    const bool is_output = strcmp(option->name, "output") == 0;
    paragraph p = {.indent = HELP_COLUMN};
    p.column = printf(is_output ? "  -o, --%s" : "  --%s", option->name);
    const bool choices_follow =
        strchr(value, '|') && p.column + 3 + (int)strlen(value) > HELP_COLUMN;
    if (*value)
        p.column += printf(" %s", choices_follow ? "NAME" : value);
    put_words(&p, option->help, (size_t)(fallback - option->help), ' ', "",
              choices_follow ? ":" : "");
    if (choices_follow)
        put_words(&p, value, strlen(value), '|', ",", "");
    if (*fallback)
        put_piece(&p, 1, fallback + 1);
    putchar('\n');
}

static void put_option_briefly(paragraph *p, const cli_option *option) {
    char piece[SCREEN_WIDTH];
    snprintf(piece, sizeof piece, "--%s", option->name);
    put_piece(p, 2, piece);
}

static void print_head(const cli_program *program, const cli_command *command) {
    puts("Examples:");
    for (const char *const *example = command->examples; *example; example++)
        printf("  %s %s%s%s\n", program->name, command->name, **example ? " " : "", *example);
    printf("\nUsage: %s %s %s [OPTION...]\n%s.\n\nOptions, with [defaults]:\n", program->name,
           command->name, command->operands, command->purpose);
}

static void print_whole(const cli_program *program, const cli_command *command) {
    print_head(program, command);
    const cli_option_list options = cli_command_options(command);
    for (int i = 0; i < options.count; i++)
        print_option(options.at[i]);
}

void cli_help_brief(const cli_program *program, const cli_command *command) {
    if (!command->featured) {
        print_whole(program, command);
        return;
    }
    print_head(program, command);
    const cli_option_list options = cli_command_options(command);
    for (const char *rest = command->featured; *rest; rest += strspn(rest, " ")) {
        char name[SCREEN_WIDTH];
        rest += snprintf(name, sizeof name, "%.*s", (int)strcspn(rest, " "), rest);
        const int index = cli_option_find(&options, name);
        if (index >= 0)
            print_option(options.at[index]);
    }
    printf("More, which '%s help %s' explains:\n", program->name, command->name);
    paragraph p = {.indent = 2};
    for (int i = 0; i < options.count; i++)
        if (!cli_listed(command->featured, ' ', options.at[i]->name))
            put_option_briefly(&p, options.at[i]);
    putchar('\n');
}

void cli_help_overview(const cli_program *program, FILE *out) {
    enum { EXAMPLES_SHOWN = 3 };
    const cli_command *const *commands = program->commands;
    fputs("Examples:\n", out);
    for (int i = 0; i < EXAMPLES_SHOWN && commands[i]; i++)
        fprintf(out, "  %s %s %s\n", program->name, commands[i]->name, commands[i]->examples[0]);
    fprintf(out, "\n%s %s.\n\nCommands:\n", program->name, cli_description);
    for (int i = 0; commands[i]; i++)
        fprintf(out, "  %-9s%s\n", commands[i]->name, commands[i]->purpose);
    fprintf(out, "\n'%s COMMAND --help' gives its options, and '%s --version' the release.\n",
            program->name, program->name);
    fprintf(out, "Exit status: %s\n", cli_exit_statuses);
}

static const cli_option OPTIONS[] = {
    {"man", NULL, "print the man page"},
    {"completions", "bash|zsh|fish", "print a shell's completions"},
    {NULL, NULL, NULL},
};

static int run(const cli_args *args) {
    if (cli_has(args, "man")) {
        cli_print_man_page(args->program);
    } else if (cli_has(args, "completions")) {
        cli_print_completions(args->program, cli_value(args, "completions"));
    } else if (args->operand_count == 0) {
        cli_help_overview(args->program, stdout);
    } else {
        const cli_command *command = cli_command_find(args->program, args->operands[0]);
        if (!command)
            return CLI_USAGE;
        print_whole(args->program, command);
    }
    return CLI_DONE;
}

const cli_command cli_help_command = {
    .name = "help",
    .operands = "[COMMAND]",
    .max_operands = 1,
    .purpose = "Explain every option of a command",
    .examples = (const char *const[]){"fit", "--man | man -l -", "--completions bash", NULL},
    .tables = {OPTIONS},
    .run = run,
};
