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
#include "io/read/laz_end.h"

enum { SMALLEST_RUN = 50000, LARGEST_RUN = 1 << 19, LARGEST_BATCH = 1 << 21 };

typedef struct {
    laszip_POINTER handle;
    laszip_point_struct *point;
    lsp_laz_stream *stream; /* NULL if LASzip has opened the file itself, which is faster. */
    bool open;
    bool overran; /* The last chunk did not end where the table of chunks begins. */
    bool ahead;   /* It holds the point `next` already. */
    int64_t next;
    int64_t strays;
} decoder;

struct lsp_laz {
    lsp_las_header header;
    int64_t next;
    int64_t end;
    int64_t run; /* Points that a thread takes at a time. */
    int threads;
    int64_t table_at;                     /* 0 if there is none. */
    decoder decoders[LSP_MAX_PIECES + 1]; /* The last is for the last run of the file. */
};

static bool open_decoder(const lsp_infile *source, bool watched, decoder *self) {
    static const laszip_U32 NEEDED =
        laszip_DECOMPRESS_SELECTIVE_CHANNEL_RETURNS_XY | laszip_DECOMPRESS_SELECTIVE_Z |
        laszip_DECOMPRESS_SELECTIVE_CLASSIFICATION | laszip_DECOMPRESS_SELECTIVE_FLAGS;
    lsp_own_name own;
    const char *path = lsp_infile_path(source, &own);
    laszip_BOOL compressed = 0;
    if (laszip_create(&self->handle) != 0 || laszip_decompress_selective(self->handle, NEEDED) != 0)
        return false;
    if (watched)
        self->stream = lsp_laz_stream_open(self->handle, path, &self->open);
    else
        self->open = laszip_open_reader(self->handle, path, &compressed) == 0;
    return self->open && laszip_get_point_pointer(self->handle, &self->point) == 0;
}

static lspia_status fail(const decoder *self, lspia_error *err) {
    laszip_CHAR *text = NULL;
    if (!self->handle)
        return LSP_NO_MEMORY(err, "LASzip");
    if (self->overran)
        return LSP_BAD_FILE(err, "the last chunk of points is damaged, or the header's count is");
    laszip_get_error(self->handle, &text);
    return LSP_BAD_FILE(err, "LASzip cannot read the points: %s",
                        text && *text ? text : "they are damaged or truncated");
}

/* The chunk table comes last, so it shows a truncated file before any point is decoded. */
static lspia_status check_chunks(const lsp_input *input, const lsp_las_header *header,
                                 int64_t *table_at, lspia_error *err) {
    char scratch[8];
    if (header->chunk_points == 0 || header->count == 0)
        return LSPIA_OK;
    const char *bytes = lsp_input_at(input, input->offset, sizeof scratch, scratch);
    /* A writer that could not seek puts the table's place at the end. */
    if (bytes && lsp_le64(bytes) == INT64_MAX)
        bytes = lsp_input_at(input, input->size - 8, sizeof scratch, scratch);
    if (bytes && lsp_le64(bytes) == input->offset)
        return LSPIA_OK; /* The table was never written. */
    const int64_t place = bytes ? lsp_le64(bytes) : 0;
    if (bytes)
        bytes = lsp_input_at(input, place, sizeof scratch, scratch);
    if (!bytes)
        return LSP_BAD_FILE(err, "the file is truncated: it ends before its table of chunks");
    const int64_t chunks = lsp_le32(bytes + 4);
    if (chunks > input->size / 16 || header->count > lsp_saturated(chunks, header->chunk_points, 0))
        return LSP_BAD_FILE(err,
                            "the LAZ header is damaged: it promises %lld points in %lld chunks",
                            (long long)header->count, (long long)chunks);
    *table_at = header->count <= UINT32_MAX ? place : 0; /* LASzip seeks no further. */
    return LSPIA_OK;
}

/* For a thread's run that ends before the point `end`. */
static decoder *decoder_for(lsp_laz *laz, int thread, int64_t end) {
    return &laz->decoders[laz->table_at && end >= laz->header.count ? LSP_MAX_PIECES : thread];
}

lspia_status lsp_laz_open(lsp_infile *source, const lsp_las_header *header, lsp_laz **laz,
                          lspia_error *err) {
    int64_t table_at = 0;
    LSP_TRY(check_chunks(&source->input, header, &table_at, err));
    const bool indexed = table_at > 0;
    lsp_laz *self = *laz = lsp_alloc_zero(1, sizeof *self);
    if (!self)
        return LSP_NO_MEMORY(err, "a reader");
    self->header = *header;
    self->end = header->count;
    self->table_at = table_at;
    const int64_t chunk = indexed ? header->chunk_points : 1;
    self->run = chunk > LARGEST_RUN ? LARGEST_RUN : (SMALLEST_RUN + chunk - 1) / chunk * chunk;
    self->threads = indexed ? (int)LSP_MIN(source->threads, LARGEST_BATCH / self->run) : 1;
    if (indexed && !source->input.spooled)
        lsp_infile_divide(source, &self->next, &self->end);
    decoder *first = decoder_for(self, 0, self->run);
    return open_decoder(source, first != self->decoders, first) ? LSPIA_OK : fail(first, err);
}

/* LASzip checks that a chunk ended in its place only as it goes on to the next. So each run reads a
 * point more, and the last one's end is compared with the table's start. */
static bool check_end(const lsp_laz *laz, decoder *self) {
    if (self->stream)
        return !(self->overran = lsp_laz_stream_place(self->stream) != laz->table_at);
    if (!laz->table_at)
        return true;
    self->ahead = true;
    return laszip_read_point(self->handle) == 0;
}

/* From point format 6 on, a chunk states its length, so damage can pass that check. What it leaves
 * is noise far outside the header's box. Some writers leave the box empty. */
static int64_t count_strays(const lsp_las_header *header, const double *points, int64_t count) {
    int64_t strays = 0;
    for (int c = 0; c < 3 && header->point_format >= LSP_LAS_NEW_FORMATS; c++) {
        const double margin = (header->high[c] - header->low[c]) / 8 + fabs(header->scale[c]);
        const double low = header->low[c] - margin, high = header->high[c] + margin;
        for (int64_t i = 0; header->low[c] < header->high[c] && i < count; i++)
            strays += (points[3 * i + c] < low) | (points[3 * i + c] > high);
    }
    return strays;
}

static void warn_of_strays(lsp_infile *source, const lsp_laz *laz) {
    for (int i = 0; i <= LSP_MAX_PIECES; i++)
        if (laz->decoders[i].strays > 0)
            lsp_warn(&source->warnings,
                     "some points lie far outside the box that the header gives: "
                     "that is out of date, or the points are damaged");
}

static bool decode_run(const lsp_infile *source, const lsp_laz *laz, decoder *self, int64_t first,
                       int64_t end, lsp_rows *rows, lsp_row_stretch *piece) {
    const lsp_las_header *header = &laz->header;
    if ((!self->open && !open_decoder(source, self == &laz->decoders[LSP_MAX_PIECES], self)) ||
        (self->next != first && laszip_seek_point(self->handle, first) != 0))
        return false;
    self->ahead &= self->next == first;
    const laszip_point_struct *point = self->point;
    double *out = rows->coords + 3 * piece->first;
    int64_t kept = 0;
    for (self->next = first; self->next < end; self->next++) {
        if (!self->ahead && laszip_read_point(self->handle) != 0)
            return false;
        self->ahead = false;
        const int kind = header->point_format >= LSP_LAS_NEW_FORMATS
                             ? point->extended_classification
                             : point->classification;
        if (source->unwanted[kind] || (source->options.drop_noise && point->withheld_flag))
            continue;
        const double raw[3] = {point->X, point->Y, point->Z};
        for (int c = 0; c < 3; c++)
            out[3 * kept + c] = raw[c] * header->scale[c] + header->offset[c];
        piece->tally.noted += point->withheld_flag;
        piece->tally.noise += lsp_las_is_noise(kind);
        kept++;
    }
    self->strays += count_strays(header, out, kept);
    piece->tally.filtered = end - first - kept;
    lsp_piece_settle(source, rows, piece, kept);
    return check_end(laz, self);
}

lspia_status lsp_laz_read(lsp_infile *source, lsp_laz *laz, lsp_rows *rows, lspia_error *err) {
    lsp_row_stretch pieces[LSP_MAX_PIECES];
    bool whole[LSP_MAX_PIECES];
    decoder *used[LSP_MAX_PIECES];
    const int64_t base = laz->next / laz->run * laz->run;
    const int64_t end = base + LSP_MIN(laz->threads * laz->run, laz->end - base);
    const int parts = (int)((end - base + laz->run - 1) / laz->run);
    LSP_TRY(lsp_rows_reserve(rows, end - laz->next, err));
#pragma omp parallel for num_threads(LSP_MAX(parts, 1)) if (parts > 1)
    for (int i = 0; i < parts; i++) {
        const int64_t first = LSP_MAX(laz->next, base + i * laz->run);
        lsp_row_stretch piece = {.first = rows->count + first - laz->next,
                                 .tally = lsp_row_counts_empty()};
        const int64_t last = LSP_MIN(base + (i + 1) * laz->run, end);
        used[i] = decoder_for(laz, i, last);
        whole[i] = decode_run(source, laz, used[i], first, last, rows, &piece);
        pieces[i] = piece;
    }
    for (int i = 0; i < parts; i++)
        if (!whole[i])
            return fail(used[i], err);
    laz->next = end;
    source->done = end == laz->end;
    if (source->done)
        warn_of_strays(source, laz);
    return lsp_infile_gather(source, rows, pieces, parts, NULL, err);
}

void lsp_laz_close(lsp_laz *laz) {
    for (int i = 0; laz && i <= LSP_MAX_PIECES; i++) {
        if (!laz->decoders[i].handle)
            continue;
        laszip_close_reader(laz->decoders[i].handle);
        laszip_destroy(laz->decoders[i].handle);
        lsp_laz_stream_close(laz->decoders[i].stream);
    }
    lsp_free(laz);
}

#endif
