/* The table of formats. A new one is a file that defines its lsp_format, and a row here. */
#include <string.h>

#include "io/read/source.h"
#include "io/read/xlsx.h"
#include "io/read/zip.h"

extern const lsp_format LSP_LAS, LSP_NPY, LSP_PLY, LSP_PCD, LSP_E57, LSP_SDF, LSP_GWYDDION,
    LSP_GLTF, LSP_GEO_RASTER, LSP_GEO_VECTOR, LSP_BINARY_STL, LSP_ASCII_STL, LSP_OFF, LSP_ESRI,
    LSP_GRASS, LSP_ZMAP, LSP_ZYGO, LSP_TECPLOT, LSP_PTX, LSP_OBJ, LSP_TEXT, LSP_X3P, LSP_3MF;

/* Those with the surest signs come first. The first BINARY_FORMATS can hold any bytes. */
enum { BINARY_FORMATS = 11 };
static const lsp_format *const FORMATS[] = {
    &LSP_LAS,        &LSP_NPY,       &LSP_PLY,     &LSP_PCD,        &LSP_E57,
    &LSP_SDF,        &LSP_GWYDDION,  &LSP_GLTF,    &LSP_GEO_RASTER, &LSP_GEO_VECTOR,
    &LSP_BINARY_STL, &LSP_ASCII_STL, &LSP_OFF,     &LSP_ESRI,       &LSP_GRASS,
    &LSP_ZMAP,       &LSP_ZYGO,      &LSP_TECPLOT, &LSP_PTX,        &LSP_OBJ,
};

/* Files that people may well try, by their first bytes in lower case. */
static const struct {
    const char *start;
    const char *advice;
} FOREIGN[] = {
    {"pk\x03\x04", "a ZIP archive within another: unpack it"},
    {"\xd0\xcf\x11\xe0", "an old Office file: save it as XLSX or CSV"},
    {"autocad binary dxf", "binary DXF: save it as ASCII DXF"},
    {"zygo ascii data file", "a Zygo file of phases: export it as XYZ, X3P or SDF"},
    {"wyko ascii data file", "a Wyko file of waves: export it as X3P or SDF"},
    {"\x89png", "a picture: export the heights as GeoTIFF or a matrix"},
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

/* An archive is one of the formats that are made so, or holds one file of any other. */
static lspia_status open_archive(lsp_infile *source, lspia_error *err) {
    const lsp_list *members = &source->members;
    if (!source->input.seekable)
        LSP_TRY(lsp_input_spool(&source->input, err));
    LSP_TRY(lsp_zip_list(source, &source->members, err));
    const char *first = lsp_zip_find(members, "");
    if (lsp_zip_find(members, "xl/workbook.xml")) {
        source->format = &LSP_TEXT;
        source->format_name = "xlsx";
        return lsp_xlsx_to_text(source, members, err);
    }
    source->format = lsp_zip_find(members, ".model")     ? &LSP_3MF
                     : lsp_zip_find(members, "main.xml") ? &LSP_X3P
                                                         : NULL;
    if (source->format)
        return LSPIA_OK;
    if (!first || (int64_t)strlen(first) + 1 < members->count)
        return LSP_BAD_FILE(err, "this is a ZIP archive that is no XLSX, X3P or 3MF, and does not "
                                 "hold just one file: unpack it, or save it as one of those");
    return lsp_zip_enter(source, first, err);
}

lspia_status lsp_format_find(lsp_infile *source, lspia_error *err) {
    lsp_input *input = &source->input;
    LSP_TRY(lsp_input_gunzip(input, err));
    if (lsp_span_starts(lsp_input_window(input), "pk\x03\x04"))
        LSP_TRY(open_archive(source, err));
    if (source->format || (source->format = by_content(input, BINARY_FORMATS)))
        return LSPIA_OK;
    LSP_TRY(lsp_input_to_utf8(input, err));
    if ((source->format = by_content(input, LSP_COUNT(FORMATS))))
        return LSPIA_OK;
    LSP_TRY(refuse_foreign(input, err));
    source->format = by_extension(source->path, input);
    if (!source->format)
        return LSP_BAD_FILE(
            err,
            "this is neither text nor a known format, such as LAS, LAZ, E57, PLY, PCD, STL, glTF, "
            "3MF, NPY, GeoTIFF, X3P, SDF or XLSX");
    return LSPIA_OK;
}
