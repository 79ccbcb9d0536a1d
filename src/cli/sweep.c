#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/input.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/sink.h"
#include "cli/suggest.h"

enum { MAX_WEIGHTS = 1000000 };

static const cli_option OPTIONS[] = {
    {"method", "LIST", "methods, such as lspia,adagrad [adagrad]"},
    {"mu", "LOW:HIGH:COUNT", "even weights, 0 left out; or one [each method's own]"},
    {"log", NULL, "space the weights by ratio"},
    {"output", "FILE", "write the CSV here [standard output]"},
    {"report", "FILE", "plots against the weight, as one HTML page"},
    {NULL, NULL, NULL},
};

typedef struct {
    double low, high;
    int64_t count;
    bool by_ratio;
} weight_range;

typedef struct {
    cli_input *input;
    int64_t count;
    lspia_sweep_run *runs;
    double seconds;
} study;

static int parse_range(const cli_args *args, weight_range *range) {
    *range = (weight_range){.count = 1, .by_ratio = cli_has(args, "log")};
    const char *text = cli_value(args, "mu");
    if (!text)
        return CLI_DONE;
    double count = 1;
    bool good = cli_scan_number(&text, &range->low);
    range->high = range->low;
    if (good && *text)
        good = *text++ == ':' && cli_scan_number(&text, &range->high) && *text++ == ':' &&
               cli_scan_number(&text, &count) && !*text;
    if (!good || count != floor(count) || count < 1 || count > MAX_WEIGHTS)
        return cli_bad_value(args, "mu",
                             "LOW:HIGH:COUNT, such as 0.1:20:200, with a COUNT of 1 "
                             "to a million");
    if (range->low < 0 || range->high < range->low || range->high == 0)
        return cli_bad_value(args, "mu", "positive weights, the lower first");
    if (range->by_ratio && range->low == 0)
        return cli_bad_value(args, "mu", "a LOW above 0 with --log");
    range->count = (int64_t)count;
    return CLI_DONE;
}

/* Fifteen digits, so that the weights read as they would be typed. */
static double rounded(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.15g", value);
    return strtod(text, NULL);
}

static double weight_at(const weight_range *range, int64_t i) {
    if (range->low == 0)
        return rounded(range->high * (double)(i + 1) / (double)range->count);
    if (i == 0)
        return range->low;
    const double share = (double)i / (double)(range->count - 1);
    return rounded(range->by_ratio ? range->low * pow(range->high / range->low, share)
                                   : range->low + (range->high - range->low) * share);
}

static int list_runs(const cli_args *args, study *s) {
    weight_range range;
    CLI_TRY(parse_range(args, &range));
    const char *names = cli_value(args, "method");
    if (!names)
        names = "adagrad";
    size_t methods = 1;
    for (const char *c = names; *c; c++)
        methods += *c == ',';
    s->runs = calloc(methods * (size_t)range.count, sizeof *s->runs);
    if (!s->runs)
        return cli_out_of_memory();

    for (size_t m = 0; m < methods; m++) {
        char name[CLI_WORD_SIZE];
        const size_t length = strcspn(names, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, names);
        names += length + 1;
        lspia_options chosen = LSPIA_INIT(lspia_options);
        CLI_TRY(cli_set_fit_option(&chosen, "method", name));
        for (int64_t i = 0; i < range.count; i++)
            s->runs[s->count++] = (lspia_sweep_run){
                .size = sizeof *s->runs, .method = chosen.method, .mu = weight_at(&range, i)};
    }
    return CLI_DONE;
}

static int save_table(const study *s, const char *path) {
    cli_sink sink;
    CLI_TRY(cli_sink_open(&sink, path));
    fputs("method,mu,iterations,sse,seconds,stop\n", sink.out);
    for (const lspia_sweep_run *run = s->runs; run < s->runs + s->count; run++) {
        fprintf(sink.out, "%s,", run->method_name);
        cli_put_number(sink.out, run->mu);
        fprintf(sink.out, ",%" PRId64 ",", run->iterations);
        cli_put_number(sink.out, run->sse);
        fprintf(sink.out, ",%.6g,%s\n", run->seconds, lspia_stop_name(run->stop));
    }
    return cli_sink_close(&sink, CLI_DONE);
}

static void summarise_totals(lsp_json *json, const void *subject) {
    const study *s = subject;
    lsp_json_integer(json, "points", lspia_cloud_info(s->input->cloud)->points);
    cli_json_warnings(json, &s->input->warnings);
    lsp_json_open(json, "seconds", '{');
    lsp_json_number(json, "read", s->input->read_seconds);
    lsp_json_number(json, "fit", s->seconds);
    lsp_json_close(json, '}');
}

static void summarise(lsp_json *json, const void *subject) {
    const study *s = subject;
    summarise_totals(json, s);
    lsp_json_open(json, "runs", '[');
    for (const lspia_sweep_run *run = s->runs; run < s->runs + s->count; run++) {
        lsp_json_open(json, NULL, '{');
        lsp_json_text(json, "method", run->method_name);
        lsp_json_number(json, "mu", run->mu);
        lsp_json_integer(json, "iterations", run->iterations);
        lsp_json_number(json, "sse", run->sse);
        lsp_json_number(json, "seconds", run->seconds);
        lsp_json_text(json, "stop", lspia_stop_name(run->stop));
        lsp_json_close(json, '}');
    }
    lsp_json_close(json, ']');
}

static int run_study(const cli_args *args, study *s) {
    cli_input *input = s->input;
    CLI_TRY(list_runs(args, s));
    CLI_TRY(cli_outputs_check(args));
    CLI_TRY(cli_input_read(args, 0, input));

    cli_progress_begin("Sweeping");
    const double started = cli_now();
    lspia_error err;
    lspia_warnings noted = {0};
    CLI_TRY(cli_check(lspia_sweep(&input->points, &input->options, s->count, s->runs, &noted, &err),
                      &err));
    s->seconds = cli_now() - started;
    cli_warnings_take(&input->warnings, &noted);

    const lspia_report parts = {.run_count = s->count, .runs = s->runs};
    int status = cli_save_report(args, parts, summarise_totals, s);
    if (cli_has(args, "output") || !cli_has(args, "json"))
        status = cli_worse(status, save_table(s, cli_value(args, "output")));
    if (cli_has(args, "json"))
        cli_print_json(summarise, s);
    return status;
}

static int sweep(const cli_args *args, cli_input *input) {
    study s = {.input = input};
    const int status = run_study(args, &s);
    free(s.runs);
    return status;
}

static int run(const cli_args *args) {
    return cli_with_input(args, sweep);
}

const cli_command cli_sweep_command = {
    .name = "sweep",
    .operands = "INPUT...",
    .min_operands = 1,
    .max_operands = CLI_ANY_NUMBER,
    .purpose = "Run methods over a range of weights, and list the results as CSV",
    .examples =
        (const char *const[]){"scan.ply --method adagrad,adam --mu 1e-4:1:50 --log",
                              "hood.xyz --net 25x25 --mu 0:20:200 --report sweep.html", NULL},
    .tables = {OPTIONS, cli_summary_options, cli_point_options, cli_text_options},
    .fit_options = "curve net degree periodic param knots domain start epsilon cycle stop-change "
                   "stop-gradient max-iterations smooth smooth-order smooth-aspect smooth-tension "
                   "pin-ends backend operator kernels device "
                   "threads",
    .featured = "method mu log output report net start stop-change max-iterations json",
    .run = run,
};
