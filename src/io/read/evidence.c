#include "io/read/evidence.h"

#include <math.h>

typedef struct {
    int count;
    double low, high;
    bool whole;
} range;

static range range_of(const lsp_column_head *column) {
    range self = {0, INFINITY, -INFINITY, true};
    for (int i = 0; i < column->rows; i++) {
        const double value = column->values[i];
        if (!isfinite(value))
            continue;
        self = (range){self.count + 1, fmin(self.low, value), fmax(self.high, value),
                       self.whole && value == floor(value)};
    }
    return self;
}

bool lsp_is_whole(const lsp_column_head *column) {
    return range_of(column).whole;
}

bool lsp_is_on_a_map(const lsp_column_head *column) {
    const range all = range_of(column);
    const double nearest = fmax(all.low, -all.high);
    return all.count > 0 && nearest >= 500 && nearest > (all.high - all.low) / 2;
}

/* How many of the steps from one row to the next are of each kind. */
typedef struct {
    int all, none, one, up;
} steps;

static steps steps_of(const lsp_column_head *column) {
    steps self = {.all = column->rows - 1};
    for (int i = 1; i < column->rows; i++) {
        const double step = column->values[i] - column->values[i - 1];
        self.none += step == 0;
        self.one += step == 1;
        self.up += step > 0;
    }
    return self;
}

bool lsp_numbers_points(const lsp_column_head *found, int count, int column) {
    enum { MIN_ROWS = 3 };
    const range own = range_of(&found[column]);
    const steps step = steps_of(&found[column]);
    if (!found[column].numeric || own.count < MIN_ROWS || !own.whole || own.low < 0 ||
        step.none > 0)
        return false;
    int fractional = 0, mapped = 0;
    for (int i = column + 1; i < count && i <= column + 3; i++) {
        fractional += !lsp_is_whole(&found[i]);
        mapped += lsp_is_on_a_map(&found[i]);
    }
    /* The x of a grid counts too, but its y moves only where it starts again. */
    const int still = column + 1 < count ? steps_of(&found[column + 1]).none : 0;
    const bool beside_grid = still >= step.up;
    if (2 * step.one > step.all)
        return (step.up == step.all || fractional >= 2) && (!beside_grid || mapped >= 2) &&
               (own.count > MIN_ROWS || fractional >= 2);
    return fractional == 3 && !beside_grid;
}

bool lsp_are_degrees(const lsp_column_head *lon, const lsp_column_head *lat, bool local) {
    const range x = range_of(lon), y = range_of(lat);
    if (x.count == 0 || y.count == 0)
        return !local;
    if (local && (x.whole || y.whole || x.high - x.low > 10 || y.high - y.low > fabs(y.low) / 4))
        return false;
    /* Some will do, since a mark of no data may be among them. */
    return x.high >= -360 && x.low <= 360 && y.high >= -90 && y.low <= 90;
}

bool lsp_are_a_vector(const lsp_column_head *u, const lsp_column_head *v,
                      const lsp_column_head *w) {
    int unit = 0, others = 0, negative = 0;
    for (int i = 0; i < u->rows; i++) {
        const double length = hypot(hypot(u->values[i], v->values[i]), w->values[i]);
        unit += fabs(length - 1) < 0.02;
        others += length > 0 && !(fabs(length - 1) < 0.02);
        negative += w->values[i] < 0;
    }
    /* A lone negative weight is a mistake, which the fit reports. */
    return (unit > 1 && unit > 9 * others) || (negative > 1 && 20 * negative > u->rows);
}
