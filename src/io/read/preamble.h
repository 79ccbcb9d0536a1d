/* What the lines above a matrix say of its size and scale, whichever instrument wrote them. */
#ifndef LSP_IO_READ_PREAMBLE_H
#define LSP_IO_READ_PREAMBLE_H

#include "io/read/span.h"

typedef struct {
    double value;  /* 0 if it is not given. */
    double metres; /* Of its unit; 0 if that is not given. */
} lsp_length;

/* The pairs are of x and y. */
typedef struct {
    int64_t count[2];
    lsp_length pitch[2];      /* From one cell to the next. */
    lsp_length extent[2];     /* Of the whole field. */
    lsp_length resolution[2]; /* A pitch, unless it is the optics'. */
    double metres[3];         /* The units of x, y and the heights; 0 where not given. */
    bool names_values;        /* It gives the heights a unit, though perhaps no length. */
    double factor;            /* Multiplies the heights; 0 if not given. */
    bool has_unit;            /* Some line has one of length, whatever it measures. */
    bool has_mark;
    double mark;      /* Of no data. */
    lsp_span unknown; /* The first line with a length or a scale that was not understood. */
} lsp_preamble;

lsp_preamble lsp_preamble_read(lsp_span text);

/* Whether it gives the cells a size. */
bool lsp_preamble_scales(const lsp_preamble *preamble);

#endif
