/* The summary of a fit, as JSON and for a person, and the pieces that other summaries share. */
#ifndef CLI_SUMMARY_H
#define CLI_SUMMARY_H

#include "cli/args.h"
#include "cli/json.h"

typedef struct {
    const lspia_summary *summary;
    const lspia_model *model;
    const cli_warnings *warnings;
    double read_seconds;
    double write_seconds;
    const char *columns; /* Those that were read; may be empty. */
} cli_fitted;

/* A cli_summary_fn whose subject is a cli_fitted. */
void cli_fitted_json(lsp_json *json, const void *subject);
void cli_fitted_print(const cli_fitted *fitted);

void cli_print_columns(const char *columns);

void cli_json_distances(lsp_json *json, const lspia_distances *distances);

/* A summary for a person is lines of a label and its text, on standard output. */
void cli_print_label(const char *label);
void cli_print_points(int64_t points, int64_t skipped); /* Leaves the line open. */
/* Of a model of several patches. */
int64_t cli_control_points(const lspia_spline *shell);
bool cli_is_closed(const lspia_spline *shell);

void cli_print_model(const lspia_spline *spline);
void cli_print_distances(const lspia_distances *distances, const char *units);
void cli_print_written(const cli_args *args);

/* With thousands set apart by commas. */
void cli_print_count(int64_t count);

/* ", 3 skipped", or nothing for a count of 0. */
void cli_print_if_any(int64_t count, const char *what);

#endif
