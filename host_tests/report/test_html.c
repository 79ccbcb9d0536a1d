/* What the file holds. host_tests/peers/test_report.py looks at it in a browser. */
#include <stdio.h>
#include <string.h>

#include "base/output.h"
#include "report/pack.h"
#include "shapes.h"

static const char *save(lspia_report report, size_t *length) {
    lspia_error err;
    report.size = sizeof report;
    assert_ok(lspia_report_save(&report, scratch_path("report.html"), &err));
    return read_whole(scratch_path("report.html"), length);
}

static void assert_holds(lspia_report report, const char *const *parts, size_t count) {
    size_t length;
    const char *page = save(report, &length);
    for (size_t k = 0; k < count; k++)
        cr_assert(strstr(page, parts[k]), "the page lacks %s", parts[k]);
}

#define ASSERT_HOLDS(report, ...)                                                                  \
    assert_holds(report, (const char *[]){__VA_ARGS__}, LSP_COUNT(((const char *[]){__VA_ARGS__})))

Test(html, text_cannot_end_the_script_and_is_valid_utf8) {
    const lspia_report report = {.title = "</script><!--\"\\\n\xc3\xa9\xf0\x9f\x98\x80{{data}}",
                                 .command = "caf\xe9"};
    ASSERT_HOLDS(
        report,
        "\"\\u003c/script\\u003e\\u003c!--\\\"\\\\\\u000a\xc3\xa9\xf0\x9f\x98\x80{{data}}\"",
        "\"caf\xc3\xa9\"", "</html>");
}

Test(html, numbers_are_packed_as_differences) {
    lspia_error err;
    char *text;
    lsp_output *out;
    assert_ok(lsp_output_open_text(&text, &out, &err));
    lsp_json json = lsp_json_to_output(out, LSP_JSON_SCRIPT);
    lsp_pack pack = lsp_pack_open(&json, NULL, 2, 0.5);
    const double values[] = {0.5, -0.5, 8.5, NAN, 8.5, INFINITY};
    for (size_t k = 0; k < LSP_COUNT(values); k++)
        lsp_pack_add(&pack, values[k]);
    lsp_pack_close(&pack);
    assert_ok(lsp_output_close(out, LSPIA_OK, &err));
    cr_assert_str_eq(text, "{\"width\":2,\"step\":0.5,\"letters\":\"CBgBCA+////P\"}");
    free(text);
}

static lspia_history falling_history(int64_t count) {
    double *values = test_memory(count, sizeof *values);
    for (int64_t i = 0; i < count; i++)
        values[i] = (double)(count - i);
    return (lspia_history){sizeof(lspia_history), count, NULL, values};
}

Test(html, a_thinned_history_keeps_the_ends_of_its_stages) {
    const lspia_history history = falling_history(100001);
    const lspia_stage stages[] = {{"adagrad", 12347}, {"lspia", 0}, {"cg", 87653}};
    const lspia_summary summary = {.size = sizeof summary, .stage_count = 3, .stages = stages};
    const lspia_report report = {.history = &history, .summary = &summary};
    ASSERT_HOLDS(report, "{\"step\":0,\"seconds\":null,\"sse\":100001,\"method\":\"adagrad\"}",
                 "{\"step\":12347,\"seconds\":null,\"sse\":87654,\"method\":\"adagrad\"}",
                 "\"sse\":1,\"method\":\"cg\"}]");
}

Test(html, the_totals_of_several_rounds_are_not_taken_for_stages) {
    const lspia_history history = falling_history(3);
    const lspia_stage stages[] = {{"adagrad", 1}, {"cg", 1}};
    const lspia_summary summary = {
        .size = sizeof summary, .method = "auto", .stage_count = 2, .stages = stages, .rounds = 4};
    const lspia_report report = {.history = &history, .summary = &summary};
    ASSERT_HOLDS(report, "\"sse\":3,\"method\":\"auto\"", "\"sse\":1,\"method\":\"auto\"");
}

static lspia_sweep_run *many_runs(int64_t count) {
    lspia_sweep_run *runs = test_memory(count, sizeof *runs);
    for (int64_t i = 0; i < count; i++)
        runs[i] =
            (lspia_sweep_run){sizeof *runs, LSPIA_METHOD_ADAGRAD, (double)i + 1,    "adagrad", 100,
                              LSP_PI,       LSP_PI / 7,           LSPIA_STOP_CHANGE};
    return runs;
}

Test(html, the_best_weights_come_from_every_run_that_qualifies) {
    lspia_sweep_run *runs = many_runs(10000);
    runs[1000].stop = LSPIA_STOP_DIVERGED;
    runs[1000].iterations = 1;
    runs[2001].stop = LSPIA_STOP_MAX_ITERATIONS;
    runs[2001].sse = runs[2001].seconds = 0.001;
    runs[3002].seconds = 0.01;
    runs[4003].iterations = 50;
    const lspia_report report = {.run_count = 10000, .runs = runs};
    ASSERT_HOLDS(report, "\"runs\":10000,\"diverged\":1,",
                 "\"byError\":{\"method\":\"adagrad\",\"mu\":2002,",
                 "\"byTime\":{\"method\":\"adagrad\",\"mu\":3003,",
                 "\"byIterations\":{\"method\":\"adagrad\",\"mu\":4004,");
}

static lspia_report_member *many_members(int64_t count, const char *text) {
    lspia_report_member *members = test_memory(count, sizeof *members);
    for (int64_t i = 0; i < count; i++)
        members[i] = (lspia_report_member){
            sizeof *members, text,  i % 10 == 9 ? text : NULL, 4, (double)(i % 1000),
            LSP_PI,          LSP_PI};
    return members;
}

Test(html, a_batch_lists_its_failures_and_its_worst_fit_first) {
    lspia_report_member *members = many_members(5000, "m");
    members[4320].rms = 5000;
    const lspia_report report = {.member_count = 5000, .members = members};
    ASSERT_HOLDS(report, "\"failures\":[{\"number\":10,\"name\":\"m\",\"error\":\"m\"}",
                 "\"failed\":500,\"worst\":[{\"number\":4321,", "\"total\":4500,");
}

static void rough(double u, double v, double point[3]) {
    uint64_t seed = (uint64_t)(u * 1e6) * 1000003 + (uint64_t)(v * 1e6);
    for (int c = 0; c < 3; c++)
        point[c] = random_uniform(&seed);
}

static double scattered(double u, double v) {
    return sin(1e6 * (u + v));
}

Test(html, every_part_at_its_largest_stays_under_10_mb) {
    enum { MANY = 100000 };
    lspia_spline spline = spline_of(rough, 2, 700, 700, 0);
    cut_hole(&spline, 20000);
    const lspia_model *model = model_of(spline);
    const scan data = scan_of(model, MANY, scattered);
    const lspia_history history = falling_history(MANY);
    char *text = memset(test_memory(20 * MANY + 1, 1), '<', 20 * MANY);
    size_t length;
    save((lspia_report){0, text, text, text, model, &data.points, &data.residuals, &history, NULL,
                        MANY, many_runs(MANY), MANY, many_members(MANY, text), 0},
         &length);
    cr_assert(length > 3000000 && length < 10000000, "%zu bytes", length);
}

Test(html, a_failure_leaves_the_earlier_file) {
    size_t length, later_length;
    const char *earlier = save((lspia_report){.title = "earlier"}, &length);
    lspia_error err;
    const lspia_report report = {
        .size = sizeof report, .member_count = 1, .members = &(lspia_report_member){0}};
    cr_assert_eq(lspia_report_save(&report, scratch_path("report.html"), &err), LSPIA_ERR_ARGUMENT);
    cr_assert(strstr(err.message, "LSPIA_INIT"));
    cr_assert_str_eq(read_whole(scratch_path("report.html"), &later_length), earlier);
    cr_assert_eq(lspia_report_save(&report, scratch_path("no/report.html"), &err), LSPIA_ERR_IO);
    cr_assert_eq(lspia_report_save(NULL, scratch_path("report.html"), &err), LSPIA_ERR_ARGUMENT);
}
