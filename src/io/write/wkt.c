#include "io/write/wkt.h"

#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "base/gdal.h"
#include "base/memory.h"
#include "io/read/crs.h"

#define FUNCTIONS(F)                                                                               \
    F(void *, OSRNewSpatialReference, (const char *))                                              \
    F(void, OSRDestroySpatialReference, (void *))                                                  \
    F(int, OSRSetFromUserInput, (void *, const char *))                                            \
    F(int, OSRImportFromWkt, (void *, const char **))                                              \
    F(int, OSRExportToWktEx, (void *, char **, const char *const *))                               \
    F(int, OSRDemoteTo2D, (void *, const char *))                                                  \
    F(int, OSRIsGeographic, (void *))                                                              \
    F(double, OSRGetLinearUnits, (void *, char **))                                                \
    F(void, VSIFree, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

/* "EPSG:n", or "EPSG:n+m" with a vertical system. GDAL would take other texts for files or URLs. */
static bool is_code(const char *crs) {
    return strncasecmp(crs, "EPSG:", 5) == 0 && crs[5] && !crs[5 + strspn(crs + 5, "0123456789+")];
}

static lspia_status export_wkt(const functions *call, void *system, lsp_wkt_dialect dialect,
                               char **wkt, lspia_error *err) {
    static const char *const FORMATS[2][2] = {{"FORMAT=WKT1", "FORMAT=WKT2"},
                                              {"FORMAT=WKT1_ESRI", "FORMAT=WKT1"}};
    if (dialect == LSP_WKT_ESRI)
        call->OSRDemoteTo2D(system, NULL);
    for (int k = 0; k < 2; k++) {
        const char *const options[] = {FORMATS[dialect][k], "MULTILINE=NO", NULL};
        char *text = NULL;
        const bool made = call->OSRExportToWktEx(system, &text, options) == 0 && text && *text;
        *wkt = made ? lsp_copy_text(text) : NULL;
        call->VSIFree(text);
        if (made)
            return *wkt ? LSPIA_OK : LSP_NO_MEMORY(err, "the coordinate system");
    }
    return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "this kind of WKT cannot describe the system");
}

/* Sets `*wkt`, and `info` unless it is NULL. */
static lspia_status look_up(const char *crs, lsp_wkt_dialect dialect, char **wkt,
                            lspia_crs_info *info, lspia_error *err) {
    lsp_gdal gdal;
    functions call;
    *wkt = NULL;
    LSP_TRY(lsp_gdal_begin(&gdal, "looking up a coordinate system", NAMES, &call, err));
    void *system = call.OSRNewSpatialReference(NULL);
    const int failure = is_code(crs) ? call.OSRSetFromUserInput(system, crs)
                                     : call.OSRImportFromWkt(system, &(const char *){crs});
    const lspia_status status =
        failure ? LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                           "GDAL knows no coordinate system '%.60s' (%.200s); give --crs a code "
                           "such as EPSG:32633, or WKT",
                           crs, gdal.failed ? gdal.message : "it is no WKT")
                : export_wkt(&call, system, dialect, wkt, err);
    if (info && status == LSPIA_OK) {
        info->known = true;
        info->geographic = call.OSRIsGeographic(system);
        info->units =
            info->geographic ? NULL : lsp_unit_of_length(call.OSRGetLinearUnits(system, NULL));
    }
    call.OSRDestroySpatialReference(system);
    lsp_gdal_end(&gdal);
    return status;
}

lspia_status lsp_wkt_of(const char *crs, lsp_wkt_dialect dialect, char **wkt, lspia_error *err) {
    return look_up(crs, dialect, wkt, NULL, err);
}

lspia_status lsp_wkt_for_file(const char *crs, lsp_wkt_dialect dialect, const char *what,
                              char **wkt, lspia_warnings *warnings, lspia_error *err) {
    *wkt = NULL;
    if (!crs)
        return LSPIA_OK;
    lspia_error cause = {"out of memory for the coordinate system"};
    lspia_status status;
    if ((strncmp(crs, "PROJCS[", 7) == 0 || strncmp(crs, "GEOGCS[", 7) == 0) && !strchr(crs, '\n'))
        status = (*wkt = lsp_copy_text(crs)) ? LSPIA_OK : LSPIA_ERR_MEMORY;
    else
        status = lsp_wkt_of(crs, dialect, wkt, &cause);
    if (status == LSPIA_ERR_MEMORY)
        return LSP_FAIL(err, status, "%s", cause.message);
    if (status != LSPIA_OK)
        lsp_warn(warnings, "%s has no coordinate system: %.400s", what, cause.message);
    return LSPIA_OK;
}

lspia_status lspia_crs_describe(const char *crs, lspia_crs_info *info, lspia_error *err) {
    if (!crs || !info || info->size < sizeof *info)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "lspia_crs_describe needs a text, and an info with its size");
    char *wkt;
    const lspia_status status = look_up(crs, LSP_WKT_OGC, &wkt, info, err);
    lsp_free(wkt);
    if (status != LSPIA_ERR_UNSUPPORTED)
        return status;
    /* Without GDAL, only the usual ways to say longitude and latitude are understood. */
    info->known = info->geographic =
        strcasecmp(crs, "EPSG:4326") == 0 || strncasecmp(crs, "GEOG", 4) == 0;
    info->units = NULL;
    if (!is_code(crs) && !strchr(crs, '['))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                        "--crs takes a code such as EPSG:32633, or WKT, not '%.60s'", crs);
    return LSPIA_OK;
}
