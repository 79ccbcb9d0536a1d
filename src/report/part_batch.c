#include <math.h>

#include "base/error.h"
#include "report/histogram.h"
#include "report/parts.h"

enum { MAX_LISTED = 500 };

/* The members may be of a later release, so the first one's size is the stride. */
static const lspia_report_member *member_at(const lspia_report *report, int64_t i) {
    return (const void *)((const char *)report->members + (size_t)i * report->members->size);
}

static double rms_of(const void *report, int64_t i) {
    return member_at(report, i)->error ? NAN : member_at(report, i)->rms;
}

static double max_of(const void *report, int64_t i) {
    return member_at(report, i)->error ? NAN : member_at(report, i)->max;
}

static double seconds_of(const void *report, int64_t i) {
    return member_at(report, i)->error ? NAN : member_at(report, i)->seconds;
}

static void write_member(lsp_json *json, const lspia_report *report, int64_t i) {
    const lspia_report_member *member = member_at(report, i);
    lsp_json_open(json, NULL, '{');
    lsp_json_number(json, "number", (double)(i + 1));
    lsp_json_excerpt(json, "name", member->name, LSP_NAME_BYTES);
    if (member->error) {
        lsp_json_excerpt(json, "error", member->error, LSP_MESSAGE_BYTES);
    } else {
        lsp_json_number(json, "points", (double)member->points);
        lsp_json_number(json, "rms", member->rms);
        lsp_json_number(json, "max", member->max);
        lsp_json_number(json, "seconds", member->seconds);
    }
    lsp_json_close(json, '}');
}

static void write_failures(lsp_json *json, const lspia_report *report) {
    int64_t failed = 0;
    lsp_json_open(json, "failures", '[');
    for (int64_t i = 0; i < report->member_count; i++) {
        if (member_at(report, i)->error && failed++ < MAX_LISTED)
            write_member(json, report, i);
    }
    lsp_json_close(json, ']');
    lsp_json_number(json, "failed", (double)failed);
}

/* The fits with the largest RMS, the worst first. */
static void write_worst(lsp_json *json, const lspia_report *report) {
    int64_t worst[MAX_LISTED + 1];
    int listed = 0;
    for (int64_t i = 0; i < report->member_count; i++) {
        if (member_at(report, i)->error)
            continue;
        int place = listed;
        for (; place > 0 && rms_of(report, worst[place - 1]) < rms_of(report, i); place--)
            worst[place] = worst[place - 1];
        worst[place] = i;
        listed = LSP_MIN(listed + 1, MAX_LISTED);
    }
    lsp_json_open(json, "worst", '[');
    for (int k = 0; k < listed; k++)
        write_member(json, report, worst[k]);
    lsp_json_close(json, ']');
}

lspia_status lsp_part_batch(lsp_json *json, const lspia_report *report, lspia_error *err) {
    const int64_t count = report->member_count;
    if (count <= 0 || !report->members)
        return LSPIA_OK;
    if (report->members->size < sizeof *report->members)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_report_member.size is not set: start each member from "
                        "LSPIA_INIT(lspia_report_member)");
    lsp_json_open(json, "batch", '{');
    lsp_json_number(json, "count", (double)count);
    write_failures(json, report);
    write_worst(json, report);
    lsp_histogram_write(json, "rms", (lsp_series){count, rms_of, report});
    lsp_histogram_write(json, "max", (lsp_series){count, max_of, report});
    lsp_histogram_write(json, "seconds", (lsp_series){count, seconds_of, report});
    lsp_json_close(json, '}');
    return LSPIA_OK;
}
