/* Works out from the top of a text file how it is laid out. */
#ifndef LSP_IO_READ_SURVEY_H
#define LSP_IO_READ_SURVEY_H

#include "io/read/fields.h"
#include "io/read/lines.h"
#include "io/read/preamble.h"

/* What the fields of a line are. */
typedef struct {
    int fields;
    int width;  /* Fields up to the last value. */
    int values; /* Numbers and marked gaps. */
    int words;  /* Other text before the last value. */
    int all_words;
    bool starts_with_value;
    bool clumped; /* Some field is several numbers, so the separator is another. */
} lsp_line_shape;

/* Its spans lie in the input's window. */
typedef struct {
    lsp_dialect dialect;
    lsp_line_shape usual;
    lsp_span tail;      /* The last whole lines of the window, which are most surely rows. */
    lsp_span data;      /* From the first row to the window's last whole line. */
    lsp_span header;    /* The line that names the columns; `begin` is NULL without one. */
    bool names_axes;    /* It has names such as x and y. */
    int64_t promised;   /* By a count line; -1 without one. */
    int64_t count_line; /* Its number. */
    bool count_is_product;
    lsp_span doubtful; /* A title that could have been a row, or a header that does not fit. */
} lsp_text_survey;

lsp_line_shape lsp_shape_of(const lsp_dialect *dialect, lsp_span line);

/* Takes the next line that is not idle; false if there is none. */
bool lsp_take_row(const lsp_dialect *dialect, lsp_span *text, lsp_span *line);

/* Sets the separator, `usual` and `tail`, and `data` to all the whole lines of the window. */
lspia_status lsp_survey_separator(lsp_infile *source, lsp_text_survey *survey, lspia_error *err);

/* Passes over titles, and finds the header and a count line. */
void lsp_survey_start(lsp_infile *source, lsp_text_survey *survey);

lspia_status lsp_survey_decimal(const lsp_infile *source, lsp_text_survey *survey,
                                lspia_error *err);

/* Stores up to `capacity` names of the header, fitted to the rows' columns. Returns how many there
 * are. */
int lsp_survey_names(const lsp_text_survey *survey, lsp_span header, lsp_column_head *found,
                     int capacity);

/* ---- Columns ---- */

typedef struct {
    int least; /* A row has this many fields or more, */
    int most;  /* and no number beyond this many. */
    bool first_is_text;
    bool times; /* The parameter is written as a date or a time of day. */
} lsp_text_row;

/* Sets the source's columns. */
lspia_status lsp_text_choose(lsp_infile *source, const lsp_text_survey *survey, lsp_text_row *row,
                             lspia_error *err);

/* Drops a column of times that makes no trajectory. The window starts at the first row, and may
 * move. */
lspia_status lsp_text_settle_time(lsp_infile *source, const lsp_dialect *dialect, lspia_error *err);

/* ---- Special layouts ---- */

/* Heights in rows and columns, perhaps with x above them and y beside them. */
typedef struct {
    int64_t columns;
    int labels;                /* Columns of text before the heights. */
    double *x;                 /* [columns], for lsp_free(); NULL if the matrix has no axes. */
    double origin[2], step[2]; /* Of x and y, without axes. */
    lsp_preamble above;
    /* A row of empty cells is a masked one, or else an empty line that a spreadsheet has padded. */
    bool has_masked_rows;
    int64_t masked_above; /* Those before the first height, which make no rows of the cloud. */
} lsp_matrix;

bool lsp_is_masked_row(const lsp_matrix *matrix, const lsp_dialect *dialect, lsp_span line);

/* Leaves `matrix->columns` 0 if the rows are points. */
lspia_status lsp_matrix_find(lsp_infile *source, lsp_text_survey *survey, lsp_matrix *matrix,
                             lspia_error *err);

/* Takes the window up to the first row. It may then move. */
lspia_status lsp_matrix_scale(lsp_infile *source, const lsp_text_survey *survey, lsp_matrix *matrix,
                              lspia_error *err);
lspia_status lsp_matrix_parse(const lsp_matrix *matrix, const lsp_dialect *dialect, lsp_span line,
                              lsp_sink *sink, lspia_error *err);

/* If the file is an airfoil, narrows the window to its title and points. */
void lsp_airfoil_trim(lsp_infile *source);

/* For an airfoil in Lednicer's order, passes over its counts and sets `*upper` to the number of
 * points of the first side. */
lspia_status lsp_airfoil_find(lsp_infile *source, lsp_text_survey *survey, int64_t *upper,
                              lspia_error *err);

#endif
