/* Tecplot's text: the nodes of every zone, packed by point or by block. */
#include <math.h>

#include "base/memory.h"
#include "io/read/bytes.h"
#include "io/read/fields.h"
#include "io/read/held.h"
#include "io/read/lines.h"

enum { MAX_VARIABLES = 256 };

static const char RECORDS[] =
    "title variables zone filetype text geometry datasetauxdata varauxdata "
    "customlabels";

typedef struct {
    lsp_held held;
    lsp_list names, zone; /* The text of those two records. */
    lsp_list *open;       /* The one that further words belong to; NULL for any other. */
    bool annotation;      /* Numbers that follow are a drawing's. */
    bool started, blocks;
    int variables, zones;
    int64_t nodes; /* Of this zone; 0 if it does not say. */
    int64_t first, taken;
} tecplot_file;

static bool separates(char c) {
    return lsp_is_blank(c) || c == ',' || c == '=';
}

/* A word, or text in quotes without them. `begin` is NULL after the last. */
static lsp_span take_token(lsp_span *text) {
    while (text->begin < text->end && separates(*text->begin))
        text->begin++;
    if (text->begin == text->end)
        return (lsp_span){0};
    const char quote = (char)(*text->begin == '"' || *text->begin == '\'' ? *text->begin++ : 0);
    lsp_span token = {text->begin, text->begin};
    while (token.end < text->end && (quote ? *token.end != quote : !separates(*token.end)))
        token.end++;
    text->begin = token.end + (token.end < text->end);
    return token;
}

static bool matches(const lsp_input *input) {
    lsp_span text = lsp_input_window(input);
    for (int i = 0; i < 4; i++) {
        text.begin = lsp_take_uncommented_word(&text).begin;
        lsp_span line = lsp_take_line(&text);
        const bool assigns = lsp_span_has(line, '=');
        const lsp_span key = take_token(&line);
        if (!assigns || !lsp_span_among(key, "title filetype"))
            return assigns && lsp_span_among(key, "variables zone");
    }
    return false;
}

static lsp_span text_of(const lsp_list *list) {
    const char *text = list->items ? list->items : "";
    return (lsp_span){text, text + list->count};
}

static lsp_span setting(const tecplot_file *self, const char *keys) {
    lsp_span text = text_of(&self->zone), key;
    while ((key = take_token(&text)).begin)
        if (lsp_span_among(key, keys) &&
            lsp_span_starts(lsp_span_trim((lsp_span){key.end, text.end}), "="))
            return take_token(&text);
    return key;
}

static int64_t count_of(const tecplot_file *self, const char *keys, int64_t otherwise) {
    lsp_span_count(setting(self, keys), &otherwise);
    return otherwise;
}

/* U, V and W are a flow's here, so only the coordinates are taken unasked. */
static lspia_status choose_columns(lsp_infile *source, int numbers, lspia_error *err) {
    tecplot_file *self = source->state;
    lsp_column_head found[MAX_VARIABLES] = {0};
    lsp_span text = text_of(&self->names);
    while (self->variables < MAX_VARIABLES &&
           (found[self->variables].name = take_token(&text)).begin)
        self->variables++;
    self->variables = self->variables ? self->variables : numbers;
    if (self->variables >= MAX_VARIABLES)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "it reaches the limit of %d variables",
                        MAX_VARIABLES);
    for (int i = 0; i < self->variables; i++)
        found[i].numeric = true;
    LSP_TRY(lsp_infile_pick(source, found, self->variables, false, err));
    for (int slot = source->given.count ? LSP_ID : LSP_U; slot < LSP_SLOTS; slot++)
        lsp_columns_drop(&source->columns, (lsp_slot)slot);
    return LSPIA_OK;
}

/* `line` is its first with numbers. */
static lspia_status start_zone(lsp_infile *source, lsp_span line, lspia_error *err) {
    tecplot_file *self = source->state;
    int numbers = 0;
    while (take_token(&line).begin)
        numbers++;
    if (self->zones++ == 0)
        LSP_TRY(choose_columns(source, numbers, err));
    if (setting(self, "varsharelist passivevarlist d").begin)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "zone %d shares or omits variables: export it "
                        "with all of them",
                        self->zones);
    const int64_t i = count_of(self, "i", 0), j = count_of(self, "j", 1),
                  k = count_of(self, "k", 1);
    const lsp_span packing = setting(self, "f datapacking");
    self->nodes = count_of(self, "n nodes", lsp_saturated(lsp_saturated(i, j, 0), k, 0));
    self->blocks = packing.begin ? lsp_span_among(packing, "block feblock")
                                 : numbers != self->variables && self->nodes > 0;
    self->first = lsp_held_count(source);
    self->taken = 0;
    self->started = true;
    if (self->blocks && self->nodes == 0)
        return LSP_BAD_FILE(err, "zone %d is packed by block, and does not count its nodes",
                            self->zones);
    lsp_infile_set_grid(source,
                        self->zones == 1 && k == 1 && i < INT32_MAX && j < INT32_MAX ? j : 0, i);
    return LSPIA_OK;
}

/* Values past those of the columns are other variables, or the corners of elements. */
static int64_t values_needed(const lsp_infile *source) {
    const tecplot_file *self = source->state;
    return lsp_saturated(self->nodes,
                         self->blocks ? lsp_columns_reach(&source->columns) : self->variables, 0);
}

static lspia_status take_value(lsp_infile *source, double value, lspia_error *err) {
    tecplot_file *self = source->state;
    const int64_t at = self->taken++;
    const int64_t column = self->blocks ? at / self->nodes : at % self->variables;
    if (column == 0)
        LSP_TRY(lsp_held_add(source, (double[LSP_SLOTS]){0}, err));
    const int64_t row = self->first + (self->blocks ? at % self->nodes : at / self->variables);
    int stride = 0;
    for (int i = 0; i < source->columns.count; i++)
        if (source->columns.picks[i].column == column)
            *lsp_rows_cell(&self->held.rows, row, source->columns.picks[i].slot, &stride) = value;
    return LSPIA_OK;
}

/* "5*0.25" is five values. */
static lspia_status take_numbers(lsp_infile *source, lsp_span line, lspia_error *err) {
    enum { MAX_REPEATS = 1 << 20 };
    tecplot_file *self = source->state;
    if (!self->started)
        LSP_TRY(start_zone(source, line, err));
    const int64_t needed = self->nodes ? values_needed(source) : INT64_MAX;
    for (lsp_span token; self->taken < needed && (token = take_token(&line)).begin;) {
        const char *star = memchr(token.begin, '*', (size_t)lsp_span_length(token));
        int64_t repeats = 1;
        double value = 0;
        if ((star && !lsp_span_count((lsp_span){token.begin, star}, &repeats)) ||
            lsp_value_of(&LSP_PLAIN, (lsp_span){star ? star + 1 : token.begin, token.end}, &value) >
                LSP_MISSING)
            return LSP_BAD_FILE(err, "'%s' is not a number", lsp_span_excerpt(token).text);
        if (repeats > MAX_REPEATS)
            return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "'%s' passes the limit of %d repeats",
                            lsp_span_excerpt(token).text, MAX_REPEATS);
        for (; repeats > 0 && self->taken < needed; repeats--)
            LSP_TRY(take_value(source, value, err));
    }
    return LSPIA_OK;
}

static lspia_status end_zone(lsp_infile *source, lspia_error *err) {
    tecplot_file *self = source->state;
    if (self->started &&
        (self->nodes ? self->taken < values_needed(source) : self->taken % self->variables))
        return LSP_BAD_FILE(err,
                            "zone %d ends after %lld values, before its last point: the file is "
                            "truncated or damaged",
                            self->zones, (long long)self->taken);
    self->started = false;
    return LSPIA_OK;
}

static lspia_status take_line(lsp_infile *source, lsp_span line, lspia_error *err) {
    tecplot_file *self = source->state;
    lsp_span rest = line = lsp_span_trim(line);
    const lsp_span key = take_token(&rest);
    if (lsp_is_letter(*line.begin) && lsp_span_among(key, RECORDS)) {
        LSP_TRY(end_zone(source, err));
        self->annotation = lsp_span_among(key, "text geometry");
        self->open = lsp_span_is(key, "zone")        ? &self->zone
                     : lsp_span_is(key, "variables") ? &self->names
                                                     : NULL;
        if (self->open)
            self->open->count = 0;
        line = rest;
    } else if (self->started || lsp_is_digit(*line.begin) ||
               lsp_span_has(lsp_span_of("+-."), *line.begin)) {
        return self->annotation ? LSPIA_OK : take_numbers(source, line, err);
    }
    if (!self->open)
        return LSPIA_OK;
    LSP_TRY(lsp_list_add(self->open, line.begin, lsp_span_length(line), 1, err));
    return lsp_list_add(self->open, " ", 1, 1, err);
}

static lspia_status open_tecplot(lsp_infile *source, lspia_error *err) {
    for (lsp_span line;;) {
        LSP_TRY(lsp_next_filled_line(source, &line, err));
        if (!line.begin)
            return end_zone(source, err);
        LSP_TRY(lsp_at_line(source->line, take_line(source, line, err), err));
    }
}

static void close_tecplot(void *state) {
    tecplot_file *self = state;
    lsp_held_close(state);
    lsp_free(self->names.items);
    lsp_free(self->zone.items);
}

const lsp_format LSP_TECPLOT = {
    .name = "tecplot",
    .extensions = "",
    .state_size = sizeof(tecplot_file),
    .matches = matches,
    .open = open_tecplot,
    .read = lsp_held_read,
    .close = close_tecplot,
    .has_columns = true,
};
