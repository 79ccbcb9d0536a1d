/* Zygo's XYZ: a pixel's column and row, and its height in micrometres, between two lines of "#". */
#include "io/read/fields.h"
#include "io/read/lines.h"

enum { SIZE_LINE = 4, OPTICS_LINE = 8, PITCH_FIELD = 6 };

typedef struct {
    double window[4]; /* Its corner, width and height, in pixels. */
    double pitch;
    lsp_lines lines;
} zygo_file;

static bool matches(const lsp_input *input) {
    return lsp_span_starts(lsp_input_window(input), "zygo xyz data file");
}

static lspia_status parse_line(lsp_span line, lsp_sink *sink, lspia_error *err) {
    const zygo_file *self = sink->source->state;
    double values[LSP_SLOTS] = {[LSP_Z] = NAN};
    if (!lsp_row_if_filled(sink->source, line)) {
        sink->noted += lsp_span_has(line, '#');
        return LSPIA_OK;
    }
    LSP_TRY(lsp_take_values(&line, 2, values, err));
    if (!line.begin || !lsp_span_starts(lsp_span_trim(line), "no data"))
        LSP_TRY(lsp_take_values(&line, 1, &values[LSP_Z], err));
    values[LSP_X] *= self->pitch;
    values[LSP_Y] *= self->pitch;
    lsp_sink_put(sink, values);
    return LSPIA_OK;
}

static lspia_status open_zygo(lsp_infile *source, lspia_error *err) {
    zygo_file *self = source->state;
    double optics[PITCH_FIELD + 1] = {0};
    for (lsp_span line = {0}; !lsp_span_is(lsp_span_trim(line), "#");) {
        LSP_TRY(lsp_next_line(source, &line, err));
        if (!line.begin)
            return LSP_BAD_FILE(err, "the file is truncated: no line with a # ends its header");
        const bool sizes = source->line == SIZE_LINE;
        lsp_span rest = line;
        if (sizes || source->line == OPTICS_LINE)
            LSP_TRY(lsp_at_line(source->line,
                                lsp_take_values(&rest, sizes ? 4 : PITCH_FIELD + 1,
                                                sizes ? self->window : optics, err),
                                err));
    }
    self->pitch = optics[PITCH_FIELD] > 0 ? optics[PITCH_FIELD] * 1e6 : 1;
    source->frame.metres = optics[PITCH_FIELD] > 0 ? 1e-6 : 0;
    if (source->frame.metres == 0)
        lsp_warn(&source->warnings,
                 "the camera's resolution is not set, so x and y count pixels: give "
                 "their pitch with --scale, and undo that for the heights with --z-scale");
    if (self->window[2] > 0 && self->window[2] < 1e9 && self->window[3] > 0 &&
        self->window[3] < 1e9)
        lsp_infile_set_grid(source, (int64_t)self->window[3], (int64_t)self->window[2]);
    self->lines.parse = parse_line;
    return LSPIA_OK;
}

static lspia_status read_zygo(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    zygo_file *self = source->state;
    LSP_TRY(lsp_lines_read(source, &self->lines, rows, &source->done, err));
    if (source->done && !source->tally.noted &&
        (double)self->lines.made < self->window[2] * self->window[3])
        return LSP_BAD_FILE(err, "the file is truncated: it ends after %lld of %.0f pixels",
                            (long long)self->lines.made, self->window[2] * self->window[3]);
    return LSPIA_OK;
}

const lsp_format LSP_ZYGO = {
    .name = "zygo",
    .extensions = "",
    .state_size = sizeof(zygo_file),
    .matches = matches,
    .open = open_zygo,
    .read = read_zygo,
};
