/* gzip, through zlib. Members that follow each other are one stream, and what follows the
 * last is ignored, as by gzread(). */
#define ZLIB_CONST
#include <string.h>
#include <zlib.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/read/input.h"

enum { MAGIC_BYTES = 2, GZIP_WRAPPER = 16, LARGEST_STEP = 1 << 30 };

typedef struct {
    z_stream stream;
    bool between_members;
} gunzip;

static bool starts_member(const lsp_input *input) {
    return lsp_span_starts(lsp_input_window(input), "\x1f\x8b\x08");
}

static void *allocate(void *opaque, unsigned count, unsigned size) {
    (void)opaque;
    return lsp_alloc(count, size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    lsp_free(memory);
}

static lspia_status inflate_window(gunzip *self, lsp_input *below, lspia_error *err) {
    z_stream *stream = &self->stream;
    if (lsp_input_held(below) == 0)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "the gzip data are truncated");
    const uInt given = (uInt)LSP_MIN(lsp_input_held(below), LARGEST_STEP);
    stream->next_in = (const Bytef *)lsp_input_window(below).begin;
    stream->avail_in = given;
    const int code = inflate(stream, Z_NO_FLUSH);
    lsp_input_consume(below, given - stream->avail_in);
    if (code == Z_MEM_ERROR)
        return LSP_NO_MEMORY(err, "gzip");
    if (code != Z_OK && code != Z_STREAM_END)
        return LSP_FAIL(err, LSPIA_ERR_FORMAT, "the gzip data are damaged: %s",
                        stream->msg ? stream->msg : zError(code));
    self->between_members = code == Z_STREAM_END;
    if (self->between_members)
        inflateReset(stream);
    return LSPIA_OK;
}

static lspia_status decode(void *state, lsp_input *below, char *out, int64_t capacity,
                           int64_t *made, lspia_error *err) {
    gunzip *self = state;
    const uInt offered = (uInt)LSP_MIN(capacity, LARGEST_STEP);
    self->stream.next_out = (Bytef *)out;
    self->stream.avail_out = offered;
    while (self->stream.avail_out == offered) {
        LSP_TRY(lsp_input_fill(below, self->between_members ? MAGIC_BYTES : 1, err));
        if (self->between_members && lsp_input_held(below) == 0)
            break;
        if (self->between_members && *lsp_input_window(below).begin == '\0')
            lsp_input_consume(below, 1); /* Padding to a whole block. */
        else if (self->between_members && !lsp_span_starts(lsp_input_window(below), "\x1f\x8b"))
            LSP_TRY(lsp_input_skip_to(below, INT64_MAX, err));
        else
            LSP_TRY(inflate_window(self, below, err));
    }
    *made = offered - self->stream.avail_out;
    return LSPIA_OK;
}

static void destroy(void *state) {
    inflateEnd(&((gunzip *)state)->stream);
    lsp_free(state);
}

lspia_status lsp_input_gunzip(lsp_input *input, lspia_error *err) {
    static const lsp_decoder DECODER = {decode, destroy};
    if (!starts_member(input))
        return LSPIA_OK;
    gunzip *self = lsp_alloc_zero(1, sizeof *self);
    if (!self)
        return LSP_NO_MEMORY(err, "gzip");
    self->stream.zalloc = allocate;
    self->stream.zfree = release;
    if (inflateInit2(&self->stream, MAX_WBITS + GZIP_WRAPPER) != Z_OK) {
        lsp_free(self);
        return LSP_NO_MEMORY(err, "gzip");
    }
    return lsp_input_push(input, &DECODER, self, err);
}
