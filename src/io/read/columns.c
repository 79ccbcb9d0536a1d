#include "io/read/columns.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"

static void add_pick(lsp_columns *columns, int column, int slot) {
    int at = columns->count++;
    for (; at > 0 && columns->picks[at - 1].column > column; at--)
        columns->picks[at] = columns->picks[at - 1];
    columns->picks[at] = (lsp_pick){column, (lsp_slot)slot};
}

void lsp_columns_assign(const int at[LSP_ROLES], lsp_columns *columns) {
    lsp_row_layout *layout = &columns->layout;
    for (int role = LSP_X; role <= LSP_Z; role++)
        if (at[role] != LSP_NO_COLUMN)
            add_pick(columns, at[role], LSP_X + layout->dim++);
    if (at[LSP_U] != LSP_NO_COLUMN && at[LSP_V] != LSP_NO_COLUMN) {
        add_pick(columns, at[LSP_U], LSP_U);
        add_pick(columns, at[LSP_V], LSP_V);
        layout->param_dim = 2;
    } else if (at[LSP_CURVE_T] != LSP_NO_COLUMN || at[LSP_U] != LSP_NO_COLUMN) {
        add_pick(columns, at[LSP_CURVE_T] != LSP_NO_COLUMN ? at[LSP_CURVE_T] : at[LSP_U], LSP_U);
        layout->param_dim = 1;
    }
    if ((layout->weights = at[LSP_W] != LSP_NO_COLUMN))
        add_pick(columns, at[LSP_W], LSP_W);
    if ((layout->ids = at[LSP_ID] != LSP_NO_COLUMN))
        add_pick(columns, at[LSP_ID], LSP_ID);
}

void lsp_roles_clear(int at[LSP_ROLES]) {
    for (int role = 0; role < LSP_ROLES; role++)
        at[role] = LSP_NO_COLUMN;
}

static int coordinate_count(const int at[LSP_ROLES]) {
    return (at[LSP_X] != LSP_NO_COLUMN) + (at[LSP_Y] != LSP_NO_COLUMN) +
           (at[LSP_Z] != LSP_NO_COLUMN);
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

/* Leaves `*text` NULL after the last. */
static lsp_span next_name(const char **text) {
    const char *comma = strchr(*text, ',');
    const lsp_span name = lsp_span_trim(comma ? (lsp_span){*text, comma} : lsp_span_of(*text));
    *text = comma ? comma + 1 : NULL;
    return name;
}

static const char *const NORMALS[3] = {"nx normal_x normalx n_x", "ny normal_y normaly n_y",
                                       "nz normal_z normalz n_z"};

static int normal_named(lsp_span name) {
    int c = 0;
    while (c < 3 && !lsp_span_among(name, NORMALS[c]))
        c++;
    return c;
}

lsp_span lsp_lasting_name(lsp_span name) {
    static const char *const KNOWN[] = {"nx", "ny", "nz", "x", "y", "z", "_"};
    for (int k = 0; k < (int)LSP_COUNT(KNOWN); k++)
        if (lsp_span_among(name, k < 3 ? NORMALS[k] : KNOWN[k]))
            return lsp_span_of(KNOWN[k]);
    return lsp_span_of("?");
}

static void add_normals(const int at[3], lsp_columns *columns) {
    columns->layout.normals = columns->layout.dim == 3 && !columns->channels;
    for (int c = 0; c < 3; c++)
        columns->layout.normals &= at[c] != LSP_NO_COLUMN;
    for (int c = 0; c < 3 && columns->layout.normals; c++)
        add_pick(columns, at[c], LSP_NX + c);
}

/* Whether columns 4 to 6 of a table with no names are unit vectors. */
static bool has_unnamed_normals(const lsp_column_head *found, int count) {
    bool units = count >= 6 && found[0].rows > 3 && found[3].name.begin == found[3].name.end;
    for (int i = 0; units && i < found[0].rows; i++)
        units = fabs(hypot(hypot(found[3].values[i], found[4].values[i]), found[5].values[i]) - 1) <
                1e-3;
    return units;
}

void lsp_columns_add_normals(const lsp_column_head *found, int count, lsp_columns *columns) {
    int at[4] = {LSP_NO_COLUMN, LSP_NO_COLUMN, LSP_NO_COLUMN};
    for (int i = count - 1; i >= 0; i--)
        at[found[i].numeric ? normal_named(found[i].name) : 3] = i;
    for (int i = 0; i < columns->count; i++)
        for (int c = 0; c < 3; c++)
            at[c] = at[c] == columns->picks[i].column ? LSP_NO_COLUMN : at[c];
    const bool follow = lsp_columns_reach(columns) == 3 && has_unnamed_normals(found, count);
    add_normals(follow ? (int[]){3, 4, 5} : at, columns);
}

/* Moves the channels that a reader takes to x, y and z. Without parameters, x and y are those; with
 * them, the coordinates are the first channels. */
static lspia_status take_channels(const char *text, int first, int at[LSP_ROLES], int *count,
                                  lspia_error *err) {
    const int places[3] = {at[LSP_X], at[LSP_Y], at[LSP_Z]};
    const bool placed = at[LSP_U] == LSP_NO_COLUMN && at[LSP_CURVE_T] == LSP_NO_COLUMN;
    if (placed && (places[0] == LSP_NO_COLUMN || places[2] != LSP_NO_COLUMN))
        return LSP_FAIL(
            err, LSPIA_ERR_ARGUMENT,
            "a value in --columns needs its parameters: t, or u and v, or x and y without z");
    at[LSP_U] = placed ? places[0] : at[LSP_U];
    at[LSP_V] = placed ? places[1] : at[LSP_V];
    at[LSP_X] = at[LSP_Y] = at[LSP_Z] = LSP_NO_COLUMN;
    *count = 0;
    for (int k = placed ? 3 : 0; k < 3 || text; k++) {
        const bool channel =
            k < 3 ? places[k] != LSP_NO_COLUMN : lsp_span_is(next_name(&text), "value");
        if (channel && *count >= first && *count < first + 3)
            at[LSP_X + *count - first] = k < 3 ? places[k] : k - 3;
        *count += channel;
    }
    return LSPIA_OK;
}

static lspia_status parse_roles(const char *text, int at[LSP_ROLES], lsp_columns *columns,
                                lspia_error *err) {
    for (int column = 0; text; column++) {
        const lsp_span name = next_name(&text);
        columns->channels += lsp_span_is(name, "value");
        if (lsp_span_among(name, "_ value") && column < LSP_MAX_TEXT_COLUMNS)
            continue;
        lsp_meaning found = lsp_meaning_of(name);
        if (found.family == LSP_R_AND_H)
            found.role = found.role == LSP_Y ? LSP_Z : LSP_OTHER;
        found.role = found.role == LSP_TIME ? LSP_CURVE_T : found.role;
        found.role = normal_named(name) < 3 ? LSP_NX + normal_named(name) : found.role;
        if (found.role >= LSP_ROLES)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--columns has '%s': use x, y, z, u, v, t, w, id, value, nx, ny, nz, "
                            "or _ to skip one",
                            lsp_span_excerpt(name).text);
        if (at[found.role] != LSP_NO_COLUMN)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns names '%s' twice",
                            lsp_span_excerpt(name).text);
        if (column >= LSP_MAX_TEXT_COLUMNS)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns reaches past column %d",
                            LSP_MAX_TEXT_COLUMNS);
        at[found.role] = column;
        columns->geographic |= found.family == LSP_GLOBE;
    }
    return LSPIA_OK;
}

lspia_status lsp_columns_parse(const char *text, int table, int first_channel, lsp_columns *columns,
                               lspia_error *err) {
    int at[LSP_ROLES];
    lsp_roles_clear(at);
    *columns = (lsp_columns){0};
    LSP_TRY(parse_roles(text, at, columns, err));
    if ((columns->layout.channels = columns->channels > 0 && !table)) {
        LSP_TRY(take_channels(text, first_channel, at, &columns->channels, err));
        columns->geographic = false;
    }
    if ((at[LSP_V] != LSP_NO_COLUMN && at[LSP_U] == LSP_NO_COLUMN) ||
        (at[LSP_CURVE_T] != LSP_NO_COLUMN && at[LSP_U] != LSP_NO_COLUMN))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--columns takes u and v for a surface, or t for a curve");
    if (!table && !columns->channels && coordinate_count(at) < 2)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--columns must name two or three of x, y and z");
    lsp_columns_assign(at, columns);
    add_normals(at + LSP_NX, columns);
    return table ? keep_for_table(table, columns, err) : LSPIA_OK;
}

lspia_status lsp_columns_xyz(const lsp_column_head *found, int count, lsp_columns *columns,
                             lspia_error *err) {
    int at[LSP_ROLES];
    lsp_roles_clear(at);
    for (int i = count - 1; i >= 0; i--)
        if (found[i].numeric && lsp_span_among(found[i].name, "x y z"))
            at[LSP_X + (lsp_lower(*found[i].name.begin) - 'x')] = i;
    if (at[LSP_X] == LSP_NO_COLUMN || at[LSP_Y] == LSP_NO_COLUMN)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT,
                        "no fields are named x and y: say what the fields hold with --columns");
    *columns = (lsp_columns){0};
    lsp_columns_assign(at, columns);
    return LSPIA_OK;
}

int lsp_columns_find(const lsp_columns *columns, lsp_slot slot) {
    for (int i = 0; i < columns->count; i++)
        if (columns->picks[i].slot == slot)
            return columns->picks[i].column;
    return LSP_NO_COLUMN;
}

void lsp_columns_drop(lsp_columns *columns, lsp_slot slot) {
    int kept = 0;
    for (int i = 0; i < columns->count; i++)
        if (columns->picks[i].slot != slot)
            columns->picks[kept++] = columns->picks[i];
    columns->count = kept;
    columns->layout.weights &= slot != LSP_W;
    columns->layout.ids &= slot != LSP_ID;
    columns->layout.normals &= slot < LSP_NX;
    columns->layout.param_dim = slot == LSP_U ? 0 : columns->layout.param_dim;
}

static const char *slot_name(const lsp_columns *columns, lsp_slot slot) {
    static const char *const NAMES[LSP_SLOTS] = {"x", "y",  "z",  "u",  "v",
                                                 "w", "id", "nx", "ny", "nz"};
    if (columns->channels && slot <= LSP_Z)
        return "value";
    if (columns->geographic && slot <= LSP_Y)
        return slot == LSP_X ? "lon" : "lat";
    return slot == LSP_U && columns->layout.param_dim == 1 ? "t" : NAMES[slot];
}

void lsp_columns_spell(const lsp_columns *columns, char *text, size_t size) {
    const char *limit = text + size - sizeof ",lon,...";
    *text = '\0';
    for (int column = 0, i = 0; i < columns->count; column++) {
        const bool picked = columns->picks[i].column == column;
        text = stpcpy(text, column ? "," : "");
        if (text > limit) {
            memcpy(text, "...", sizeof "...");
            return;
        }
        text = stpcpy(text, picked ? slot_name(columns, columns->picks[i++].slot) : "_");
    }
}

void lsp_columns_describe(const lsp_columns *columns, const lsp_excerpt names[LSP_SLOTS],
                          char *text, size_t size) {
    size_t used = 0;
    for (int slot = 0; slot < LSP_NX && used < size; slot++) {
        const int column = lsp_columns_find(columns, (lsp_slot)slot);
        if (column == LSP_NO_COLUMN)
            continue;
        lsp_excerpt name = names[slot];
        if (!name.text[0])
            (void)snprintf(name.text, sizeof name.text, "column %d", column + 1);
        used += (size_t)snprintf(text + used, size - used, "%s%s = %s", used ? ", " : "",
                                 slot_name(columns, (lsp_slot)slot), name.text);
    }
}
