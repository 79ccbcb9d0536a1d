#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Cutting a long message must not leave half a UTF-8 character at its end. */
static void format_text(char *text, size_t size, const char *format, va_list arguments) {
    if (vsnprintf(text, size, format, arguments) < (int)size)
        return;
    size_t end = size - 1;
    while (end > 0 && ((unsigned char)text[end - 1] & 0xC0) == 0x80)
        end--;
    if (end > 0 && (unsigned char)text[end - 1] >= 0xC0)
        end--;
    text[end] = '\0';
}

void lsp_set_message(lspia_error *err, const char *format, ...) {
    if (!err)
        return;
    /* Built aside, so that a caller may wrap err->message in a longer one. */
    lspia_error made;
    va_list arguments;
    va_start(arguments, format);
    format_text(made.message, sizeof made.message, format, arguments);
    va_end(arguments);
    memcpy(err->message, made.message, strlen(made.message) + 1);
}

void lsp_warn(lspia_warnings *warnings, const char *format, ...) {
    if (!warnings)
        return;
    char text[sizeof warnings->text[0]];
    va_list arguments;
    va_start(arguments, format);
    format_text(text, sizeof text, format, arguments);
    va_end(arguments);
    for (int i = 0; i < warnings->count; i++)
        if (strcmp(warnings->text[i], text) == 0)
            return;
    if (warnings->count < LSPIA_MAX_WARNINGS)
        memcpy(warnings->text[warnings->count++], text, strlen(text) + 1);
    else
        strcpy(warnings->text[LSPIA_MAX_WARNINGS - 1], "further warnings were left out");
}

void lsp_warn_of_all(lspia_warnings *warnings, const lspia_warnings *more) {
    for (int k = 0; k < more->count; k++)
        lsp_warn(warnings, "%s", more->text[k]);
}
