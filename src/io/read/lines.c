#include "io/read/lines.h"

#include <string.h>

#include "base/runtime.h"
#include "io/read/bytes.h"

/* A thread's part of the window fits its cache. */
enum { PART_BYTES = 1 << 19, LARGEST_WINDOW = 1 << 23, THREAD_GRAIN = 1 << 15 };
enum { SHORT_QUOTE = 1 << 12, LONGEST_QUOTE = 1 << 20 };

typedef struct {
    lsp_span text;
    int64_t lines;
    int64_t rows; /* At most. */
    int64_t index;
    int64_t made;
    int64_t promised;
    lsp_span bad_line; /* The first that did not parse. */
} part;

/* Lines end with LF, CR or CR LF; '\v' stands for a break within quotes. `text` never ends between
 * a CR and its LF. `*lone_cr` is set if a CR ends a line by itself. */
static int64_t count_lines(lsp_span text, bool *lone_cr) {
    enum { RUN = 240 }; /* Byte-sized counters vectorise best. */
    if (text.begin == text.end)
        return 0;
    int64_t feeds = text.end[-1] == '\n' || text.end[-1] == '\v', returns = text.end[-1] == '\r';
    for (const char *at = text.begin; at < text.end - 1;) {
        const int length = (int)LSP_MIN(RUN, text.end - 1 - at);
        unsigned char run_feeds = 0, run_returns = 0;
        for (int i = 0; i < length; i++) {
            run_feeds += (at[i] == '\n') | (at[i] == '\v');
            run_returns += (at[i] == '\r') & (at[i + 1] != '\n');
        }
        feeds += run_feeds;
        returns += run_returns;
        at += length;
    }
    *lone_cr = returns > 0;
    return feeds + returns;
}

static int64_t lines_in(lsp_span text) {
    bool lone_cr = false;
    return count_lines(text, &lone_cr);
}

static int64_t lines_passed_over(const lsp_infile *source) {
    enum { STEP = 1 << 14 };
    char scratch[STEP + 1];
    int64_t lines = 0;
    for (int64_t at = source->uncounted; at < source->resumed;) {
        int64_t length = LSP_MIN(STEP, source->resumed - at);
        const char *bytes = lsp_input_at(&source->input, at, length, scratch);
        if (!bytes)
            break;
        length -= length > 1 && bytes[length - 1] == '\r';
        lines += lines_in((lsp_span){bytes, bytes + length});
        at += length;
    }
    return lines;
}

long long lsp_line_number(const lsp_infile *source, const char *at) {
    const lsp_span before = {lsp_input_window(&source->input).begin, at};
    return lines_passed_over(source) + source->line + lines_in(before) + 1;
}

lspia_status lsp_at_line(int64_t line, lspia_status status, lspia_error *err) {
    if (status != LSPIA_OK && err)
        lsp_set_message(err, "line %lld: %s", (long long)line, err->message);
    return status;
}

void lsp_lines_consume(lsp_infile *source, const char *at) {
    const lsp_span before = {lsp_input_window(&source->input).begin, at};
    source->line += lines_in(before);
    lsp_input_consume(&source->input, lsp_span_length(before));
}

static bool borders_field(char c) {
    return c == ',' || c == ';' || c == '|' || c == '\t' || lsp_is_line_end(c);
}

/* The quote that closes the one at `open`, or `end`. */
static char *closing_quote(char *open, char *end) {
    char *at = open + 1;
    while (at < end && (*at != '"' || (at + 1 < end && at[1] == '"')))
        at += 1 + (*at == '"');
    return at;
}

/* Two stray quotes far apart would swallow the rows between them, of which most have two numbers.
 */
static bool holds_rows(lsp_span text) {
    int64_t lead = 0;
    while (text.begin < text.end) {
        int numbers = 0;
        const lsp_span line = lsp_take_line(&text);
        for (const char *at = line.begin; at + 1 < line.end; at++)
            numbers +=
                (borders_field(*at) || at == line.begin) && (lsp_is_digit(at[1]) || at[1] == '-');
        lead += numbers >= 2 ? 1 : -1;
    }
    return lead > 0;
}

/* Returns how far the text is settled: a quote that may close beyond `end` is not. */
static char *join_quoted_lines(char *begin, char *end, bool whole) {
    for (char *at = begin; at < end && (at = memchr(at, '"', (size_t)(end - at)));) {
        char *open = at++;
        if (open > begin && !borders_field(open[-1]))
            continue;
        char *limit = open + LSP_MIN(end - open, LONGEST_QUOTE);
        char *close = closing_quote(open, limit);
        if (close - open > SHORT_QUOTE && holds_rows((lsp_span){open, close}))
            continue;
        if (!whole && close + 1 >= end)
            return open;
        if (close == limit || (close + 1 < end && !borders_field(close[1])))
            continue;
        for (; at < close; at++)
            if (lsp_is_line_end(*at))
                *at = at[0] == '\r' && at[1] == '\n' ? ' ' : '\v';
        at = close + 1;
    }
    return end;
}

lsp_span lsp_lines_in_window(lsp_input *input, bool quotes) {
    char *begin = input->buffer + input->begin, *end = input->buffer + input->end;
    const bool whole = lsp_input_whole(input);
    const char *cut = quotes ? join_quoted_lines(begin, end, whole) : end;
    if (whole)
        return (lsp_span){begin, end};
    cut -= cut == end && cut > begin && cut[-1] == '\r'; /* Its LF may be yet to come. */
    while (cut > begin && !lsp_is_line_end(cut[-1]))
        cut--;
    return (lsp_span){begin, cut};
}

/* Widens the window to `length`, and further until it has a whole line. */
static lspia_status fill_lines(lsp_infile *source, int64_t length, bool quotes, lsp_span *text,
                               lspia_error *err) {
    lsp_input *input = &source->input;
    for (;; length = 2 * lsp_input_held(input)) {
        LSP_TRY(lsp_input_fill(input, length, err));
        *text = lsp_lines_in_window(input, quotes);
        if (text->begin < text->end || lsp_input_whole(input))
            return LSPIA_OK;
        if (lsp_input_held(input) >= LSP_LONGEST_LINE)
            return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                            "line %lld is longer than the limit of %d MiB",
                            lsp_line_number(source, text->begin), LSP_LONGEST_LINE >> 20);
    }
}

lspia_status lsp_next_line(lsp_infile *source, lsp_span *line, lspia_error *err) {
    lsp_input *input = &source->input;
    lsp_span text = lsp_input_window(input);
    *line = lsp_take_line(&text);
    if (text.begin == text.end && !lsp_input_whole(input)) {
        LSP_TRY(fill_lines(source, lsp_input_held(input) + 1, false, &text, err));
        *line = lsp_take_line(&text);
    }
    if (line->begin == text.begin) {
        *line = (lsp_span){0};
        return LSPIA_OK;
    }
    lsp_input_consume(input, text.begin - line->begin);
    source->line++;
    return LSPIA_OK;
}

int64_t lsp_row_if_filled(const lsp_infile *source, lsp_span line) {
    (void)source;
    while (line.begin < line.end && lsp_is_blank(*line.begin))
        line.begin++;
    return line.begin < line.end && *line.begin != '#';
}

lspia_status lsp_next_filled_line(lsp_infile *source, lsp_span *line, lspia_error *err) {
    do
        LSP_TRY(lsp_next_line(source, line, err));
    while (line->begin && !lsp_row_if_filled(source, *line));
    return LSPIA_OK;
}

/* The first line that starts at or after `offset`, which is past the file's first byte. */
static int64_t line_start(const lsp_input *input, int64_t offset) {
    char scratch[1 << 12];
    for (int64_t at = offset - 1; at + 1 < input->size;) {
        const int64_t length = LSP_MIN((int64_t)sizeof scratch, input->size - at);
        const char *bytes = lsp_input_at(input, at, length, scratch);
        if (!bytes)
            break;
        for (int64_t i = 0; i + 1 < length; i++)
            if (bytes[i] == '\n' || (bytes[i] == '\r' && bytes[i + 1] != '\n'))
                return at + i + 1;
        at += length - 1;
    }
    return input->size;
}

lspia_status lsp_lines_divide(lsp_infile *source, lspia_error *err) {
    lsp_input *input = &source->input;
    if (!input->seekable || source->options.shares <= 1)
        return LSPIA_OK;
    int64_t first = input->offset, end = input->size;
    lsp_infile_divide(source, &first, &end);
    source->uncounted = input->offset;
    source->resumed = first > input->offset ? line_start(input, first) : first;
    lsp_input_cut(input, end > input->offset ? line_start(input, end) : end);
    return lsp_input_skip_to(input, source->resumed, err);
}

/* Faster than lsp_take_line(), for text in which every line ends with LF. */
static lsp_span take_fed_line(lsp_span *text) {
    const char *feed = memchr(text->begin, '\n', (size_t)lsp_span_length(*text));
    lsp_span line = {text->begin, feed ? feed : text->end};
    text->begin = feed ? feed + 1 : text->end;
    line.end -= line.end > line.begin && line.end[-1] == '\r';
    return line;
}

/* Counts a part's lines and rows, ending it with the line that reaches `limit` rows. */
static void measure(const lsp_infile *source, const lsp_lines *lines, int64_t limit, part *self) {
    bool lone_cr = false;
    self->lines = count_lines(self->text, &lone_cr);
    self->rows = self->lines + 1;
    char *bytes = source->input.buffer + (self->text.begin - source->input.buffer);
    for (int64_t i = 0, length = lsp_span_length(self->text); lone_cr && i < length; i++)
        if (bytes[i] == '\r' && (i + 1 == length || bytes[i + 1] != '\n'))
            bytes[i] = '\n';
    if (!lines->rows_in)
        return;
    lsp_span rest = self->text;
    for (self->rows = 0; rest.begin < rest.end && self->rows < limit;)
        self->rows += lines->rows_in(source, take_fed_line(&rest));
    if (rest.begin < rest.end) {
        self->text.end = rest.begin;
        self->lines = lines_in(self->text);
    }
}

static void parse_part(const lsp_infile *source, const lsp_lines *lines, lsp_rows *rows, part *self,
                       lsp_row_stretch *piece) {
    const char *window = lsp_input_window(&source->input).begin;
    piece->first += rows->count;
    lsp_sink sink = {source, rows, window, piece->first, self->index, 0, 0, 0};
    for (lsp_span rest = self->text; rest.begin < rest.end;) {
        const lsp_span line = take_fed_line(&rest);
        const int64_t index = sink.index;
        if (lines->parse(line, &sink, NULL) != LSPIA_OK) {
            self->bad_line = line;
            self->index = index;
            return;
        }
    }
    self->made = sink.row - piece->first;
    self->promised = sink.promised;
    piece->tally.noted = sink.noted;
    piece->tally.commented = sink.commented;
    lsp_piece_settle(source, rows, piece, self->made);
}

/* Threads write no messages, so the line that failed first is parsed again for its own. */
static lspia_status explain(const lsp_infile *source, const lsp_lines *lines, const lsp_rows *rows,
                            const part *failed, int64_t row, lspia_error *err) {
    lsp_sink sink = {source, rows, failed->bad_line.begin, row, failed->index, 0, 0, 0};
    return lsp_at_line(lsp_line_number(source, failed->bad_line.begin),
                       lines->parse(failed->bad_line, &sink, err), err);
}

static void split(lsp_span text, int count, part *parts) {
    const char *begin = text.begin;
    for (int i = 0; i < count; i++) {
        lsp_span rest = {text.begin + lsp_span_length(text) * (i + 1) / count, text.end};
        rest.begin = LSP_MAX(rest.begin, begin);
        lsp_take_line(&rest);
        parts[i] = (part){.text = {begin, rest.begin}};
        begin = rest.begin;
    }
}

/* Gives each part its rows, and drops the parts past the limit. Returns the rows in all. */
static int64_t place(const lsp_infile *source, const lsp_lines *lines, int64_t wanted, int *count,
                     part *parts, lsp_row_stretch *pieces) {
    int64_t total = 0;
    for (int i = 0; i < *count; i++) {
        if (parts[i].rows >= wanted - total) {
            measure(source, lines, wanted - total, &parts[i]);
            *count = i + 1;
        }
        parts[i].index = lines->made + total;
        pieces[i] = (lsp_row_stretch){.first = total, .tally = lsp_row_counts_empty()};
        total += parts[i].rows;
    }
    return total;
}

/* A file whose header gives no count gets room for as many rows as its first window suggests. */
static int64_t likely_rows(const lsp_infile *source, const lsp_lines *lines, lsp_span text,
                           int64_t rows) {
    const lsp_input *input = &source->input;
    const int64_t left = input->size - input->offset;
    if (lines->limit || lines->made || input->size < 0 || left == lsp_span_length(text) ||
        source->batch < LSP_WHOLE_FILE_BATCH)
        return rows;
    return (int64_t)(1.05 * (double)rows * (double)left / (double)lsp_span_length(text));
}

lspia_status lsp_lines_read(lsp_infile *source, lsp_lines *lines, lsp_rows *rows, bool *ended,
                            lspia_error *err) {
    part parts[LSP_MAX_PIECES];
    lsp_row_stretch pieces[LSP_MAX_PIECES];
    lsp_span text;
    LSP_TRY(fill_lines(source, LSP_MIN((int64_t)source->threads * PART_BYTES, LARGEST_WINDOW),
                       lines->quotes, &text, err));
    const int64_t wanted = lines->limit ? lines->limit - lines->made : INT64_MAX;
    int count = lsp_threads_for(source->threads, lsp_span_length(text), THREAD_GRAIN);
    split(text, count, parts);
    LSP_EACH_PART(count, measure(source, lines, wanted, &parts[i]));

    const int64_t total = place(source, lines, wanted, &count, parts, pieces);
    if (lsp_rows_reserve(rows, likely_rows(source, lines, text, total), NULL) != LSPIA_OK)
        LSP_TRY(lsp_rows_reserve(rows, total, err));
    LSP_EACH_PART(count, parse_part(source, lines, rows, &parts[i], &pieces[i]));

    for (int i = 0; i < count; i++)
        if (parts[i].bad_line.begin)
            return explain(source, lines, rows, &parts[i], pieces[i].first, err);
    LSP_TRY(
        lsp_infile_gather(source, rows, pieces, count, lines->text_ids ? text.begin : NULL, err));
    for (int i = 0; i < count; i++) {
        source->line += parts[i].lines;
        lines->made += parts[i].made;
        lines->promised = lsp_saturated(1, lines->promised, parts[i].promised);
        lsp_input_consume(&source->input, lsp_span_length(parts[i].text));
    }
    *ended =
        source->input.offset == source->input.size || (lines->limit && lines->made >= lines->limit);
    return LSPIA_OK;
}

lspia_status lsp_lines_expect(lsp_infile *source, lsp_lines *lines, int64_t count, int64_t words,
                              lspia_error *err) {
    /* A value has a digit and a space, but for the very last. */
    const int64_t bytes = lsp_saturated(count, 2 * words, 0);
    LSP_TRY(lsp_infile_promise(source, bytes - (bytes < INT64_MAX), count, "points", err));
    lines->limit = count;
    source->expected = source->input.size >= 0 ? count : 0;
    return LSPIA_OK;
}

lspia_status lsp_lines_read_counted(lsp_infile *source, lsp_lines *lines, lsp_rows *rows,
                                    bool *ended, lspia_error *err) {
    *ended = lines->made >= lines->limit;
    if (!*ended)
        LSP_TRY(lsp_lines_read(source, lines, rows, ended, err));
    if (*ended && lines->made < lines->limit)
        return LSP_BAD_FILE(err,
                            "the file is truncated: its header promises %lld points, and it "
                            "ends after %lld",
                            (long long)lines->limit, (long long)lines->made);
    return LSPIA_OK;
}

lspia_status lsp_take_polygon(lsp_faces *faces, lsp_span *line, lspia_error *err) {
    const lsp_span whole = *line;
    int64_t corners = 0, row = 0;
    bool valid = lsp_span_count(lsp_take_word(line), &corners);
    for (int64_t k = 0; k < corners && (valid = lsp_span_count(lsp_take_word(line), &row)); k++)
        LSP_TRY(lsp_faces_add(faces, k, row, err));
    return valid ? LSPIA_OK : LSP_BAD_FILE(err, "'%s' is not a face", lsp_span_excerpt(whole).text);
}
