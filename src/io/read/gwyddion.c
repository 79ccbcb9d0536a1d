/* Gwyddion's own GWY, and its simple field GSF. Its library is under the GPL. A point is the centre
 * of a cell. */
#include "io/read/cells.h"
#include "io/read/words.h"

enum { MAGIC_SIZE = 4 };

typedef struct {
    double counts[2], extent[2], offset[2];
    double metres[2]; /* Of x and y, and of the values; 0 if that is no length. */
    lsp_span data;
} field;

static bool matches(const lsp_input *input) {
    const lsp_span window = lsp_input_window(input);
    return lsp_span_starts(window, "gwypgwy") ||
           lsp_span_starts(window, "gwyddion simple field 1.0");
}

static lspia_status find_simple(const lsp_input *input, field *found, lspia_error *err) {
    lsp_span header = lsp_input_window(input);
    const char *end = memchr(header.begin, '\0', (size_t)lsp_span_length(header));
    const int64_t padded = end ? (end - header.begin) / 4 * 4 + 4 : INT64_MAX;
    if (padded > lsp_span_length(header))
        return LSP_BAD_FILE(err, "the file is truncated: it ends within the GSF header");
    header.end = end;
    *found =
        (field){{lsp_keyed_number(header, "xres", 0), lsp_keyed_number(header, "yres", 0)},
                {lsp_keyed_number(header, "xreal", 1), lsp_keyed_number(header, "yreal", 1)},
                {lsp_keyed_number(header, "xoffset", 0), lsp_keyed_number(header, "yoffset", 0)},
                {lsp_unit_metres(lsp_keyed_text(header, "xyunits")),
                 lsp_unit_metres(lsp_keyed_text(header, "zunits"))},
                {header.begin + padded, header.begin + padded}};
    return LSPIA_OK;
}

/* ---- GWY: an object is a type's name, a size, and components that each have a name and a kind.
 * Each function takes from the front of `bytes`, and returns false if they are too few. ---- */

static bool take_bytes(lsp_span *bytes, int64_t length, lsp_span *taken) {
    if (length > lsp_span_length(*bytes))
        return false;
    *taken = (lsp_span){bytes->begin, bytes->begin + length};
    bytes->begin = taken->end;
    return true;
}

static bool take_string(lsp_span *bytes, lsp_span *string) {
    if (!lsp_span_has(*bytes, '\0'))
        return false;
    *string = lsp_span_of(bytes->begin);
    bytes->begin = string->end + 1;
    return true;
}

typedef struct {
    lsp_span name;
    char kind;
    lsp_span type; /* Of an object. */
    lsp_span value;
} component;

static bool take_object(lsp_span *bytes, component *self) {
    return take_string(bytes, &self->type) && take_bytes(bytes, 4, &self->value) &&
           take_bytes(bytes, lsp_le32(self->value.begin), &self->value);
}

/* A capital stands for an array. */
static bool take_component(lsp_span *bytes, component *self) {
    *self = (component){0};
    if (!take_string(bytes, &self->name) || !take_bytes(bytes, 1, &self->value))
        return false;
    self->kind = *self->value.begin;
    const char kind = lsp_lower(self->kind);
    if (kind != self->kind && !take_bytes(bytes, 4, &self->value))
        return false;
    const int64_t count = kind != self->kind ? lsp_le32(self->value.begin) : 1;
    const int size = kind == 'b' || kind == 'c'   ? 1
                     : kind == 'i'                ? 4
                     : kind == 'q' || kind == 'd' ? 8
                                                  : 0;
    if (size)
        return take_bytes(bytes, count * size, &self->value);
    for (int64_t i = 0; i < count; i++)
        if (!(kind == 's' ? take_string(bytes, &self->value)
                          : kind == 'o' && take_object(bytes, self)))
            return false;
    return true;
}

/* Its kind is 0 if the object has none of that name and kind. */
static component member(lsp_span object, const char *name, char kind) {
    component next;
    while (take_component(&object, &next))
        if (next.kind == kind && lsp_span_is(next.name, name))
            return next;
    return (component){0};
}

static double number(lsp_span object, const char *name, char kind) {
    const component found = member(object, name, kind);
    return !found.kind   ? 0
           : kind == 'd' ? lsp_le_float(found.value.begin, 8)
                         : (double)lsp_le32(found.value.begin);
}

static double unit(lsp_span object, const char *name) {
    return lsp_unit_metres(member(member(object, name, 'o').value, "unitstr", 's').value);
}

static field field_of(lsp_span object) {
    return (field){{number(object, "xres", 'i'), number(object, "yres", 'i')},
                   {number(object, "xreal", 'd'), number(object, "yreal", 'd')},
                   {number(object, "xoff", 'd'), number(object, "yoff", 'd')},
                   {unit(object, "si_unit_xy"), unit(object, "si_unit_z")},
                   member(object, "data", 'D').value};
}

/* Channels are named "/0/data" and so on, in any order. The first that holds lengths is read. */
static lspia_status find_channel(lsp_infile *source, field *found, lspia_error *err) {
    LSP_TRY(lsp_input_fill(&source->input, INT64_MAX, err));
    lsp_span bytes = lsp_input_window(&source->input);
    component all, next;
    bytes.begin += MAGIC_SIZE;
    if (!take_object(&bytes, &all))
        return LSP_BAD_FILE(err, "the file is truncated: it ends within its container");
    int64_t best = INT64_MAX, number = 0, channels = 0;
    while (take_component(&all.value, &next)) {
        if (next.kind != 'o' || !lsp_span_is(next.type, "gwydatafield") ||
            lsp_span_length(next.name) < 7 ||
            !lsp_span_is((lsp_span){next.name.end - 5, next.name.end}, "/data") ||
            !lsp_span_count((lsp_span){next.name.begin + 1, next.name.end - 5}, &number))
            continue;
        const field channel = field_of(next.value);
        const int64_t rank = number + (channel.metres[1] > 0 ? 0 : INT64_MAX / 2);
        *found = rank < best ? channel : *found;
        best = LSP_MIN(best, rank);
        channels++;
    }
    if (!found->data.begin ||
        (double)lsp_span_length(found->data) != 8 * found->counts[0] * found->counts[1])
        return LSP_BAD_FILE(err, "the file holds no image, or it is damaged");
    if (channels > 1)
        lsp_warn(&source->warnings,
                 "channel %lld of its %lld is read: for another, export that as GSF",
                 (long long)(best % (INT64_MAX / 2)), (long long)channels);
    return LSPIA_OK;
}

static lspia_status open_gwyddion(lsp_infile *source, lspia_error *err) {
    lsp_grid_cells *cells = source->state;
    lsp_input *input = &source->input;
    const bool simple = !lsp_span_starts(lsp_input_window(input), "gwyp");
    field found = {0};
    LSP_TRY(simple ? find_simple(input, &found, err) : find_channel(source, &found, err));
    LSP_TRY(lsp_cells_count(cells, found.counts[0], found.counts[1], "XRes and YRes", err));
    for (int c = 0; c < 2; c++) {
        cells->step[c] = found.extent[c] / found.counts[c];
        cells->origin[c] = found.offset[c] + cells->step[c] / 2;
    }
    cells->mark = NAN;
    cells->type = (lsp_scalar){'f', simple ? 4 : 8, false};
    source->frame.metres = found.metres[0];
    source->frame.height_metres = found.metres[1];
    if (found.metres[0] > 0 && found.metres[1] == 0 && source->options.z_scale == 1)
        lsp_warn(&source->warnings, "its values are no lengths: --z-scale makes heights of them");
    lsp_input_consume(input, found.data.begin - lsp_input_window(input).begin);
    return lsp_cells_start(source, err);
}

const lsp_format LSP_GWYDDION = {
    .name = "gwyddion",
    .extensions = "",
    .state_size = sizeof(lsp_grid_cells),
    .matches = matches,
    .open = open_gwyddion,
    .read = lsp_cells_read,
    .close = lsp_cells_close,
};
