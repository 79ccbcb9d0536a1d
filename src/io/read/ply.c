/* PLY in ASCII and both byte orders. The points are the element "vertex". */
#include <stdio.h>

#include "base/memory.h"
#include "io/read/fields.h"
#include "io/read/lines.h"
#include "io/read/records.h"

enum { MAX_ELEMENTS = 256, MAX_PROPERTIES = 4096, NAME_SIZE = 24, FLOAT_DIGITS = 9 };

typedef struct {
    lsp_scalar type;
    lsp_scalar length_type; /* Its size is 0 unless this is a list. */
    lsp_span name;          /* From lsp_lasting_name(). */
    bool corners;           /* The list is a face's, and faces are wanted. */
} property;

typedef struct {
    int64_t count;
    int first_property;
    int property_count;
    int64_t least_bytes; /* Of one, in binary, with its lists empty. */
    bool has_lists;
    char name[NAME_SIZE];
} element;

typedef struct {
    bool has_format, ascii, big_endian;
    int element_count, property_count;
    int vertex; /* Index of that element. */
    element *elements;
    property *properties;
    lsp_lines lines;
    lsp_records records;
} ply_file;

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    return lsp_span_is(lsp_take_word(&text), "ply") &&
           lsp_span_among(lsp_take_word(&text), "format comment obj_info");
}

static bool parse_type(lsp_span name, bool big_endian, lsp_scalar *type) {
    static const struct {
        const char *names;
        char kind;
        int size;
    } TYPES[] = {{"float float32", 'f', 4}, {"double float64", 'f', 8}, {"half float16", 'f', 2},
                 {"char int8", 'i', 1},     {"uchar uint8", 'u', 1},    {"short int16", 'i', 2},
                 {"ushort uint16", 'u', 2}, {"int int32", 'i', 4},      {"uint uint32", 'u', 4},
                 {"int64", 'i', 8},         {"uint64", 'u', 8}};
    for (size_t i = 0; i < LSP_COUNT(TYPES); i++)
        if (lsp_span_among(name, TYPES[i].names)) {
            *type = (lsp_scalar){TYPES[i].kind, TYPES[i].size, big_endian};
            return true;
        }
    return false;
}

static bool parse_format(ply_file *self, lsp_span rest) {
    const lsp_span name = lsp_take_word(&rest);
    self->ascii = lsp_span_is(name, "ascii");
    self->big_endian = lsp_span_is(name, "binary_big_endian");
    self->has_format = self->ascii || self->big_endian || lsp_span_is(name, "binary_little_endian");
    return self->has_format;
}

static bool parse_element(ply_file *self, lsp_span rest) {
    element *next = &self->elements[self->element_count++];
    const lsp_span name = lsp_take_word(&rest);
    *next = (element){.first_property = self->property_count};
    (void)snprintf(next->name, sizeof next->name, "%.*s", NAME_SIZE - 1,
                   lsp_span_excerpt(name).text);
    if (self->vertex < 0 && lsp_span_among(name, "vertex vertices point points"))
        self->vertex = self->element_count - 1;
    return self->has_format && lsp_span_count(lsp_take_word(&rest), &next->count);
}

static bool parse_property(ply_file *self, lsp_span rest, bool faces) {
    if (self->element_count == 0)
        return false;
    element *owner = &self->elements[self->element_count - 1];
    property next = {0};
    lsp_span type = lsp_take_word(&rest);
    if (lsp_span_is(type, "list")) {
        if (!parse_type(lsp_take_word(&rest), self->big_endian, &next.length_type))
            return false;
        type = lsp_take_word(&rest);
        owner->has_lists = true;
    }
    if (!parse_type(type, self->big_endian, &next.type))
        return false;
    const lsp_span name = lsp_take_word(&rest);
    next.name = lsp_lasting_name(name);
    next.corners = faces && next.length_type.size &&
                   lsp_span_among(lsp_span_of(owner->name), "face faces") &&
                   lsp_span_among(name, "vertex_indices vertex_index");
    owner->least_bytes += next.length_type.size ? next.length_type.size : next.type.size;
    owner->property_count++;
    self->properties[self->property_count++] = next;
    return true;
}

static lspia_status read_header(lsp_infile *source, lspia_error *err) {
    ply_file *self = source->state;
    const lsp_span start = lsp_input_window(&source->input);
    const bool bare_returns = lsp_span_starts(start, "ply\r") && !lsp_span_starts(start, "ply\r\n");
    for (bool first = true;; first = false) {
        lsp_span line;
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        if (!line.begin)
            return LSP_BAD_FILE(err, "the file is truncated: it ends within the PLY header");
        lsp_span rest = line;
        const lsp_span key = lsp_take_word(&rest);
        if (first && !lsp_span_is(key, "ply"))
            return LSP_BAD_FILE(err, "this is no PLY file: it does not start with 'ply'");
        if (lsp_span_is(key, "end_header")) {
            /* An LF after a header whose lines end with CR alone is the first byte of the data. */
            if (bare_returns && lsp_input_window(&source->input).begin == line.end + 2)
                lsp_input_consume(&source->input, -1);
            return LSPIA_OK;
        }
        if (self->element_count == MAX_ELEMENTS || self->property_count == MAX_PROPERTIES)
            return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                            "the PLY header reaches the limit of %d elements or %d properties",
                            MAX_ELEMENTS, MAX_PROPERTIES);
        if ((lsp_span_is(key, "format") && !parse_format(self, rest)) ||
            (lsp_span_is(key, "element") && !parse_element(self, rest)) ||
            (lsp_span_is(key, "property") && !parse_property(self, rest, source->faces.wanted)) ||
            !lsp_is_letter(*key.begin))
            return LSP_BAD_LINE(source, err, "'%s' is not valid in a PLY header",
                                lsp_span_excerpt(line).text);
    }
}

static lspia_status pick_columns(lsp_infile *source, lspia_error *err) {
    ply_file *self = source->state;
    const element *vertex = &self->elements[self->vertex];
    const property *properties = self->properties + vertex->first_property;
    lsp_column_head found[LSP_MAX_COLUMNS];
    const int count = LSP_MIN(vertex->property_count, LSP_MAX_COLUMNS);
    for (int i = 0; i < count; i++)
        found[i] = (lsp_column_head){.name = properties[i].name,
                                     .numeric = !properties[i].length_type.size};
    LSP_TRY(lsp_infile_pick(source, found, count, true, err));
    int64_t offset = 0;
    for (int i = 0, pick = 0; pick < source->columns.count; offset += properties[i++].type.size) {
        if (source->columns.picks[pick].column != i)
            continue;
        if (properties[i].length_type.size)
            return LSP_FAIL(err, LSPIA_ERR_DATA, "--columns names property %d, which is a list",
                            i + 1);
        self->records.fields[pick++] =
            (lsp_record_field){properties[i].type, offset, vertex->least_bytes};
    }
    return LSPIA_OK;
}

static lspia_status cut_short(const element *within, lspia_error *err) {
    return LSP_BAD_FILE(err, "the file is truncated: it ends within the %lld of element '%s'",
                        (long long)within->count, within->name);
}

static lspia_status add_binary_face(lsp_infile *source, lsp_scalar type, int64_t corners,
                                    lspia_error *err) {
    LSP_TRY(lsp_input_need(&source->input, corners * type.size, "its faces", err));
    for (int64_t k = 0; k < corners; k++) {
        const double row =
            lsp_load_scalar(lsp_input_window(&source->input).begin + k * type.size, type);
        LSP_TRY(
            lsp_faces_add(&source->faces, k, row >= 0 && row < 0x1p62 ? (int64_t)row : -1, err));
    }
    return LSPIA_OK;
}

/* Passes over the properties before its corners, if it has any. */
static lspia_status add_ascii_face(lsp_infile *source, const element *kind, lsp_span line,
                                   lspia_error *err) {
    const property *next = ((const ply_file *)source->state)->properties + kind->first_property;
    for (int i = 0; i < kind->property_count; i++, next++) {
        int64_t length = 1;
        if (next->corners)
            return lsp_at_line(source->line, lsp_take_polygon(&source->faces, &line, err), err);
        if (next->length_type.size)
            lsp_span_count(lsp_take_word(&line), &length);
        lsp_skip_words(&line, length);
    }
    return LSPIA_OK;
}

/* Walks over one binary element that has lists. If `rows` is given, it is a vertex to store. */
static lspia_status walk_binary(lsp_infile *source, const element *kind, lsp_rows *rows,
                                int64_t row, lspia_error *err) {
    const ply_file *self = source->state;
    lsp_input *input = &source->input;
    for (int i = 0, pick = 0; i < kind->property_count; i++) {
        const property *next = &self->properties[kind->first_property + i];
        const lsp_scalar type = next->length_type.size ? next->length_type : next->type;
        if (lsp_input_held(input) < type.size)
            LSP_TRY(lsp_input_fill(input, type.size, err));
        if (lsp_input_held(input) < type.size)
            return cut_short(kind, err);
        const char *bytes = lsp_input_window(input).begin;
        const double value = type.size == 1 && type.kind == 'u' ? (unsigned char)*bytes
                                                                : lsp_load_scalar(bytes, type);
        lsp_input_consume(input, type.size);
        if (rows && pick < source->columns.count && source->columns.picks[pick].column == i)
            lsp_spill_value(rows, row, source->columns.picks[pick++].slot, value);
        if (!next->length_type.size)
            continue;
        if (!(value >= 0 && value <= UINT32_MAX))
            return LSP_BAD_FILE(err, "element '%s' is damaged: a list has no valid length",
                                kind->name);
        const int64_t end = input->offset + (int64_t)value * next->type.size;
        if (next->corners)
            LSP_TRY(add_binary_face(source, next->type, (int64_t)value, err));
        LSP_TRY(lsp_input_skip_to(input, end, err));
        if (input->offset < end)
            return cut_short(kind, err);
    }
    return LSPIA_OK;
}

static lspia_status skip_element(lsp_infile *source, const element *kind, lspia_error *err) {
    const ply_file *self = source->state;
    lsp_input *input = &source->input;
    if (kind->property_count == 0)
        return LSPIA_OK;
    if (!self->ascii && !kind->has_lists) {
        const int64_t end = lsp_saturated(kind->count, kind->least_bytes, input->offset);
        LSP_TRY(lsp_input_skip_to(input, end, err));
        return input->offset < end ? cut_short(kind, err) : LSPIA_OK;
    }
    for (int64_t i = 0; i < kind->count; i++) {
        lsp_span line = lsp_input_window(input);
        LSP_TRY(self->ascii ? lsp_next_filled_line(source, &line, err)
                            : walk_binary(source, kind, NULL, 0, err));
        if (!line.begin)
            return cut_short(kind, err);
        if (self->ascii && source->faces.wanted)
            LSP_TRY(add_ascii_face(source, kind, line, err));
    }
    return LSPIA_OK;
}

/* A property that is declared float is rounded to one, as a binary file would have it, unless its
 * text has more digits than a float can account for. */
static double as_declared(lsp_scalar type, lsp_span text, double value) {
    if (type.kind != 'f' || type.size != 4 || !(fabs(value) < 1e38))
        return value;
    int digits = 0;
    for (const char *at = text.begin;
         lsp_span_length(text) > FLOAT_DIGITS + 1 && at < text.end && !lsp_is_letter(*at); at++)
        digits += lsp_is_digit(*at) && (digits > 0 || *at != '0');
    return digits > FLOAT_DIGITS ? value : (float)value;
}

static lspia_status parse_vertex(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const lsp_infile *source = sink->source;
    const ply_file *self = source->state;
    const element *vertex = &self->elements[self->vertex];
    if (!lsp_row_if_filled(source, line))
        return LSPIA_OK;
    double values[LSP_SLOTS] = {0};
    bool found = true;
    for (int i = 0, pick = 0; found && i < vertex->property_count; i++) {
        const property *next = &self->properties[vertex->first_property + i];
        int64_t length = 1;
        if (pick < source->columns.count && source->columns.picks[pick].column == i) {
            const char *begin = line.begin;
            double *value = &values[source->columns.picks[pick++].slot];
            LSP_TRY(lsp_take_value(&LSP_PLAIN, &line, i, value, &found, err));
            if (found)
                *value = as_declared(next->type,
                                     (lsp_span){begin, line.begin ? line.begin : line.end}, *value);
        } else if (next->length_type.size && i == vertex->property_count - 1 &&
                   (!line.begin || !lsp_row_if_filled(source, line))) {
            break; /* Some writers leave out an empty list at the end. */
        } else {
            found = line.begin &&
                    (!next->length_type.size || lsp_span_count(lsp_take_word(&line), &length)) &&
                    lsp_skip_words(&line, length);
        }
    }
    if (!found || (line.begin && lsp_row_if_filled(source, line)))
        return LSP_BAD_FILE(err,
                            "this is not a vertex with the %d properties that the header "
                            "declares: the line or the header's count is wrong",
                            vertex->property_count);
    lsp_sink_put_numbered(sink, values);
    return LSPIA_OK;
}

static lspia_status check_promises(const lsp_infile *source, lspia_error *err) {
    const ply_file *self = source->state;
    int64_t bytes = 0;
    for (const element *next = self->elements; next < self->elements + self->element_count;
         next++) {
        /* In ASCII a value has a digit and a space, but for the very last. */
        bytes = lsp_saturated(next->count,
                              self->ascii ? 2 * next->property_count : next->least_bytes, bytes);
        const bool vertex = next == &self->elements[self->vertex];
        LSP_TRY(lsp_infile_promise(source, bytes - (self->ascii && bytes < INT64_MAX), next->count,
                                   vertex ? "points" : next->name, err));
    }
    return LSPIA_OK;
}

static lspia_status open_ply(lsp_infile *source, lspia_error *err) {
    ply_file *self = source->state;
    self->vertex = -1;
    self->elements = lsp_alloc(MAX_ELEMENTS, sizeof *self->elements);
    self->properties = lsp_alloc(MAX_PROPERTIES, sizeof *self->properties);
    if (!self->elements || !self->properties)
        return LSP_NO_MEMORY(err, "the PLY header");
    LSP_TRY(read_header(source, err));
    if (self->vertex < 0)
        return LSP_BAD_FILE(err, "the PLY header has no element 'vertex'");
    LSP_TRY(pick_columns(source, err));
    LSP_TRY(check_promises(source, err));
    for (int i = 0; i < self->vertex; i++)
        LSP_TRY(skip_element(source, &self->elements[i], err));
    const element *vertex = &self->elements[self->vertex];
    self->lines =
        (lsp_lines){.parse = parse_vertex, .rows_in = lsp_row_if_filled, .limit = vertex->count};
    self->records.count = vertex->count;
    self->records.size = vertex->least_bytes;
    if (!self->ascii && !vertex->has_lists)
        return lsp_records_start(source, &self->records, err);
    source->expected = source->input.size >= 0 ? vertex->count : 0;
    return LSPIA_OK;
}

static lspia_status read_listed_vertices(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    ply_file *self = source->state;
    const int64_t count = LSP_MIN(LSP_SERIAL_BATCH, self->records.count - self->records.next);
    LSP_TRY(lsp_rows_reserve(rows, count, err));
    for (int64_t i = 0; i < count; i++)
        LSP_TRY(walk_binary(source, &self->elements[self->vertex], rows, rows->count + i, err));
    self->records.next += count;
    source->done = self->records.next == self->records.count;
    return lsp_infile_append(source, rows, count, err);
}

static lspia_status read_ply(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    ply_file *self = source->state;
    if (self->ascii)
        LSP_TRY(lsp_lines_read_counted(source, &self->lines, rows, &source->done, err));
    else if (self->elements[self->vertex].has_lists)
        LSP_TRY(read_listed_vertices(source, rows, err));
    else
        LSP_TRY(lsp_records_read(source, &self->records, rows, err));
    if (!source->done || source->options.share > 0)
        return LSPIA_OK;
    for (int i = self->vertex + 1; i < self->element_count; i++)
        LSP_TRY(skip_element(source, &self->elements[i], err));
    return lsp_infile_warn_of_rest(source, err);
}

static void close_ply(void *state) {
    ply_file *self = state;
    lsp_free(self->elements);
    lsp_free(self->properties);
    lsp_records_free(&self->records);
}

const lsp_format LSP_PLY = {
    .name = "ply",
    .extensions = "ply",
    .state_size = sizeof(ply_file),
    .matches = matches,
    .open = open_ply,
    .read = read_ply,
    .close = close_ply,
    .has_columns = true,
    .has_faces = true,
};
