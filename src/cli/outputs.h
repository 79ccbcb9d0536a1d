/* The files that a command writes: checked before the work, and written after it. */
#ifndef CLI_OUTPUTS_H
#define CLI_OUTPUTS_H

#include "cli/args.h"
#include "cli/json.h"

/* -o and how a model is written. */
extern const cli_option cli_model_options[];

extern const cli_option cli_raster_options[];

int cli_write_options_parse(const cli_args *args, lspia_write_options *options);

/* Names the operands from `first` on as the files whose records a LAS output copies, unless the
 * options changed their coordinates. */
void cli_write_options_add_sources(const cli_args *args, int first, lspia_write_options *options);

/* Whether the extension of `path` is in `list`, such as "tif tiff", in any case. */
bool cli_has_extension(const char *path, const char *list);

/* Whether the option names a file to write. */
bool cli_is_output(const cli_given *given);

/* How many outputs go to standard output, which then has no room for a summary. */
int cli_outputs_to_stdout(const cli_args *args);

/* Refuses an output that is an input, is named twice, or cannot be created. */
int cli_outputs_check(const cli_args *args);

/* Refuses a -o whose format is unknown or does not suit. `param_dim` is 0 if not yet known. */
int cli_formats_check(const cli_args *args, int param_dim);

/* Writes the model to each -o. A failure does not keep the others from being written. */
int cli_save_models(const cli_args *args, const lspia_model *model,
                    const lspia_write_options *options, cli_warnings *warnings);

/* Writes the members of a summary into an open object. */
typedef void cli_summary_fn(lsp_json *json, const void *subject);

void cli_print_json(cli_summary_fn *summarise, const void *subject);

/* Writes --report, if it was given, adding the title, the command and the summary. */
int cli_save_report(const cli_args *args, lspia_report report, cli_summary_fn *summarise,
                    const void *subject);

/* The status of a run made of two steps, of which a failure outweighs a missed goal. */
int cli_worse(int status, int other);

#endif
