#include "cli/summary.h"

#include <inttypes.h>
#include <math.h>

#include "cli/input.h"
#include "cli/outputs.h"
#include "cli/progress.h"

void cli_json_distances(lsp_json *json, const lspia_distances *distances) {
    lsp_json_number(json, "rms", distances->rms);
    lsp_json_number(json, "mean", distances->mean);
    lsp_json_number(json, "p95", distances->p95);
    lsp_json_number(json, "max", distances->max);
    lsp_json_number(json, "mean_signed", distances->mean_signed);
}

static void json_choices(lsp_json *json, const lspia_summary *summary) {
    const int64_t degree[2] = {summary->degree[0], summary->degree[1]};
    lsp_json_integers(json, "net", summary->param_dim, summary->net);
    lsp_json_integer(json, "patches", summary->patches);
    lsp_json_integer(json, "control_points", summary->control_points);
    lsp_json_integers(json, "degree", summary->param_dim, degree);
    lsp_json_text(json, "param", summary->param);
    lsp_json_text(json, "knots", summary->knots);
    lsp_json_text(json, "smooth", summary->smooth);
    lsp_json_number(json, "lambda", summary->lambda);
    lsp_json_integer(json, "smooth_order", summary->smooth_order);
    lsp_json_number(json, "smooth_aspect", summary->smooth_aspect);
    lsp_json_number(json, "smooth_tension", summary->smooth_tension);
    lsp_json_text(json, "method", summary->method);
    lsp_json_number(json, "mu", summary->mu);
    lsp_json_number(json, "epsilon", summary->epsilon);
    lsp_json_text(json, "backend", summary->backend);
    lsp_json_text(json, "device", summary->device);
    lsp_json_text(json, "operator", summary->op);
}

static void json_iteration(lsp_json *json, const lspia_summary *summary) {
    lsp_json_integer(json, "iterations", summary->iterations);
    lsp_json_open(json, "stages", '[');
    for (int i = 0; i < summary->stage_count; i++) {
        lsp_json_open(json, NULL, '{');
        lsp_json_text(json, "method", summary->stages[i].method);
        lsp_json_integer(json, "iterations", summary->stages[i].iterations);
        lsp_json_close(json, '}');
    }
    lsp_json_close(json, ']');
    lsp_json_integer(json, "rounds", summary->rounds);
    lsp_json_text(json, "stop", lspia_stop_name(summary->stop));
    lsp_json_bool(json, "goal_met", summary->goal_met);
}

static void json_errors(lsp_json *json, const lspia_summary *summary) {
    lsp_json_number(json, "sse", summary->sse);
    lsp_json_number(json, "rms", summary->rms);
    lsp_json_number(json, "holdout_rms", summary->holdout_rms);
    lsp_json_number(json, "max", summary->max);
    if (!summary->distances) {
        lsp_json_text(json, "distances", NULL);
        return;
    }
    lsp_json_open(json, "distances", '{');
    cli_json_distances(json, summary->distances);
    lsp_json_close(json, '}');
}

void cli_fitted_json(lsp_json *json, const void *subject) {
    const cli_fitted *fitted = subject;
    const lspia_summary *summary = fitted->summary;
    lsp_json_integer(json, "points", summary->points);
    lsp_json_integer(json, "skipped", summary->skipped);
    lsp_json_integer(json, "rejected", summary->rejected);
    lsp_json_integer(json, "undetermined", summary->undetermined);
    if (summary->ground_band[1] > 0)
        lsp_json_numbers(json, "ground_band", 2, summary->ground_band);
    else
        lsp_json_text(json, "ground_band", NULL);
    lsp_json_bool(json, "streamed", summary->streamed);
    lsp_json_text(json, "columns", *fitted->columns ? fitted->columns : NULL);
    json_choices(json, summary);
    json_iteration(json, summary);
    json_errors(json, summary);
    lsp_json_text(json, "units", lspia_model_spline(fitted->model)->units);
    cli_json_warnings(json, fitted->warnings);
    lsp_json_open(json, "seconds", '{');
    lsp_json_number(json, "read", fitted->read_seconds);
    lsp_json_number(json, "fit", summary->seconds);
    lsp_json_number(json, "write", fitted->write_seconds);
    lsp_json_close(json, '}');
}

void cli_print_label(const char *label) {
    cli_progress_hide();
    printf("%-10s", label);
}

void cli_print_count(int64_t count) {
    char digits[24];
    const int length = snprintf(digits, sizeof digits, "%" PRId64, count);
    for (int i = 0; i < length; i++)
        printf(i > 0 && (length - i) % 3 == 0 ? ",%c" : "%c", digits[i]);
}

void cli_print_if_any(int64_t count, const char *what) {
    if (count == 0)
        return;
    fputs(", ", stdout);
    cli_print_count(count);
    printf(" %s", what);
}

void cli_print_points(int64_t points, int64_t skipped) {
    cli_print_label("Points");
    cli_print_count(points);
    cli_print_if_any(skipped, "skipped");
}

void cli_print_columns(const char *columns) {
    if (!*columns)
        return;
    cli_print_label("Columns");
    cli_put_text(stdout, columns);
    putchar('\n');
}

int64_t cli_control_points(const lspia_spline *shell) {
    int64_t count = 0;
    for (int64_t k = 0; k < shell->patch_count; k++) {
        const lspia_spline *patch = lspia_model_spline(shell->patches[k]);
        count += patch->net[0] * patch->net[1];
    }
    return count;
}

bool cli_is_closed(const lspia_spline *shell) {
    bool closed = true;
    for (int64_t side = 0; side < 4 * shell->patch_count; side++)
        closed &= shell->neighbours[side] >= 0;
    return closed;
}

void cli_print_model(const lspia_spline *spline) {
    if (spline->patch_count) {
        cli_print_label(cli_is_closed(spline) ? "Solid" : "Shell");
        cli_print_count(spline->patch_count);
        fputs(" patches", stdout);
        cli_print_if_any(cli_control_points(spline), "control points");
        putchar('\n');
        return;
    }
    const bool surface = spline->param_dim == 2;
    cli_print_label(cli_holds_channels(spline) ? "Spline" : surface ? "Surface" : "Curve");
    if (cli_holds_channels(spline))
        printf("%d channel%s, ", spline->dim, spline->dim == 1 ? "" : "s");
    printf("%" PRId64, spline->net[0]);
    if (surface)
        printf("x%" PRId64, spline->net[1]);
    printf(" control points, degree %d", spline->degree[0]);
    if (surface && spline->degree[1] != spline->degree[0])
        printf("x%d", spline->degree[1]);
    fputs(spline->weights ? ", NURBS" : "", stdout);
    if (surface && (spline->periodic[0] || spline->periodic[1]))
        printf(", closed in %s%s", spline->periodic[0] ? "u" : "", spline->periodic[1] ? "v" : "");
    else if (spline->periodic[0])
        fputs(", closed", stdout);
    puts(spline->trim_loops ? ", trimmed" : "");
}

static void print_length(const char *name, double length, const char *units) {
    printf("%s %.4g%s%s", name, length, units ? " " : "", units ? units : "");
}

void cli_print_distances(const lspia_distances *distances, const char *units) {
    cli_print_label("Distance");
    print_length("RMS", distances->rms, units);
    print_length(", mean", distances->mean, units);
    print_length(", 95% within", distances->p95, units);
    print_length(", max", distances->max, units);
    putchar('\n');
}

void cli_print_written(const cli_args *args) {
    int count = 0;
    for (int i = 0; i < args->given_count; i++) {
        if (!cli_is_output(&args->given[i]))
            continue;
        if (count++ == 0)
            cli_print_label("Wrote");
        else
            fputs(", ", stdout);
        cli_put_text(stdout, args->given[i].value);
    }
    if (count > 0)
        putchar('\n');
}

static void print_choices(const lspia_summary *summary) {
    cli_print_label("Set-up");
    printf("%s parameters, %s knots, smoothing %s", summary->param, summary->knots,
           summary->smooth);
    if (summary->lambda > 0) {
        printf(" (%.3g, order %d", summary->lambda, summary->smooth_order);
        if (summary->param_dim == 2)
            printf(", aspect %.3g", summary->smooth_aspect);
        if (summary->smooth_tension > 0)
            printf(", tension %.3g", summary->smooth_tension);
        putchar(')');
    }
    cli_print_if_any(summary->undetermined, "control points undetermined");
    putchar('\n');
}

static const char *describe_stop(lspia_stop stop) {
    switch (stop) {
    case LSPIA_STOP_OPTIMUM:
        return "reached the optimum";
    case LSPIA_STOP_CHANGE:
        return "the error stopped changing";
    case LSPIA_STOP_GRADIENT:
        return "the gradient is small enough";
    case LSPIA_STOP_MAX_ITERATIONS:
        return "stopped at the iteration limit";
    default:
        return lspia_stop_name(stop);
    }
}

static void print_iteration(const lspia_summary *summary) {
    enum { MAX_STAGES_SHOWN = 3 };
    cli_print_label("Method");
    if (summary->stage_count == 0 || summary->stage_count > MAX_STAGES_SHOWN) {
        printf("%s, %" PRId64, summary->method, summary->iterations);
    } else {
        for (int i = 0; i < summary->stage_count; i++)
            printf("%s%s %" PRId64, i ? " + " : "", summary->stages[i].method,
                   summary->stages[i].iterations);
    }
    fputs(summary->iterations == 1 ? " iteration" : " iterations", stdout);
    cli_print_if_any(summary->rounds, summary->rounds == 1 ? "round" : "rounds");
    printf("; %s\n", describe_stop(summary->stop));
}

void cli_fitted_print(const cli_fitted *fitted) {
    const lspia_summary *summary = fitted->summary;
    const lspia_spline *spline = lspia_model_spline(fitted->model);
    cli_print_points(summary->points, summary->skipped);
    cli_print_if_any(summary->rejected,
                     summary->ground_band[1] > 0 ? "not ground" : "rejected as outliers");
    puts(summary->streamed ? ", streamed" : "");
    cli_print_columns(fitted->columns);
    cli_print_model(spline);
    print_choices(summary);
    print_iteration(summary);
    cli_print_label("Error");
    print_length("RMS", summary->rms, spline->units);
    print_length(", max", summary->max, spline->units);
    if (isfinite(summary->holdout_rms))
        print_length("; expected RMS at new points", summary->holdout_rms, spline->units);
    putchar('\n');
    if (summary->distances)
        cli_print_distances(summary->distances, spline->units);
    cli_print_label("Time");
    printf("read %.3f s, fit %.3f s (%s, %s), write %.3f s\n", fitted->read_seconds,
           summary->seconds, summary->backend, summary->op, fitted->write_seconds);
}
