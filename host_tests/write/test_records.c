#include <stdlib.h>
#include <string.h>

#include "base/shared.h"
#include "models.h"

/* Outside the quarter circle, a skipped row, inside it, and an outlier. */
static const double COORDS[] = {1.5, 0, NAN, 0, 0, 0.5, 9, 0}, PARAMS[] = {0, NAN, 1, 0};
static const double ERRORS[] = {0.5, NAN, 0.5, 8}, DISTANCES[] = {-0.5, NAN, 0.5, -8};
static const uint8_t REJECTED[] = {0, 0, 0, 1};

static const char *saved(const char *name, const double *errors, const double *distances,
                         const uint8_t *rejected) {
    const lspia_spline arc = arc_spline();
    const lspia_points points = {.size = sizeof points, .count = 4, .dim = 2, .coords = {COORDS}};
    const lspia_residuals residuals = {sizeof residuals, 4,         1,        PARAMS,
                                       errors,           distances, rejected, NULL};
    const char *path = scratch_path(name);
    lspia_error err;
    assert_ok(lspia_residuals_save(model_of(&arc), &points, &residuals, path, &err));
    return file_text(path);
}

Test(residuals, csv_has_a_row_for_each_point_that_was_used) {
    cr_assert_str_eq(saved("r.csv", ERRORS, NULL, NULL),
                     "x,y,z,u,v,error\n1.5,0,0,0,0,0.5\n0,0.5,0,1,0,0.5\n9,0,0,0,0,8\n");
    cr_assert_str_eq(saved("r.csv", NULL, DISTANCES, REJECTED),
                     "x,y,z,u,v,error,distance,rejected\n1.5,0,0,0,0,0.5,-0.5,0\n"
                     "0,0.5,0,1,0,0.5,0.5,0\n9,0,0,0,0,8,-8,1\n");
}

Test(residuals, ply_is_coloured_by_the_signed_deviation) {
    enum { RED = 24, GREEN, BLUE, DEVIATION, MARK = DEVIATION + 8, RECORD };
    const char *text = saved("r.PLY", ERRORS, NULL, REJECTED);
    cr_assert(strstr(text, "element vertex 3\n") && strstr(text, "plus and minus 0.5\n"));
    const unsigned char *rows = (const unsigned char *)strstr(text, "end_header\n") + 11;
    const float expected[] = {-0.5F, 0.5F, -8};
    for (int k = 0; k < 3; k++) {
        float deviation = 0;
        memcpy(&deviation, rows + k * RECORD + DEVIATION, sizeof deviation);
        cr_assert(deviation == expected[k] && rows[k * RECORD + MARK] == (k == 2));
    }
    cr_assert(rows[BLUE] > rows[RED] && rows[RECORD + RED] > rows[RECORD + BLUE]);
    cr_assert(memcmp(rows + 2 * RECORD + RED, "\xFF\0\xFF", 3) == 0);
}

Test(residuals, many_rows_keep_their_order) {
    enum { ROWS = 30001 };
    double *values = test_memory(ROWS + 1, sizeof *values);
    for (int k = 0; k <= ROWS; k++)
        values[k] = k;
    const lspia_spline arc = arc_spline();
    const lspia_points points = {
        .size = sizeof points, .count = ROWS, .dim = 2, .coords = {values, 1, 1, LSPIA_HOST}};
    lspia_residuals residuals = {sizeof residuals, ROWS, 1, values, values, NULL, NULL, NULL};
    const char *path = scratch_path("r.csv");
    lspia_error err;
    assert_ok(lspia_residuals_save(model_of(&arc), &points, &residuals, path, &err));
    const char *line = strchr(file_text(path), '\n') + 1;
    int rows = 0;
    for (; *line && strtod(line, NULL) == rows; line = strchr(line, '\n') + 1)
        rows++;
    cr_assert(rows == ROWS && !*line);
    residuals.count--;
    cr_assert(lspia_residuals_save(model_of(&arc), &points, &residuals, path, &err) ==
              LSPIA_ERR_ARGUMENT);
}

Test(history, counts_from_the_start) {
    const lspia_history history = {sizeof history, 2, (double[]){0, 0.25}, (double[]){3, 1e-30}};
    const char *path = scratch_path("h.csv");
    lspia_error err;
    assert_ok(lspia_history_save(&history, path, &err));
    cr_assert_str_eq(file_text(path), "iteration,seconds,sse\n0,0,3\n1,0.25,1e-30\n");
    cr_assert(lspia_history_save(NULL, path, &err) == LSPIA_ERR_ARGUMENT);
}
