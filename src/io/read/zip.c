#include "io/read/zip.h"

#include <string.h>
#include <strings.h>
#include <sys/types.h>

#include "base/memory.h"
#include "base/on_demand.h"

enum { ARCHIVE_END = 1, ARCHIVE_WARNING = -20, BLOCK_BYTES = 1 << 16 };

#define FUNCTIONS(F)                                                                               \
    F(void *, archive_read_new, (void))                                                            \
    F(int, archive_read_support_format_zip_seekable, (void *))                                     \
    F(int, archive_read_open_filename, (void *, const char *, size_t))                             \
    F(int, archive_read_next_header, (void *, void **))                                            \
    F(const char *, archive_entry_pathname, (void *))                                              \
    F(ssize_t, archive_read_data, (void *, void *, size_t))                                        \
    F(const char *, archive_error_string, (void *))                                                \
    F(int, archive_read_free, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

static const lsp_library LIBARCHIVE = {"reading ZIP, XLSX, X3P or 3MF",
                                       "libarchive13",
                                       "LSPIA_LIBARCHIVE",
                                       {"libarchive.so.13", "libarchive.so"},
                                       NAMES};

typedef struct {
    functions call;
    void *handle;
} archive;

static lspia_status fail(const archive *self, lspia_error *err) {
    const char *cause = self->call.archive_error_string(self->handle);
    return LSP_BAD_FILE(
        err, "the ZIP archive is truncated or damaged: %s",
        lsp_span_excerpt(lsp_span_trim(lsp_span_of(cause ? cause : "no cause is given"))).text);
}

static void destroy(void *state) {
    archive *self = state;
    if (self && self->handle)
        self->call.archive_read_free(self->handle);
    lsp_free(self);
}

/* `*made` is for destroy() even after a failure. */
static lspia_status open_archive(const lsp_infile *source, archive **made, lspia_error *err) {
    archive *self = *made = lsp_alloc_zero(1, sizeof *self);
    lsp_own_name own;
    if (self)
        LSP_TRY(lsp_library_load(&LIBARCHIVE, &self->call, err));
    if (!self || !(self->handle = self->call.archive_read_new()))
        return LSP_NO_MEMORY(err, "a ZIP archive");
    self->call.archive_read_support_format_zip_seekable(self->handle);
    return self->call.archive_read_open_filename(self->handle, lsp_infile_path(source, &own),
                                                 BLOCK_BYTES) == 0
               ? LSPIA_OK
               : fail(self, err);
}

/* `*name` is NULL after the last. One that the locale cannot spell is "?". */
static lspia_status next_member(archive *self, const char **name, lspia_error *err) {
    void *entry = NULL;
    const int code = self->call.archive_read_next_header(self->handle, &entry);
    if (code < ARCHIVE_WARNING)
        return fail(self, err);
    *name = code == ARCHIVE_END ? NULL : self->call.archive_entry_pathname(entry);
    *name = code == ARCHIVE_END || *name ? *name : "?";
    return LSPIA_OK;
}

static lspia_status list_members(archive *self, lsp_list *names, lspia_error *err) {
    for (const char *name = NULL;;) {
        LSP_TRY(next_member(self, &name, err));
        if (!name)
            return LSPIA_OK;
        const size_t length = strlen(name);
        if (length > 0 && name[length - 1] != '/' && !strstr(name, "__MACOSX") &&
            !strstr(name, ".DS_Store"))
            LSP_TRY(lsp_list_add(names, name, (int64_t)length + 1, 1, err));
    }
}

lspia_status lsp_zip_list(const lsp_infile *source, lsp_list *names, lspia_error *err) {
    archive *self = NULL;
    lspia_status status = open_archive(source, &self, err);
    if (status == LSPIA_OK)
        status = list_members(self, names, err);
    destroy(self);
    return status;
}

const char *lsp_zip_find(const lsp_list *names, const char *end) {
    const int64_t length = (int64_t)strlen(end);
    for (int64_t at = 0; at < names->count;) {
        const lsp_span name = lsp_span_of((const char *)names->items + at);
        if (lsp_span_length(name) >= length &&
            lsp_span_is((lsp_span){name.end - length, name.end}, end))
            return name.begin;
        at += lsp_span_length(name) + 1;
    }
    return NULL;
}

static lspia_status decode(void *state, lsp_input *below, char *out, int64_t capacity,
                           int64_t *made, lspia_error *err) {
    (void)below;
    archive *self = state;
    *made = self->call.archive_read_data(self->handle, out, (size_t)capacity);
    return *made >= 0 ? LSPIA_OK : fail(self, err);
}

/* `below` becomes the member, and keeps what it was open beneath it. */
static lspia_status push_member(const lsp_infile *source, const char *name, lsp_input *below,
                                lspia_error *err) {
    static const lsp_decoder DECODER = {decode, destroy};
    archive *self = NULL;
    const char *next = NULL;
    name += *name == '/';
    lspia_status status = open_archive(source, &self, err);
    while (status == LSPIA_OK && (status = next_member(self, &next, err)) == LSPIA_OK && next)
        if (strcasecmp(next + (*next == '/'), name) == 0)
            return lsp_input_push(below, &DECODER, self, err);
    destroy(self);
    return status != LSPIA_OK ? status
                              : LSP_BAD_FILE(err, "the archive lacks its part '%s'",
                                             lsp_span_excerpt(lsp_span_of(name)).text);
}

lspia_status lsp_zip_open(const lsp_infile *source, const char *name, lsp_input *member,
                          lspia_error *err) {
    *member = (lsp_input){.descriptor = -1, .threads = 1};
    return push_member(source, name, member, err);
}

lspia_status lsp_zip_enter(lsp_infile *source, const char *name, lspia_error *err) {
    return push_member(source, name, &source->input, err);
}
