#include "base/output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/output_file.h"

enum { FILE_BUFFER = 1 << 17, FIRST_TEXT_BUFFER = 1 << 12 };

struct lsp_output {
    char *buffer;
    size_t used, capacity;
    int failure; /* The errno value of the first write that failed. */
    char **text; /* Receives the buffer, which then grows instead of going to `file`. */
    char *path;
    lsp_output_file file;
};

static const char *explain(int failure) {
    switch (failure) {
    case ENOSPC:
        return "the disk is full (no space left on device); free some space or write elsewhere";
    case EDQUOT:
        return "the disk quota is used up; free some space or write elsewhere";
    case EFBIG:
        return "the file is larger than the file system or `ulimit -f` allows; write elsewhere";
    case ENOENT:
    case ENOTDIR:
        return "its folder does not exist; create the folder or correct the path";
    case EACCES:
    case EPERM:
        return "permission denied; make the file and its folder writable, or write elsewhere";
    case EROFS:
        return "the file system is read-only; write elsewhere";
    case EISDIR:
        return "it is a folder; name a file";
    case ENAMETOOLONG:
        return "the name is too long; choose a shorter one";
    case EBUSY:
        return "it is a mount point, which cannot be replaced; mount its folder instead";
    default:
        return NULL;
    }
}

static lspia_status report(const char *path, int failure, lspia_error *err) {
    if (failure == 0)
        return LSPIA_OK;
    if (failure == ENOMEM)
        return LSP_NO_MEMORY(err, "an output");
    char system_text[256];
    const char *cause = explain(failure);
    if (!cause)
        cause = strerror_r(failure, system_text, sizeof system_text);
    return LSP_FAIL(err, LSPIA_ERR_IO, "cannot write '%.700s': %s", path, cause);
}

static lspia_status find(lsp_output_file *file, const char *path, lspia_error *err) {
    if (!path || !*path)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "the output has no name; give a file name");
    return report(path, lsp_output_file_find(file, path), err);
}

static lsp_output *create(size_t capacity) {
    lsp_output *out = lsp_alloc_zero(1, sizeof *out);
    char *buffer = lsp_resize(NULL, (int64_t)capacity, 1);
    if (!out || !buffer) {
        lsp_free(out);
        lsp_free(buffer);
        return NULL;
    }
    out->buffer = buffer;
    out->capacity = capacity;
    out->file.descriptor = -1;
    return out;
}

lspia_status lsp_output_open(const char *path, lsp_output **out, lspia_error *err) {
    *out = NULL;
    lsp_output *made = create(FILE_BUFFER);
    if (!made)
        return report(path, ENOMEM, err);
    lspia_status status = find(&made->file, path, err);
    if (status == LSPIA_OK) {
        made->path = lsp_copy_text(path);
        status = report(path, made->path ? lsp_output_file_open(&made->file) : ENOMEM, err);
    }
    if (status != LSPIA_OK)
        return lsp_output_close(made, status, err);
    *out = made;
    return LSPIA_OK;
}

lspia_status lsp_output_check(const char *path, lspia_error *err) {
    lsp_output_file file;
    LSP_TRY(find(&file, path, err));
    const int failure = file.direct ? 0 : lsp_output_file_open(&file);
    lsp_output_file_close(&file);
    return report(path, failure, err);
}

lspia_status lsp_output_open_text(char **text, lsp_output **out, lspia_error *err) {
    *out = create(FIRST_TEXT_BUFFER);
    if (!*out)
        return report("", ENOMEM, err);
    (*out)->text = text;
    return LSPIA_OK;
}

lspia_status lsp_output_lend(const lsp_output *out, char path[LSP_OUTPUT_PATH_SIZE],
                             lspia_error *err) {
    if (out->file.direct)
        return LSP_FAIL(err, LSPIA_ERR_IO,
                        "cannot write '%.700s': this format needs a file, not a pipe or a device",
                        out->path);
    snprintf(path, LSP_OUTPUT_PATH_SIZE, "/proc/self/fd/%d", out->file.descriptor);
    return LSPIA_OK;
}

static void flush(lsp_output *out) {
    if (!out->failure)
        out->failure = lsp_output_file_write(out->file.descriptor, out->buffer, out->used);
    out->used = 0;
}

/* Where the next `length` bytes go; NULL after a failure. */
static char *reserve(lsp_output *out, size_t length) {
    if (length > out->capacity - out->used && !out->text)
        flush(out);
    if (length > out->capacity - out->used && !out->failure) {
        const size_t capacity = LSP_MAX(2 * out->capacity, out->used + length);
        char *grown = lsp_resize(out->buffer, (int64_t)capacity, 1);
        if (grown) {
            out->buffer = grown;
            out->capacity = capacity;
        } else {
            out->failure = ENOMEM;
        }
    }
    return out->failure ? NULL : out->buffer + out->used;
}

void lsp_output_bytes(lsp_output *out, const void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        const size_t part = LSP_MIN(length - done, (size_t)FILE_BUFFER);
        char *place = reserve(out, part);
        if (!place)
            return;
        memcpy(place, (const char *)bytes + done, part);
        out->used += part;
        done += part;
    }
}

void lsp_output_text(lsp_output *out, const char *text) {
    lsp_output_bytes(out, text, strlen(text));
}

void lsp_output_format(lsp_output *out, const char *format, ...) {
    /* The first try nearly always fits, and otherwise tells the length. */
    for (size_t capacity = 256;;) {
        char *place = reserve(out, capacity);
        if (!place)
            return;
        va_list arguments;
        va_start(arguments, format);
        const int length = vsnprintf(place, capacity, format, arguments);
        va_end(arguments);
        if (length < 0) {
            out->failure = EOVERFLOW;
            return;
        }
        if ((size_t)length < capacity) {
            out->used += (size_t)length;
            return;
        }
        capacity = (size_t)length + 1;
    }
}

void lsp_output_number(lsp_output *out, double value) {
    char *place = reserve(out, LSPIA_NUMBER_SIZE);
    if (place)
        out->used += (size_t)lspia_format_number(value, place);
}

static int finish(lsp_output *out) {
    if (!out->text) {
        flush(out);
        return out->failure ? out->failure : lsp_output_file_commit(&out->file);
    }
    lsp_output_bytes(out, "", 1);
    if (!out->failure) {
        *out->text = out->buffer;
        out->buffer = NULL;
    }
    return out->failure;
}

lspia_status lsp_output_close(lsp_output *out, lspia_status status, lspia_error *err) {
    if (!out)
        return status;
    if (status == LSPIA_OK)
        status = report(out->path ? out->path : "", finish(out), err);
    lsp_output_file_close(&out->file);
    lsp_free(out->buffer);
    lsp_free(out->path);
    lsp_free(out);
    return status;
}

lspia_status lspia_file_save(const char *path, const void *bytes, size_t length, lspia_error *err) {
    if (!bytes && length > 0)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_file_save() was given no bytes");
    lsp_output *out = NULL;
    LSP_TRY(lsp_output_open(path, &out, err));
    lsp_output_bytes(out, bytes, length);
    return lsp_output_close(out, LSPIA_OK, err);
}
