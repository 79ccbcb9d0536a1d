/* The Point Cloud Library's PCD: ascii, binary and binary_compressed. As in that library,
 * VIEWPOINT does not move the points. */

#include <lzf.h>

#include "base/memory.h"
#include "io/read/fields.h"
#include "io/read/lines.h"
#include "io/read/records.h"

/* Three bytes of LZF stand for at most 264. */
enum { LZF_GAIN = 88 };

typedef enum { ASCII, BINARY, COMPRESSED } storage;

typedef struct {
    int count;
    lsp_span names[LSP_MAX_COLUMNS];
    lsp_scalar types[LSP_MAX_COLUMNS];
    int64_t repeats[LSP_MAX_COLUMNS];
    int64_t width, height, points;
    bool padded; /* The compressed data hold the padding fields too. */
} header;

typedef struct {
    storage form;
    int64_t words;           /* On a line of ASCII. */
    int64_t word[LSP_SLOTS]; /* Which of them each pick is. */

    lsp_lines lines;
    lsp_records records;
} pcd_file;

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    lsp_span key = lsp_take_uncommented_word(&text);
    if (lsp_span_is(key, "version")) {
        lsp_take_line(&text);
        key = lsp_take_uncommented_word(&text);
    }
    lsp_take_line(&text);
    return lsp_span_among(key, "fields columns") &&
           lsp_span_among(lsp_take_uncommented_word(&text), "size type count width points");
}

static bool parse_fields(header *self, lsp_span rest) {
    self->count = 0;
    for (lsp_span name; lsp_span_length(name = lsp_take_word(&rest)) > 0; self->count++) {
        if (self->count == LSP_MAX_COLUMNS)
            return false;
        self->names[self->count] = lsp_lasting_name(name);
        self->types[self->count] = (lsp_scalar){'f', 4, false};
        self->repeats[self->count] = 1;
    }
    return true;
}

/* SIZE, TYPE and COUNT have a word for each field. */
static bool parse_list(header *self, lsp_span key, lsp_span rest) {
    for (int i = 0; i < self->count; i++) {
        const lsp_span word = lsp_take_word(&rest);
        int64_t number = 0;
        if (lsp_span_is(key, "type") && lsp_span_among(word, "f i u"))
            self->types[i].kind = lsp_lower(*word.begin);
        else if (!lsp_span_count(word, &number) || number > LSP_LONGEST_RECORD ||
                 lsp_span_is(key, "type"))
            return false;
        else if (lsp_span_is(key, "size"))
            self->types[i].size = (int)number;
        else
            self->repeats[i] = number;
    }
    return lsp_span_length(lsp_take_word(&rest)) == 0;
}

static bool parse_entry(header *self, lsp_span key, lsp_span rest) {
    if (lsp_span_among(key, "fields columns"))
        return parse_fields(self, rest);
    if (lsp_span_among(key, "size type count"))
        return parse_list(self, key, rest);
    if (lsp_span_among(key, "version viewpoint"))
        return true;
    int64_t *number = lsp_span_is(key, "width")    ? &self->width
                      : lsp_span_is(key, "height") ? &self->height
                                                   : &self->points;
    return lsp_span_among(key, "width height points") &&
           lsp_span_count(lsp_take_word(&rest), number);
}

static lspia_status read_header(lsp_infile *source, header *fields, lspia_error *err) {
    pcd_file *self = source->state;
    for (;;) {
        lsp_span line;
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        if (!line.begin)
            return LSP_BAD_FILE(err, "the file is truncated: it ends within the PCD header");
        lsp_span rest = line;
        const lsp_span key = lsp_take_word(&rest), value = lsp_span_trim(rest);
        if (lsp_span_is(key, "data") && lsp_span_among(value, "ascii binary binary_compressed")) {
            self->form = lsp_span_is(value, "ascii")    ? ASCII
                         : lsp_span_is(value, "binary") ? BINARY
                                                        : COMPRESSED;
            return LSPIA_OK;
        }
        if (!parse_entry(fields, key, rest))
            return LSP_BAD_LINE(
                source, err,
                "'%s' is not valid in a PCD header, whose limits are %d fields and 1 MiB a point",
                lsp_span_excerpt(line).text, LSP_MAX_COLUMNS);
    }
}

static lspia_status count_points(lsp_infile *source, header *fields, lspia_error *err) {
    const int64_t cells = lsp_saturated(LSP_MAX(fields->width, 0), fields->height, 0);
    if (fields->points < 0 && fields->width < 0)
        return LSP_BAD_FILE(err, "the PCD header has neither POINTS nor WIDTH");
    if (fields->points < 0)
        fields->points = cells;
    if (cells == fields->points)
        lsp_infile_set_grid(source, fields->height, fields->width);
    else if (cells > 0)
        return LSP_BAD_FILE(
            err, "the PCD header is damaged: POINTS is %lld, and WIDTH times HEIGHT %lld",
            (long long)fields->points, (long long)cells);
    return LSPIA_OK;
}

/* Compressed data are stored field by field, and mostly without the padding fields "_". */
static lspia_status place_fields(lsp_infile *source, const header *fields, lspia_error *err) {
    pcd_file *self = source->state;
    lsp_records *records = &self->records;
    lsp_column_head found[LSP_MAX_COLUMNS];
    for (int i = 0; i < fields->count; i++)
        found[i] = (lsp_column_head){.name = fields->names[i],
                                     .numeric = lsp_scalar_valid(fields->types[i]) &&
                                                fields->repeats[i] > 0 &&
                                                !lsp_span_is(fields->names[i], "_")};
    LSP_TRY(lsp_infile_pick(source, found, fields->count, true, err));
    for (int i = 0, pick = 0; i < fields->count; i++) {
        const int64_t bytes = fields->repeats[i] * fields->types[i].size;
        if (pick < source->columns.count && source->columns.picks[pick].column == i) {
            if (!found[i].numeric)
                return LSP_FAIL(err, LSPIA_ERR_DATA,
                                "--columns names field %d, which holds no number", i + 1);
            self->word[pick] = self->words;
            records->fields[pick++] = (lsp_record_field){fields->types[i], records->size, bytes};
        }
        self->words += fields->repeats[i];
        records->size +=
            lsp_span_is(fields->names[i], "_") && self->form == COMPRESSED && !fields->padded
                ? 0
                : bytes;
    }
    records->by_field = self->form == COMPRESSED;
    for (lsp_record_field *field = records->fields; field < records->fields + source->columns.count;
         field++)
        if (records->by_field)
            field->offset = lsp_saturated(field->offset, records->count, 0);
        else
            field->stride = records->size;
    return LSPIA_OK;
}

static lspia_status decompress(lsp_input *input, int64_t length, lspia_error *err) {
    const int64_t packed = lsp_le32(lsp_input_window(input).begin);
    if (lsp_le32(lsp_input_window(input).begin + 4) != length || length > LZF_GAIN * packed)
        return LSP_BAD_FILE(err,
                            "the compressed data do not have the size that the header promises");
    lsp_input_consume(input, 8);
    LSP_TRY(lsp_input_need(input, packed, "its compressed points", err));
    char *bytes = lsp_alloc(length, 1);
    if (!bytes)
        return LSP_NO_MEMORY(err, "the decompressed points");
    if (lzf_decompress(lsp_input_window(input).begin, (unsigned)packed, bytes, (unsigned)length) !=
        length) {
        lsp_free(bytes);
        return LSP_BAD_FILE(err, "the compressed data are damaged");
    }
    const lspia_status status = lsp_input_skip_to(input, INT64_MAX, err);
    lsp_input_replace(input, bytes, length);
    return status;
}

static lspia_status parse_point(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const lsp_infile *source = sink->source;
    const pcd_file *self = source->state;
    if (!lsp_row_if_filled(source, line))
        return LSPIA_OK;
    double values[LSP_SLOTS] = {0};
    bool found = true;
    for (int64_t word = 0, pick = 0; found && word < self->words; word++)
        if (pick < source->columns.count && self->word[pick] == word)
            LSP_TRY(lsp_take_value(&LSP_PLAIN, &line, word,
                                   &values[source->columns.picks[pick++].slot], &found, err));
        else
            found = lsp_skip_words(&line, 1);
    if (!found || lsp_skip_words(&line, 1))
        return LSP_BAD_FILE(err,
                            "this point does not have the %lld values that the header declares",
                            (long long)self->words);
    lsp_sink_put_numbered(sink, values);
    return LSPIA_OK;
}

static int64_t padded_size(const header *fields) {
    int64_t size = 0;
    for (int i = 0; i < fields->count; i++)
        size += fields->repeats[i] * fields->types[i].size;
    return lsp_saturated(size, fields->points, 0);
}

static lspia_status open_pcd(lsp_infile *source, lspia_error *err) {
    pcd_file *self = source->state;
    lsp_input *input = &source->input;
    header fields = {.width = -1, .height = 1, .points = -1};
    LSP_TRY(read_header(source, &fields, err));
    LSP_TRY(count_points(source, &fields, err));
    const bool packed = self->form == COMPRESSED && fields.points > 0;
    if (packed) {
        LSP_TRY(lsp_input_need(input, 8, "its compressed points", err));
        fields.padded = lsp_le32(lsp_input_window(input).begin + 4) == padded_size(&fields);
    }
    self->records.count = fields.points;
    LSP_TRY(place_fields(source, &fields, err));
    if (packed)
        LSP_TRY(decompress(input, lsp_saturated(fields.points, self->records.size, 0), err));
    if (self->form != ASCII)
        return lsp_records_start(source, &self->records, err);
    self->lines = (lsp_lines){.parse = parse_point, .rows_in = lsp_row_if_filled};
    return lsp_lines_expect(source, &self->lines, fields.points, self->words, err);
}

static lspia_status read_pcd(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    pcd_file *self = source->state;
    if (self->form != ASCII)
        return lsp_records_read(source, &self->records, rows, err);
    LSP_TRY(lsp_lines_read_counted(source, &self->lines, rows, &source->done, err));
    return source->done ? lsp_infile_warn_of_rest(source, err) : LSPIA_OK;
}

static void close_pcd(void *state) {
    lsp_records_free(&((pcd_file *)state)->records);
}

const lsp_format LSP_PCD = {
    .name = "pcd",
    .extensions = "pcd",
    .state_size = sizeof(pcd_file),
    .matches = matches,
    .open = open_pcd,
    .read = read_pcd,
    .close = close_pcd,
    .has_columns = true,
};
