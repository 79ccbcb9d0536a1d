/* LAZ and COPC through LASzip. Each thread has a decoder of its own, and takes whole chunks. */
#include "io/read/las.h"

#ifndef LSP_HAVE_LASZIP

lspia_status lsp_laz_open(lsp_infile *source, const lsp_las_header *header, lsp_laz **laz,
                          lspia_error *err) {
    (void)source, (void)header, (void)laz;
    return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                    "LAZ needs LASzip, which this build lacks: install it or run "
                    "scripts/build-laszip, and build again");
}

lspia_status lsp_laz_read(lsp_infile *source, lsp_laz *laz, lsp_rows *rows, lspia_error *err) {
    (void)rows;
    return lsp_laz_open(source, NULL, &laz, err);
}

void lsp_laz_close(lsp_laz *laz) {
    (void)laz;
}

#else

#include <laszip/laszip_api.h>

#include "base/memory.h"
#include "io/read/bytes.h"

enum { SMALLEST_RUN = 50000, LARGEST_RUN = 1 << 19, LARGEST_BATCH = 1 << 21 };

typedef struct {
    laszip_POINTER handle;
    laszip_point_struct *point;
    bool open;
    int64_t next;
} decoder;

struct lsp_laz {
    lsp_las_header header;
    int64_t next;
    int64_t end;
    int64_t run; /* Points that a thread takes at a time. */
    int threads;
    decoder decoders[LSP_MAX_PIECES];
};

static bool open_decoder(const lsp_infile *source, decoder *self) {
    static const laszip_U32 NEEDED =
        laszip_DECOMPRESS_SELECTIVE_CHANNEL_RETURNS_XY | laszip_DECOMPRESS_SELECTIVE_Z |
        laszip_DECOMPRESS_SELECTIVE_CLASSIFICATION | laszip_DECOMPRESS_SELECTIVE_FLAGS;
    /* LASzip opens files by name, and standard input and spooled copies have no other. */
    char own[32];
    (void)snprintf(own, sizeof own, "/proc/self/fd/%d", source->input.descriptor);
    const bool nameless = source->input.spooled || strcmp(source->path, "-") == 0;
    laszip_BOOL compressed = 0;
    self->open = laszip_create(&self->handle) == 0 &&
                 laszip_decompress_selective(self->handle, NEEDED) == 0 &&
                 laszip_open_reader(self->handle, nameless ? own : source->path, &compressed) == 0;
    return self->open && laszip_get_point_pointer(self->handle, &self->point) == 0;
}

static lspia_status fail(const decoder *self, lspia_error *err) {
    laszip_CHAR *text = NULL;
    if (!self->handle)
        return LSP_NO_MEMORY(err, "LASzip");
    laszip_get_error(self->handle, &text);
    return LSP_BAD_FILE(err, "LASzip cannot read the points: %s",
                        text && *text ? text : "they are damaged or truncated");
}

/* The chunk table comes last, so it shows a truncated file before any point is decoded. */
static lspia_status check_chunks(const lsp_input *input, const lsp_las_header *header,
                                 bool *indexed, lspia_error *err) {
    char scratch[8];
    *indexed = false;
    if (header->chunk_points == 0 || header->count == 0)
        return LSPIA_OK;
    const char *bytes = lsp_input_at(input, input->offset, sizeof scratch, scratch);
    /* A writer that could not seek puts the table's place at the end. */
    if (bytes && lsp_le64(bytes) == INT64_MAX)
        bytes = lsp_input_at(input, input->size - 8, sizeof scratch, scratch);
    if (bytes && lsp_le64(bytes) == input->offset)
        return LSPIA_OK; /* The table was never written. */
    if (bytes)
        bytes = lsp_input_at(input, lsp_le64(bytes), sizeof scratch, scratch);
    if (!bytes)
        return LSP_BAD_FILE(err, "the file is truncated: it ends before its table of chunks");
    const int64_t chunks = lsp_le32(bytes + 4);
    if (chunks > input->size / 16 || header->count > lsp_saturated(chunks, header->chunk_points, 0))
        return LSP_BAD_FILE(err,
                            "the LAZ header is damaged: it promises %lld points in %lld chunks",
                            (long long)header->count, (long long)chunks);
    *indexed = header->count <= UINT32_MAX; /* LASzip seeks no further. */
    return LSPIA_OK;
}

lspia_status lsp_laz_open(lsp_infile *source, const lsp_las_header *header, lsp_laz **laz,
                          lspia_error *err) {
    bool indexed = false;
    LSP_TRY(check_chunks(&source->input, header, &indexed, err));
    lsp_laz *self = *laz = lsp_alloc_zero(1, sizeof *self);
    if (!self)
        return LSP_NO_MEMORY(err, "a reader");
    self->header = *header;
    self->end = header->count;
    const int64_t chunk = indexed ? header->chunk_points : 1;
    self->run = chunk > LARGEST_RUN ? LARGEST_RUN : (SMALLEST_RUN + chunk - 1) / chunk * chunk;
    self->threads = indexed ? (int)LSP_MIN(source->threads, LARGEST_BATCH / self->run) : 1;
    if (indexed && !source->input.spooled)
        lsp_infile_divide(source, &self->next, &self->end);
    return open_decoder(source, &self->decoders[0]) ? LSPIA_OK : fail(&self->decoders[0], err);
}

static bool decode_run(const lsp_infile *source, const lsp_las_header *header, decoder *self,
                       int64_t first, int64_t end, lsp_rows *rows, lsp_row_stretch *piece) {
    if ((!self->open && !open_decoder(source, self)) ||
        (self->next != first && laszip_seek_point(self->handle, first) != 0))
        return false;
    const laszip_point_struct *point = self->point;
    double *out = rows->coords + 3 * piece->first;
    int64_t kept = 0;
    for (self->next = first; self->next < end; self->next++) {
        if (laszip_read_point(self->handle) != 0)
            return false;
        if (source->unwanted[header->point_format >= LSP_LAS_NEW_FORMATS
                                 ? point->extended_classification
                                 : point->classification])
            continue;
        const double raw[3] = {point->X, point->Y, point->Z};
        for (int c = 0; c < 3; c++)
            out[3 * kept + c] = raw[c] * header->scale[c] + header->offset[c];
        piece->tally.noted += point->withheld_flag;
        kept++;
    }
    piece->tally.filtered = end - first - kept;
    lsp_piece_settle(source, rows, piece, kept);
    return true;
}

lspia_status lsp_laz_read(lsp_infile *source, lsp_laz *laz, lsp_rows *rows, lspia_error *err) {
    lsp_row_stretch pieces[LSP_MAX_PIECES];
    bool whole[LSP_MAX_PIECES];
    const int64_t base = laz->next / laz->run * laz->run;
    const int64_t end = base + LSP_MIN(laz->threads * laz->run, laz->end - base);
    const int parts = (int)((end - base + laz->run - 1) / laz->run);
    LSP_TRY(lsp_rows_reserve(rows, end - laz->next, err));
#pragma omp parallel for num_threads(LSP_MAX(parts, 1)) if (parts > 1)
    for (int i = 0; i < parts; i++) {
        const int64_t first = LSP_MAX(laz->next, base + i * laz->run);
        lsp_row_stretch piece = {.first = rows->count + first - laz->next,
                                 .tally = lsp_row_counts_empty()};
        whole[i] = decode_run(source, &laz->header, &laz->decoders[i], first,
                              LSP_MIN(base + (i + 1) * laz->run, end), rows, &piece);
        pieces[i] = piece;
    }
    for (int i = 0; i < parts; i++)
        if (!whole[i])
            return fail(&laz->decoders[i], err);
    laz->next = end;
    source->done = end == laz->end;
    return lsp_infile_gather(source, rows, pieces, parts, NULL, err);
}

void lsp_laz_close(lsp_laz *laz) {
    for (int i = 0; laz && i < LSP_MAX_PIECES; i++) {
        if (!laz->decoders[i].handle)
            continue;
        laszip_close_reader(laz->decoders[i].handle);
        laszip_destroy(laz->decoders[i].handle);
    }
    lsp_free(laz);
}

#endif
