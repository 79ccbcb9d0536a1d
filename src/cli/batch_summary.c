/* The end of a batch: its summary or .jsonl file, its totals and its report. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/batch.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/sink.h"
#include "cli/summary.h"

enum { FAILURES_PRINTED = 20 };

typedef struct {
    const cli_batch *batch;
    lspia_report_member *members; /* It owns their errors. */
    int64_t failed, missed, warned, points;
    double sse, max;
} totals;

static int add_row(totals *t, int64_t index, const cli_row *row) {
    lspia_report_member *member = &t->members[index];
    *member =
        (lspia_report_member){.size = sizeof *member, .name = t->batch->members.at[index].name};
    if (cli_row_is(row, CLI_ROW_STATUS, "failed")) {
        t->failed++;
        member->error = cli_row_text(row, CLI_ROW_ERROR);
        return member->error ? CLI_DONE : cli_out_of_memory();
    }
    member->points = strtoll(row->field[CLI_ROW_POINTS], NULL, 10);
    member->rms = strtod(row->field[CLI_ROW_RMS], NULL);
    member->max = strtod(row->field[CLI_ROW_MAX], NULL);
    member->seconds = strtod(row->field[CLI_ROW_SECONDS], NULL);
    t->missed += cli_row_is(row, CLI_ROW_STATUS, "missed");
    t->warned += !cli_row_is(row, CLI_ROW_WARNINGS, "");
    t->points += member->points;
    t->sse += (double)member->points * member->rms * member->rms;
    t->max = fmax(t->max, member->max);
    return CLI_DONE;
}

static int put_rows(totals *t, FILE *out) {
    const cli_batch *batch = t->batch;
    fputs(batch->format ? CLI_ROW_HEADER : "", out);
    for (int64_t k = 0; k < batch->members.count; k++) {
        cli_row row;
        if (!cli_journals_row(&batch->journals, k, &row))
            return cli_fail(CLI_FAILED,
                            "the journals %s* lack the member %s: give each run an output of its "
                            "own, on a file system that all its processes share",
                            batch->journals.prefix, batch->members.at[k].name);
        CLI_TRY(add_row(t, k, &row));
        const char *begin = row.field[batch->format ? 0 : CLI_ROW_COLUMNS];
        fwrite(begin, 1, (size_t)(row.end + 1 - begin), out);
    }
    return CLI_DONE;
}

static void warn_of_members(const totals *t, int64_t count, const char *what) {
    char text[CLI_BATCH_PATH_SIZE + 128];
    snprintf(text, sizeof text, "%" PRId64 " of %" PRId64 " members %s: see %s", count,
             t->batch->members.count, what, t->batch->summary);
    if (count > 0)
        cli_warnings_add(&t->batch->input->warnings, text);
}

static void tell_of_members(const totals *t) {
    for (int64_t k = 0, told = 0; k < t->batch->members.count && told < FAILURES_PRINTED; k++)
        if (t->members[k].error && ++told)
            cli_fail(CLI_MISSED, "%s: %s", t->members[k].name, t->members[k].error);
    warn_of_members(t, t->failed, "failed");
    warn_of_members(t, t->missed, "stopped short of their goal");
    warn_of_members(t, t->warned, "have warnings");
}

static void json_totals(lsp_json *json, const void *subject) {
    const totals *t = subject;
    const cli_batch *batch = t->batch;
    lsp_json_integer(json, "members", batch->members.count);
    lsp_json_integer(json, "fitted", batch->members.count - t->failed);
    lsp_json_integer(json, "failed", t->failed);
    lsp_json_integer(json, "missed", t->missed);
    lsp_json_integer(json, "resumed", (int64_t)batch->resumed);
    lsp_json_integer(json, "points", t->points);
    lsp_json_number(json, "rms", sqrt(t->sse / (double)t->points));
    lsp_json_number(json, "max", t->max);
    cli_json_warnings(json, &batch->input->warnings);
    lsp_json_open(json, "seconds", '{');
    lsp_json_number(json, "read", batch->seconds[CLI_READ_SECONDS]);
    lsp_json_number(json, "fit", batch->seconds[CLI_FIT_SECONDS]);
    lsp_json_number(json, "write", batch->seconds[CLI_WRITE_SECONDS]);
    lsp_json_close(json, '}');
}

static void json_totals_and_failures(lsp_json *json, const void *subject) {
    const totals *t = subject;
    json_totals(json, t);
    lsp_json_open(json, "failures", '[');
    for (int64_t k = 0; k < t->batch->members.count; k++) {
        if (!t->members[k].error)
            continue;
        lsp_json_open(json, NULL, '{');
        lsp_json_text(json, "name", t->members[k].name);
        lsp_json_text(json, "error", t->members[k].error);
        lsp_json_close(json, '}');
    }
    lsp_json_close(json, ']');
}

static void print_totals(const totals *t) {
    const cli_batch *batch = t->batch;
    cli_print_label("Members");
    cli_print_count(batch->members.count - t->failed);
    fputs(" fitted", stdout);
    cli_print_if_any((int64_t)batch->resumed, "of them by an earlier run");
    cli_print_if_any(t->failed, "failed");
    putchar('\n');
    cli_print_points(t->points, 0);
    putchar('\n');
    cli_print_label("Error");
    printf("RMS %.4g, max %.4g\n", sqrt(t->sse / (double)t->points), t->max);
    cli_print_label("Time");
    printf("read %.3f s, fit %.3f s, write %.3f s\n", batch->seconds[CLI_READ_SECONDS],
           batch->seconds[CLI_FIT_SECONDS], batch->seconds[CLI_WRITE_SECONDS]);
    cli_print_written(batch->args);
}

static int sum_up(cli_batch *batch, totals *t) {
    const cli_args *args = batch->args;
    const double started = cli_now();
    cli_progress_begin("Writing");
    cli_journals_close(&batch->journals);
    CLI_TRY(cli_journals_read(&batch->journals, &batch->members,
                              batch->resume && batch->format ? batch->summary : NULL));
    cli_sink sink;
    CLI_TRY(cli_sink_open(&sink, batch->summary));
    CLI_TRY(cli_sink_close(&sink, put_rows(t, sink.out)));
    cli_journals_remove(&batch->journals);
    batch->seconds[CLI_WRITE_SECONDS] += cli_now() - started;
    tell_of_members(t);
    const lspia_report report = {.member_count = batch->members.count, .members = t->members};
    CLI_TRY(cli_save_report(args, report, json_totals, t));
    const bool none = t->failed == batch->members.count;
    if (cli_has(args, "json"))
        cli_print_json(json_totals_and_failures, t);
    else if (!none && !cli_has(args, "quiet") && !cli_outputs_to_stdout(args))
        print_totals(t);
    return none ? CLI_FAILED : t->failed + t->missed > 0 ? CLI_MISSED : CLI_DONE;
}

int cli_batch_sum_up(cli_batch *batch) {
    totals t = {.batch = batch, .max = NAN};
    if (!(t.members = calloc((size_t)batch->members.count, sizeof *t.members)))
        return cli_out_of_memory();
    const int status = sum_up(batch, &t);
    for (int64_t k = 0; k < batch->members.count; k++)
        free((void *)t.members[k].error);
    free(t.members);
    return status;
}
