/* What the name of a column says that it holds. */
#ifndef LSP_IO_READ_MEANING_H
#define LSP_IO_READ_MEANING_H

#include "io/read/rows.h"
#include "io/read/span.h"

/* Roles beyond the slots: a curve's t; a time, which may turn out to be one; the row's number;
 * something that is no coordinate; and a name that says nothing. */
enum {
    LSP_CURVE_T = LSP_SLOTS,
    LSP_TIME,
    LSP_ROLES,
    LSP_INDEX = LSP_ROLES,
    LSP_OTHER,
    LSP_UNKNOWN
};

/* The ways to name x and y, of which the earlier are preferred. The last two are single letters,
 * which mean an axis only as a pair. */
typedef enum {
    LSP_CARTESIAN,
    LSP_COMPASS,
    LSP_GLOBE,
    LSP_GLOBE_OR_SIZE, /* Such as "Breite", which is a latitude or a width. */
    LSP_E_AND_N,
    LSP_R_AND_H
} lsp_family;

typedef struct {
    int role;
    lsp_family family;
    int cost;           /* Of several columns that claim a role, the cheapest gets it. */
    uint64_t qualifier; /* A hash of the other words, which the axes of one point share. */
    double metres;      /* Of its unit; 0 if it names no length. */
} lsp_meaning;

lsp_meaning lsp_meaning_of(lsp_span name);

/* Whether a name is that of a coordinate or a parameter. */
bool lsp_names_an_axis(lsp_span name);

bool lsp_names_a_unit(lsp_span name);

/* Whether a name is only a word such as "Grid" or "MEAS", which belongs to its neighbour. */
bool lsp_names_a_qualifier(lsp_span name);

#endif
