#include <inttypes.h>
#include <string.h>

#include "cli/input.h"
#include "cli/outputs.h"
#include "cli/progress.h"

static const lspia_check *first_failure(const lspia_verdict *verdict) {
    for (int64_t i = 0; i < verdict->count; i++)
        if (!verdict->checks[i]->passed)
            return verdict->checks[i];
    return NULL;
}

static void json_check(lsp_json *json, const char *key, const lspia_check *check) {
    if (!check) {
        lsp_json_text(json, key, NULL);
        return;
    }
    lsp_json_open(json, key, '{');
    lsp_json_text(json, "problem", check->problem);
    lsp_json_text(json, "backend", check->backend);
    lsp_json_text(json, "operator", check->op);
    lsp_json_text(json, "stage", check->stage);
    lsp_json_number(json, "difference", check->difference);
    lsp_json_number(json, "tolerance", check->tolerance);
    lsp_json_bool(json, "passed", check->passed);
    lsp_json_close(json, '}');
}

static void summarise(lsp_json *json, const void *subject) {
    const lspia_verdict *verdict = subject;
    lsp_json_bool(json, "passed", verdict->passed);
    lsp_json_bool(json, "gpu_checked", verdict->gpu_checked);
    lsp_json_text(json, "gpu", verdict->gpu);
    json_check(json, "first_failure", first_failure(verdict));
    lsp_json_open(json, "checks", '[');
    for (int64_t i = 0; i < verdict->count; i++)
        json_check(json, NULL, verdict->checks[i]);
    lsp_json_close(json, ']');
}

static bool same_row(const lspia_check *a, const lspia_check *b) {
    return strcmp(a->backend, b->backend) == 0 && strcmp(a->stage, b->stage) == 0;
}

static bool is_worse(const lspia_check *a, const lspia_check *b) {
    if (a->passed != b->passed)
        return !a->passed;
    return a->difference * b->tolerance > b->difference * a->tolerance;
}

/* The check that comes nearest its tolerance among those of check `index`'s backend and stage;
 * NULL if an earlier check already stands for them. */
static const lspia_check *worst_of_row(const lspia_verdict *verdict, int64_t index) {
    const lspia_check *worst = verdict->checks[index];
    for (int64_t i = 0; i < verdict->count; i++) {
        const lspia_check *check = verdict->checks[i];
        if (!same_row(check, worst))
            continue;
        if (i < index)
            return NULL;
        if (is_worse(check, worst))
            worst = check;
    }
    return worst;
}

static void print_verdict(const lspia_verdict *verdict) {
    cli_progress_hide();
    printf("%-8s %-16s %10s %10s  %-7s  %s\n", "backend", "stage", "difference", "tolerance",
           "result", "worst on");
    for (int64_t i = 0; i < verdict->count; i++) {
        const lspia_check *check = worst_of_row(verdict, i);
        if (check)
            printf("%-8s %-16s %10.1e %10.1e  %-7s  %s, %s\n", check->backend, check->stage,
                   check->difference, check->tolerance, check->passed ? "ok" : "DIFFERS",
                   check->problem, check->op);
    }
    const lspia_check *failure = first_failure(verdict);
    if (failure)
        printf("\nMISMATCH. The first stage that differs is '%s', on the %s backend (%s, %s).\n",
               failure->stage, failure->backend, failure->problem, failure->op);
    else
        printf("\nAll %" PRId64 " checks agree with the reference.\n", verdict->count);
    printf(verdict->gpu_checked ? "The GPU was checked: %s\n" : "The GPU was not checked: %s\n",
           verdict->gpu);
}

static int verify(const cli_args *args, cli_input *input) {
    if (args->operand_count > 0)
        CLI_TRY(cli_input_read(args, 0, input));
    cli_progress_begin("Verifying");
    lspia_error err;
    lspia_verdict *verdict;
    const lspia_points *points = input->cloud ? &input->points : NULL;
    CLI_TRY(cli_check(lspia_verify(points, &input->options, &verdict, &err), &err));
    if (cli_has(args, "json"))
        cli_print_json(summarise, verdict);
    else
        print_verdict(verdict);
    const int status = verdict->passed ? CLI_DONE : CLI_MISSED;
    lspia_verdict_destroy(verdict);
    return status;
}

static int run(const cli_args *args) {
    return cli_with_input(args, verify);
}

const cli_command cli_verify_command = {
    .name = "verify",
    .operands = "[INPUT...]",
    .max_operands = CLI_ANY_NUMBER,
    .purpose = "Check the tuned CPU path and the GPU against the reference",
    .examples = (const char *const[]){"", "--backend cuda", "scan.ply --net 32x32",
                                      "part.stl --patches auto", NULL},
    .tables = {cli_summary_options, cli_point_options, cli_text_options},
    .fit_options = "*",
    .featured = "backend device operator net method json",
    .run = run,
};
