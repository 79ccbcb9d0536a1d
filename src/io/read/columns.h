/* Which column holds what: from --columns, from a header's names, or by position. */
#ifndef LSP_IO_READ_COLUMNS_H
#define LSP_IO_READ_COLUMNS_H

#include "io/read/meaning.h"

/* The columns that are read lie among the first this many: of text, and of a binary file. */
enum { LSP_MAX_TEXT_COLUMNS = 1 << 14, LSP_MAX_COLUMNS = 1024 };

/* Stands for no column. */
enum { LSP_NO_COLUMN = -1 };

typedef struct {
    int column;
    lsp_slot slot;
} lsp_pick;

typedef struct {
    int count;
    lsp_pick picks[LSP_SLOTS]; /* From left to right. */
    lsp_row_layout layout;
    int channels; /* That --columns names; a reader takes up to three of them. */
    bool geographic;
    bool timed;       /* The parameter is a time, which only a path keeps. */
    double metres[2]; /* The units of x and of the height; 0 where the names give none. */
} lsp_columns;

typedef struct {
    lsp_span name; /* Empty without a header. */
    bool numeric;
    bool text;
    bool times;           /* It holds dates or times of day. */
    bool maybe_title;     /* Of the first column: the names may be the words of a title. */
    lsp_span unit;        /* From a row of units; may be empty. */
    const double *values; /* [rows]: those of some rows in the file's order, NaN if no number. */
    int rows;             /* The same for all columns; may be 0. */
} lsp_column_head;

/* How many columns a row needs. */
static inline int lsp_columns_reach(const lsp_columns *columns) {
    return columns->count ? columns->picks[columns->count - 1].column + 1 : 0;
}

void lsp_roles_clear(int at[LSP_ROLES]);

/* `at` gives each role's column. Two coordinates are the plane's, whatever their names. */
void lsp_columns_assign(const int at[LSP_ROLES], lsp_columns *columns);

/* The column of a slot, or LSP_NO_COLUMN. */
int lsp_columns_find(const lsp_columns *columns, lsp_slot slot);

/* Parses --columns. With `table` > 0, it must name that many columns, which become coordinates.
 * Of channels, it takes those from `first_channel` on. */
lspia_status lsp_columns_parse(const char *text, int table, int first_channel, lsp_columns *columns,
                               lspia_error *err);

/* Takes the columns named x, y and, if there is one, z. */
lspia_status lsp_columns_xyz(const lsp_column_head *found, int count, lsp_columns *columns,
                             lspia_error *err);

/* A field's name in text that outlives the header: x, y, z, nx, ny, nz, _, or ? for any other. */
lsp_span lsp_lasting_name(lsp_span name);

/* Adds the columns of the normals, if there are three that are named so or plainly are. */
void lsp_columns_add_normals(const lsp_column_head *found, int count, lsp_columns *columns);

/* Leaves out a column that is no coordinate. With u, the layout loses all its parameters. */
void lsp_columns_drop(lsp_columns *columns, lsp_slot slot);

/* The choice as --columns would make it, such as "_,y,x,z"; cut short with "..." if need be. */
void lsp_columns_spell(const lsp_columns *columns, char *text, size_t size);

/* The choice for a person, such as "x = Este, y = Norte, z = column 4". */
void lsp_columns_describe(const lsp_columns *columns, const lsp_excerpt names[LSP_SLOTS],
                          char *text, size_t size);

#endif
