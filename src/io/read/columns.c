#include "io/read/columns.h"

#include <string.h>

#include "base/error.h"

/* Meanings beyond the slots: t, the row's number, something that is no height, and a name that says
 * nothing. */
enum { CURVE_T = LSP_SLOTS, ROLES, INDEX = ROLES, OTHER, UNKNOWN };
enum { NONE = -1, MAX_WORDS = 6 };

/* Where several columns claim a role, the earliest row here wins. */
static const struct {
    const char *words;
    int role;
    bool geographic;
} NAMES[] = {
    {"x", LSP_X, false},
    {"y", LSP_Y, false},
    {"z", LSP_Z, false},
    {"easting eastings east rechtswert", LSP_X, false},
    {"northing northings north hochwert", LSP_Y, false},
    {"lon long lng longitude", LSP_X, true},
    {"lat latitude", LSP_Y, true},
    {"e", LSP_X, false},
    {"n", LSP_Y, false},
    {"ele elev elevation height alt altitude", LSP_Z, false},
    {"h depth level rl", LSP_Z, false},
    {"u", LSP_U, false},
    {"v", LSP_V, false},
    {"t", CURVE_T, false},
    {"w weight weights", LSP_W, false},
    {"id", LSP_ID, false},
    {"index idx no nr num number row fid objectid pid unnamed name label", INDEX, false},
    {"code class classification intensity r g b red green blue rgb nx ny nz error distance time "
     "timestamp date",
     OTHER, false},
};

static const struct {
    const char *words;
    const char *unit;
} UNITS[] = {
    {"um micron microns", "um"},
    {"mm", "mm"},
    {"cm", "cm"},
    {"m metre metres meter meters", "m"},
    {"in inch inches", "in"},
    {"ft feet", "ft"},
    {"usft ftus", "us-ft"},
    {"nm km deg degrees dd", NULL},
};

static const char FILLERS[] = "coord coords coordinate coordinates pos position point points pt "
                              "utm gps axis value decimal";

typedef struct {
    int role;
    int rank;
    bool has_unit;
    const char *unit;
} meaning;

static bool is_word_part(char c) {
    return lsp_is_letter(c) || (unsigned char)c >= 0x80;
}

/* Cuts "posX_1 (mm)" into pos, X, 1 and mm. `*bare` counts the words before any bracket. */
static int split_words(lsp_span name, lsp_span words[MAX_WORDS], int *bare) {
    int count = 0;
    *bare = NONE;
    for (const char *at = name.begin; at < name.end && count < MAX_WORDS;) {
        const bool wide_bracket = lsp_span_starts((lsp_span){at, name.end}, "\xef\xbc");
        if (*bare == NONE && (*at == '(' || *at == '[' || wide_bracket))
            *bare = count;
        const char *begin = at;
        at += wide_bracket ? LSP_MIN(3, name.end - at) : 1;
        if (wide_bracket || (!is_word_part(*begin) && !lsp_is_digit(*begin)))
            continue;
        while (at < name.end && *at != '\xef' &&
               (lsp_is_digit(*begin) ? lsp_is_digit(*at) : is_word_part(*at)) &&
               !(at[-1] >= 'a' && at[-1] <= 'z' && *at >= 'A' && *at <= 'Z'))
            at++;
        words[count++] = (lsp_span){begin, at};
    }
    *bare = *bare == NONE ? count : *bare;
    return count;
}

static bool take_unit(lsp_span word, meaning *found) {
    if (lsp_span_is(word, "\xc2\xb5m") || lsp_span_is(word, "\xce\xbcm") ||
        lsp_span_is(word, "\xb5m"))
        word = lsp_span_of("um");
    for (size_t i = 0; i < LSP_COUNT(UNITS); i++)
        if (lsp_span_among(word, UNITS[i].words)) {
            found->has_unit = true;
            found->unit = UNITS[i].unit;
            return true;
        }
    return false;
}

bool lsp_names_a_unit(lsp_span word) {
    meaning unused;
    return take_unit(word, &unused);
}

static void look_up(lsp_span word, meaning *found) {
    for (int i = 0; i < (int)LSP_COUNT(NAMES) && found->role == UNKNOWN; i++)
        if (lsp_span_among(word, NAMES[i].words)) {
            found->role = NAMES[i].role;
            found->rank = i;
        }
}

static meaning meaning_of(lsp_span name) {
    meaning found = {.role = UNKNOWN};
    lsp_span words[MAX_WORDS];
    int bare = 0, kept = 0;
    const int count = split_words(name, words, &bare);
    if (count == 2 && lsp_span_is(words[0], "points") && lsp_span_among(words[1], "0 1 2")) {
        found.role = LSP_X + (*words[1].begin - '0'); /* ParaView's names. */
        return found;
    }
    for (int i = 0; i < count; i++)
        if (!(i > 0 && take_unit(words[i], &found)) && i < bare &&
            (bare == 1 || !lsp_span_among(words[i], FILLERS)))
            words[kept++] = words[i];
    if (kept == 0)
        return found;
    if (kept == 1 || lsp_span_is(words[0], "unnamed"))
        look_up(words[0], &found);
    const bool numbers_rows = lsp_span_among(words[kept - 1], "id no number index point pt");
    if (numbers_rows && !(found.role == LSP_ID && bare == 1))
        found.role = INDEX;
    return found;
}

bool lsp_names_an_axis(lsp_span name) {
    const int role = meaning_of(name).role;
    return role <= LSP_V || role == CURVE_T;
}

static void add_pick(lsp_columns *columns, int column, int slot) {
    int at = columns->count++;
    for (; at > 0 && columns->picks[at - 1].column > column; at--)
        columns->picks[at] = columns->picks[at - 1];
    columns->picks[at] = (lsp_pick){column, (lsp_slot)slot};
}

/* `at` gives each role's column. Two coordinates are the plane's, whatever their names. */
static void assign(const int at[ROLES], lsp_columns *columns) {
    lsp_row_layout *layout = &columns->layout;
    for (int role = LSP_X; role <= LSP_Z; role++)
        if (at[role] != NONE)
            add_pick(columns, at[role], LSP_X + layout->dim++);
    if (at[LSP_U] != NONE && at[LSP_V] != NONE) {
        add_pick(columns, at[LSP_U], LSP_U);
        add_pick(columns, at[LSP_V], LSP_V);
        layout->param_dim = 2;
    } else if (at[CURVE_T] != NONE || at[LSP_U] != NONE) {
        add_pick(columns, at[CURVE_T] != NONE ? at[CURVE_T] : at[LSP_U], LSP_U);
        layout->param_dim = 1;
    }
    if ((layout->weights = at[LSP_W] != NONE))
        add_pick(columns, at[LSP_W], LSP_W);
    if ((layout->ids = at[LSP_ID] != NONE))
        add_pick(columns, at[LSP_ID], LSP_ID);
}

static void clear_roles(int at[ROLES]) {
    for (int role = 0; role < ROLES; role++)
        at[role] = NONE;
}

static int coordinate_count(const int at[ROLES]) {
    return (at[LSP_X] != NONE) + (at[LSP_Y] != NONE) + (at[LSP_Z] != NONE);
}

/* A table takes the parameters if they are just enough, and otherwise the coordinates. */
static lspia_status keep_for_table(int table, lsp_columns *columns, lspia_error *err) {
    const lsp_columns all = *columns;
    const int first = all.layout.param_dim == table ? LSP_U : LSP_X;
    if (first == LSP_X && all.layout.dim < table)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns must name %d of x, y, z or of u, v",
                        table);
    *columns = (lsp_columns){.layout.dim = table};
    for (int i = 0; i < all.count; i++) {
        const int slot = (int)all.picks[i].slot - first;
        if (slot >= 0 && slot < table)
            add_pick(columns, all.picks[i].column, slot);
    }
    return LSPIA_OK;
}

static lspia_status parse_roles(const char *text, int at[ROLES], bool *geographic,
                                lspia_error *err) {
    for (int column = 0; text; column++) {
        const char *comma = strchr(text, ',');
        const lsp_span name = lsp_span_trim(comma ? (lsp_span){text, comma} : lsp_span_of(text));
        text = comma ? comma + 1 : NULL;
        if (lsp_span_is(name, "_"))
            continue;
        meaning found = {.role = UNKNOWN};
        look_up(name, &found);
        if (found.role >= ROLES)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--columns has '%s': use x, y, z, u, v, t, w, id, or _ to skip one",
                            lsp_span_excerpt(name).text);
        if (at[found.role] != NONE)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns names '%s' twice",
                            lsp_span_excerpt(name).text);
        if (column >= LSP_MAX_COLUMNS)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns reaches past column %d",
                            LSP_MAX_COLUMNS);
        at[found.role] = column;
        *geographic |= NAMES[found.rank].geographic;
    }
    return LSPIA_OK;
}

lspia_status lsp_columns_parse(const char *text, int table, lsp_columns *columns,
                               lspia_error *err) {
    int at[ROLES];
    clear_roles(at);
    *columns = (lsp_columns){0};
    LSP_TRY(parse_roles(text, at, &columns->geographic, err));
    if ((at[LSP_V] != NONE && at[LSP_U] == NONE) || (at[CURVE_T] != NONE && at[LSP_U] != NONE))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--columns takes u and v for a surface, or t for a curve");
    if (!table && coordinate_count(at) < 2)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns must name two or three of x, y and z");
    assign(at, columns);
    return table ? keep_for_table(table, columns, err) : LSPIA_OK;
}

/* The header as it is understood. */
typedef struct {
    const lsp_column_head *found;
    int count;
    bool named;
    int at[ROLES];
    meaning best[ROLES];
    unsigned char role[LSP_MAX_COLUMNS];
} header;

static bool is_named(meaning found, const char *words) {
    return strcmp(NAMES[found.rank].words, words) == 0;
}

static void understand(header *self, lspia_warnings *warnings) {
    clear_roles(self->at);
    for (int i = 0; i < self->count; i++) {
        const lsp_span name = self->found[i].name;
        const meaning next = meaning_of(name);
        self->named |= name.begin != name.end;
        self->role[i] = (unsigned char)next.role;
        if (next.role >= ROLES ||
            (next.role > LSP_Z && next.role != LSP_ID && !self->found[i].numeric))
            continue;
        if (self->at[next.role] == NONE || next.rank < self->best[next.role].rank) {
            self->at[next.role] = i;
            self->best[next.role] = next;
        } else if (next.rank == self->best[next.role].rank) {
            lsp_warn(warnings,
                     "columns %d and %d are both '%s', and the first is read: --columns "
                     "chooses another",
                     self->at[next.role] + 1, i + 1, lsp_span_excerpt(name).text);
        }
    }
    /* N is a northing only beside an E, and otherwise counts something. */
    const int east = self->at[LSP_X], north = self->at[LSP_Y];
    if (north != NONE && is_named(self->best[LSP_Y], "n") &&
        (east == NONE || !is_named(self->best[LSP_X], "e"))) {
        self->at[LSP_Y] = NONE;
        self->role[north] = north == 0 ? INDEX : OTHER;
    }
    if (self->named && self->found[0].name.begin == self->found[0].name.end)
        self->role[0] = INDEX; /* As a data frame writes it. */
}

/* Gives up to `wanted` coordinates to the first numeric columns whose role is in `roles`. */
static int by_position(header *self, int wanted, unsigned roles) {
    int taken = 0;
    self->at[LSP_X] = self->at[LSP_Y] = self->at[LSP_Z] = NONE;
    for (int i = 0; i < self->count && taken < wanted; i++)
        if (self->found[i].numeric && (roles >> self->role[i] & 1))
            self->at[LSP_X + taken++] = i;
    return taken;
}

static const unsigned COORDINATES =
    1U << LSP_X | 1U << LSP_Y | 1U << LSP_Z | 1U << OTHER | 1U << UNKNOWN;
static const unsigned PARAMETERS = 1U << LSP_U | 1U << LSP_V | 1U << CURVE_T;
static const unsigned ANYTHING = ~0U;

static lspia_status choose_table(header *self, int table, lspia_error *err) {
    if (by_position(self, table, COORDINATES | PARAMETERS) < table &&
        by_position(self, table, ANYTHING) < table)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "%d columns of numbers are needed, and it has fewer",
                        table);
    int *at = self->at;
    const int first = self->role[at[LSP_X]];
    if (table > 1 && (first == LSP_Y || first == LSP_V) && self->role[at[LSP_Y]] == first - 1) {
        const int second = at[LSP_X];
        at[LSP_X] = at[LSP_Y];
        at[LSP_Y] = second;
    }
    for (int role = LSP_U; role < ROLES; role++)
        at[role] = NONE;
    return LSPIA_OK;
}

static lspia_status choose_unnamed(header *self, lspia_error *err) {
    if (by_position(self, 3, COORDINATES) >= 2)
        return LSPIA_OK;
    for (int role = LSP_U; role < ROLES; role++)
        self->at[role] = role == LSP_ID ? self->at[role] : NONE;
    if (by_position(self, 3, COORDINATES | PARAMETERS | 1U << LSP_W) >= 2 ||
        by_position(self, 3, ANYTHING & ~(1U << LSP_ID)) >= 2)
        return LSPIA_OK;
    return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                    "points need two or three columns of numbers, and it has fewer: check "
                    "--separator and --skip-lines");
}

/* Beside x and y, the next column of unknown meaning is the height. */
static void adopt_height(header *self, lspia_warnings *warnings) {
    int *at = self->at;
    if (at[LSP_Z] != NONE)
        return;
    for (int i = LSP_MIN(at[LSP_X], at[LSP_Y]); i < self->count && at[LSP_Z] == NONE; i++)
        if (self->found[i].numeric && self->role[i] == UNKNOWN) {
            at[LSP_Z] = i;
            self->best[LSP_Z] = meaning_of(self->found[i].name);
            lsp_warn(warnings,
                     "no column is named z, so column %d ('%s') is read as z: --columns "
                     "chooses otherwise",
                     i + 1, lsp_span_excerpt(self->found[i].name).text);
        }
}

static const char *common_unit(const header *self, lspia_warnings *warnings) {
    const meaning *first = NULL;
    for (int role = LSP_X; role <= LSP_Z; role++) {
        const meaning *next = &self->best[role];
        if (self->at[role] == NONE || !next->has_unit)
            continue;
        if (first && first->unit != next->unit) {
            lsp_warn(warnings, "the header gives the coordinates different units, and they are "
                               "read as they stand");
            return NULL;
        }
        first = next;
    }
    return first ? first->unit : NULL;
}

lspia_status lsp_columns_choose(const lsp_column_head *found, int count, int table,
                                lsp_columns *columns, lspia_warnings *warnings, lspia_error *err) {
    header self = {.found = found, .count = LSP_MIN(count, LSP_MAX_COLUMNS)};
    *columns = (lsp_columns){0};
    understand(&self, warnings);
    if (table) {
        LSP_TRY(choose_table(&self, table, err));
    } else if (coordinate_count(self.at) < 2) {
        LSP_TRY(choose_unnamed(&self, err));
    } else {
        adopt_height(&self, warnings);
        columns->geographic = self.at[LSP_X] != NONE && NAMES[self.best[LSP_X].rank].geographic;
        columns->units = columns->geographic ? NULL : common_unit(&self, warnings);
    }
    assign(self.at, columns);
    return LSPIA_OK;
}

lspia_status lsp_columns_xyz(const lsp_column_head *found, int count, lsp_columns *columns,
                             lspia_error *err) {
    int at[ROLES];
    clear_roles(at);
    for (int i = count - 1; i >= 0; i--)
        if (found[i].numeric && lsp_span_among(found[i].name, "x y z"))
            at[LSP_X + (lsp_lower(*found[i].name.begin) - 'x')] = i;
    if (at[LSP_X] == NONE || at[LSP_Y] == NONE)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                        "no fields are named x and y: say what the fields hold with --columns");
    *columns = (lsp_columns){0};
    assign(at, columns);
    return LSPIA_OK;
}

void lsp_columns_drop_id(lsp_columns *columns) {
    int kept = 0;
    for (int i = 0; i < columns->count; i++)
        if (columns->picks[i].slot != LSP_ID)
            columns->picks[kept++] = columns->picks[i];
    columns->count = kept;
    columns->layout.ids = false;
}
