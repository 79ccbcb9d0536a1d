/* Geomview's OFF with its prefixes, [ST][C][N][4][n]OFF, in ASCII and binary. */
#include "io/read/fields.h"
#include "io/read/lines.h"
#include "io/read/records.h"

typedef struct {
    bool homogeneous, has_dimension, binary;
    int extras; /* Numbers after a binary vertex's coordinates. */
    int dim;
    int64_t faces;
    lsp_lines lines;
    lsp_records records;
} off_file;

static bool take_prefix(lsp_span *word, const char *prefix) {
    const bool found = lsp_span_length(*word) >= (int64_t)strlen(prefix) &&
                       memcmp(word->begin, prefix, strlen(prefix)) == 0;
    word->begin += found ? strlen(prefix) : 0;
    return found;
}

/* Takes the keyword. ModelNet's files have the first count right after it. */
static bool take_keyword(lsp_span *line, off_file *self) {
    lsp_span rest = lsp_span_trim(*line);
    self->extras = 2 * take_prefix(&rest, "ST");
    const bool normals_first = take_prefix(&rest, "N");
    self->extras += 4 * take_prefix(&rest, "C");
    self->extras += 3 * (take_prefix(&rest, "N") || normals_first);
    self->homogeneous = take_prefix(&rest, "4");
    self->has_dimension = take_prefix(&rest, "n");
    if (!lsp_span_starts(rest, "off"))
        return false;
    rest.begin += 3;
    *line = lsp_span_trim(rest);
    self->binary = lsp_span_starts(*line, "binary");
    return line->begin == line->end || self->binary || lsp_is_digit(*line->begin) ||
           *line->begin == '#';
}

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    text.begin = lsp_take_uncommented_word(&text).begin;
    lsp_span line = lsp_take_line(&text);
    off_file unused;
    return take_keyword(&line, &unused);
}

static lspia_status take_integer(lsp_input *input, const char *within, int64_t *value,
                                 lspia_error *err) {
    LSP_TRY(lsp_input_need(input, 4, within, err));
    *value = (int64_t)lsp_load_bits(lsp_input_window(input).begin, 4, true);
    lsp_input_consume(input, 4);
    return LSPIA_OK;
}

/* The counts may follow the keyword or stand on further lines. */
static lspia_status take_count(lsp_infile *source, lsp_span *line, int64_t *count,
                               lspia_error *err) {
    const off_file *self = source->state;
    if (self->binary)
        return take_integer(&source->input, "the OFF header", count, err);
    if (!lsp_row_if_filled(source, *line))
        LSP_TRY(lsp_next_filled_line(source, line, err));
    if (!line->begin)
        return LSP_BAD_FILE(err, "the file is truncated: it ends within the OFF header");
    const lsp_span word = lsp_take_word(line);
    if (!lsp_span_count(word, count))
        return LSP_BAD_LINE(source, err, "'%s' is not a count of an OFF header",
                            lsp_span_excerpt(word).text);
    return LSPIA_OK;
}

static void put_vertex(const off_file *self, double values[LSP_SLOTS], const lsp_rows *rows,
                       int64_t row) {
    for (int c = 0; self->homogeneous && c < self->dim; c++)
        values[c] /= values[self->dim];
    lsp_rows_put(rows, row, values);
}

static lspia_status parse_vertex(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const off_file *self = sink->source->state;
    double values[LSP_SLOTS] = {0};
    if (!lsp_row_if_filled(sink->source, line))
        return LSPIA_OK;
    LSP_TRY(lsp_take_values(&line, self->dim + self->homogeneous, values, err));
    put_vertex(self, values, sink->rows, sink->row++);
    return LSPIA_OK;
}

static int64_t decode(const lsp_infile *source, const char *bytes, int64_t index, int64_t count,
                      const lsp_rows *rows, int64_t row, lsp_row_counts *tally) {
    (void)index, (void)tally;
    const off_file *self = source->state;
    for (int64_t i = 0; i < count; i++) {
        double values[LSP_SLOTS] = {0};
        lsp_load_column(bytes + i * self->records.size, (lsp_scalar){'f', 4, true}, 4,
                        self->dim + self->homogeneous, values, 1);
        put_vertex(self, values, rows, row + i);
    }
    return count;
}

static lspia_status open_off(lsp_infile *source, lspia_error *err) {
    off_file *self = source->state;
    lsp_span line;
    LSP_TRY(lsp_next_filled_line(source, &line, err));
    if (!line.begin || !take_keyword(&line, self))
        *self = (off_file){0}; /* The keyword is optional. */
    int64_t dim = 3, count = 0, edges = 0;
    if (self->has_dimension)
        LSP_TRY(take_count(source, &line, &dim, err));
    if (dim != 3 && (dim != 2 || source->given.count))
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "its points have %lld coordinates, not 3",
                        (long long)dim);
    source->columns.layout.dim = self->dim = (int)dim;
    LSP_TRY(take_count(source, &line, &count, err));
    LSP_TRY(take_count(source, &line, &self->faces, err));
    if (!self->binary) {
        self->lines = (lsp_lines){.parse = parse_vertex, .rows_in = lsp_row_if_filled};
        return lsp_lines_expect(source, &self->lines, count, dim, err);
    }
    LSP_TRY(take_count(source, &line, &edges, err));
    self->records = (lsp_records){
        .count = count, .size = 4 * (dim + self->homogeneous + self->extras), .decode = decode};
    return lsp_records_start(source, &self->records, err);
}

/* Each is its corners and then its colour, both after their count. */
static lspia_status read_binary_faces(lsp_infile *source, lspia_error *err) {
    const off_file *self = source->state;
    for (int64_t i = 0; i < 2 * self->faces; i++) {
        int64_t count = 0, value = 0;
        LSP_TRY(take_integer(&source->input, "its faces", &count, err));
        for (int64_t k = 0; k < count; k++) {
            LSP_TRY(take_integer(&source->input, "its faces", &value, err));
            if (i % 2 == 0)
                LSP_TRY(lsp_faces_add(&source->faces, k, value, err));
        }
    }
    return LSPIA_OK;
}

static lspia_status read_off(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    off_file *self = source->state;
    if (self->binary) {
        LSP_TRY(lsp_records_read(source, &self->records, rows, err));
        return source->done && source->faces.wanted ? read_binary_faces(source, err) : LSPIA_OK;
    }
    LSP_TRY(lsp_lines_read_counted(source, &self->lines, rows, &source->done, err));
    /* If the count of vertices was too high, faces were taken for some, and now are missing. */
    for (int64_t i = 0; source->done && i < self->faces; i++) {
        lsp_span line;
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        if (!line.begin)
            return LSP_BAD_FILE(err, "the file is truncated: it ends after %lld of %lld faces",
                                (long long)i, (long long)self->faces);
        if (source->faces.wanted)
            LSP_TRY(lsp_at_line(source->line, lsp_take_polygon(&source->faces, &line, err), err));
    }
    return LSPIA_OK;
}

static void close_off(void *state) {
    lsp_records_free(&((off_file *)state)->records);
}

const lsp_format LSP_OFF = {
    .name = "off",
    .extensions = "off",
    .state_size = sizeof(off_file),
    .matches = matches,
    .open = open_off,
    .read = read_off,
    .close = close_off,
    .has_faces = true,
};
