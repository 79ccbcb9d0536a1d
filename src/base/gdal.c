#include "base/gdal.h"

#include <dlfcn.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/own_folder.h"

/* The number in the library's name rises with each minor release: 28 is GDAL 3.2, the first that
 * lets a thread refuse downloads. */
enum { OLDEST_ABI = 28, NEWEST_ABI = 60 };
enum { CE_FAILURE = 3, OF_VERBOSE_ERROR = 0x40, HTTP_RESULT_BYTES = 256 };

typedef void (*error_handler)(int kind, int number, const char *message);
typedef void *(*fetcher)(const char *url, void *options, void *progress, void *progress_user,
                         void *write, void *write_user, void *user);

#define FUNCTIONS(F)                                                                               \
    F(void, GDALAllRegister, (void))                                                               \
    F(void *, GDALOpenEx,                                                                          \
      (const char *, unsigned, const char *const *, const char *const *, const char *const *))     \
    F(void, CPLPushErrorHandlerEx, (error_handler, void *))                                        \
    F(void, CPLPopErrorHandler, (void))                                                            \
    F(void *, CPLGetErrorHandlerUserData, (void))                                                  \
    F(int, CPLHTTPPushFetchCallback, (fetcher, void *))                                            \
    F(int, CPLHTTPPopFetchCallback, (void))                                                        \
    F(const char *, CPLGetThreadLocalConfigOption, (const char *, const char *))                   \
    F(void, CPLSetThreadLocalConfigOption, (const char *, const char *))                           \
    F(void, OSRSetPROJSearchPaths, (const char *const *))                                          \
    F(void, CPLPushFinderLocation, (const char *))                                                 \
    F(void *, CPLCalloc, (size_t, size_t))                                                         \
    F(char *, CPLStrdup, (const char *))                                                           \
    F(void, VSIFree, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

static const char *const SETTINGS[LSP_GDAL_SETTINGS][2] = {
    /* /vsicurl and the cloud stores may open only the file of this name, which none has. */
    {"CPL_VSIL_CURL_ALLOWED_FILENAME", "none"},
    {"GDAL_VRT_ENABLE_PYTHON", "NO"},
    /* Otherwise a GeoTIFF's vertical system, and so its unit of height, is dropped. */
    {"GTIFF_REPORT_COMPD_CS", "YES"},
};

/* Written once. */
static struct {
    void *handle;
    functions call;
    char failure[512];
    char data_folder[PATH_MAX + 32]; /* Empty where GDAL knows its own. */
} library;

/* ---- Finding the library ------------------------------------------------ */

static bool try_library(const char *path) {
    void *handle = lsp_library_open(path);
    if (!handle) {
        const char *cause = dlerror();
        if (strchr(path, '/') || strncmp(cause, path, strlen(path)) != 0)
            snprintf(library.failure, sizeof library.failure, "%s", cause);
        return false;
    }
    if (lsp_library_resolve(handle, NAMES, &library.call)) {
        snprintf(library.failure, sizeof library.failure, "%.400s is not GDAL 3.2 or later", path);
        dlclose(handle);
        return false;
    }
    library.handle = handle;
    return true;
}

/* As glob(), with no character of `folder` taken for a wildcard. Needs globfree() either way. */
static bool find_files(const char *folder, const char *wanted, glob_t *found) {
    char pattern[2 * PATH_MAX + 64], *end = pattern;
    for (const char *c = folder; *c; c++) {
        if (strchr("*?[\\", *c))
            *end++ = '\\';
        *end++ = *c;
    }
    snprintf(end, 64, "/%s", wanted);
    return glob(pattern, 0, NULL, found) == 0;
}

/* A wheel's libraries do not say where to find each other, but each finds those that are loaded. */
static void load_all_in(const char *folder) {
    glob_t found;
    const bool any = find_files(folder, "lib*.so*", &found);
    for (size_t loaded = 0, before = 1; any && loaded != before;) {
        before = loaded;
        loaded = 0;
        for (size_t k = 0; k < found.gl_pathc; k++)
            loaded += lsp_library_open(found.gl_pathv[k]) != NULL;
    }
    globfree(&found);
}

/* The GDAL in the folder rasterio.libs, which must be told where that wheel keeps its tables. */
static bool try_wheel(const char *folder) {
    glob_t found;
    bool loaded = find_files(folder, "libgdal*.so*", &found);
    if (loaded) {
        load_all_in(folder);
        loaded = try_library(found.gl_pathv[0]);
    }
    globfree(&found);
    if (!loaded)
        return false;
    char tables[sizeof library.data_folder];
    snprintf(tables, sizeof tables, "%s/../rasterio/proj_data", folder);
    library.call.OSRSetPROJSearchPaths((const char *const[]){tables, NULL});
    snprintf(library.data_folder, sizeof tables, "%s/../rasterio/gdal_data", folder);
    return true;
}

static bool try_system(void) {
    for (int abi = NEWEST_ABI; abi >= OLDEST_ABI; abi--) {
        char name[32];
        snprintf(name, sizeof name, "libgdal.so.%d", abi);
        if (try_library(name))
            return true;
    }
    return try_library("libgdal.so");
}

/* pip puts rasterio, which `lspia[geo]` asks for, beside lspia/bin and lspia/lib. */
static bool try_extra(void) {
    char own[PATH_MAX], folder[PATH_MAX];
    return lsp_own_folder(own) &&
           snprintf(folder, sizeof folder, "%s/../../rasterio.libs", own) < PATH_MAX &&
           try_wheel(folder);
}

/* `path` is a library, or the folder rasterio.libs. */
static bool try_given(const char *path) {
    char folder[PATH_MAX];
    return (realpath(path, folder) && try_wheel(folder)) || try_library(path);
}

static void keep_first_error(int kind, int number, const char *message) {
    (void)number;
    lsp_gdal *gdal = library.call.CPLGetErrorHandlerUserData();
    if (kind < CE_FAILURE || !gdal || gdal->failed)
        return;
    gdal->failed = true;
    snprintf(gdal->message, sizeof gdal->message, "%.*s", (int)strcspn(message, "\n"), message);
}

static void load(void) {
    const char *path = secure_getenv("LSPIA_GDAL");
    if (!(path && path[0] ? try_given(path) : try_system() || try_extra()))
        return;
    library.call.CPLPushErrorHandlerEx(keep_first_error, NULL);
    library.call.GDALAllRegister();
    library.call.CPLPopErrorHandler();
}

/* ---- Calling it --------------------------------------------------------- */

/* A CPLHTTPResult starts with its status, of which any but 0 is a failure. */
static void *refuse_download(const char *url, void *options, void *progress, void *progress_user,
                             void *write, void *write_user, void *user) {
    (void)url, (void)options, (void)progress, (void)progress_user;
    (void)write, (void)write_user, (void)user;
    int *status = library.call.CPLCalloc(1, HTTP_RESULT_BYTES);
    *status = 1;
    return status;
}

lspia_status lsp_gdal_begin(lsp_gdal *gdal, const char *purpose, const char *const *names,
                            void *table, lspia_error *err) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (!library.handle)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "%s needs GDAL, which %s%s; install the package gdal-bin, or run "
                        "pip install 'lspia[geo]', or set LSPIA_GDAL to the path of libgdal.so",
                        purpose, library.failure[0] ? "cannot be loaded: " : "was not found",
                        library.failure);
    const char *missing = lsp_library_resolve(library.handle, names, table);
    if (missing)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "%s needs a newer GDAL, which has %s", purpose,
                        missing);
    const functions *call = &library.call;
    *gdal = (lsp_gdal){0};
    call->CPLPushErrorHandlerEx(keep_first_error, gdal);
    call->CPLHTTPPushFetchCallback(refuse_download, NULL);
    for (int k = 0; k < LSP_GDAL_SETTINGS; k++) {
        const char *earlier = call->CPLGetThreadLocalConfigOption(SETTINGS[k][0], NULL);
        gdal->earlier[k] = earlier ? call->CPLStrdup(earlier) : NULL;
        call->CPLSetThreadLocalConfigOption(SETTINGS[k][0], SETTINGS[k][1]);
    }
    if (library.data_folder[0]) /* Each thread has its own list, which takes a folder once. */
        call->CPLPushFinderLocation(library.data_folder);
    return LSPIA_OK;
}

void lsp_gdal_end(lsp_gdal *gdal) {
    const functions *call = &library.call;
    for (int k = 0; k < LSP_GDAL_SETTINGS; k++) {
        call->CPLSetThreadLocalConfigOption(SETTINGS[k][0], gdal->earlier[k]);
        call->VSIFree(gdal->earlier[k]);
    }
    call->CPLHTTPPopFetchCallback();
    call->CPLPopErrorHandler();
}

/* ---- Opening a file ----------------------------------------------------- */

/* Masks and overviews are left out: GDAL would open those with any driver. */
static const char *const SIDECARS[] = {".prj", ".PRJ", ".tfw", ".TFW", ".tifw", ".wld"};

typedef struct {
    char text[LSP_COUNT(SIDECARS) + 2][NAME_MAX + 1];
    const char *names[LSP_COUNT(SIDECARS) + 3];
    int count;
} siblings;

static void add_if_present(siblings *list, const char *path, size_t kept, const char *suffix) {
    char name[PATH_MAX + 32];
    snprintf(name, sizeof name, "%.*s%s", (int)kept, path, suffix);
    if (access(name, R_OK) != 0)
        return;
    snprintf(list->text[list->count], NAME_MAX + 1, "%s", strrchr(name, '/') + 1);
    list->names[list->count] = list->text[list->count];
    list->count++;
}

static void list_siblings(const char *path, siblings *list) {
    const char *dot = strrchr(strrchr(path, '/'), '.');
    const size_t length = strlen(path);
    add_if_present(list, path, length, "");
    add_if_present(list, path, length, ".aux.xml");
    for (size_t k = 0; k < LSP_COUNT(SIDECARS); k++)
        add_if_present(list, path, dot ? (size_t)(dot - path) : length, SIDECARS[k]);
}

lspia_status lsp_gdal_open(lsp_gdal *gdal, const char *path, int kinds, const char *const *drivers,
                           const char *const *options, void **dataset, lspia_error *err) {
    /* GDAL tells what else a name means by how it starts: "/vsizip/", "WMS:", "<VRTDataset". */
    char plain[PATH_MAX];
    struct stat file;
    if (snprintf(plain, sizeof plain, "%s%s", path[0] == '/' ? "/." : "./", path) >= PATH_MAX)
        return LSP_FAIL(err, LSPIA_ERR_IO, "cannot open %s: %s", path, strerror(ENAMETOOLONG));
    if (stat(plain, &file) != 0 || access(plain, R_OK) != 0)
        return LSP_FAIL(err, LSPIA_ERR_IO, "cannot open %s: %s", path, strerror(errno));
    if (!S_ISREG(file.st_mode))
        return LSP_FAIL(err, LSPIA_ERR_IO, "cannot read %s: its format needs a regular file", path);
    siblings beside = {0};
    list_siblings(plain, &beside);
    *dataset = library.call.GDALOpenEx(plain, (unsigned)kinds | OF_VERBOSE_ERROR, drivers, options,
                                       beside.names);
    return *dataset ? LSPIA_OK
                    : LSP_FAIL(err, LSPIA_ERR_FORMAT, "cannot read %s: %s", path,
                               gdal->failed ? gdal->message : "GDAL does not know its format");
}
