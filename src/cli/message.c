#include "cli/message.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "cli/progress.h"

enum { LINE_SIZE = 8192 };

static struct {
    bool wanted;
    char text[LINE_SIZE];
} held;

void cli_hold_errors(void) {
    held.wanted = true;
}

const char *cli_held_error(void) {
    return held.text;
}

static char printable(char c) {
    return (unsigned char)c < ' ' || c == '\x7f' ? '?' : c;
}

void cli_put_text(FILE *out, const char *text) {
    for (; *text; text++)
        fputc(printable(*text), out);
}

__attribute__((format(printf, 2, 0))) static void say(const char *kind, const char *format,
                                                      va_list values) {
    char line[LINE_SIZE];
    vsnprintf(line, sizeof line, format, values);
    for (char *c = line; *c; c++)
        *c = printable(*c);
    cli_progress_hide();
    fprintf(stderr, "lspia: %s: %s\n", kind, line);
}

int cli_fail(int status, const char *format, ...) {
    va_list values;
    va_start(values, format);
    if (held.wanted)
        vsnprintf(held.text, sizeof held.text, format, values);
    else
        say("error", format, values);
    va_end(values);
    return status;
}

void cli_warn(const char *format, ...) {
    va_list values;
    va_start(values, format);
    say("warning", format, values);
    va_end(values);
}

int cli_out_of_memory(void) {
    return cli_fail(CLI_FAILED, "out of memory; ask for less, or free some");
}

int cli_check(lspia_status status, const lspia_error *err) {
    if (status == LSPIA_OK)
        return CLI_DONE;
    return cli_fail(status == LSPIA_ERR_ARGUMENT ? CLI_USAGE : CLI_FAILED, "%s", err->message);
}

void cli_warnings_add(cli_warnings *warnings, const char *text) {
    for (int i = 0; i < warnings->count; i++)
        if (strcmp(warnings->text[i], text) == 0)
            return;
    cli_warn("%s", text);
    /* With no memory to keep it, the warning has still been printed. */
    char **grown = realloc(warnings->text, (size_t)(warnings->count + 1) * sizeof *grown);
    if (!grown)
        return;
    warnings->text = grown;
    grown[warnings->count] = strdup(text);
    warnings->count += grown[warnings->count] != NULL;
}

void cli_warnings_take(cli_warnings *warnings, const lspia_warnings *from) {
    for (int i = 0; from && i < from->count; i++)
        cli_warnings_add(warnings, from->text[i]);
}

void cli_warnings_free(cli_warnings *warnings) {
    for (int i = 0; i < warnings->count; i++)
        free(warnings->text[i]);
    free(warnings->text);
    *warnings = (cli_warnings){0};
}
