#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <zlib.h>

#include "base/shared.h"
#include "models.h"

static const char SEGMENT[] =
    "{\"format\": \"lspia\", \"version\": 1, \"degree\": [1], \"net\": [2],\n"
    " \"knots\": [[0, 0, 1, 1]], \"control_points\": [[1, 2], [3.5, 4]]}\n";

static const char *replaced(const char *text, const char *old, const char *with) {
    const char *at = strstr(text, old);
    cr_assert(at, "no '%s'", old);
    const size_t size = strlen(text) + strlen(with) + 1;
    char *result = test_memory((int64_t)size, 1);
    snprintf(result, size, "%.*s%s%s", (int)(at - text), text, with, at + strlen(old));
    return result;
}

static const char *with_key(const char *pair) {
    return replaced(replaced(SEGMENT, "\"net\"", "PAIR, \"net\""), "PAIR", pair);
}

/* Takes over `model`. */
static const char *text_of(lspia_model *model) {
    char *text = NULL;
    lspia_error err;
    assert_ok(lspia_model_to_json(model, &text, &err));
    char *kept = memcpy(test_memory((int64_t)strlen(text) + 1, 1), text, strlen(text));
    lspia_free(text);
    lspia_model_destroy(model);
    return kept;
}

static const char *loaded(const void *bytes, size_t length) {
    const char *path = scratch_path("model.json");
    lspia_model *model = NULL;
    lspia_error err;
    assert_ok(lspia_file_save(path, bytes, length, &err));
    assert_ok(lspia_model_load(path, &model, &err));
    return text_of(model);
}

static const char *loaded_text(const char *text) {
    return loaded(text, strlen(text));
}

static void assert_refused(const char *text, lspia_status status, const char *cause) {
    lspia_model *model = NULL;
    lspia_error err = {""};
    cr_assert(lspia_model_from_json(text, strlen(text), &model, &err) == status && !model,
              "%.200s: %s", text, err.message);
    cr_assert(strstr(err.message, cause), "'%s' lacks '%s'", err.message, cause);
}

Test(model_file, has_every_key_in_order) {
    cr_assert_str_eq(loaded_text(SEGMENT),
                     "{\"format\":\"lspia\",\"version\":1,\"degree\":[1],\"net\":[2],"
                     "\"knots\":[[0,0,1,1]],\"control_points\":[[1,2],[3.5,4]],\"weights\":null,"
                     "\"periodic\":[false],\"units\":null,\"crs\":null,\"trim\":null}");
}

Test(model_file, numbers_come_back_to_the_bit) {
    lspia_spline spline = sheet_spline();
    double *control = (double *)spline.control_points;
    const size_t count = 3 * (size_t)(spline.net[0] * spline.net[1]);
    uint64_t seed = 1;
    for (size_t k = 0; k < count; k++)
        control[k] = ldexp(random_normal(&seed), (int)(2000 * random_uniform(&seed)) - 1000);
    const double edges[] = {-0.0, DBL_TRUE_MIN, DBL_MAX, -DBL_MIN, 0x1p63, 1.2345678901234568e20};
    memcpy(control, edges, sizeof edges);
    const char *path = scratch_path("model.json");
    lspia_model *model = NULL;
    lspia_error err;
    assert_ok(lspia_model_save(model_of(&spline), path, NULL, NULL, &err));
    assert_ok(lspia_model_load(path, &model, &err));
    const double *back = lspia_model_spline(model)->control_points;
    for (size_t k = 0; k < count; k++)
        cr_assert(back[k] == control[k] && signbit(back[k]) == signbit(control[k]), "%zu", k);
    lspia_model_destroy(model);
}

Test(model_file, retyping_changes_nothing) {
    const char *const retyped[] = {
        replaced(SEGMENT, "{", "\xEF\xBB\xBF\r\n\t {"),
        replaced(SEGMENT, ",\n", ",\r"),
        replaced(SEGMENT, "}\n", "}\r\n\x1A"),
        replaced(replaced(SEGMENT, "{", "```json\n# A title\n\n{"), "}\n", "\n // Done\n}\n```\n"),
        replaced(SEGMENT, "[2]", "[2.0]"),
        replaced(SEGMENT, "3.5", "0.35E+1"),
        with_key("\"periodic\": [false, false], \"trim\": [], \"weights\": null"),
        with_key("\"periodic\": [0], \"note\": {\"by\": \"Ren\xE9\", \"n\": 99999999999999999999}"),
    };
    for (size_t k = 0; k < LSP_COUNT(retyped); k++)
        cr_assert_str_eq(loaded_text(retyped[k]), loaded_text(SEGMENT), "form %zu", k);
}

Test(model_file, wide_encodings_and_gzip_are_read) {
    const char *text = with_key("\"crs\": \"R\xE9seau\"");
    const char *expected = loaded_text(with_key("\"crs\": \"R\xC3\xA9seau\""));
    cr_assert(strstr(expected, "R\\u00e9seau"));
    cr_assert_str_eq(loaded_text(text), expected);
    for (int form = 0; form < 8; form++) {
        const size_t width = form & 1 ? 4 : 2, big = form >> 1 & 1, marked = form >> 2;
        const size_t count = strlen(text) + marked;
        unsigned char *bytes = test_memory((int64_t)count, width);
        for (size_t k = 0; k < count; k++) {
            const unsigned unit = k < marked ? 0xFEFF : (unsigned char)text[k - marked];
            bytes[k * width + (big ? width - 1 : 0)] = unit & 0xFF;
            bytes[k * width + (big ? width - 2 : 1)] = unit >> 8;
        }
        cr_assert_str_eq(loaded(bytes, count * width), expected, "form %d", form);
    }
    const char *path = scratch_path("model.json.gz");
    gzFile packed = gzopen(path, "wb");
    cr_assert(gzputs(packed, text) > 0 && gzclose(packed) == Z_OK);
    lspia_model *model = NULL;
    lspia_error err;
    assert_ok(lspia_model_load(path, &model, &err));
    cr_assert_str_eq(text_of(model), expected);
}

Test(model_file, a_loop_may_repeat_its_first_vertex) {
    lspia_spline spline = sheet_spline();
    add_loop(&spline, 3, (double[]){0, 0, 1, 0, 0.5, 1});
    lspia_model *model = NULL;
    lspia_error err;
    assert_ok(lspia_model_create(&spline, &model, &err));
    const char *text = text_of(model);
    cr_assert_str_eq(loaded_text(replaced(text, "[0.5,1]]]", "[0.5,1],[0,0]]]")), text);
    assert_refused(replaced(text, "[0.5,1]]]", "[0.5]]]"), LSPIA_ERR_FORMAT, "must be [u, v]");
    assert_refused(replaced(text, "[0.5,1]]]", "[0.5,2]]]"), LSPIA_ERR_FORMAT, "outside");
}

Test(model_file, each_fault_is_named) {
    static const char *const faults[][3] = {
        {"\"lspia\"", "\"other\"", "not a model file"},
        {"\"version\": 1", "\"version\": \"1\"", "\"version\""},
        {"[1]", "[1, 1, 1]", "\"degree\""},
        {"[1]", "[1.5]", "whole numbers"},
        {"[2]", "[2, 2]", "as many entries"},
        {"[2]", "[2000000000]", "must list 2000000000 points"},
        {"[2]", "[1e300]", "whole numbers"},
        {"[2]", "[2], \"net\": [2]", "duplicate"},
        {"[2]", "[2], \"units\": \"furlong\"", "unknown unit"},
        {"[2]", "[2], \"weights\": [1, 0]", "positive"},
        {"[2]", "[2], \"periodic\": [\"no\"]", "true or false"},
        {"[2]", "[2], \"trim\": 1", "\"trim\""},
        {"0, 0, 1, 1", "0, 1, 1", "must list 4 numbers"},
        {"0, 0, 1, 1", "0, 1, 0, 1", "in order"},
        {"3.5, 4", "3.5, 4, 5", "control point 1"},
        {"3.5", "null", "control point 1"},
        {"3.5", "NaN", "line 2"},
        {"3.5", "1e999", "line 2"},
        {"}", "}\n{}", "one model"},
    };
    for (size_t k = 0; k < LSP_COUNT(faults); k++)
        assert_refused(replaced(SEGMENT, faults[k][0], faults[k][1]), LSPIA_ERR_FORMAT,
                       faults[k][2]);
    assert_refused("", LSPIA_ERR_FORMAT, "empty");
    assert_refused("1 2 3\n", LSPIA_ERR_FORMAT, "not a model file");
    assert_refused(replaced(SEGMENT, "\"version\": 1", "\"version\": 3"), LSPIA_ERR_UNSUPPORTED,
                   "newer");
    assert_refused(replaced(SEGMENT, "\"version\": 1", "\"version\": 2, \"patches\": []"),
                   LSPIA_ERR_FORMAT, "a list of surfaces");
}

Test(model_file, a_file_that_is_cut_short_is_refused) {
    lspia_model *model = NULL;
    for (size_t length = 0; length < strlen(SEGMENT) - 1; length++)
        cr_assert(lspia_model_from_json(SEGMENT, length, &model, NULL) == LSPIA_ERR_FORMAT);
    assert_refused(replaced(SEGMENT, "]]}", ""), LSPIA_ERR_FORMAT, "cut short");
}

static const char *nested(int depth) {
    char *brackets = test_memory(2 * depth + 1, 1);
    memset(brackets, '[', (size_t)depth);
    memset(brackets + depth, ']', (size_t)depth);
    return replaced(with_key("\"note\": DEEP"), "DEEP", brackets);
}

Test(model_file, depth_is_limited_to_2048) {
    cr_assert_str_eq(loaded_text(nested(2047)), loaded_text(SEGMENT));
    assert_refused(nested(2048), LSPIA_ERR_FORMAT, "depth");
    assert_refused(nested(100000), LSPIA_ERR_FORMAT, "depth");
}

Test(model_file, a_missing_file_is_named) {
    lspia_model *model = NULL;
    lspia_error err;
    cr_assert(lspia_model_load(scratch_path("absent.json"), &model, &err) == LSPIA_ERR_IO);
    cr_assert(strstr(err.message, "absent.json"), "%s", err.message);
    cr_assert(lspia_model_load(scratch_path(""), &model, &err) == LSPIA_ERR_IO);
}
