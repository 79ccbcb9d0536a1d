/* How much memory a run may take, and how much it took. */
#ifndef CLI_MEMORY_LIMIT_H
#define CLI_MEMORY_LIMIT_H

#include "cli/args.h"
#include "cli/message.h"

/* --memory */
extern const cli_option cli_memory_options[];

/* In bytes: --memory, or else what the machine, its control group and the process's limits leave.
 */
int cli_memory_limit_parse(const cli_args *args, double *bytes);

/* Warns if the process has held more than --memory. */
void cli_memory_limit_check(const cli_args *args, double bytes, cli_warnings *warnings);

/* Where memory is plenty, has the heap keep what is freed, in huge pages. Faulting pages in again
 * and again is a fifth of a fit's time. Only a program may ask that, not a library. */
void cli_memory_keep(const cli_args *args);

#endif
