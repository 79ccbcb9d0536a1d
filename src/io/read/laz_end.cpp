// Where LASzip's decoder stands in its file, which only its C++ interface can tell.
#ifdef LSP_HAVE_LASZIP

#include "io/read/laz_end.h"

#include <fstream>
#include <laszip/laszip_api.h>
#include <new>

struct lsp_laz_stream {
    std::ifstream file;
};

lsp_laz_stream *lsp_laz_stream_open(void *decoder, const char *path, bool *opened) {
    lsp_laz_stream *stream = nullptr;
    try {
        laszip_BOOL compressed = 0;
        stream = new lsp_laz_stream{std::ifstream(path, std::ios::binary)};
        *opened =
            stream->file && laszip_open_reader_stream(decoder, stream->file, &compressed) == 0;
    } catch (const std::bad_alloc &) {
        *opened = false;
    }
    return stream;
}

int64_t lsp_laz_stream_place(lsp_laz_stream *stream) {
    return stream->file.tellg();
}

void lsp_laz_stream_close(lsp_laz_stream *stream) {
    delete stream;
}

#endif
