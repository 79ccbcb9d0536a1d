/* ASPRS LAS 1.0 to 1.4, point formats 0 to 10. The header's box is not believed. */
#include "io/read/las.h"

#include <stdlib.h>

#include "base/memory.h"
#include "io/read/records.h"

/* Places in the public header. */
enum {
    AT_ENCODING = 6,
    AT_MAJOR = 24,
    AT_MINOR = 25,
    AT_HEADER_SIZE = 94,
    AT_POINTS = 96,
    AT_VLR_COUNT = 100,
    AT_FORMAT = 104,
    AT_RECORD_SIZE = 105,
    AT_OLD_COUNT = 107,
    AT_SCALE = 131,
    AT_OFFSET = 155,
    AT_BOX = 179,
    OLD_HEADER = 227,
    AT_EVLR = 235,
    AT_EVLR_COUNT = 243,
    AT_COUNT = 247,
    NEW_HEADER = 375
};
enum { COMPRESSED = 0xC0, WAVEFORMS_INSIDE = 2, PREFERS_WKT = 16 };
enum { VLR_HEAD = 54, EVLR_HEAD = 60, WKT_RECORD = 2112, KEYS_RECORD = 34735, LAZ_RECORD = 22204 };
enum { LONGEST_CRS = 1 << 20 };

typedef struct {
    lsp_las_header header;
    int encoding;
    int64_t points_at;
    int64_t evlr_at;
    int64_t evlr_count;
    bool has_wkt;
    lsp_records records;
    lsp_laz *laz;
} las_file;

static bool matches(const lsp_input *input) {
    const lsp_span window = lsp_input_window(input);
    return lsp_span_length(window) >= 4 && memcmp(window.begin, "LASF", 4) == 0;
}

static int64_t decode(const lsp_infile *source, const char *bytes, int64_t index, int64_t count,
                      const lsp_rows *rows, int64_t row, lsp_row_counts *tally) {
    (void)index;
    const las_file *self = source->state;
    const lsp_las_header header = self->header;
    const int64_t size = self->records.size;
    const bool modern = header.point_format >= LSP_LAS_NEW_FORMATS;
    const int class_at = modern ? 16 : 15, class_bits = modern ? 0xFF : 0x1F;
    const bool drops = source->options.drop_noise;
    const int withheld_bit = modern ? 0x04 : 0x80;
    double *restrict out = rows->coords + 3 * row;
    int64_t kept = 0, withheld = 0, noise = 0;
    for (const char *end = bytes + count * size; bytes < end; bytes += size) {
        int32_t raw[3];
        for (int c = 0; c < 3; c++)
            raw[c] = (int32_t)lsp_le32(bytes + 4 * c);
        for (int c = 0; c < 3; c++)
            out[3 * kept + c] = raw[c] * header.scale[c] + header.offset[c];
        const int kind = bytes[class_at] & class_bits;
        const bool flagged = (bytes[15] & withheld_bit) != 0;
        const bool wanted = !source->unwanted[kind] & !(drops & flagged);
        withheld += wanted & flagged;
        noise += wanted & lsp_las_is_noise(kind);
        kept += wanted;
    }
    tally->filtered += count - kept;
    tally->noted += withheld;
    tally->noise += noise;
    return kept;
}

/* `head` is that of a variable-length record, and `data` follows it. */
static lspia_status take_record(lsp_infile *source, const char *head, lsp_span data,
                                lspia_error *err) {
    las_file *self = source->state;
    const int id = lsp_le16(head + 18);
    const bool projection = memcmp(head + 2, "LASF_Projection", 15) == 0;
    if (projection && id == WKT_RECORD && ((self->encoding & PREFERS_WKT) || !source->frame.crs)) {
        LSP_TRY(lsp_frame_from_wkt(&source->frame, data, err));
        self->has_wkt = source->frame.crs != NULL;
    }
    if (projection && id == KEYS_RECORD && !self->has_wkt)
        LSP_TRY(lsp_frame_from_geokeys(&source->frame, data, err));
    if (memcmp(head + 2, "laszip encoded", 14) == 0 && id == LAZ_RECORD &&
        lsp_span_length(data) >= 16)
        self->header.chunk_points = lsp_le16(data.begin) < 2 ? 0 : lsp_le32(data.begin + 12);
    return LSPIA_OK;
}

/* Reads up to `count` records that start before `limit`, from the window on. */
static lspia_status take_records(lsp_infile *source, lsp_input *input, int head, int64_t count,
                                 int64_t limit, lspia_error *err) {
    static const char WHAT[] = "a variable-length record";
    for (; count > 0 && input->offset <= limit - head; count--) {
        LSP_TRY(lsp_input_need(input, head, WHAT, err));
        const char *at = lsp_input_window(input).begin;
        const int64_t length = head == VLR_HEAD ? lsp_le16(at + 20) : lsp_le64(at + 20);
        if (length > limit - head - input->offset)
            break;
        const int64_t end = input->offset + head + length;
        if (length <= LONGEST_CRS) {
            LSP_TRY(lsp_input_need(input, head + length, WHAT, err));
            at = lsp_input_window(input).begin;
            LSP_TRY(take_record(source, at, (lsp_span){at + head, at + head + length}, err));
        }
        LSP_TRY(lsp_input_skip_to(input, end, err));
        if (input->offset < end)
            return LSP_BAD_FILE(err, "the file is truncated: it ends within %s", WHAT);
    }
    if (count > 0)
        lsp_warn(&source->warnings, "its variable-length records are damaged, so its coordinate "
                                    "system may be missed");
    return LSPIA_OK;
}

static lspia_status take_last_records(lsp_infile *source, lsp_input *input, lspia_error *err) {
    const las_file *self = source->state;
    if (self->evlr_count == 0 || self->evlr_at < input->offset)
        return LSPIA_OK;
    LSP_TRY(lsp_input_skip_to(input, self->evlr_at, err));
    return take_records(source, input, EVLR_HEAD, self->evlr_count, INT64_MAX, err);
}

/* A file's last records are read first, through a window of their own. */
static lspia_status peek_last_records(lsp_infile *source, lspia_error *err) {
    const lsp_input *file = &source->input;
    lsp_input view = {.offset = file->offset,
                      .size = file->size,
                      .seekable = true,
                      .descriptor = file->descriptor,
                      .threads = 1};
    const lspia_status status = take_last_records(source, &view, err);
    lsp_free(view.buffer);
    return status;
}

static lspia_status check_header(const las_file *self, const char *bytes, lspia_error *err) {
    static const int RECORD_SIZES[] = {20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
    const lsp_las_header *header = &self->header;
    if (header->point_format >= (int)LSP_COUNT(RECORD_SIZES) || bytes[AT_MAJOR] != 1)
        return LSP_FAIL(
            err, LSPIA_ERR_UNSUPPORTED,
            "this is LAS %d.%d with point format %d; LAS 1 with formats 0 to 10 is read",
            bytes[AT_MAJOR], bytes[AT_MINOR], header->point_format);
    if (self->records.size < RECORD_SIZES[header->point_format])
        return LSP_BAD_FILE(
            err, "the LAS header is damaged: %lld bytes cannot hold a point of format %d",
            (long long)self->records.size, header->point_format);
    if (lsp_le16(bytes + AT_HEADER_SIZE) < OLD_HEADER ||
        self->points_at < lsp_le16(bytes + AT_HEADER_SIZE))
        return LSP_BAD_FILE(err, "the LAS header is damaged: the points would start within it");
    for (int c = 0; c < 3; c++)
        if (!isfinite(header->scale[c]) || header->scale[c] == 0 || !isfinite(header->offset[c]))
            return LSP_BAD_FILE(err, "the LAS header is damaged: %c has no usable scale and offset",
                                "xyz"[c]);
    return LSPIA_OK;
}

static lspia_status read_header(lsp_infile *source, lspia_error *err) {
    las_file *self = source->state;
    lsp_input *input = &source->input;
    const char *bytes = lsp_input_window(input).begin;
    const int size = lsp_le16(bytes + AT_HEADER_SIZE);
    LSP_TRY(lsp_input_need(input, size, "the LAS header", err));
    bytes = lsp_input_window(input).begin;
    self->encoding = bytes[AT_MINOR] >= 2 ? lsp_le16(bytes + AT_ENCODING) : 0;
    self->points_at = lsp_le32(bytes + AT_POINTS);
    self->records.size = lsp_le16(bytes + AT_RECORD_SIZE);
    self->header.point_format = (unsigned char)bytes[AT_FORMAT] & ~COMPRESSED;
    self->header.count = lsp_le32(bytes + AT_OLD_COUNT);
    for (int c = 0; c < 3; c++) {
        self->header.scale[c] = lsp_le_float(bytes + AT_SCALE + 8 * c, 8);
        self->header.offset[c] = lsp_le_float(bytes + AT_OFFSET + 8 * c, 8);
        self->header.high[c] = lsp_le_float(bytes + AT_BOX + 16 * c, 8);
        self->header.low[c] = lsp_le_float(bytes + AT_BOX + 16 * c + 8, 8);
    }
    if (bytes[AT_MINOR] >= 4 && size >= NEW_HEADER) {
        self->evlr_at = lsp_le64(bytes + AT_EVLR);
        self->evlr_count = lsp_le32(bytes + AT_EVLR_COUNT);
        if (lsp_le64(bytes + AT_COUNT) > 0)
            self->header.count = lsp_le64(bytes + AT_COUNT);
    }
    LSP_TRY(check_header(self, bytes, err));
    const int64_t vlr_count = lsp_le32(bytes + AT_VLR_COUNT);
    lsp_input_consume(input, size);
    LSP_TRY(take_records(source, input, VLR_HEAD, vlr_count, self->points_at, err));
    LSP_TRY(lsp_input_skip_to(input, self->points_at, err));
    if (input->offset < self->points_at)
        return LSP_BAD_FILE(err, "the file is truncated: it ends before its points");
    return LSPIA_OK;
}

/* A writer that was cut off leaves the header's count too small, mostly at 0. */
static lspia_status check_count(lsp_infile *source, lspia_error *err) {
    las_file *self = source->state;
    const bool has_evlr = self->evlr_count > 0 && self->evlr_at >= self->points_at;
    const int64_t end = has_evlr ? self->evlr_at : source->input.size;
    const long long capacity = (end - self->points_at) / self->records.size,
                    count = self->header.count;
    if (has_evlr && count > capacity)
        return LSP_BAD_FILE(err,
                            "the LAS header is damaged: it promises %lld points, and has room "
                            "for %lld",
                            count, capacity);
    if (end < 0 || capacity <= count || (self->encoding & WAVEFORMS_INSIDE))
        return LSPIA_OK;
    if (count == 0)
        self->header.count = capacity;
    lsp_warn(&source->warnings,
             "the header counts %lld points and the file has room for %lld; "
             "%lld are read",
             count, capacity, (long long)self->header.count);
    return LSPIA_OK;
}

static lspia_status open_las(lsp_infile *source, lspia_error *err) {
    las_file *self = source->state;
    lsp_input *input = &source->input;
    if (!matches(input))
        return LSP_BAD_FILE(err, "this is no LAS file: it does not start with LASF");
    LSP_TRY(lsp_input_need(input, OLD_HEADER, "the LAS header", err));
    const bool compressed = lsp_input_window(input).begin[AT_FORMAT] & COMPRESSED;
    if (compressed && !input->seekable)
        LSP_TRY(lsp_input_spool(input, err));
    LSP_TRY(read_header(source, err));
    for (int kind = 0; source->options.drop_noise && kind < LSP_CLASSES; kind++)
        source->unwanted[kind] |= lsp_las_is_noise(kind);
    if (compressed) {
        source->format_name = "laz";
        LSP_TRY(lsp_laz_open(source, &self->header, &self->laz, err));
    } else {
        LSP_TRY(check_count(source, err));
        self->records.count = self->header.count;
        self->records.decode = decode;
        LSP_TRY(lsp_records_start(source, &self->records, err));
    }
    return input->seekable ? peek_last_records(source, err) : LSPIA_OK;
}

static lspia_status read_las(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    las_file *self = source->state;
    LSP_TRY(self->laz ? lsp_laz_read(source, self->laz, rows, err)
                      : lsp_records_read(source, &self->records, rows, err));
    if (!source->done)
        return LSPIA_OK;
    if (source->tally.noted)
        lsp_warn(&source->warnings,
                 "%lld points are flagged as withheld, and are read like the others: "
                 "--drop-noise leaves them out, with any --class",
                 (long long)source->tally.noted);
    if (source->tally.noise && !source->options.classes)
        lsp_warn(&source->warnings,
                 "%lld points are classed as noise (7 or 18), and are read like the others: leave "
                 "them out with --drop-noise, or choose others with --class",
                 (long long)source->tally.noise);
    return source->input.seekable ? LSPIA_OK : take_last_records(source, &source->input, err);
}

static void close_las(void *state) {
    las_file *self = state;
    lsp_records_free(&self->records);
    lsp_laz_close(self->laz);
}

const lsp_format LSP_LAS = {
    .name = "las",
    .extensions = "las laz",
    .state_size = sizeof(las_file),
    .matches = matches,
    .open = open_las,
    .read = read_las,
    .close = close_las,
    .has_classes = true,
};
