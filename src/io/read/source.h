/* One file that is being read, and what a format must provide to read it. */
#ifndef LSP_IO_READ_SOURCE_H
#define LSP_IO_READ_SOURCE_H

#include "base/error.h"
#include "io/read/columns.h"
#include "io/read/crs.h"
#include "io/read/faces.h"
#include "io/read/input.h"
#include "io/read/names.h"
#include "io/read/no_data.h"
#include "io/read/rows.h"

enum { LSP_CLASSES = 256 };

/* Rows between reports of progress, when a file is read whole. */
enum { LSP_WHOLE_FILE_BATCH = 1 << 22 };

/* Rows that a format makes at a time where only one thread can. */
enum { LSP_SERIAL_BATCH = 1 << 14 };

typedef struct lsp_infile lsp_infile;

typedef struct {
    const char *name;
    const char *extensions; /* With spaces between them. */
    size_t state_size;
    /* Whether the first window is of this format. NULL for one that a ZIP
     * archive's members show. */
    bool (*matches)(const lsp_input *input);
    /* Reads the header, and sets the source's description. */
    lspia_status (*open)(lsp_infile *source, lspia_error *err);
    /* Appends some rows, and sets `done` after the last. */
    lspia_status (*read)(lsp_infile *source, lsp_rows *rows, lspia_error *err);
    /* Frees what the state points to, even after a failed `open`. May be NULL. */
    void (*close)(void *state);
    bool has_columns; /* Otherwise its points are x, y, z, which --columns can only reorder. */
    bool has_classes;
    bool has_tables;
    bool has_faces;
} lsp_format;

struct lsp_infile {
    /* What is asked. The options' strings last only while the source is opened. */
    lspia_read_options options;
    int threads;
    int table;         /* Columns of a table; 0 for points. */
    int first_channel; /* Of a reader that takes a part of many channels; otherwise -1. */
    lsp_columns given; /* --columns; its count is 0 without one. */
    bool unwanted[LSP_CLASSES];
    bool keep_gaps;
    lsp_no_data no_data;
    double z_factor; /* --z-scale, times any that the file asks for. */
    int64_t batch;   /* About as many rows as one `read` should give. */
    lsp_names *names;

    char *path;
    lsp_input input;
    lsp_list members; /* The names in it, if it is a ZIP archive. */
    const lsp_format *format;
    void *state;
    int64_t line;      /* Lines before the window. */
    int64_t uncounted; /* The bytes from here to `resumed` were passed over for a share. */
    int64_t resumed;

    /* The description. */
    const char *format_name;
    lsp_columns columns;
    bool has_chosen; /* There was a choice of columns, and these are the names of those taken. */
    lsp_excerpt column_names[LSP_SLOTS];
    int64_t expected; /* Rows that the file's size bears out; 0 if unknown. */
    bool gridded;
    int64_t grid[2]; /* Final once `done`; 0 if the file turns out to be no grid. */
    lsp_crs frame;
    bool divided; /* The format has narrowed itself to its share. */

    bool done;
    lsp_faces faces;
    lsp_row_counts tally;
    lspia_warnings warnings;
};

/* The rows that one thread makes. It has room from `first` for all that it may make. */
typedef struct {
    int64_t first;
    int64_t count;
    lsp_row_counts tally;
} lsp_row_stretch;

/* `names` collects the ids. `*made` needs lsp_infile_close() even after a failure.
 * Messages of these two calls start with the file's name. */
lspia_status lsp_infile_open(const char *path, const lspia_read_options *options, int table,
                             lsp_names *names, lsp_infile **made, lspia_error *err);
lspia_status lsp_infile_read(lsp_infile *source, lsp_rows *rows, lspia_error *err);
void lsp_infile_close(lsp_infile *source);

/* The path, or "standard input". */
const char *lsp_infile_name(const lsp_infile *source);

/* Returns `status`, having put that name before the message of a failure. */
lspia_status lsp_infile_blame(const lsp_infile *source, lspia_status status, lspia_error *err);

/* ---- For formats ---- */

/* Reads more than three channels, of a file in any format that has columns. */
extern const lsp_format LSP_CHANNELS;

/* As lsp_infile_open(), for up to three channels from `first_channel` on. */
lspia_status lsp_infile_open_part(const char *path, const lspia_read_options *options, int table,
                                  int first_channel, lsp_names *names, lsp_infile **made,
                                  lspia_error *err);

/* Sets `format` by content, or else by extension, and decodes the input as that needs. */
lspia_status lsp_format_find(lsp_infile *source, lspia_error *err);

/* Takes --columns if it was given, and otherwise goes by the names: any that a header may have,
 * or only x, y and z if `exact`. A column of times stays a parameter for now. */
lspia_status lsp_infile_choose(lsp_infile *source, const lsp_column_head *found, int count,
                               bool exact, lspia_error *err);

/* The same, for a format that makes no trajectory of a column of times. */
lspia_status lsp_infile_pick(lsp_infile *source, const lsp_column_head *found, int count,
                             bool exact, lspia_error *err);

/* A name for a library that opens files itself. The input must be seekable. */
typedef struct {
    char text[32];
} lsp_own_name;
const char *lsp_infile_path(const lsp_infile *source, lsp_own_name *own);

/* Narrows [*first, *end) to this source's share of it. */
void lsp_infile_divide(lsp_infile *source, int64_t *first, int64_t *end);

void lsp_infile_set_grid(lsp_infile *source, int64_t nu, int64_t nv);

/* Fails if the stream is known to have fewer than `bytes` left for `count` of `what`. */
lspia_status lsp_infile_promise(const lsp_infile *source, int64_t bytes, int64_t count,
                                const char *what, lspia_error *err);

/* After all that the header promised: warns if more than padding follows. */
lspia_status lsp_infile_warn_of_rest(lsp_infile *source, lspia_error *err);

/* Scales, checks and tallies the `fresh` rows that follow the piece's, and adds them to it. */
void lsp_piece_settle(const lsp_infile *source, lsp_rows *rows, lsp_row_stretch *piece,
                      int64_t fresh);

/* Appends the pieces to the rows. Their ids are marks from lsp_id_mark() if `text` is given, and
 * otherwise the bits of doubles. */
lspia_status lsp_infile_gather(lsp_infile *source, lsp_rows *rows, const lsp_row_stretch *pieces,
                               int count, const char *text, lspia_error *err);

/* Settles and appends `fresh` rows that one thread has put after the last. */
lspia_status lsp_infile_append(lsp_infile *source, lsp_rows *rows, int64_t fresh, lspia_error *err);

enum { LSP_LONGEST_ID = 4095 };

/* Stands for an id that lies in `text`, until the rows are gathered. */
static inline int64_t lsp_id_mark(const char *text, lsp_span id) {
    return (id.begin - text) * (LSP_LONGEST_ID + 1) + lsp_span_length(id);
}

/* A table without names that has this many columns is a matrix of heights. */
enum { LSP_MATRIX_COLUMNS = 20 };

#define LSP_MATRIX_DOUBT                                                                           \
    "the first three of %d columns are read as x, y, z; for a matrix of heights, give --matrix"

#define LSP_BAD_FILE(err, ...) LSP_FAIL((err), LSPIA_ERR_FORMAT, __VA_ARGS__)

#endif
