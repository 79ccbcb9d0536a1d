/* From the command line to points in memory and the options of a fit. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "cli/args.h"
#include "cli/message.h"

#define CLI_UNITS "um|mm|cm|m|in|ft|us-ft"

/* How a text file is laid out, and what the points of any file are. */
extern const cli_option cli_text_options[];
extern const cli_option cli_point_options[];

/* All that the options say about reading. */
typedef struct {
    lspia_read_options options;
    int64_t grid[2];
    const char *units;
    const char *crs;
    lspia_crs_info system; /* What `crs` says. */
} cli_reading;

int cli_reading_parse(const cli_args *args, cli_reading *reading);

/* Lays --units and --crs over points that a reader delivered. */
void cli_reading_label(const cli_reading *reading, lspia_points *points);

/* Lays those and --grid over them. */
int cli_reading_apply(const cli_reading *reading, lspia_points *points);

/* The points and options of one run of a command. */
typedef struct {
    cli_reading reading;
    lspia_options options;
    lspia_model *start_model;
    lspia_cloud *pins;
    double *knots[2];
    lspia_cloud *cloud;
    lspia_points points;
    double read_seconds;
    double streaming_seconds; /* The part of them that fell within the fit. */
    cli_warnings warnings;
    char columns[768]; /* Those taken from the first file that has any; else empty. */
} cli_input;

/* Checks the options and loads the files that they name. Needs cli_input_free() even after a
 * failure. */
int cli_input_prepare(const cli_args *args, cli_input *input);

/* Reads the operands from `first` on as one cloud. */
int cli_input_read(const cli_args *args, int first, cli_input *input);

/* Takes over the warnings of a file that has been read, and which columns it gave. */
void cli_input_note(cli_input *input, const lspia_file_info *info);

void cli_input_free(cli_input *input);

/* Runs `work` on a prepared input, and frees it afterwards. */
int cli_with_input(const cli_args *args, int (*work)(const cli_args *args, cli_input *input));

int cli_load_model(const char *path, lspia_model **model);

/* Whether it is no curve or surface. */
static inline bool cli_holds_channels(const lspia_spline *spline) {
    return spline->dim > 3 || spline->dim <= spline->param_dim;
}

static inline bool cli_asks_for_patches(const cli_input *input) {
    return input->options.patches != 0 && input->options.patches != 1;
}

#endif
