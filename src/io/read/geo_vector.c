/* DXF, GPX and other drawings through GDAL: the vertices of their points, lines and faces. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "io/read/geo.h"
#include "io/read/held.h"
#include "io/read/lines.h"
#include "io/read/trajectory.h"

enum { WKB_POINT = 1, WKB_LINE = 2, WKB_POLYGON = 3, WKB_TRIANGLE = 17 };
enum { OFT_INTEGER = 0, OFT_REAL = 2, OFT_INTEGER64 = 12 };

#define FUNCTIONS(F)                                                                               \
    F(int, GDALDatasetGetLayerCount, (void *))                                                     \
    F(void *, GDALDatasetGetLayer, (void *, int))                                                  \
    F(void *, GDALDatasetGetLayerByName, (void *, const char *))                                   \
    F(void, OGR_L_ResetReading, (void *))                                                          \
    F(void *, OGR_L_GetNextFeature, (void *))                                                      \
    F(void *, OGR_L_GetLayerDefn, (void *))                                                        \
    F(void *, OGR_L_GetSpatialRef, (void *))                                                       \
    F(int, OGR_FD_GetFieldCount, (void *))                                                         \
    F(void *, OGR_FD_GetFieldDefn, (void *, int))                                                  \
    F(const char *, OGR_Fld_GetNameRef, (void *))                                                  \
    F(int, OGR_Fld_GetType, (void *))                                                              \
    F(int, OGR_F_GetFieldIndex, (void *, const char *))                                            \
    F(int, OGR_F_IsFieldSetAndNotNull, (void *, int))                                              \
    F(double, OGR_F_GetFieldAsDouble, (void *, int))                                               \
    F(const char *, OGR_F_GetFieldAsString, (void *, int))                                         \
    F(void *, OGR_F_GetGeometryRef, (void *))                                                      \
    F(void, OGR_F_Destroy, (void *))                                                               \
    F(unsigned, OGR_G_GetGeometryType, (void *))                                                   \
    F(unsigned, OGR_GT_Flatten, (unsigned))                                                        \
    F(int, OGR_G_GetGeometryCount, (void *))                                                       \
    F(void *, OGR_G_GetGeometryRef, (void *, int))                                                 \
    F(int, OGR_G_GetPointCount, (void *))                                                          \
    F(void, OGR_G_GetPoint, (void *, int, double *, double *, double *))                           \
    F(int, OGR_G_Is3D, (void *))                                                                   \
    F(int, OSRExportToWkt, (void *, char **))                                                      \
    F(void, VSIFree, (void *))                                                                     \
    F(void, GDALClose, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

typedef struct {
    lsp_held held;
    functions call;
    bool is_dxf;
    bool segments;       /* Lone segments and circles count, since the drawing has nothing else. */
    int64_t line_blocks; /* Placed blocks of lines alone, which may be symbols. */
    int height_field;    /* For geometry without a z; -1 if there is none. */
    double height, time; /* Of the open feature. */
    lsp_names corners;   /* Those of faces, and the row of each. */
    lsp_list rows;
} drawing;

static bool matches(const lsp_input *input) {
    const lsp_geo_format *format = lsp_geo_format_of(input);
    return format && format->kind == LSP_GDAL_VECTOR;
}

/* Faces repeat their corners, so equal ones are given once. */
static lspia_status add_corner(lsp_infile *source, int k, double point[LSP_SLOTS],
                               lspia_error *err) {
    drawing *self = source->state;
    int64_t index = 0;
    for (int c = 0; c < 3; c++)
        point[c] += 0.0; /* -0 is 0. */
    LSP_TRY(
        lsp_names_add(&self->corners, (lsp_span){(char *)point, (char *)(point + 3)}, &index, err));
    if (index == self->rows.count) {
        LSP_TRY(lsp_list_add(&self->rows, &self->held.rows.count, 1, sizeof(int64_t), err));
        LSP_TRY(lsp_held_add(source, point, err));
    }
    return lsp_faces_add(&source->faces, k, ((const int64_t *)self->rows.items)[index], err);
}

static unsigned type_of(const functions *call, void *geometry) {
    return call->OGR_GT_Flatten(call->OGR_G_GetGeometryType(geometry));
}

/* A ring ends with its first vertex again. */
static lspia_status add_geometry(lsp_infile *source, void *geometry, bool ring, lspia_error *err) {
    const drawing *self = source->state;
    const functions *call = &self->call;
    const unsigned type = type_of(call, geometry);
    const int parts = call->OGR_G_GetGeometryCount(geometry);
    for (int i = 0; i < parts; i++)
        LSP_TRY(add_geometry(source, call->OGR_G_GetGeometryRef(geometry, i),
                             type == WKB_POLYGON || type == WKB_TRIANGLE, err));
    const int count = parts > 0 ? 0 : call->OGR_G_GetPointCount(geometry) - ring;
    if (self->is_dxf && !ring && count == 2 && !self->segments)
        return LSPIA_OK;
    for (int i = 0; i < count; i++) {
        double point[LSP_SLOTS] = {[LSP_U] = self->time};
        call->OGR_G_GetPoint(geometry, i, &point[0], &point[1], &point[2]);
        if (!self->is_dxf && !call->OGR_G_Is3D(geometry))
            point[2] = self->height;
        LSP_TRY(ring && count <= 4 ? add_corner(source, i, point, err)
                                   : lsp_held_add(source, point, err));
    }
    return LSPIA_OK;
}

static const char *text_of(const functions *call, void *feature, const char *name) {
    const int field = call->OGR_F_GetFieldIndex(feature, name);
    return field >= 0 ? call->OGR_F_GetFieldAsString(feature, field) : "";
}

static bool is_annotation(const functions *call, void *feature) {
    const char *classes = text_of(call, feature, "SubClasses");
    return *text_of(call, feature, "Text") || *text_of(call, feature, "PaperSpace") == '1' ||
           strstr(classes, "Text") || strstr(classes, "Hatch") || strstr(classes, "Dimension") ||
           strstr(classes, "Leader");
}

/* What of an entity is shape, or NULL. Surveyors mark a point with a circle, or with a block that
 * draws a symbol around it. GDAL gives a block as its parts, and a circle as a line. */
static void *shape_of_entity(drawing *self, void *feature, void *geometry) {
    const functions *call = &self->call;
    const char *classes = text_of(call, feature, "SubClasses");
    const bool circle = strstr(classes, "Circle") && !strstr(classes, "Arc");
    if (is_annotation(call, feature) || (circle && !self->segments))
        return NULL;
    const int parts = call->OGR_G_GetGeometryCount(geometry);
    int points = 0, lines = 0;
    void *point = NULL;
    for (int i = 0; i < parts; i++) {
        void *part = call->OGR_G_GetGeometryRef(geometry, i);
        points += type_of(call, part) == WKB_POINT;
        lines += type_of(call, part) == WKB_LINE;
        point = type_of(call, part) == WKB_POINT ? part : point;
    }
    self->line_blocks += strstr(classes, "BlockReference") && lines == parts;
    return points == 1 ? point : geometry;
}

static lspia_status add_feature(lsp_infile *source, void *feature, lspia_error *err) {
    drawing *self = source->state;
    const functions *call = &self->call;
    void *geometry = call->OGR_F_GetGeometryRef(feature);
    if (geometry && self->is_dxf)
        geometry = shape_of_entity(self, feature, geometry);
    if (!geometry)
        return LSPIA_OK;
    const bool has_height =
        self->height_field >= 0 && call->OGR_F_IsFieldSetAndNotNull(feature, self->height_field);
    self->height = has_height ? call->OGR_F_GetFieldAsDouble(feature, self->height_field) : NAN;
    if (!source->columns.layout.param_dim ||
        !lsp_parse_time(lsp_span_of(text_of(call, feature, "time")), &self->time))
        self->time = NAN;
    return add_geometry(source, geometry, false, err);
}

/* The attribute that is best named for a height, as "ele" and "ELEV" are. */
static int find_heights(const functions *call, void *layer) {
    void *fields = call->OGR_L_GetLayerDefn(layer);
    int best = -1, least = 0;
    for (int i = 0; i < call->OGR_FD_GetFieldCount(fields); i++) {
        void *field = call->OGR_FD_GetFieldDefn(fields, i);
        const lsp_meaning means = lsp_meaning_of(lsp_span_of(call->OGR_Fld_GetNameRef(field)));
        const int type = call->OGR_Fld_GetType(field);
        if (means.role == LSP_Z &&
            (type == OFT_INTEGER || type == OFT_REAL || type == OFT_INTEGER64) &&
            (best < 0 || means.cost < least)) {
            best = i;
            least = means.cost;
        }
    }
    return best;
}

static lspia_status add_layer(lsp_infile *source, void *layer, lspia_error *err) {
    drawing *self = source->state;
    const functions *call = &self->call;
    lspia_status status = LSPIA_OK;
    if (!layer)
        return LSPIA_OK;
    void *system = source->frame.crs ? NULL : call->OGR_L_GetSpatialRef(layer);
    char *wkt = NULL;
    if (system && call->OSRExportToWkt(system, &wkt) == 0)
        status = lsp_frame_from_wkt(&source->frame, lsp_span_of(wkt), err);
    call->VSIFree(wkt);
    self->height_field = find_heights(call, layer);
    call->OGR_L_ResetReading(layer);
    for (void *feature; status == LSPIA_OK && (feature = call->OGR_L_GetNextFeature(layer));) {
        status = add_feature(source, feature, err);
        call->OGR_F_Destroy(feature);
    }
    return status;
}

/* A track is a curve. Its parameter is the time if that rises, and otherwise the way gone. */
static void settle_times(const lsp_rows *track) {
    bool rises = true;
    for (int64_t i = 1; i < track->count; i++)
        rises &= track->params[i] > track->params[i - 1];
    for (int64_t i = 0; !(rises && track->count > 1) && i < track->count; i++) {
        const double *at = track->coords + 3 * i;
        track->params[i] = i == 0 ? 0
                                  : track->params[i - 1] + hypot(remainder(at[0] - at[-3], 360) *
                                                                     cos(at[1] * M_PI / 180),
                                                                 at[1] - at[-2]);
    }
}

/* Tracks, or else routes, or else waypoints. */
static lspia_status add_gpx(lsp_infile *source, void *dataset, lspia_error *err) {
    static const char *const LAYERS[] = {"track_points", "route_points", "waypoints"};
    drawing *self = source->state;
    for (int i = 0; i < 3 && lsp_held_count(source) == 0; i++) {
        source->columns.layout.param_dim = i < 2 && !source->options.surface;
        LSP_TRY(add_layer(source, self->call.GDALDatasetGetLayerByName(dataset, LAYERS[i]), err));
    }
    if (source->columns.layout.param_dim)
        settle_times(&self->held.rows);
    return LSPIA_OK;
}

static lspia_status add_layers(lsp_infile *source, void *dataset, lspia_error *err) {
    drawing *self = source->state;
    for (int pass = 0; pass <= self->is_dxf && lsp_held_count(source) == 0; pass++) {
        self->segments = pass == 1;
        self->line_blocks = 0;
        for (int i = 0; i < self->call.GDALDatasetGetLayerCount(dataset); i++)
            LSP_TRY(add_layer(source, self->call.GDALDatasetGetLayer(dataset, i), err));
    }
    if (self->is_dxf && lsp_held_count(source) == 0)
        return LSP_BAD_FILE(err, "the drawing has no points, lines or faces: explode any meshes, "
                                 "surfaces and solids into 3DFACE, or export them as OBJ or STL");
    if (self->line_blocks)
        lsp_warn(&source->warnings,
                 "%lld placed block(s) hold only lines, which count as any others: if they are "
                 "symbols, export their places as points",
                 (long long)self->line_blocks);
    return LSPIA_OK;
}

/* GDAL does not tell a drawing's unit. It follows its name and a line with its code. */
static double unit_of_dxf(lsp_span text) {
    static const double METRES[] = {[1] = 0.0254, [2] = 0.3048, [4] = 1e-3,          [5] = 1e-2,
                                    [6] = 1,      [13] = 1e-6,  [21] = 1200.0 / 3937};
    int64_t code = 0;
    while (text.begin < text.end && !lsp_span_is(lsp_take_word(&text), "$insunits"))
        continue;
    lsp_take_word(&text);
    return lsp_span_count(lsp_take_word(&text), &code) && code < (int64_t)LSP_COUNT(METRES)
               ? METRES[code]
               : 0;
}

/* GDAL passes over these without a word. An entity's kind follows the code 0, and its class 100. */
static lspia_status warn_of_unread(lsp_infile *source, lspia_error *err) {
    static const char KINDS[] = "mesh 3dsolid body region surface planesurface extrudedsurface "
                                "loftedsurface revolvedsurface sweptsurface nurbsurface";
    long long unread = 0;
    for (lsp_span line = lsp_span_of(""); line.begin;) {
        int64_t code = -1;
        LSP_TRY(lsp_next_line(source, &line, err));
        lsp_span_count(lsp_span_trim(line), &code);
        LSP_TRY(lsp_next_line(source, &line, err));
        unread += (code == 0 && lsp_span_among(lsp_span_trim(line), KINDS)) ||
                  (code == 100 && lsp_span_is(lsp_span_trim(line), "acdbpolygonmesh"));
    }
    if (unread > 0)
        lsp_warn(&source->warnings,
                 "%lld mesh(es), surface(s) or solid(s) of the drawing are not read: explode them "
                 "into 3DFACE, or export them as OBJ or STL",
                 unread);
    return LSPIA_OK;
}

static bool is_flat(const lsp_rows *rows) {
    for (int64_t i = 0; i < rows->count; i++)
        if (fabs(rows->coords[3 * i + 2]) > 0)
            return false;
    return true;
}

static lspia_status open_drawing(lsp_infile *source, lspia_error *err) {
    drawing *self = source->state;
    lsp_gdal gdal;
    void *dataset = NULL;
    LSP_TRY(lsp_geo_open(source, &gdal, NAMES, &self->call, &dataset, err));
    self->is_dxf = strcmp(source->format_name, "dxf") == 0;
    lspia_status status = strcmp(source->format_name, "gpx") == 0
                              ? add_gpx(source, dataset, err)
                              : add_layers(source, dataset, err);
    if (status == LSPIA_OK && gdal.failed)
        status = LSP_BAD_FILE(err, "the file is truncated or damaged: %s", gdal.message);
    self->call.GDALClose(dataset);
    lsp_gdal_end(&gdal);
    if (self->is_dxf)
        source->frame.metres = unit_of_dxf(lsp_input_window(&source->input));
    if (status == LSPIA_OK && self->is_dxf)
        status = warn_of_unread(source, err);
    if (status == LSPIA_OK && self->rows.count == 0 && is_flat(&self->held.rows))
        lsp_held_flatten(source, 1);
    return status;
}

static void close_drawing(void *state) {
    drawing *self = state;
    lsp_held_close(state);
    lsp_names_free(&self->corners);
    lsp_free(self->rows.items);
}

const lsp_format LSP_GEO_VECTOR = {
    .name = "a drawing",
    .extensions = "",
    .state_size = sizeof(drawing),
    .matches = matches,
    .open = open_drawing,
    .read = lsp_held_read,
    .close = close_drawing,
    .has_faces = true,
};
