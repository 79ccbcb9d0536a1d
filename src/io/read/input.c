#include "io/read/input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/runtime.h"

enum { READ_GRAIN = 1 << 18, DECODER_CAPACITY = 4 };

static lspia_status fail_with_errno(const char *action, lspia_error *err) {
    char text[128];
    return LSP_FAIL(err, LSPIA_ERR_IO, "cannot be %s: %s", action,
                    strerror_r(errno, text, sizeof text));
}

static bool read_exactly(int descriptor, char *out, int64_t length, int64_t offset) {
    while (length > 0) {
        const ssize_t got = pread(descriptor, out, (size_t)length, offset);
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0)
            return false;
        out += got;
        offset += got;
        length -= got;
    }
    return true;
}

static bool pull_part(const lsp_input *input, int64_t first, int64_t end) {
    return read_exactly(input->descriptor, input->buffer + input->end + first, end - first,
                        input->offset + lsp_input_held(input) + first);
}

static lspia_status pull_file(const lsp_input *input, int64_t length, lspia_error *err) {
    const int parts = lsp_threads_for(input->threads, length, READ_GRAIN);
    bool whole[LSP_MAX_PIECES];
    LSP_EACH_PART(parts, whole[i] = pull_part(input, length * i / parts, length * (i + 1) / parts));
    return memchr(whole, false, (size_t)parts) ? LSP_FAIL(err, LSPIA_ERR_IO, LSP_READ_FAILED)
                                               : LSPIA_OK;
}

/* Appends up to `wanted` bytes to the window, which has room for them. */
static lspia_status pull(lsp_input *input, int64_t wanted, lspia_error *err) {
    char *out = input->buffer + input->end;
    int64_t got = wanted;
    if (input->seekable) {
        LSP_TRY(pull_file(input, wanted, err));
    } else if (input->decoder) {
        LSP_TRY(input->decoder->decode(input->state, input->below, out, wanted, &got, err));
    } else {
        do
            got = read(input->descriptor, out, (size_t)wanted);
        while (got < 0 && errno == EINTR);
        if (got < 0)
            return fail_with_errno("read", err);
    }
    input->end += got;
    memset(out + got, 0, LSP_INPUT_PADDING);
    if (got == 0)
        input->size = input->offset + lsp_input_held(input);
    return LSPIA_OK;
}

static lspia_status reserve(lsp_input *input, int64_t capacity, lspia_error *err) {
    const int64_t held = lsp_input_held(input);
    if (input->capacity - input->end >= capacity)
        return LSPIA_OK;
    if (input->begin > 0)
        memmove(input->buffer, input->buffer + input->begin, (size_t)held);
    input->begin = 0;
    input->end = held;
    if (input->capacity - held >= capacity)
        return LSPIA_OK;
    char *wider = lsp_resize(input->buffer, held + capacity + LSP_INPUT_PADDING, 1);
    if (!wider)
        return LSP_NO_MEMORY(err, "the file's bytes");
    input->buffer = wider;
    input->capacity = held + capacity;
    return LSPIA_OK;
}

lspia_status lsp_input_fill(lsp_input *input, int64_t length, lspia_error *err) {
    while (lsp_input_held(input) < length && !lsp_input_whole(input)) {
        const int64_t held = lsp_input_held(input);
        int64_t wanted = LSP_MAX(length - held, LSP_FIRST_WINDOW);
        if (input->seekable)
            wanted = LSP_MIN(wanted, input->size - input->offset - held);
        else if (input->capacity - input->end >= DECODER_CAPACITY)
            wanted = LSP_MIN(wanted, input->capacity - input->end);
        else
            wanted = LSP_MIN(wanted, LSP_MAX(held, LSP_FIRST_WINDOW));
        LSP_TRY(reserve(input, wanted, err));
        LSP_TRY(pull(input, wanted, err));
    }
    return LSPIA_OK;
}

lspia_status lsp_input_need(lsp_input *input, int64_t length, const char *what, lspia_error *err) {
    if (input->size < 0 || length <= input->size - input->offset)
        LSP_TRY(lsp_input_fill(input, length, err));
    if (lsp_input_held(input) < length)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "the file is truncated: it ends within %s", what);
    return LSPIA_OK;
}

lspia_status lsp_input_skip_to(lsp_input *input, int64_t offset, lspia_error *err) {
    while (offset > input->offset + lsp_input_held(input) && !lsp_input_whole(input)) {
        lsp_input_consume(input, lsp_input_held(input));
        if (input->seekable)
            input->offset = LSP_MIN(offset, input->size);
        else
            LSP_TRY(lsp_input_fill(input, LSP_FIRST_WINDOW, err));
    }
    lsp_input_consume(input, LSP_MAX(0, LSP_MIN(offset - input->offset, lsp_input_held(input))));
    return LSPIA_OK;
}

void lsp_input_cut(lsp_input *input, int64_t size) {
    input->size = size;
    input->end = LSP_MIN(input->end, input->begin + size - input->offset);
}

const char *lsp_input_at(const lsp_input *input, int64_t offset, int64_t length, char *scratch) {
    if (offset >= input->offset && offset - input->offset <= lsp_input_held(input) - length)
        return input->buffer + input->begin + (offset - input->offset);
    if (input->seekable && offset <= input->size - length &&
        read_exactly(input->descriptor, scratch, length, offset))
        return scratch;
    return NULL;
}

lspia_status lsp_input_open(lsp_input *input, const char *path, int threads, lspia_error *err) {
    const bool standard = strcmp(path, "-") == 0;
    *input = (lsp_input){.size = -1, .threads = threads};
    input->descriptor =
        standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat facts;
    if (input->descriptor < 0 || fstat(input->descriptor, &facts) != 0)
        return fail_with_errno("opened", err);
    if (S_ISDIR(facts.st_mode))
        return LSP_FAIL(err, LSPIA_ERR_IO, "this is a folder: name the files in it");
    input->seekable = S_ISREG(facts.st_mode) && facts.st_size > 0 &&
                      (!standard || lseek(input->descriptor, 0, SEEK_CUR) == 0);
    if (input->seekable)
        input->size = facts.st_size;
    return lsp_input_fill(input, LSP_FIRST_WINDOW, err);
}

void lsp_input_close(lsp_input *input) {
    if (input->decoder)
        input->decoder->destroy(input->state);
    if (input->below)
        lsp_input_close(input->below);
    if (input->descriptor >= 0)
        close(input->descriptor);
    lsp_free(input->below);
    lsp_free(input->buffer);
    *input = (lsp_input){.descriptor = -1, .threads = input->threads};
}

lspia_status lsp_input_push(lsp_input *input, const lsp_decoder *decoder, void *state,
                            lspia_error *err) {
    lsp_input *below = lsp_alloc_copy(input, 1, sizeof *input);
    if (!below) {
        decoder->destroy(state);
        return LSP_NO_MEMORY(err, "a decoder");
    }
    *input = (lsp_input){.size = -1, .descriptor = -1, .threads = below->threads};
    input->decoder = decoder;
    input->state = state;
    input->below = below;
    return lsp_input_fill(input, LSP_FIRST_WINDOW, err);
}

static lspia_status copy_rest(lsp_input *input, FILE *copy, lspia_error *err) {
    const int64_t start = input->offset;
    while (lsp_input_held(input) > 0) {
        const size_t held = (size_t)lsp_input_held(input);
        if (fwrite(lsp_input_window(input).begin, 1, held, copy) != held || fflush(copy) != 0)
            return fail_with_errno("copied to a temporary file", err);
        lsp_input_consume(input, (int64_t)held);
        LSP_TRY(lsp_input_fill(input, LSP_FIRST_WINDOW, err));
    }
    const int64_t size = input->offset - start;
    lsp_input_close(input);
    input->descriptor = fcntl(fileno(copy), F_DUPFD_CLOEXEC, 0);
    if (input->descriptor < 0)
        return fail_with_errno("copied to a temporary file", err);
    input->size = size;
    input->seekable = input->spooled = true;
    return lsp_input_fill(input, LSP_FIRST_WINDOW, err);
}

lspia_status lsp_input_spool(lsp_input *input, lspia_error *err) {
    FILE *copy = tmpfile();
    if (!copy)
        return fail_with_errno("copied to a temporary file", err);
    const lspia_status status = copy_rest(input, copy, err);
    (void)fclose(copy);
    return status;
}

void lsp_input_replace(lsp_input *input, char *bytes, int64_t length) {
    lsp_input_close(input);
    input->buffer = bytes;
    input->capacity = input->end = input->size = length;
}
