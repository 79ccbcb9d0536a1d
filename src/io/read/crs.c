#include "io/read/crs.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/units.h"
#include "io/read/bytes.h"
#include "io/read/input.h"

enum { WKT_DEPTH = 16 };

#define FOOT 0.3048
#define US_FOOT (1200.0 / 3937)

static const char PLANE_NODES[] = "projcs projcrs projectedcrs local_cs engcrs geoccs";
static const char HEIGHT_NODES[] = "vert_cs vertcs vertcrs verticalcrs";
static const char GLOBE_NODES[] = "geogcs geogcrs geographiccrs";
static const char OTHER_ROOTS[] = "compd_cs compoundcrs boundcrs geodcrs";

const char *lsp_unit_of_length(double metres) {
    static const char *const NAMES[] = {"um", "mm", "cm", "m", "in", "ft", "us-ft"};
    for (size_t i = 0; i < LSP_COUNT(NAMES); i++) {
        const lsp_unit *unit = NULL;
        /* The two feet differ by 2e-6. */
        if (lsp_unit_find(NAMES[i], &unit, NULL) == LSPIA_OK &&
            fabs(1000 * metres / unit->millimetres - 1) < 5e-7)
            return unit->name;
    }
    return NULL;
}

const char *lsp_length_name(double metres) {
    static const struct {
        double metres;
        const char *name;
    } OTHERS[] = {{1e-12, "pm"}, {1e-10, "angstroms"}, {1e-9, "nm"}, {1e3, "km"}};
    for (size_t i = 0; i < LSP_COUNT(OTHERS); i++)
        if (metres == OTHERS[i].metres)
            return OTHERS[i].name;
    const char *name = lsp_unit_of_length(metres);
    return name ? name : "an unusual unit";
}

static lspia_status set_crs(lsp_crs *frame, lsp_span text, lspia_error *err) {
    char *copy = lsp_alloc(3 * lsp_span_length(text) + 1, 1);
    if (!copy)
        return LSP_NO_MEMORY(err, "the coordinate system");
    *lsp_span_to_utf8(text, copy) = '\0';
    lsp_free(frame->crs);
    frame->crs = copy;
    return LSPIA_OK;
}

/* `rest` follows the bracket of UNIT["name", metres]. */
static double unit_of_node(lsp_span rest) {
    bool quoted = false;
    for (; rest.begin < rest.end && (quoted || *rest.begin != ','); rest.begin++)
        quoted ^= *rest.begin == '"';
    rest.begin += rest.begin < rest.end;
    rest = lsp_span_trim(rest);
    double metres = 0;
    return lsp_parse_number(rest.begin, rest.end, &metres) && metres > 0 ? metres : 0;
}

typedef struct {
    lsp_span path[WKT_DEPTH];
    int depth;
    bool known, plane, globe;
    double units, height_units;
} wkt_walk;

static void enter_node(wkt_walk *walk, lsp_span name, lsp_span rest) {
    int parent = LSP_MIN(walk->depth, WKT_DEPTH) - 1;
    if (parent > 0 && lsp_span_is(walk->path[parent], "axis"))
        parent--;
    if (parent >= 0 && lsp_span_among(name, "unit lengthunit")) {
        if (lsp_span_among(walk->path[parent], PLANE_NODES))
            walk->units = unit_of_node(rest);
        if (lsp_span_among(walk->path[parent], HEIGHT_NODES))
            walk->height_units = unit_of_node(rest);
    }
    walk->plane |= lsp_span_among(name, PLANE_NODES);
    walk->globe |= lsp_span_among(name, GLOBE_NODES) ||
                   (lsp_span_is(name, "cs") && lsp_span_starts(rest, "ellipsoidal"));
    walk->known |= walk->plane || walk->globe || lsp_span_among(name, OTHER_ROOTS);
    if (walk->depth < WKT_DEPTH)
        walk->path[walk->depth] = name;
    walk->depth++;
}

lspia_status lsp_frame_from_wkt(lsp_crs *frame, lsp_span wkt, lspia_error *err) {
    if (lsp_span_has(wkt, '\0'))
        wkt = lsp_span_of(wkt.begin);
    wkt = lsp_span_trim(wkt);
    wkt_walk walk = {0};
    bool quoted = false;
    for (const char *at = wkt.begin, *name = at; at < wkt.end; at++) {
        quoted ^= *at == '"';
        if (!quoted && (*at == '[' || *at == '('))
            enter_node(&walk, lsp_span_trim((lsp_span){name, at}), (lsp_span){at + 1, wkt.end});
        if (!quoted && (*at == ']' || *at == ')') && walk.depth > 0)
            walk.depth--;
        if (!quoted && strchr("[](),", *at))
            name = at + 1;
    }
    if (!walk.known)
        return LSPIA_OK;
    frame->geographic = walk.globe && !walk.plane;
    frame->metres = walk.units > 0 ? walk.units : frame->metres;
    frame->height_metres = walk.height_units > 0 ? walk.height_units : frame->height_metres;
    return set_crs(frame, wkt, err);
}

static double unit_of_code(int code) {
    static const struct {
        int code;
        double metres;
    } CODES[] = {{9001, 1}, {9002, FOOT}, {9003, US_FOOT}, {1025, 1e-3}, {1033, 1e-2}};
    for (size_t i = 0; i < LSP_COUNT(CODES); i++)
        if (CODES[i].code == code)
            return CODES[i].metres;
    return 0;
}

/* Of a vertical system. The EPSG dataset (10.076) has all but these in metres. The codes from 5001
 * to 5199 are mostly datums, which older files give here, and which have no unit. */
static double unit_of_heights(int code) {
    static const uint16_t IN_FEET[] = {5614, 5754, 6130, 6131, 6132, 8050, 8051, 8228, 8897};
    static const uint16_t IN_US_FEET[] = {5702, 6358, 6359, 6360, 8052, 8053};
    for (size_t i = 0; i < LSP_COUNT(IN_FEET); i++)
        if (code == IN_FEET[i])
            return FOOT;
    for (size_t i = 0; i < LSP_COUNT(IN_US_FEET); i++)
        if (code == IN_US_FEET[i])
            return US_FOOT;
    return code >= 3855 && code < 10000 && (code < 5001 || code > 5199) ? 1 : 0;
}

/* Files often give a system's code without its unit. In these ranges of the EPSG dataset (11.022)
 * every projected system is in metres; the others mix them with feet. */
static bool is_metric(int code) {
    static const uint16_t RANGES[][2] = {
        {2000, 2065},   {2067, 2135},   {2137, 2154},   {2161, 2193},   {2205, 2221},
        {2290, 2313},   {2315, 2866},   {2931, 2963},   {2969, 2991},   {2995, 3079},
        {3103, 3138},   {3141, 3166},   {3168, 3358},   {3366, 3403},   {3701, 3727},
        {3740, 3752},   {3761, 3989},   {3993, 4096},   {4462, 5469},   {5479, 5583},
        {5659, 6125},   {6204, 6387},   {6634, 6784},   {7692, 8032},   {20064, 22293},
        {22307, 23240}, {23433, 24048}, {24600, 26722}, {26891, 27260}, {27391, 29333},
        {30339, 32000}, {32100, 32161}, {32180, 32663}, {32700, 32766}};
    for (size_t i = 0; i < LSP_COUNT(RANGES); i++)
        if (code >= RANGES[i][0] && code <= RANGES[i][1])
            return true;
    return false;
}

/* A key's value if it stands in the directory itself, or 0. */
static int geokey(lsp_span directory, int key) {
    enum { ENTRY = 8 };
    for (int64_t at = ENTRY; at + ENTRY <= lsp_span_length(directory); at += ENTRY) {
        const char *entry = directory.begin + at;
        if (lsp_le16(entry) == key && lsp_le16(entry + 2) == 0)
            return lsp_le16(entry + 6);
    }
    return 0;
}

lspia_status lsp_frame_from_geokeys(lsp_crs *frame, lsp_span directory, lspia_error *err) {
    enum { MODEL = 1024, GLOBE = 2048, PLANE = 3072, PLANE_UNIT = 3076, HEIGHT_UNIT = 4099 };
    enum { HEIGHTS = 4096, MODEL_GEOGRAPHIC = 2, USER_DEFINED = 32767 };
    const int model = geokey(directory, MODEL), plane = geokey(directory, PLANE);
    const int globe = geokey(directory, GLOBE);
    const double units = unit_of_code(geokey(directory, PLANE_UNIT));
    frame->geographic = !plane && (model == MODEL_GEOGRAPHIC || (!model && globe && units == 0));
    frame->metres = !geokey(directory, PLANE_UNIT) && is_metric(plane) ? 1 : units;
    frame->height_metres = geokey(directory, HEIGHT_UNIT)
                               ? unit_of_code(geokey(directory, HEIGHT_UNIT))
                               : unit_of_heights(geokey(directory, HEIGHTS));
    const int code = frame->geographic ? globe : plane;
    if (code == 0 || code >= USER_DEFINED)
        return LSPIA_OK;
    char text[24];
    (void)snprintf(text, sizeof text, "EPSG:%d", code);
    return set_crs(frame, lsp_span_of(text), err);
}

/* The keywords that ArcInfo wrote before WKT. They name no system that others would know. */
static void read_keywords(lsp_crs *frame, lsp_span text) {
    while (text.begin < text.end) {
        lsp_span line = lsp_take_line(&text);
        const lsp_span key = lsp_take_word(&line), value = lsp_take_word(&line);
        if (lsp_span_is(key, "projection"))
            frame->geographic = lsp_span_is(value, "geographic");
        if (lsp_span_is(key, "units") && lsp_span_among(value, "meters feet"))
            frame->metres = lsp_span_is(value, "meters") ? 1 : US_FOOT;
    }
}

static lspia_status read_sidecar(lsp_crs *frame, const char *path, lspia_error *err) {
    lsp_input input;
    lspia_status status = lsp_input_open(&input, path, 1, err);
    if (status == LSPIA_OK)
        status = lsp_input_to_utf8(&input, err);
    if (status == LSPIA_OK && lsp_span_starts(lsp_input_window(&input), "projection"))
        read_keywords(frame, lsp_input_window(&input));
    else if (status == LSPIA_OK)
        status = lsp_frame_from_wkt(frame, lsp_input_window(&input), err);
    lsp_input_close(&input);
    if (status != LSPIA_OK && err)
        lsp_set_message(err, "%s: %s", path, err->message);
    return status;
}

lspia_status lsp_frame_from_sidecar(lsp_crs *frame, const char *path, lspia_error *err) {
    const lsp_span extension = lsp_path_extension(path);
    if (lsp_span_length(extension) == 0)
        return LSPIA_OK;
    const bool capitals = lsp_lower(*extension.begin) != *extension.begin;
    for (int attempt = 0; attempt <= capitals; attempt++) {
        char sidecar[PATH_MAX];
        const int length = snprintf(sidecar, sizeof sidecar, "%.*s%s",
                                    (int)(extension.begin - path), path, attempt ? "PRJ" : "prj");
        if (length < PATH_MAX && access(sidecar, F_OK) == 0)
            return read_sidecar(frame, sidecar, err);
    }
    return LSPIA_OK;
}
