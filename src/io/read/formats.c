/* The table of formats. A new one is a file that defines its lsp_format, and a row here. */
#include <string.h>

#include "io/read/source.h"

extern const lsp_format LSP_LAS, LSP_NPY, LSP_PLY, LSP_PCD, LSP_BINARY_STL, LSP_ASCII_STL, LSP_OFF,
    LSP_ESRI, LSP_PTX, LSP_OBJ, LSP_TEXT;

/* Those with the surest signs come first. The first BINARY_FORMATS can hold any bytes. */
enum { BINARY_FORMATS = 5 };
static const lsp_format *const FORMATS[] = {
    &LSP_LAS,       &LSP_NPY, &LSP_PLY,  &LSP_PCD, &LSP_BINARY_STL,
    &LSP_ASCII_STL, &LSP_OFF, &LSP_ESRI, &LSP_PTX, &LSP_OBJ,
};

/* Files that people may well try, by their first bytes in lower case. */
static const struct {
    const char *start;
    const char *advice;
} FOREIGN[] = {
    {"pk\x03\x04", "a ZIP archive, such as XLSX or NPZ: unpack it, or save it as CSV or NPY"},
    {"\xd0\xcf\x11\xe0", "an Office file: save it as CSV"},
    {"astm-e57", "an E57 scan: export it as LAS, PLY or PTX"},
    {"\x89hdf", "HDF5: export the points as NPY or text"},
    {"\x89png", "a picture: export the heights as an ESRI ASCII grid or a matrix"},
    {"ii*", "a TIFF: export the heights as an ESRI ASCII grid"},
    {"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or pipe it in"},
    {"\xfd\x37zxz", "compressed with xz: unpack it, or pipe it in"},
    {"bzh91ay", "compressed with bzip2: unpack it, or pipe it in"},
    {"iso-10303-21", "a STEP model, not points: export a mesh of it as STL or OBJ"},
    {"<?xml", "XML: export the points as CSV"},
    {"{", "JSON, such as a model, not points"},
    {"# vtk datafile", "a VTK file: export the points as PLY or CSV"},
    {"version https://git-lfs", "a Git LFS pointer: fetch the file itself with git lfs pull"},
};

static const lsp_format *by_content(const lsp_input *input, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (FORMATS[i]->matches(input))
            return FORMATS[i];
    return NULL;
}

/* Whether a line near the top starts as one of a format with keywords does. */
static bool has_keyword(lsp_span text) {
    enum { LOOKED_AT = 8 };
    for (int i = 0; i < LOOKED_AT; i++, lsp_take_line(&text))
        if (lsp_span_among(
                lsp_take_uncommented_word(&text),
                "ply element property fields points data solid facet vertex v vt vn f o g mtllib"))
            return true;
    return false;
}

/* For a file without the signs of any format. The one that its extension names can best say what
 * is wrong with it, unless it is plain text under a wrong name. OFF and PTX need no keyword. */
static const lsp_format *by_extension(const char *path, const lsp_input *input) {
    const bool text = LSP_TEXT.matches(input);
    const lsp_format *named = NULL;
    for (size_t i = 0; i < LSP_COUNT(FORMATS); i++)
        if (lsp_span_among(lsp_path_extension(path), FORMATS[i]->extensions) && (!named || text))
            named = FORMATS[i];
    if (!text || named == &LSP_OFF || named == &LSP_PTX ||
        (named && has_keyword(lsp_input_window(input))))
        return named;
    return &LSP_TEXT;
}

static lspia_status refuse_foreign(const lsp_input *input, lspia_error *err) {
    const lsp_span window = lsp_input_window(input);
    if (lsp_input_whole(input) && lsp_span_length(lsp_span_trim(window)) == 0)
        return LSP_BAD_FILE(err, "the file is empty");
    for (size_t i = 0; i < LSP_COUNT(FOREIGN); i++)
        if (lsp_span_starts(window, FOREIGN[i].start))
            return LSP_BAD_FILE(err, "this is %s", FOREIGN[i].advice);
    return LSPIA_OK;
}

lspia_status lsp_format_find(lsp_infile *source, lspia_error *err) {
    lsp_input *input = &source->input;
    LSP_TRY(lsp_input_gunzip(input, err));
    if ((source->format = by_content(input, BINARY_FORMATS)))
        return LSPIA_OK;
    LSP_TRY(lsp_input_to_utf8(input, err));
    if ((source->format = by_content(input, LSP_COUNT(FORMATS))))
        return LSPIA_OK;
    LSP_TRY(refuse_foreign(input, err));
    source->format = by_extension(source->path, input);
    if (!source->format)
        return LSP_BAD_FILE(err, "this is neither text nor a known format: LAS, LAZ, PLY, PCD, "
                                 "PTX, OBJ, STL, OFF, NPY or an ESRI ASCII grid");
    return LSPIA_OK;
}
