/* X3P of ISO 25178-72: a ZIP archive whose main.xml describes three axes, in metres. An incremental
 * axis counts the cells, and an absolute one has a value for each point. */
#include <stdio.h>

#include "base/memory.h"
#include "io/read/bytes.h"
#include "io/read/held.h"
#include "io/read/xml.h"
#include "io/read/zip.h"

enum { NAME_SIZE = 256 };

typedef struct {
    lsp_held held;
    bool incremental[3];
    lsp_scalar types[3];
    double increments[3];
    lsp_affine place;
    int64_t size[3];
    char folder[NAME_SIZE], data[2 * NAME_SIZE], validity[2 * NAME_SIZE];
} x3p_file;

static int64_t layer_size(const x3p_file *self) {
    return lsp_saturated(self->size[0], self->size[1], 0);
}

/* `raw` has the values of the absolute axes. */
static lspia_status add_point(lsp_infile *source, const double raw[3], lspia_error *err) {
    const x3p_file *self = source->state;
    const int64_t index = lsp_held_count(source);
    if (index >= layer_size(self))
        return self->size[2] > 1 ? LSPIA_OK
                                 : LSP_BAD_FILE(err, "there are more points than main.xml counts");
    const int64_t cell[3] = {index % self->size[0], index / self->size[0]};
    double point[LSP_SLOTS] = {0};
    for (int c = 0; c < 3; c++)
        point[c] = (self->incremental[c] ? (double)cell[c] : raw[c]) * self->increments[c];
    const bool gap = isnan(point[2]); /* It keeps its place. */
    point[2] = gap ? 0 : point[2];
    lsp_affine_apply(&self->place, point, point);
    point[2] = gap ? NAN : point[2];
    return lsp_held_add(source, point, err);
}

/* "z" or "x;y;z", or nothing for a gap. */
static lspia_status add_datum(lsp_infile *source, lsp_span text, lspia_error *err) {
    const x3p_file *self = source->state;
    double raw[3] = {NAN, NAN, NAN};
    lsp_span rest = lsp_span_trim(text);
    for (int c = 2; c >= 0 && rest.begin < rest.end; c--) {
        lsp_span field = {rest.end, rest.end};
        while (field.begin > rest.begin && field.begin[-1] != ';')
            field.begin--;
        if (self->incremental[c])
            continue;
        raw[c] = lsp_xml_number(field);
        if (isnan(raw[c]) && !lsp_span_among(lsp_span_trim(field), " nan"))
            return LSP_BAD_FILE(err, "the datum '%s' is not a number", lsp_span_excerpt(text).text);
        rest.end = field.begin - (field.begin > rest.begin);
    }
    return add_point(source, raw, err);
}

static void describe_axis(x3p_file *self, int c, lsp_span key, lsp_span value) {
    if (lsp_span_is(key, "axistype"))
        self->incremental[c] = c < 2 && lsp_span_is(value, "i");
    if (lsp_span_is(key, "datatype"))
        self->types[c] = (lsp_scalar){lsp_span_among(value, "i l") ? 'i' : 'f',
                                      lsp_span_is(value, "i")   ? 2
                                      : lsp_span_is(value, "d") ? 8
                                                                : 4,
                                      false};
    if (lsp_span_is(key, "increment") && (self->incremental[c] || lsp_xml_number(value) != 0))
        self->increments[c] = lsp_xml_number(value);
    if (lsp_span_is(key, "offset"))
        self->place.m[c][3] = lsp_xml_number(value);
}

static lspia_status visit(void *user, const lsp_xml_element *element, lspia_error *err) {
    lsp_infile *source = user;
    x3p_file *self = source->state;
    const lsp_span value = lsp_span_trim(element->text);
    if (element->ends && lsp_element_is(element, "DataList/Datum"))
        return add_datum(source, value, err);
    if (!element->ends || value.begin == value.end)
        return LSPIA_OK;
    lsp_span key = {element->path.end, element->path.end};
    while (key.begin[-1] != '/')
        key.begin--;
    const lsp_xml_element parent = {.path = {element->path.begin, key.begin - 1}};
    for (int c = 0; c < 3; c++) {
        if (lsp_element_is(&parent, (const char *[]){"Axes/CX", "Axes/CY", "Axes/CZ"}[c]))
            describe_axis(self, c, key, value);
        if (lsp_span_among(key, (const char *[]){"sizex listdimension", "sizey", "sizez"}[c]))
            lsp_span_count(value, &self->size[c]);
    }
    if (lsp_element_is(&parent, "Rotation") &&
        lsp_span_among(key, "r11 r12 r13 r21 r22 r23 r31 r32 r33"))
        self->place.m[key.begin[1] - '1'][key.begin[2] - '1'] = lsp_xml_number(value);
    if (lsp_span_among(key, "pointdatalink validpointslink"))
        (void)snprintf(lsp_span_is(key, "pointdatalink") ? self->data : self->validity,
                       sizeof self->data, "%s%.*s", self->folder,
                       (int)LSP_MIN(lsp_span_length(value), NAME_SIZE), value.begin);
    return LSPIA_OK;
}

static lspia_status read_values(lsp_infile *source, lsp_input *data, lspia_error *err) {
    const x3p_file *self = source->state;
    while (lsp_held_count(source) < layer_size(self)) {
        double raw[3] = {0};
        for (int c = 0; c < 3; c++) {
            if (self->incremental[c])
                continue;
            LSP_TRY(lsp_input_need(data, self->types[c].size, "its points", err));
            raw[c] = lsp_load_scalar(lsp_input_window(data).begin, self->types[c]);
            lsp_input_consume(data, self->types[c].size);
        }
        LSP_TRY(add_point(source, raw, err));
    }
    return LSPIA_OK;
}

static lspia_status read_validity(lsp_infile *source, lsp_input *bits, lspia_error *err) {
    const lsp_rows *rows = &((lsp_held *)source->state)->rows;
    LSP_TRY(lsp_input_need(bits, (rows->count + 7) / 8, "its list of valid points", err));
    for (int64_t i = 0; i < rows->count; i++)
        if (!(lsp_input_window(bits).begin[i / 8] >> i % 8 & 1))
            rows->coords[3 * i + 2] = NAN;
    return LSPIA_OK;
}

static lspia_status read_part(lsp_infile *source, const char *name,
                              lspia_status (*read)(lsp_infile *, lsp_input *, lspia_error *),
                              lspia_error *err) {
    lsp_input part;
    if (!*name)
        return LSPIA_OK;
    lspia_status status = lsp_zip_open(source, name, &part, err);
    if (status == LSPIA_OK)
        status = read(source, &part, err);
    if (status == LSPIA_OK)
        status = lsp_input_skip_to(&part, INT64_MAX, err);
    lsp_input_close(&part);
    return status;
}

/* Some programs pack the folder, and not its files. */
static lspia_status read_description(lsp_infile *source, lspia_error *err) {
    x3p_file *self = source->state;
    const char *name = lsp_zip_find(&source->members, "main.xml");
    (void)snprintf(self->folder, NAME_SIZE, "%.*s", (int)(strlen(name) - strlen("main.xml")), name);
    self->place = LSP_IDENTITY;
    self->size[1] = 1;
    for (int c = 0; c < 3; c++) {
        self->increments[c] = 1;
        self->types[c] = (lsp_scalar){'f', 8, false};
    }
    return lsp_xml_read_member(source, name, visit, source, err);
}

static lspia_status open_x3p(lsp_infile *source, lspia_error *err) {
    x3p_file *self = source->state;
    LSP_TRY(read_description(source, err));
    LSP_TRY(read_part(source, self->data, read_values, err));
    LSP_TRY(read_part(source, self->validity, read_validity, err));
    if (lsp_held_count(source) < layer_size(self) || layer_size(self) == 0)
        return LSP_BAD_FILE(err, "main.xml counts %lld points, and there are %lld",
                            (long long)layer_size(self), (long long)lsp_held_count(source));
    if (self->size[2] > 1)
        lsp_warn(&source->warnings, "only the first of its %lld layers is read",
                 (long long)self->size[2]);
    if (self->size[1] == 1 && self->incremental[0] && self->incremental[1] &&
        self->place.m[0][0] == 1)
        lsp_held_flatten(source, 2); /* A profile. */
    lsp_infile_set_grid(source, self->size[1], self->size[0]);
    source->frame.metres = 1;
    return LSPIA_OK;
}

const lsp_format LSP_X3P = {
    .name = "x3p",
    .state_size = sizeof(x3p_file),
    .open = open_x3p,
    .read = lsp_held_read,
    .close = lsp_held_close,
};
