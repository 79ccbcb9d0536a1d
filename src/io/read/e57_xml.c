#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/read/e57.h"
#include "io/read/xml.h"

typedef struct {
    lsp_infile *source;
    lsp_list *scans;
} description;

static int64_t integer(const lsp_xml_element *element, const char *name, int64_t otherwise) {
    const char *text = lsp_attribute(element, name, NULL);
    return text ? strtoll(text, NULL, 10) : otherwise;
}

/* An integer takes as many bits as its range needs. */
static lsp_e57_field field_of(const lsp_xml_element *element, int stream) {
    lsp_e57_field field = {.present = true, .stream = stream};
    field.is_float = strcmp(lsp_attribute(element, "type", ""), "Float") == 0;
    if (field.is_float) {
        field.bits = strcmp(lsp_attribute(element, "precision", "double"), "single") == 0 ? 32 : 64;
        return field;
    }
    field.minimum = integer(element, "minimum", INT64_MIN);
    const uint64_t range =
        (uint64_t)integer(element, "maximum", INT64_MAX) - (uint64_t)field.minimum;
    field.bits = range ? 64 - __builtin_clzll(range) : 0;
    field.scale = lsp_xml_number(lsp_span_of(lsp_attribute(element, "scale", "1")));
    field.offset = lsp_xml_number(lsp_span_of(lsp_attribute(element, "offset", "0")));
    return field;
}

/* Each leaf of the prototype has a bytestream. */
static void add_field(lsp_e57_scan *scan, const lsp_xml_element *element) {
    static const char *const NAMES[2][LSP_E57_FIELDS] = {
        {"cartesianX", "cartesianY", "cartesianZ", "cartesianInvalidState"},
        {"sphericalRange", "sphericalAzimuth", "sphericalElevation", "sphericalInvalidState"}};
    if (lsp_span_among(lsp_span_of(lsp_attribute(element, "type", "")), "structure vector"))
        return;
    for (int k = 0; k < LSP_E57_FIELDS; k++) {
        if (lsp_element_is(element, NAMES[0][k]))
            scan->cartesian[k] = field_of(element, scan->streams);
        if (lsp_element_is(element, NAMES[1][k]))
            scan->spherical[k] = field_of(element, scan->streams);
    }
    scan->streams++;
}

/* An empty element is 0. */
static lspia_status take_pose(lsp_e57_scan *scan, lsp_span path, lsp_span text, lspia_error *err) {
    static const char *const PATHS[] = {
        "/pose/rotation/w",    "/pose/rotation/x",    "/pose/rotation/y",   "/pose/rotation/z",
        "/pose/translation/x", "/pose/translation/y", "/pose/translation/z"};
    for (int k = 0; k < (int)LSP_COUNT(PATHS) && text.begin < text.end; k++)
        if (lsp_span_is(path, PATHS[k]) &&
            !isfinite(*(k < 4 ? &scan->rotation[k] : &scan->translation[k - 4]) =
                          lsp_xml_number(text)))
            return LSP_BAD_FILE(err, "a scan's pose has '%s' for a number",
                                lsp_span_excerpt(text).text);
    return LSPIA_OK;
}

static lspia_status visit(void *user, const lsp_xml_element *element, lspia_error *err) {
    static const char SCAN[] = "/e57root/data3d/vectorchild";
    description *self = user;
    if (element->ends && lsp_span_is(element->path, "/e57root/coordinatemetadata"))
        return lsp_frame_from_wkt(&self->source->frame, element->text, err);
    if (lsp_span_is(element->path, SCAN))
        return lsp_list_add(self->scans, NULL, !element->ends, sizeof(lsp_e57_scan), err);
    if (!lsp_span_starts(element->path, SCAN) || self->scans->count == 0)
        return LSPIA_OK;
    lsp_e57_scan *scan = (lsp_e57_scan *)self->scans->items + self->scans->count - 1;
    const lsp_span path = {element->path.begin + strlen(SCAN), element->path.end};
    if (element->ends)
        return take_pose(scan, path, lsp_span_trim(element->text), err);
    if (lsp_span_is(path, "/points")) {
        scan->section = integer(element, "fileOffset", 0);
        scan->count = integer(element, "recordCount", 0);
    }
    if (lsp_span_starts(path, "/points/prototype/"))
        add_field(scan, element);
    return LSPIA_OK;
}

lspia_status lsp_e57_describe(lsp_infile *source, lsp_input *xml, lsp_list *scans,
                              lspia_error *err) {
    return lsp_xml_read(xml, visit, &(description){source, scans}, err);
}

lsp_affine lsp_e57_pose(const lsp_e57_scan *scan) {
    const double w = scan->rotation[0], x = scan->rotation[1], y = scan->rotation[2],
                 z = scan->rotation[3];
    const double square = w * w + x * x + y * y + z * z, s = square > 0 ? 2 / square : 0;
    const double *t = scan->translation;
    return (lsp_affine){
        {{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y), t[0]},
         {s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x), t[1]},
         {s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y), t[2]}}};
}
