/* Which column holds what: from --columns, from a header's names, or by position. */
#ifndef LSP_IO_READ_COLUMNS_H
#define LSP_IO_READ_COLUMNS_H

#include "io/read/rows.h"
#include "io/read/span.h"

/* The columns that are read lie among the first this many. */
enum { LSP_MAX_COLUMNS = 1024 };

typedef struct {
    int column;
    lsp_slot slot;
} lsp_pick;

typedef struct {
    int count;
    lsp_pick picks[LSP_SLOTS]; /* From left to right. */
    lsp_row_layout layout;
    bool geographic;
    const char *units;
} lsp_columns;

typedef struct {
    lsp_span name; /* Empty without a header. */
    bool numeric;
} lsp_column_head;

/* How many columns a row needs. */
static inline int lsp_columns_reach(const lsp_columns *columns) {
    return columns->count ? columns->picks[columns->count - 1].column + 1 : 0;
}

/* Parses --columns. With `table` > 0, it must name that many columns, which become coordinates. */
lspia_status lsp_columns_parse(const char *text, int table, lsp_columns *columns, lspia_error *err);

/* Chooses for a cloud, or the first `table` numeric columns if that is positive. */
lspia_status lsp_columns_choose(const lsp_column_head *found, int count, int table,
                                lsp_columns *columns, lspia_warnings *warnings, lspia_error *err);

/* Takes the columns named x, y and, if there is one, z. */
lspia_status lsp_columns_xyz(const lsp_column_head *found, int count, lsp_columns *columns,
                             lspia_error *err);

void lsp_columns_drop_id(lsp_columns *columns);

/* Whether a header's name is that of a coordinate or a parameter. */
bool lsp_names_an_axis(lsp_span name);

bool lsp_names_a_unit(lsp_span word);

#endif
