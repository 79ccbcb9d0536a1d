#include "io/read/header.h"

#include <limits.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/read/evidence.h"
#include "io/read/words.h"

enum { NONE = LSP_NO_COLUMN, SPELLED = 120 };

/* The header as it is understood. */
typedef struct {
    const lsp_column_head *found;
    int count;
    bool named;
    int at[LSP_ROLES];
    lsp_meaning *means; /* [count] */
    lspia_warnings *warnings;
} header;

typedef struct {
    char text[SPELLED];
} spelling;

static spelling spell(const int at[LSP_ROLES]) {
    spelling made;
    lsp_columns columns = {0};
    lsp_columns_assign(at, &columns);
    lsp_columns_spell(&columns, made.text, sizeof made.text);
    return made;
}

static lsp_excerpt name_of(const header *self, int column) {
    return lsp_span_excerpt(self->found[column].name);
}

static int coordinate_count(const header *self) {
    return (self->at[LSP_X] != NONE) + (self->at[LSP_Y] != NONE) + (self->at[LSP_Z] != NONE);
}

static void understand(header *self) {
    for (int i = 0; i < self->count; i++) {
        const lsp_column_head *column = &self->found[i];
        lsp_meaning *means = &self->means[i];
        *means = lsp_meaning_of(column->name);
        self->named |= column->name.begin != column->name.end;
        if (means->metres == 0 && column->unit.begin != column->unit.end)
            means->metres = lsp_unit_metres(column->unit);
        /* Only a bare x, y or z stands if it holds text, so that a damaged row is reported. */
        const bool stands =
            means->role == LSP_ID || (means->role == LSP_TIME && column->times) ||
            (means->role <= LSP_Z && means->qualifier == 0 && means->family < LSP_E_AND_N);
        if (!column->numeric && !stands && means->role < LSP_ROLES)
            means->role = LSP_OTHER;
        /* A first column may number its points 100.01, but a later "P" is then something else. */
        if (means->role == LSP_INDEX && i > 0 && column->numeric && !lsp_is_whole(column))
            means->role = LSP_UNKNOWN;
    }
    if (self->named && self->found[0].name.begin == self->found[0].name.end)
        self->means[0].role = LSP_INDEX; /* As a data frame writes it. */
}

/* ---- By name ---- */

/* The cost of x and y together, or INT_MAX if they are no pair. */
static int pair_cost(const header *self, int x, int y) {
    enum { MISMATCH = 256 };
    const lsp_meaning *a = &self->means[x], *b = &self->means[y];
    const bool letters = a->family >= LSP_E_AND_N || b->family >= LSP_E_AND_N;
    if (letters && (a->family != b->family || (a->family == LSP_R_AND_H && abs(x - y) > 1)))
        return INT_MAX;
    /* Of two columns N, the northing is the one beside the E. */
    return 2 * (a->cost + b->cost) + (letters && abs(x - y) > 1) +
           (letters && lsp_numbers_points(self->found, self->count, y)) +
           MISMATCH * (a->family != b->family || a->qualifier != b->qualifier ||
                       !self->found[x].numeric || !self->found[y].numeric);
}

static void warn_of_tie(const header *self, int taken, int rival) {
    lsp_warn(self->warnings,
             "columns %d ('%s') and %d ('%s') could be the same axis, and the first is read: "
             "--columns chooses another",
             taken + 1, name_of(self, taken).text, rival + 1, name_of(self, rival).text);
}

static void choose_pair(header *self) {
    enum { MAX_TRIED = 64 };
    int best = INT_MAX, rival[2] = {NONE, NONE};
    for (int x = 0, tried = 0; x < self->count && tried < MAX_TRIED; x++) {
        tried += self->means[x].role == LSP_X;
        for (int y = 0; self->means[x].role == LSP_X && y < self->count; y++) {
            const int cost = self->means[y].role == LSP_Y ? pair_cost(self, x, y) : INT_MAX;
            if (cost < best) {
                best = cost;
                self->at[LSP_X] = x;
                self->at[LSP_Y] = y;
                rival[0] = NONE;
            } else if (cost == best && cost < INT_MAX && rival[0] == NONE) {
                rival[0] = x;
                rival[1] = y;
            }
        }
    }
    const int axis = rival[0] == self->at[LSP_X] ? LSP_Y : LSP_X;
    if (rival[0] != NONE)
        warn_of_tie(self, self->at[axis], rival[axis]);
}

/* The letters that are not half of the pair mean what they do alone. */
static void release_letters(header *self) {
    const lsp_meaning height = lsp_meaning_of(lsp_span_of("depth"));
    const lsp_meaning letter = lsp_meaning_of(lsp_span_of("h"));
    for (int i = 0; i < self->count; i++) {
        lsp_meaning *means = &self->means[i];
        if (means->role > LSP_Y || means->family < LSP_E_AND_N || i == self->at[means->role])
            continue;
        if (means->role == LSP_X && (means->qualifier || means->family == LSP_E_AND_N)) {
            means->role = LSP_UNKNOWN;
        } else if (means->family == LSP_R_AND_H && means->role == LSP_Y) {
            means->role = LSP_Z;
            means->cost += height.cost - letter.cost;
        } else {
            means->role = i == 0 && means->role == LSP_Y ? LSP_INDEX : LSP_OTHER;
        }
    }
}

static void choose_role(header *self, int role) {
    enum { MISMATCH = 16, TEXT = 256 };
    const int x = self->at[LSP_X];
    int best = INT_MAX, rival = NONE;
    for (int i = 0; i < self->count; i++) {
        const lsp_meaning *means = &self->means[i];
        if (means->role != role)
            continue;
        const bool apart =
            role == LSP_Z && x != NONE && means->qualifier != self->means[x].qualifier;
        const int cost = means->cost + MISMATCH * apart + TEXT * !self->found[i].numeric;
        rival = cost < best ? NONE : cost == best && rival == NONE ? i : rival;
        self->at[role] = cost < best ? i : self->at[role];
        best = LSP_MIN(best, cost);
    }
    if (rival != NONE && role != LSP_TIME)
        warn_of_tie(self, self->at[role], rival);
}

static void choose_by_name(header *self) {
    int *at = self->at;
    choose_pair(self);
    release_letters(self);
    for (int role = 0; role < LSP_ROLES; role++)
        if (at[role] == NONE)
            choose_role(self, role);
    if (coordinate_count(self) < 2 || at[LSP_U] == NONE || at[LSP_V] == NONE || at[LSP_W] == NONE ||
        !lsp_are_a_vector(&self->found[at[LSP_U]], &self->found[at[LSP_V]],
                          &self->found[at[LSP_W]]))
        return;
    lsp_warn(self->warnings,
             "u, v and w hold a vector, such as a normal, and are passed over: --columns %s reads "
             "them as parameters and a weight",
             spell(at).text);
    at[LSP_U] = at[LSP_V] = at[LSP_W] = NONE;
}

static bool is_free(const header *self, int column) {
    return self->found[column].numeric && self->means[column].role == LSP_UNKNOWN &&
           !(column == 0 && lsp_numbers_points(self->found, self->count, column));
}

/* Where two axes are named, a column of unknown meaning may be the third. */
static void adopt_third(header *self) {
    int *at = self->at;
    const int missing = at[LSP_X] == NONE ? LSP_X : at[LSP_Y] == NONE ? LSP_Y : LSP_Z;
    const int first = missing == LSP_Z ? LSP_MIN(at[LSP_X], at[LSP_Y]) : 0;
    int column = first;
    while (column < self->count && !is_free(self, column))
        column++;
    if (column == self->count)
        for (column = 0; column < first && !is_free(self, column);)
            column++;
    if (column == self->count || !is_free(self, column))
        return;
    const char axis = "xyz"[missing];
    const lsp_family family = self->means[at[missing == LSP_X ? LSP_Y : LSP_X]].family;
    at[missing] = column;
    /* An x and a z are a whole profile, but an easting has a northing. */
    if (column >= first && (missing == LSP_Z || family == LSP_COMPASS || family == LSP_GLOBE)) {
        lsp_warn(self->warnings,
                 "no column is named %c, so column %d ('%s') is read as %c: --columns chooses "
                 "otherwise",
                 axis, column + 1, name_of(self, column).text, axis);
        return;
    }
    lsp_warn(self->warnings,
             "no column is named %c, so the points lie in a plane: if column %d ('%s') is %c, give "
             "--columns %s",
             axis, column + 1, name_of(self, column).text, axis, spell(at).text);
    at[missing] = NONE;
}

static bool are_on_the_globe(const header *self) {
    const int x = self->at[LSP_X], y = self->at[LSP_Y];
    if (x == NONE || y == NONE)
        return false;
    const lsp_family family = self->means[x].family;
    return (family == LSP_GLOBE || family == LSP_GLOBE_OR_SIZE) && self->means[x].metres == 0 &&
           lsp_are_degrees(&self->found[x], &self->found[y], family != LSP_GLOBE);
}

static void take_units(const header *self, lsp_columns *columns) {
    const int x = self->at[LSP_X], y = self->at[LSP_Y], z = self->at[LSP_Z];
    const double along = self->means[x != NONE ? x : y].metres;
    const double across = x != NONE && y != NONE ? self->means[y].metres : 0;
    columns->metres[0] = along > 0 ? along : across;
    columns->metres[1] = z != NONE ? self->means[z].metres : across;
    if (z != NONE && across > 0 && across != columns->metres[0]) {
        lsp_warn(self->warnings, "the header gives x and y different units, and they are read as "
                                 "they stand");
        columns->metres[0] = columns->metres[1] = 0;
    }
}

/* ---- By position ---- */

/* Gives up to `wanted` coordinates to the first numeric columns whose role is in `roles`. */
static int by_position(header *self, int wanted, unsigned roles) {
    int taken = 0;
    self->at[LSP_X] = self->at[LSP_Y] = self->at[LSP_Z] = NONE;
    for (int i = 0; i < self->count && taken < wanted; i++)
        if (self->found[i].numeric && (roles >> self->means[i].role & 1))
            self->at[LSP_X + taken++] = i;
    return taken;
}

static const unsigned COORDINATES =
    1U << LSP_X | 1U << LSP_Y | 1U << LSP_Z | 1U << LSP_TIME | 1U << LSP_OTHER | 1U << LSP_UNKNOWN;
static const unsigned PARAMETERS = 1U << LSP_U | 1U << LSP_V | 1U << LSP_CURVE_T;
static const unsigned ANYTHING = ~0U;

static lspia_status choose_table(header *self, int table, lspia_error *err) {
    if (by_position(self, table, COORDINATES | PARAMETERS) < table &&
        by_position(self, table, ANYTHING) < table)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "%d columns of numbers are needed, and it has fewer",
                        table);
    int *at = self->at;
    const int first = self->means[at[LSP_X]].role;
    if (table > 1 && (first == LSP_Y || first == LSP_V) &&
        self->means[at[LSP_Y]].role == first - 1) {
        const int second = at[LSP_X];
        at[LSP_X] = at[LSP_Y];
        at[LSP_Y] = second;
    }
    for (int role = LSP_U; role < LSP_ROLES; role++)
        at[role] = NONE;
    return LSPIA_OK;
}

/* Takes the first numbers that can be coordinates. Returns whether there are enough. */
static bool take_first_numbers(header *self) {
    self->at[LSP_TIME] = NONE;
    if (by_position(self, 3, COORDINATES & ~(1U << LSP_TIME)) == 3 ||
        by_position(self, 3, COORDINATES) >= 2)
        return true;
    for (int role = LSP_U; role < LSP_ROLES; role++)
        self->at[role] = role == LSP_ID ? self->at[role] : NONE;
    return by_position(self, 3, COORDINATES | PARAMETERS | 1U << LSP_W) >= 2 ||
           by_position(self, 3, ANYTHING & ~(1U << LSP_ID)) >= 2;
}

/* Passes over a first column of point numbers, if coordinates are left. Returns whether it did. */
static bool skip_point_numbers(header *self) {
    const int first = self->at[LSP_X], role = self->means[first].role;
    if (role != LSP_UNKNOWN || self->at[LSP_Z] == NONE ||
        !lsp_numbers_points(self->found, self->count, first))
        return false;
    const bool mapped = lsp_is_on_a_map(&self->found[self->at[LSP_Y]]) &&
                        lsp_is_on_a_map(&self->found[self->at[LSP_Z]]);
    self->means[first].role = LSP_INDEX;
    if (by_position(self, 3, COORDINATES) == 3 || (mapped && !lsp_is_on_a_map(&self->found[first])))
        return true;
    self->means[first].role = role;
    by_position(self, 3, COORDINATES);
    return false;
}

/* Whether x and y have names, and not a data frame's 0 and 1. */
static bool has_names(const header *self) {
    const lsp_span x = self->found[self->at[LSP_X]].name, y = self->found[self->at[LSP_Y]].name;
    return x.begin != x.end && y.begin != y.end && !lsp_span_is(x, "0");
}

/* Surveyors write north before east as often as after it, and the wrong order mirrors the map.
 * Plain columns of x, y and z have neither a header nor a number or a name before them. */
static bool may_be_mirrored(const header *self, bool numbered) {
    const lsp_column_head *x = &self->found[self->at[LSP_X]], *y = &self->found[self->at[LSP_Y]];
    const int after = self->at[LSP_Z] + 1;
    const bool labelled = numbered || (x > self->found && x[-1].text && !x[-1].times);
    if (numbered && !self->named && after > 0 && after < self->count && self->found[after].text)
        return true;
    return (labelled || (has_names(self) && !self->found[0].maybe_title)) && lsp_is_on_a_map(x) &&
           lsp_is_on_a_map(y) && self->means[self->at[LSP_X]].role != LSP_X &&
           self->means[self->at[LSP_Y]].role != LSP_Y;
}

static lspia_status refuse_order(const header *self, lspia_error *err) {
    int swapped[LSP_ROLES];
    for (int role = 0; role < LSP_ROLES; role++)
        swapped[role] = self->at[role == LSP_X ? LSP_Y : role == LSP_Y ? LSP_X : role];
    return LSP_FAIL(
        err, LSPIA_ERR_FORMAT,
        "columns %d and %d look like a survey's coordinates, and %s which is east: give "
        "--columns %s if east comes first, or --columns %s if north does",
        self->at[LSP_X] + 1, self->at[LSP_Y] + 1,
        self->named ? "their names do not say" : "no header says", spell(self->at).text,
        spell(swapped).text);
}

static lspia_status choose_by_position(header *self, lspia_error *err) {
    if (!take_first_numbers(self))
        return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                        "points need two or three columns of numbers, and it has fewer: check "
                        "--separator and --skip-lines");
    const int *at = self->at;
    const spelling as_written = spell(at);
    const bool numbered = skip_point_numbers(self);
    if (may_be_mirrored(self, numbered))
        return refuse_order(self, err);
    if (numbered)
        lsp_warn(self->warnings,
                 "the first column numbers the points, and is passed over: --columns %s reads it "
                 "as x",
                 as_written.text);
    else if (!self->named && at[LSP_Z] == 2 && self->count > 3 && self->found[3].numeric &&
             lsp_numbers_points(self->found, 1, 0))
        lsp_warn(self->warnings, "the first column counts the rows, yet is read as x: to pass over "
                                 "it, give --columns _,x,y,z");
    else if (has_names(self) && at[LSP_Z] != NONE)
        lsp_warn(self->warnings,
                 "the header does not name x and y, so '%s', '%s' and '%s' are read as x, y and z: "
                 "give --columns %s to agree, or another order",
                 name_of(self, at[LSP_X]).text, name_of(self, at[LSP_Y]).text,
                 name_of(self, at[LSP_Z]).text, spell(at).text);
    return LSPIA_OK;
}

static lspia_status choose(header *self, int table, lsp_columns *columns, lspia_error *err) {
    int *at = self->at;
    lsp_roles_clear(at);
    understand(self);
    choose_by_name(self);
    if (table) {
        LSP_TRY(choose_table(self, table, err));
    } else if (coordinate_count(self) < 2) {
        LSP_TRY(choose_by_position(self, err));
        if (self->means[at[LSP_X]].metres > 0 &&
            self->means[at[LSP_Y]].metres > 0) /* Not a force beside a length. */
            take_units(self, columns);
    } else {
        if (coordinate_count(self) == 2)
            adopt_third(self);
        columns->geographic = are_on_the_globe(self);
        take_units(self, columns);
    }
    columns->timed = at[LSP_TIME] != NONE && at[LSP_CURVE_T] == NONE && at[LSP_U] == NONE;
    at[LSP_CURVE_T] = columns->timed ? at[LSP_TIME] : at[LSP_CURVE_T];
    lsp_columns_assign(at, columns);
    return LSPIA_OK;
}

lspia_status lsp_header_choose(const lsp_column_head *found, int count, int table,
                               lsp_columns *columns, lspia_warnings *warnings, lspia_error *err) {
    header self = {.found = found, .count = count, .warnings = warnings};
    *columns = (lsp_columns){0};
    self.means = lsp_alloc(count, sizeof *self.means);
    if (!self.means)
        return LSP_NO_MEMORY(err, "the header");
    const lspia_status status = choose(&self, table, columns, err);
    lsp_free(self.means);
    return status;
}
