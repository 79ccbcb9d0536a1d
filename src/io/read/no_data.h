/* Heights such as -9999, which stand for a missing one though no header says so. */
#ifndef LSP_IO_READ_NO_DATA_H
#define LSP_IO_READ_NO_DATA_H

#include <stdbool.h>

#include "lspia.h"

/* Starts as all zeros, which takes no height for a mark. */
typedef struct {
    bool settled;  /* By --no-data, so that nothing else counts. */
    bool declared; /* `mark` is one. */
    double mark;
    bool guesses; /* So are the customary marks that lie well outside the range. */
    double low, high;
} lsp_no_data;

/* `text` is a number or "none". */
lspia_status lsp_no_data_parse(const char *text, lsp_no_data *rule, lspia_error *err);

/* The mark that a file's header gives. */
void lsp_no_data_declare(lsp_no_data *rule, double mark);

/* Takes some of the file's heights as a sample of their range. Must not depend on the threads. */
void lsp_no_data_learn(lsp_no_data *rule, const double *heights, int64_t count);

/* Whether heights in this range hold no mark for certain. */
static inline bool lsp_no_data_spares(const lsp_no_data *rule, double low, double high) {
    return !rule->declared && (!rule->guesses || (low >= rule->low && high <= rule->high));
}

/* Turns the marks among heights[i * stride] into NaN. Returns how many were only guessed. */
int64_t lsp_no_data_clear(const lsp_no_data *rule, double *heights, int64_t count, int stride);

/* The lowest float is a usual mark, and header and cells often give it to different digits. */
bool lsp_is_mark(double value, double mark);

#endif
