/* Wavefront OBJ. The points are its "v" records, whose fourth number is a colour or the weight of
 * a control point, and moves nothing. */
#include "io/read/fields.h"
#include "io/read/lines.h"

static const char KEYWORDS[] = "vt vn vp f l p o g s mtllib usemtl";

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    lsp_span key = lsp_take_uncommented_word(&text);
    for (; lsp_span_among(key, KEYWORDS); key = lsp_take_uncommented_word(&text))
        lsp_take_line(&text);
    lsp_span line = lsp_take_line(&text);
    double point[3];
    return lsp_span_is(key, "v") && lsp_take_values(&line, 3, point, NULL) == LSPIA_OK;
}

static lspia_status parse_line(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const lsp_span key = lsp_take_word(&line);
    if (lsp_span_length(key) == 0 || lsp_lower(*key.begin) != 'v')
        return LSPIA_OK;
    if (lsp_span_length(key) > 1 && lsp_is_letter(key.begin[1]))
        return LSPIA_OK;
    if (lsp_span_length(key) > 1)
        return LSP_BAD_FILE(err, "'%s' is not valid in OBJ", lsp_span_excerpt(key).text);
    double values[LSP_SLOTS] = {0};
    LSP_TRY(lsp_take_values(&line, 3, values, err));
    lsp_sink_put(sink, values);
    return LSPIA_OK;
}

static lspia_status open_obj(lsp_infile *source, lspia_error *err) {
    *(lsp_lines *)source->state = (lsp_lines){.parse = parse_line};
    return lsp_lines_divide(source, err);
}

/* A corner is "v/vt/vn". It counts from 1, or back from the last vertex so far. */
static lspia_status parse_face(lsp_faces *faces, lsp_span line, int64_t vertices,
                               lspia_error *err) {
    lsp_span word = lsp_take_word(&line);
    for (int64_t k = 0, number = 0; word.begin < word.end && *word.begin != '#'; k++) {
        const bool back = *word.begin == '-';
        const char *slash = memchr(word.begin, '/', (size_t)lsp_span_length(word));
        if (!lsp_span_count((lsp_span){word.begin + back, slash ? slash : word.end}, &number) ||
            number == 0)
            return LSP_BAD_FILE(err, "'%s' is not a corner of a face", lsp_span_excerpt(word).text);
        LSP_TRY(lsp_faces_add(faces, k, back ? vertices - number : number - 1, err));
        word = lsp_take_word(&line);
    }
    return LSPIA_OK;
}

/* One thread reads a mesh, since a face may depend on how many vertices have come. */
static lspia_status read_mesh(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    lsp_sink sink = {.source = source, .rows = rows, .row = rows->count};
    LSP_TRY(lsp_rows_reserve(rows, LSP_SERIAL_BATCH, err));
    for (int i = 0; i < LSP_SERIAL_BATCH; i++) {
        lsp_span line;
        LSP_TRY(lsp_next_line(source, &line, err));
        if ((source->done = !line.begin))
            break;
        lsp_span rest = line;
        const int64_t vertices = source->tally.points + source->tally.skipped + sink.index;
        LSP_TRY(lsp_at_line(source->line,
                            lsp_span_is(lsp_take_word(&rest), "f")
                                ? parse_face(&source->faces, rest, vertices, err)
                                : parse_line(line, &sink, err),
                            err));
    }
    return lsp_infile_append(source, rows, sink.index, err);
}

static lspia_status read_obj(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    if (source->faces.wanted)
        return read_mesh(source, rows, err);
    return lsp_lines_read(source, source->state, rows, &source->done, err);
}

const lsp_format LSP_OBJ = {
    .name = "obj",
    .extensions = "obj",
    .state_size = sizeof(lsp_lines),
    .matches = matches,
    .open = open_obj,
    .read = read_obj,
    .has_faces = true,
};
