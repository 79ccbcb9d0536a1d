/* STL, binary and ASCII. Triangles repeat their corners, so equal ones are given once. */
#include "io/read/bytes.h"
#include "io/read/fields.h"
#include "io/read/lines.h"

enum { HEADER_SIZE = 84, TRIANGLE_SIZE = 50, NORMAL_SIZE = 12, TRIANGLES_TRIED = 8 };

typedef struct {
    lsp_names seen;
    int64_t triangles_left;
    int corners; /* Of the open facet, in ASCII. */
    bool in_solid;
} stl_file;

static bool has_plausible_normal(const char *triangle) {
    double square = 0;
    for (int c = 0; c < 3; c++)
        square += pow(lsp_le_float(triangle + 4 * c, 4), 2);
    return square == 0 || fabs(square - 1) < 1e-3;
}

/* The header is free text and may well start with "solid", so the size decides. A pipe or a
 * truncated file is known by its normals. */
static bool matches_binary(const lsp_input *input) {
    const char *bytes = lsp_input_window(input).begin;
    const int64_t held = (lsp_input_held(input) - HEADER_SIZE) / TRIANGLE_SIZE;
    if (lsp_input_held(input) < HEADER_SIZE)
        return false;
    const int64_t count = lsp_le32(bytes + HEADER_SIZE - 4);
    if (input->size == input->offset + HEADER_SIZE + count * TRIANGLE_SIZE)
        return true;
    const int64_t tried = LSP_MIN(LSP_MIN(held, count), TRIANGLES_TRIED);
    for (int64_t i = 0; i < tried; i++)
        if (!has_plausible_normal(bytes + HEADER_SIZE + i * TRIANGLE_SIZE))
            return false;
    return tried > 0 && (unsigned char)bytes[HEADER_SIZE - 1] < '\t';
}

static bool matches_ascii(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    if (!lsp_span_starts(lsp_take_uncommented_word(&text), "solid"))
        return false;
    lsp_take_line(&text);
    return lsp_span_among(lsp_take_word(&text), "facet endsolid color");
}

/* Puts a corner after the `*fresh` new rows, unless it has been seen. */
static lspia_status add_corner(lsp_infile *source, int64_t k, double corner[LSP_SLOTS],
                               lsp_rows *rows, int64_t *fresh, lspia_error *err) {
    stl_file *self = source->state;
    for (int c = 0; c < 3; c++)
        corner[c] += 0.0; /* -0 is 0. */
    const int64_t known = self->seen.count;
    int64_t index = 0;
    LSP_TRY(
        lsp_names_add(&self->seen, (lsp_span){(char *)corner, (char *)(corner + 3)}, &index, err));
    if (index == known)
        lsp_rows_put(rows, rows->count + (*fresh)++, corner);
    return lsp_faces_add(&source->faces, k, index, err);
}

static lspia_status open_binary(lsp_infile *source, lspia_error *err) {
    stl_file *self = source->state;
    LSP_TRY(lsp_input_need(&source->input, HEADER_SIZE, "the STL header", err));
    self->triangles_left = lsp_le32(lsp_input_window(&source->input).begin + HEADER_SIZE - 4);
    lsp_input_consume(&source->input, HEADER_SIZE);
    return lsp_infile_promise(source, self->triangles_left * TRIANGLE_SIZE, self->triangles_left,
                              "triangles", err);
}

static lspia_status read_binary(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    stl_file *self = source->state;
    const int64_t count = LSP_MIN(self->triangles_left, LSP_SERIAL_BATCH);
    LSP_TRY(lsp_input_need(&source->input, count * TRIANGLE_SIZE, "its triangles", err));
    LSP_TRY(lsp_rows_reserve(rows, 3 * count, err));
    const char *bytes = lsp_input_window(&source->input).begin;
    int64_t fresh = 0;
    for (int64_t i = 0; i < 3 * count; i++) {
        double corner[LSP_SLOTS] = {0};
        for (int c = 0; c < 3; c++)
            corner[c] =
                lsp_le_float(bytes + i / 3 * TRIANGLE_SIZE + NORMAL_SIZE + 4 * (i % 3 * 3 + c), 4);
        LSP_TRY(add_corner(source, i % 3, corner, rows, &fresh, err));
    }
    lsp_input_consume(&source->input, count * TRIANGLE_SIZE);
    self->triangles_left -= count;
    source->done = self->triangles_left == 0;
    LSP_TRY(lsp_infile_append(source, rows, fresh, err));
    return source->done ? lsp_infile_warn_of_rest(source, err) : LSPIA_OK;
}

static lspia_status open_ascii(lsp_infile *source, lspia_error *err) {
    (void)source, (void)err;
    return LSPIA_OK;
}

/* Keywords mostly have a line each, but need not. */
static lspia_status parse_line(lsp_infile *source, lsp_span line, lsp_rows *rows, int64_t *fresh,
                               lspia_error *err) {
    stl_file *self = source->state;
    for (lsp_span key; line.begin && lsp_span_length(key = lsp_take_word(&line)) > 0;) {
        if (lsp_span_is(key, "vertex")) {
            double corner[LSP_SLOTS] = {0};
            LSP_TRY(lsp_take_values(&line, 3, corner, err));
            LSP_TRY(lsp_rows_reserve(rows, *fresh + 1, err));
            LSP_TRY(add_corner(source, self->corners++, corner, rows, fresh, err));
        } else if (lsp_span_is(key, "normal")) {
            lsp_skip_words(&line, 3);
        } else if (lsp_span_is(key, "endfacet")) {
            if (self->corners < 3)
                return LSP_BAD_FILE(err, "this facet has %d of its 3 vertices", self->corners);
            self->corners = 0;
        } else if (lsp_span_among(key, "facet outer loop endloop")) {
            self->in_solid = true;
        } else if (lsp_span_starts(key, "solid") || lsp_span_starts(key, "end") ||
                   lsp_span_is(key, "color")) {
            self->in_solid = !lsp_span_starts(key, "end");
            break;
        } else {
            return LSP_BAD_FILE(err, "'%s' is not valid in STL", lsp_span_excerpt(key).text);
        }
    }
    return LSPIA_OK;
}

static lspia_status read_ascii(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    stl_file *self = source->state;
    int64_t fresh = 0;
    LSP_TRY(lsp_rows_reserve(rows, 1, err));
    while (fresh < LSP_SERIAL_BATCH && !source->done) {
        lsp_span line;
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        source->done = !line.begin;
        LSP_TRY(lsp_at_line(source->line, parse_line(source, line, rows, &fresh, err), err));
    }
    if (source->done && self->in_solid)
        return LSP_BAD_FILE(err, "the file is truncated: it ends at line %lld without 'endsolid'",
                            (long long)source->line);
    return lsp_infile_append(source, rows, fresh, err);
}

static void close_stl(void *state) {
    lsp_names_free(&((stl_file *)state)->seen);
}

const lsp_format LSP_BINARY_STL = {
    .name = "stl",
    .extensions = "stl",
    .state_size = sizeof(stl_file),
    .matches = matches_binary,
    .open = open_binary,
    .read = read_binary,
    .has_faces = true,
    .close = close_stl,
};

const lsp_format LSP_ASCII_STL = {
    .name = "stl",
    .extensions = "stl",
    .state_size = sizeof(stl_file),
    .matches = matches_ascii,
    .open = open_ascii,
    .read = read_ascii,
    .has_faces = true,
    .close = close_stl,
};
