/* The bytes of a file, a pipe or a decoder, seen through a window that moves forwards. */
#ifndef LSP_IO_READ_INPUT_H
#define LSP_IO_READ_INPUT_H

#include "base/shared.h"
#include "io/read/span.h"
#include "lspia.h"

/* As much as a format may look at to know its own files. */
enum { LSP_FIRST_WINDOW = 1 << 16 };

/* So many bytes past the window can be loaded, which lets numbers be parsed a word at a time. */
enum { LSP_INPUT_PADDING = 32 };

#define LSP_READ_FAILED "reading failed, or the file shrank meanwhile"

enum { LSP_MAX_PIECES = 64 };

/* Makes `call` on a thread for each `i` below `count`. Even a team of one costs system calls,
 * which a small file would feel. */
#define LSP_EACH_PART(count, call)                                                                 \
    do {                                                                                           \
        if ((count) == 1) {                                                                        \
            const int i = 0;                                                                       \
            (call);                                                                                \
            break;                                                                                 \
        }                                                                                          \
        const int team = LSP_MAX(count, 1);                                                        \
        _Pragma("omp parallel for num_threads(team)") for (int i = 0; i < (count); i++)(call);     \
    } while (0)

typedef struct lsp_input lsp_input;

typedef struct {
    /* Makes 1 to `capacity` (at least 4) bytes from those of `below`, or 0 at their end. */
    lspia_status (*decode)(void *state, lsp_input *below, char *out, int64_t capacity,
                           int64_t *made, lspia_error *err);
    void (*destroy)(void *state);
} lsp_decoder;

struct lsp_input {
    char *buffer;
    int64_t capacity;
    int64_t begin; /* The window is buffer[begin..end). */
    int64_t end;
    int64_t offset; /* Of the window in the stream. */
    int64_t size;   /* Of the stream; -1 until it is known. */
    bool seekable;
    bool spooled;
    int descriptor; /* -1 for a decoder or memory. */
    int threads;
    const lsp_decoder *decoder;
    void *state;
    lsp_input *below;
};

/* "-" is standard input. Fills the first window. Needs lsp_input_close() even if it fails. */
lspia_status lsp_input_open(lsp_input *input, const char *path, int threads, lspia_error *err);
void lsp_input_close(lsp_input *input);

/* Passes the unread bytes through `decoder`, and fills the first window. Takes over `state`. */
lspia_status lsp_input_push(lsp_input *input, const lsp_decoder *decoder, void *state,
                            lspia_error *err);

/* Copies the rest of a stream to a temporary file, so that it can seek. */
lspia_status lsp_input_spool(lsp_input *input, lspia_error *err);

/* Makes `bytes`, which it takes over, the whole stream. Text needs its padding after them. */
void lsp_input_replace(lsp_input *input, char *bytes, int64_t length);

/* Widens the window to `length` bytes, or to all that are left. Memory grows only as bytes
 * arrive, so `length` need not be trusted. Earlier spans become invalid. */
lspia_status lsp_input_fill(lsp_input *input, int64_t length, lspia_error *err);

/* As lsp_input_fill(), but fewer bytes are an error that names `what` was cut short. */
lspia_status lsp_input_need(lsp_input *input, int64_t length, const char *what, lspia_error *err);

/* Moves the window forwards to `offset`, or to the end if that comes first. */
lspia_status lsp_input_skip_to(lsp_input *input, int64_t offset, lspia_error *err);

/* Ends a seekable stream early, at or after the window's start. */
void lsp_input_cut(lsp_input *input, int64_t size);

/* The bytes at `offset`: in the window, or else read from a seekable file into `scratch`.
 * NULL if they are not there. For many threads at once. */
const char *lsp_input_at(const lsp_input *input, int64_t offset, int64_t length, char *scratch);

static inline lsp_span lsp_input_window(const lsp_input *input) {
    return (lsp_span){input->buffer + input->begin, input->buffer + input->end};
}

static inline int64_t lsp_input_held(const lsp_input *input) {
    return input->end - input->begin;
}

/* Whether the window reaches the end of the stream. */
static inline bool lsp_input_whole(const lsp_input *input) {
    return input->offset + lsp_input_held(input) == input->size;
}

/* Drops `length` bytes that the window holds. */
static inline void lsp_input_consume(lsp_input *input, int64_t length) {
    input->begin += length;
    input->offset += length;
}

/* Each pushes its decoder if the first window calls for it. */
lspia_status lsp_input_gunzip(lsp_input *input, lspia_error *err);
lspia_status lsp_input_to_utf8(lsp_input *input, lspia_error *err);

#endif
