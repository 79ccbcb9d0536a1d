#include "io/read/xlsx.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "io/read/xml.h"
#include "io/read/zip.h"

enum { MAX_ROWS = 1 << 20, MAX_COLUMNS = 1 << 14, NAME_SIZE = 256 };

typedef struct {
    lsp_excerpt name;
    char id[NAME_SIZE], part[NAME_SIZE];
} sheet;

typedef struct {
    lsp_list text;
    int64_t rows, full_rows; /* The second have two numbers or more. */
    int64_t width, tabs;     /* Tabs of the widest row, and of this one. */
    int64_t next_column, numbers;
    bool shared, numeric; /* This cell holds the index of a shared string, or a number. */
} table;

typedef struct {
    lsp_list sheets;
    lsp_list strings, ends; /* The shared strings, and where each ends. */
    table open, best;
    char decimal; /* The mark that the options give. */
} workbook;

static lspia_status visit_workbook(void *user, const lsp_xml_element *element, lspia_error *err) {
    workbook *self = user;
    sheet *sheets = self->sheets.items, next = {0};
    if (element->ends)
        return LSPIA_OK;
    if (lsp_element_is(element, "sheets/sheet") &&
        strcmp(lsp_attribute(element, "state", "visible"), "visible") == 0) {
        next.name = lsp_span_excerpt(lsp_span_of(lsp_attribute(element, "name", "")));
        (void)snprintf(next.id, sizeof next.id, "%s", lsp_attribute(element, "id", ""));
        return lsp_list_add(&self->sheets, &next, 1, sizeof next, err);
    }
    const char *target = lsp_attribute(element, "Target", "");
    for (int64_t i = 0; *target && i < self->sheets.count; i++)
        if (strcmp(sheets[i].id, lsp_attribute(element, "Id", "")) == 0)
            (void)snprintf(sheets[i].part, NAME_SIZE, "%s%s", *target == '/' ? "" : "xl/", target);
    return LSPIA_OK;
}

/* A string may be several runs. The others hold its pronunciation. */
static bool ends_run(const lsp_xml_element *element) {
    return element->ends && lsp_element_is(element, "t") && !lsp_element_is(element, "rPh/t");
}

static lspia_status visit_strings(void *user, const lsp_xml_element *element, lspia_error *err) {
    workbook *self = user;
    if (ends_run(element))
        return lsp_list_add(&self->strings, element->text.begin, lsp_span_length(element->text), 1,
                            err);
    if (element->ends && lsp_element_is(element, "si"))
        return lsp_list_add(&self->ends, &self->strings.count, 1, sizeof(int64_t), err);
    return LSPIA_OK;
}

/* Writes `mark` until `*count` reaches `wanted`. */
static lspia_status pad(table *self, char mark, int64_t *count, int64_t wanted, lspia_error *err) {
    for (; *count < wanted; ++*count)
        LSP_TRY(lsp_list_add(&self->text, &mark, 1, 1, err));
    return LSPIA_OK;
}

/* A numeric cell must keep its value beside cells of text that have decimal commas. So its point
 * becomes the mark that was asked for, and is not left before three digits, as if of thousands. */
static lspia_status settle_mark(workbook *book, int64_t start, lspia_error *err) {
    lsp_list *text = &book->open.text;
    char *end = (char *)text->items + text->count;
    char *mark = memchr((char *)text->items + start, '.', (size_t)(text->count - start));
    if (mark && book->decimal)
        *mark = book->decimal;
    return mark && end - mark == 4 && !lsp_is_letter(end[-2]) ? lsp_list_add(text, "0", 1, 1, err)
                                                              : LSPIA_OK;
}

static lspia_status put_value(workbook *book, lsp_span value, lspia_error *err) {
    table *self = &book->open;
    const int64_t *ends = book->ends.items, before = self->text.count;
    int64_t index = 0;
    if (self->shared &&
        (!lsp_span_count(lsp_span_trim(value), &index) || index >= book->ends.count))
        return LSP_BAD_FILE(err, "row %lld names a string that the workbook lacks",
                            (long long)self->rows + 1);
    const char *strings = book->strings.items ? book->strings.items : "";
    if (self->shared)
        value = (lsp_span){strings + (index ? ends[index - 1] : 0), strings + ends[index]};
    LSP_TRY(pad(self, '\t', &self->tabs, self->next_column - 1, err));
    const int64_t start = self->text.count;
    LSP_TRY(lsp_list_add(&self->text, value.begin, lsp_span_length(value), 1, err));
    char *text = self->text.items;
    for (int64_t i = start; i < self->text.count; i++)
        if (lsp_is_blank(text[i]) || text[i] == '"')
            text[i] = ' ';
    value = lsp_span_trim(value);
    self->numbers += self->text.count > before && value.begin < value.end &&
                     lsp_is_digit(value.end[-1]) && !lsp_is_letter(*value.begin);
    return self->numeric && self->text.count > start ? settle_mark(book, start, err) : LSPIA_OK;
}

/* A place such as "AB12" may be left out, and then is the next. */
static void start_cell(table *self, const lsp_xml_element *element) {
    int64_t column = 0;
    for (const char *at = lsp_attribute(element, "r", "");
         lsp_is_letter(*at) && column < MAX_COLUMNS; at++)
        column = 26 * column + lsp_lower(*at) - 'a' + 1;
    self->next_column = LSP_MAX(LSP_MIN(column, MAX_COLUMNS), self->next_column + 1);
    const char *type = lsp_attribute(element, "t", "n");
    self->shared = strcmp(type, "s") == 0;
    self->numeric = strcmp(type, "n") == 0;
}

/* Empty cells at the end are not stored, and are gaps rather than a short row. */
static lspia_status end_row(table *self, lspia_error *err) {
    self->width = LSP_MAX(self->width, self->tabs);
    if (self->numbers > 0)
        LSP_TRY(pad(self, '\t', &self->tabs, self->width, err));
    self->full_rows += self->numbers >= 2;
    self->tabs = self->next_column = self->numbers = 0;
    return pad(self, '\n', &self->rows, self->rows + 1, err);
}

static lspia_status visit_sheet(void *user, const lsp_xml_element *element, lspia_error *err) {
    table *self = &((workbook *)user)->open;
    int64_t row = 0;
    if (lsp_element_is(element, "sheetData/row")) {
        if (element->ends)
            return end_row(self, err);
        lsp_span_count(lsp_span_of(lsp_attribute(element, "r", "0")), &row);
        return pad(self, '\n', &self->rows, LSP_MIN(row, MAX_ROWS) - 1, err);
    }
    if (!element->ends && lsp_element_is(element, "row/c"))
        start_cell(self, element);
    if (element->ends && (lsp_element_is(element, "c/v") || lsp_element_is(element, "is/t") ||
                          lsp_element_is(element, "is/r/t")))
        return put_value(user, element->text, err);
    return LSPIA_OK;
}

static lspia_status choose_sheet(lsp_infile *source, workbook *self, lspia_error *err) {
    const sheet *sheets = self->sheets.items, *chosen = NULL;
    int filled = 0;
    for (int64_t i = 0; i < self->sheets.count; i++) {
        LSP_TRY(lsp_xml_read_member(source, sheets[i].part, visit_sheet, self, err));
        filled += self->open.full_rows > 2;
        if (!chosen || self->open.full_rows > self->best.full_rows) {
            const table worse = self->best;
            self->best = self->open;
            self->open = worse;
            chosen = &sheets[i];
        }
        lsp_free(self->open.text.items);
        self->open = (table){0};
    }
    if (filled > 1)
        lsp_warn(&source->warnings,
                 "%d sheets hold numbers, and only '%s' is read: for another, hide the rest or "
                 "save it as CSV",
                 filled, chosen->name.text);
    return LSPIA_OK;
}

static lspia_status convert(lsp_infile *source, const lsp_list *members, workbook *self,
                            lspia_error *err) {
    const char *strings = lsp_zip_find(members, "sharedstrings.xml");
    LSP_TRY(lsp_xml_read_member(source, "xl/workbook.xml", visit_workbook, self, err));
    LSP_TRY(lsp_xml_read_member(source, "xl/_rels/workbook.xml.rels", visit_workbook, self, err));
    if (strings)
        LSP_TRY(lsp_xml_read_member(source, strings, visit_strings, self, err));
    LSP_TRY(choose_sheet(source, self, err));
    lsp_list *text = &self->best.text;
    LSP_TRY(lsp_list_add(text, NULL, LSP_INPUT_PADDING, 1, err));
    lsp_input_replace(&source->input, text->items, text->count - LSP_INPUT_PADDING);
    text->items = NULL;
    return LSPIA_OK;
}

lspia_status lsp_xlsx_to_text(lsp_infile *source, const lsp_list *members, lspia_error *err) {
    workbook self = {.decimal = source->options.decimal};
    const lspia_status status = convert(source, members, &self, err);
    lsp_free(self.sheets.items);
    lsp_free(self.strings.items);
    lsp_free(self.ends.items);
    lsp_free(self.open.text.items);
    lsp_free(self.best.text.items);
    return status;
}
