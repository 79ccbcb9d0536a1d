/* XML through Expat, an element at a time. Names lose the prefix of their namespace. */
#ifndef LSP_IO_READ_XML_H
#define LSP_IO_READ_XML_H

#include "io/read/source.h"

typedef struct {
    lsp_span path;                 /* Such as "/model/build/item". */
    const char *const *attributes; /* At its start. */
    lsp_span text;                 /* At its end: what follows its last child. */
    bool ends;
} lsp_xml_element;

/* Is called at the start and at the end of each element. */
typedef lspia_status lsp_element_fn(void *user, const lsp_xml_element *element, lspia_error *err);

/* Reads `input` to its end. */
lspia_status lsp_xml_read(lsp_input *input, lsp_element_fn *visit, void *user, lspia_error *err);

/* The same for a member of the source's ZIP archive. */
lspia_status lsp_xml_read_member(const lsp_infile *source, const char *name, lsp_element_fn *visit,
                                 void *user, lspia_error *err);

/* Whether its path ends with these names, as in "build/item". Case counts. */
bool lsp_element_is(const lsp_xml_element *element, const char *names);

/* An attribute's value, or `otherwise`. */
const char *lsp_attribute(const lsp_xml_element *element, const char *name, const char *otherwise);

/* NaN unless `text` is one number. */
double lsp_xml_number(lsp_span text);

#endif
