/* Lines of text: one at a time for headers, and a window at a time on all threads for points. */
#ifndef LSP_IO_READ_LINES_H
#define LSP_IO_READ_LINES_H

#include <string.h>

#include "io/read/source.h"

enum { LSP_LONGEST_LINE = 64 << 20 };

/* Where a thread puts the rows of its lines. */
typedef struct {
    const lsp_infile *source;
    const lsp_rows *rows;
    const char *text;  /* The window, for lsp_id_mark(). */
    int64_t row;       /* The next to fill. */
    int64_t index;     /* Its number in the file, if the format has `rows_in`. */
    int64_t noted;     /* Added to the tally. */
    int64_t promised;  /* Added to the lsp_lines. */
    int64_t commented; /* Added to the tally. */
} lsp_sink;

typedef struct {
    /* Takes a line without its end. A message need not say which line it was. */
    lspia_status (*parse)(lsp_span line, lsp_sink *sink, lspia_error *err);
    /* Exactly how many rows `parse` makes of a line. If NULL, it makes at most one. */
    int64_t (*rows_in)(const lsp_infile *source, lsp_span line);
    /* Reading ends with the line that reaches this many rows, which needs `rows_in`; or 0. */
    int64_t limit;
    bool text_ids; /* Otherwise they are numbers. */
    bool quotes;   /* A line break may stand within a quoted field. */

    int64_t made;     /* Rows so far, gaps included. */
    int64_t promised; /* Sum of the count lines. */
} lsp_lines;

/* Parses the next window. Sets `*ended` at the limit or the end of the input. */
lspia_status lsp_lines_read(lsp_infile *source, lsp_lines *lines, lsp_rows *rows, bool *ended,
                            lspia_error *err);

/* Sets the limit to a header's count of rows with `words` values each, if they can be there. */
lspia_status lsp_lines_expect(lsp_infile *source, lsp_lines *lines, int64_t count, int64_t words,
                              lspia_error *err);

/* As lsp_lines_read(), where fewer rows than the limit are an error. */
lspia_status lsp_lines_read_counted(lsp_infile *source, lsp_lines *lines, lsp_rows *rows,
                                    bool *ended, lspia_error *err);

/* A `rows_in` for formats with a row on each line that is neither blank nor a # comment. */
int64_t lsp_row_if_filled(const lsp_infile *source, lsp_span line);

/* Narrows a seekable input to the whole lines of this source's share. */
lspia_status lsp_lines_divide(lsp_infile *source, lspia_error *err);

/* Takes the next line, which is valid until the window moves. `line->begin` is NULL at the end. */
lspia_status lsp_next_line(lsp_infile *source, lsp_span *line, lspia_error *err);

/* As lsp_next_line(), passing over blank lines and # comments. */
lspia_status lsp_next_filled_line(lsp_infile *source, lsp_span *line, lspia_error *err);

/* Takes the window up to `at`, which starts a line. */
void lsp_lines_consume(lsp_infile *source, const char *at);

/* The number of the line that starts at `at` in the window. */
long long lsp_line_number(const lsp_infile *source, const char *at);

/* The whole lines of the window. With `quotes`, line breaks within quoted fields become '\v'. */
lsp_span lsp_lines_in_window(lsp_input *input, bool quotes);

static inline void lsp_sink_put(lsp_sink *sink, const double values[LSP_SLOTS]) {
    lsp_rows_put(sink->rows, sink->row++, values);
    sink->index++;
}

/* Takes a polygon from a line of text: the number of its corners, and their rows from 0. */
lspia_status lsp_take_polygon(lsp_faces *faces, lsp_span *line, lspia_error *err);

/* As lsp_sink_put(), where the id is a number. */
static inline void lsp_sink_put_numbered(lsp_sink *sink, const double values[LSP_SLOTS]) {
    if (sink->rows->ids)
        memcpy(&sink->rows->ids[sink->row], &values[LSP_ID], sizeof(double));
    lsp_sink_put(sink, values);
}

/* Returns `status`, having put the line's number before the message of a failure. */
lspia_status lsp_at_line(int64_t line, lspia_status status, lspia_error *err);

/* For the line that lsp_next_line() gave last. */
#define LSP_BAD_LINE(source, err, format, ...)                                                     \
    LSP_BAD_FILE((err), "line %lld: " format, (long long)(source)->line, __VA_ARGS__)

#endif
