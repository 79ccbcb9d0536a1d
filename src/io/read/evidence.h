/* What the first values of some columns show, whatever the columns are called. */
#ifndef LSP_IO_READ_EVIDENCE_H
#define LSP_IO_READ_EVIDENCE_H

#include "io/read/columns.h"

bool lsp_is_whole(const lsp_column_head *column);

/* Whether found[column] holds the numbers of points. `count` columns are in `found`. */
bool lsp_numbers_points(const lsp_column_head *found, int count, int column);

/* Whether a column lies far from 0 for its range, as eastings and northings do. */
bool lsp_is_on_a_map(const lsp_column_head *column);

/* Whether two columns can be longitude and latitude; if `local`, those of one region. */
bool lsp_are_degrees(const lsp_column_head *lon, const lsp_column_head *lat, bool local);

/* Whether u, v and w are the parts of one vector: it has length 1, or w is no possible weight. */
bool lsp_are_a_vector(const lsp_column_head *u, const lsp_column_head *v, const lsp_column_head *w);

#endif
