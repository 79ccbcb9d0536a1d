#include "io/write/iges_sections.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/write/spelling.h"

enum { DATA_COLUMNS = 72, PARAMETER_COLUMNS = 64, FIELD = 8, RECORD = 80, MAX_LINES = 9999999 };

/* Puts `value` at the right of the seven columns before `end`, which are blank. */
static void put_right(char *end, int64_t value) {
    for (int digits = 0; digits < FIELD - 1 && (value > 0 || digits == 0); digits++, value /= 10)
        *--end = (char)('0' + value % 10);
}

static void end_line(lsp_iges_section *section) {
    char *line = section->line;
    memset(line + section->used, ' ', (size_t)(RECORD - section->used));
    if (section->entity)
        put_right(line + DATA_COLUMNS, section->entity);
    line[DATA_COLUMNS] = section->letter;
    put_right(line + RECORD, ++section->lines);
    line[RECORD] = '\n';
    lsp_output_bytes(section->out, line, RECORD + 1);
    section->used = 0;
}

/* Starts a new line unless `length` more columns fit in this one. */
static void reserve(lsp_iges_section *section, size_t length) {
    if (section->used > 0 && length > (size_t)(section->width - section->used))
        end_line(section);
}

static void append(lsp_iges_section *section, const char *text, size_t length) {
    for (size_t k = 0; k < length; k++) {
        reserve(section, 1);
        section->line[section->used++] = text[k];
    }
}

static void put_field(lsp_iges_section *section, const char *text, int length) {
    reserve(section, (size_t)length + 1);
    memcpy(section->line + section->used, text, (size_t)length);
    section->used += length;
    section->line[section->used++] = ',';
}

static void end_fields(lsp_iges_section *section) {
    section->line[section->used - 1] = ';';
    end_line(section);
}

void lsp_iges_integer(lsp_iges_section *section, int64_t value) {
    char text[LSPIA_NUMBER_SIZE];
    put_field(section, text, snprintf(text, sizeof text, "%lld", (long long)value));
}

void lsp_iges_real(lsp_iges_section *section, double value) {
    char text[LSPIA_NUMBER_SIZE];
    put_field(section, text, lsp_spell_real(value, text));
}

void lsp_iges_string(lsp_iges_section *section, const char *text) {
    const size_t length = strlen(text);
    char count[LSPIA_NUMBER_SIZE];
    const size_t lead = length ? (size_t)snprintf(count, sizeof count, "%zuH", length) : 0;
    reserve(section, lead + length + 1);
    append(section, count, lead);
    append(section, text, length);
    append(section, ",", 1);
}

void lsp_iges_begin(lsp_iges *file, int type, int form, const char status[9]) {
    file->type = type;
    file->form = form;
    file->status = status;
    file->first_line = file->parameters.lines + 1;
    file->parameters.entity = file->directory.lines + 1;
    lsp_iges_integer(&file->parameters, type);
}

int64_t lsp_iges_end(lsp_iges *file) {
    end_fields(&file->parameters);
    const int64_t lines = file->parameters.lines + 1 - file->first_line;
    const int64_t fields[2][FIELD] = {{file->type, file->first_line},
                                      {file->type, 0, 0, lines, file->form}};
    lsp_iges_section *directory = &file->directory;
    for (int row = 0; row < 2; row++) {
        memset(directory->line, ' ', DATA_COLUMNS);
        /* The second line's last fields are reserved, a label and its subscript. */
        for (int k = 0; k < (row ? 5 : FIELD); k++)
            put_right(directory->line + FIELD * (k + 1), fields[row][k]);
        memcpy(directory->line + DATA_COLUMNS - FIELD, row ? "       0" : file->status, FIELD);
        directory->used = DATA_COLUMNS;
        end_line(directory);
    }
    return file->parameters.entity;
}

lspia_status lsp_iges_open(lsp_iges *file, lsp_output *out, lspia_error *err) {
    static const char TITLE[] = "Written by lspia " LSPIA_VERSION;
    *file = (lsp_iges){.global = {.out = out, .letter = 'G', .width = DATA_COLUMNS},
                       .directory = {.letter = 'D'},
                       .parameters = {.letter = 'P', .width = PARAMETER_COLUMNS}};
    lsp_iges_section start = {.out = out, .letter = 'S', .width = DATA_COLUMNS};
    append(&start, TITLE, sizeof TITLE - 1);
    end_line(&start);
    LSP_TRY(lsp_output_open_text(&file->directory_text, &file->directory.out, err));
    return lsp_output_open_text(&file->parameter_text, &file->parameters.out, err);
}

lspia_status lsp_iges_close(lsp_iges *file, lspia_status status, lspia_error *err) {
    if (status == LSPIA_OK && LSP_MAX(file->directory.lines, file->parameters.lines) > MAX_LINES)
        status = LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                          "the model needs more than the %d lines that IGES can number; write STEP",
                          MAX_LINES);
    status = lsp_output_close(file->directory.out, status, err);
    status = lsp_output_close(file->parameters.out, status, err);
    if (status == LSPIA_OK) {
        lsp_output *out = file->global.out;
        end_fields(&file->global);
        lsp_output_text(out, file->directory_text);
        lsp_output_text(out, file->parameter_text);
        lsp_output_format(out, "S%7dG%7dD%7dP%7d%40sT%7d\n", 1, (int)file->global.lines,
                          (int)file->directory.lines, (int)file->parameters.lines, "", 1);
    }
    lsp_free(file->directory_text);
    lsp_free(file->parameter_text);
    return status;
}
