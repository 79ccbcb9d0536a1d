#include "io/read/trajectory.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "base/number.h"
#include "base/shared.h"

/* Lengths in diagonals of the box. A scan of 6 lines is longer than SHORT_PATH, and a circle 2.2.
 */
static const double SHORT_PATH = 4, LONGEST_PATH = 100;

/* A circle visits 36 of 10 by 10 cells, and a scanned disc 88. */
enum { MAX_CELLS = 10 };
static const double AREA_SHARE = 0.55;

typedef struct {
    double length, diagonal;
    int64_t corners; /* Turns by more than 60 degrees. */
} walk;

static walk walk_along(const double *points, int64_t count) {
    walk self = {0};
    double before[3] = {0}, before_length = 0;
    for (int64_t i = 1; i < count; i++) {
        double square = 0, along = 0;
        for (int c = 0; c < 3; c++) {
            const double step = points[3 * i + c] - points[3 * (i - 1) + c];
            square += step * step;
            along += step * before[c];
            before[c] = step;
        }
        self.corners += along < 0.5 * sqrt(square) * before_length;
        self.length += before_length = sqrt(square);
    }
    for (int c = 0; c < 3; c++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t i = 0; i < count; i++) {
            low = fmin(low, points[3 * i + c]);
            high = fmax(high, points[3 * i + c]);
        }
        self.diagonal = hypot(self.diagonal, high - low);
    }
    return self;
}

/* The direction in which axes `a` and `b` spread most, as an angle. */
static double main_direction(const double *points, int64_t count, int a, int b) {
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int64_t i = 0; i < count; i++) {
        const double dx = points[3 * i + a] - points[a], dy = points[3 * i + b] - points[b];
        x += dx, y += dy, xx += dx * dx, xy += dx * dy, yy += dy * dy;
    }
    const double n = (double)count;
    return atan2(2 * (xy - x * y / n), xx - x * x / n - yy + y * y / n) / 2;
}

/* How much of their own rectangle the points cover, seen along the axis that is not `a` or `b`. */
static double coverage(const double *points, int64_t count, int a, int b) {
    const double angle = main_direction(points, count, a, b);
    const double turn[2][2] = {{cos(angle), sin(angle)}, {-sin(angle), cos(angle)}};
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (int64_t i = 0; i < count; i++)
        for (int k = 0; k < 2; k++) {
            const double at = turn[k][0] * points[3 * i + a] + turn[k][1] * points[3 * i + b];
            low[k] = fmin(low[k], at);
            high[k] = fmax(high[k], at);
        }
    /* The noise across a straight path is no area. */
    high[1] = fmax(high[1], low[1] + (high[0] - low[0]) / 50);
    const int cells = (int)fmin(fmax(sqrt((double)count / 3), 2), MAX_CELLS);
    bool seen[MAX_CELLS][MAX_CELLS] = {{false}};
    int visited = 0;
    for (int64_t i = 0; i < count; i++) {
        int cell[2];
        for (int k = 0; k < 2; k++) {
            const double at = turn[k][0] * points[3 * i + a] + turn[k][1] * points[3 * i + b];
            cell[k] = (int)fmin(fmax(cells * (at - low[k]) / (high[k] - low[k]), 0), cells - 1);
        }
        visited += !seen[cell[0]][cell[1]];
        seen[cell[0]][cell[1]] = true;
    }
    return (double)visited / (cells * cells);
}

bool lsp_is_path(const double *points, int64_t count) {
    const walk all = walk_along(points, count);
    if (all.length <= SHORT_PATH * all.diagonal || all.corners == 0)
        return true;
    if (!(all.length <= LONGEST_PATH * all.diagonal))
        return false;
    /* A scanned wall is a line from above, and an area from one side. */
    const double above = coverage(points, count, 0, 1);
    const bool upright = above < 2.0 / MAX_CELLS;
    return above < AREA_SHARE && !(upright && fmax(coverage(points, count, 0, 2),
                                                   coverage(points, count, 1, 2)) >= AREA_SHARE);
}

/* Takes `digits` digits, and then one of `marks` if that is not NULL. */
static bool take_part(lsp_span *text, int digits, const char *marks, int *value) {
    int64_t number = 0;
    if (lsp_span_length(*text) < digits + (marks != NULL) ||
        !lsp_span_count((lsp_span){text->begin, text->begin + digits}, &number) ||
        (marks && (!text->begin[digits] || !strchr(marks, text->begin[digits]))))
        return false;
    text->begin += digits + (marks != NULL);
    *value = (int)number;
    return true;
}

/* Takes what follows the seconds, and gives the zone's lead over UTC. */
static bool take_zone(lsp_span text, double *lead) {
    int hours = 0, minutes = 0;
    text = lsp_span_trim(text);
    if (text.begin == text.end || lsp_span_among(text, "z utc"))
        return true;
    const char sign = *text.begin++;
    if ((sign != '+' && sign != '-') || !take_part(&text, 2, NULL, &hours))
        return false;
    text.begin += lsp_span_starts(text, ":");
    take_part(&text, 2, NULL, &minutes);
    *lead = (sign == '-' ? -60 : 60) * (60 * hours + minutes);
    return text.begin == text.end;
}

bool lsp_parse_time(lsp_span text, double *seconds) {
    struct tm when = {.tm_year = 1970, .tm_mon = 1, .tm_mday = 1};
    if (take_part(&text, 4, "-/", &when.tm_year) &&
        !(take_part(&text, 2, "-/", &when.tm_mon) && take_part(&text, 2, "T ", &when.tm_mday)))
        return false;
    double within = 0, lead = 0;
    if (!(take_part(&text, 2, ":", &when.tm_hour) || take_part(&text, 1, ":", &when.tm_hour)) ||
        !take_part(&text, 2, NULL, &when.tm_min))
        return false;
    if (lsp_span_starts(text, ":") &&
        (lsp_span_length(text) < 3 || !lsp_is_digit(text.begin[1]) ||
         !(text.begin = lsp_parse_number(text.begin + 1, text.end, &within))))
        return false;
    if (!take_zone(text, &lead))
        return false;
    when.tm_year -= 1900;
    when.tm_mon -= 1;
    *seconds = (double)timegm(&when) + within - lead;
    return true;
}
