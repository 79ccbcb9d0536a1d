/* ASTM E2807: every scan's valid points, moved by its pose, in metres.
 *
 * The file is pages that each end with a checksum, and a logical offset leaves those out. A scan is
 * packets that each hold some bytes of every field, and a value may start in one and end in the
 * next. */
#include "io/read/e57.h"

#include "base/memory.h"
#include "io/read/bytes.h"

enum { PAGE = 1024, PAYLOAD = PAGE - 4, PAGES_READ = 64, HEADER = 48, SECTION_HEADER = 32 };
enum { AT_LENGTH = 16, AT_XML = 24, AT_XML_LENGTH = 32, AT_PAGE_SIZE = 40, AT_FIRST_PACKET = 16 };
enum { DATA_PACKET = 1, EMPTY_PACKET = 2, PACKET_HEADER = 6, LONGEST_PACKET = 1 << 16 };

/* The bytes of a field that have come and are not yet decoded. */
typedef struct {
    lsp_list bytes;
    int64_t bit;
} queue;

typedef struct {
    uint32_t crc[4][256];
    char pages[PAGES_READ * PAGE], packet[LONGEST_PACKET];
    lsp_list scans;
    int64_t next_scan;
    const lsp_e57_field *fields; /* Of the open scan, as are the rest. */
    bool spherical;
    lsp_affine pose;
    int64_t left;
    int64_t at, end; /* Logical. */
    queue queues[LSP_E57_FIELDS];
} e57_file;

static bool matches(const lsp_input *input) {
    return lsp_span_starts(lsp_input_window(input), "astm-e57");
}

/* ---- Pages ---- */

/* CRC-32C, four bytes a step. */
static void make_tables(e57_file *self) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 1; bit <= 32; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0x82F63B78 : 0);
            if (bit % 8 == 0)
                self->crc[bit / 8 - 1][byte] = crc;
        }
    }
}

static bool is_intact(const e57_file *self, const char *page) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    return true; /* Or no changed file would get past its first page. */
#endif
    uint32_t crc = UINT32_MAX;
    for (int i = 0; i < PAYLOAD; i += 4) {
        crc ^= (uint32_t)lsp_le32(page + i);
        crc = self->crc[3][crc & 255] ^ self->crc[2][crc >> 8 & 255] ^
              self->crc[1][crc >> 16 & 255] ^ self->crc[0][crc >> 24];
    }
    return ~crc == lsp_load_bits(page + PAYLOAD, 4, true);
}

static int64_t logical(int64_t physical) {
    return physical / PAGE * PAYLOAD + physical % PAGE;
}

static lspia_status read_logical(const lsp_infile *source, int64_t at, int64_t length, char *out,
                                 lspia_error *err) {
    e57_file *self = source->state;
    if (at < 0 || length > logical(source->input.size) - at)
        return LSP_BAD_FILE(err, "the file is truncated or damaged: a section lies beyond its end");
    while (length > 0) {
        const int64_t first = at / PAYLOAD,
                      count = LSP_MIN((at + length - 1) / PAYLOAD + 1 - first, PAGES_READ);
        const char *page = lsp_input_at(&source->input, first * PAGE, count * PAGE, self->pages);
        if (!page)
            return LSP_BAD_FILE(err, "the file is truncated: it ends within a page");
        for (int64_t i = 0; i < count; i++, page += PAGE) {
            const int64_t taken = LSP_MIN(length, PAYLOAD - at % PAYLOAD);
            if (!is_intact(self, page))
                return LSP_BAD_FILE(
                    err, "the file is damaged: the checksum of the page at byte %lld is wrong",
                    (long long)(first + i) * PAGE);
            out = mempcpy(out, page + at % PAYLOAD, (size_t)taken);
            at += taken;
            length -= taken;
        }
    }
    return LSPIA_OK;
}

/* ---- Packets ---- */

static lspia_status enqueue(queue *self, const char *bytes, int64_t length, lspia_error *err) {
    lsp_list *held = &self->bytes;
    const int64_t used = self->bit / 8;
    if (used > 0)
        memmove(held->items, (char *)held->items + used, (size_t)(held->count - used));
    held->count -= used;
    self->bit %= 8;
    LSP_TRY(lsp_list_add(held, bytes, length, 1, err));
    LSP_TRY(lsp_list_add(held, NULL, 16, 1, err)); /* So that whole words can be loaded. */
    held->count -= 16;
    return LSPIA_OK;
}

static lspia_status read_packet(lsp_infile *source, lspia_error *err) {
    e57_file *self = source->state;
    const char *packet = self->packet;
    if (self->at >= self->end)
        return LSP_BAD_FILE(err, "scan %lld has %lld fewer points than it counts",
                            (long long)self->next_scan, (long long)self->left);
    LSP_TRY(read_logical(source, self->at, 4, self->packet, err));
    const int length = lsp_le16(packet + 2) + 1;
    LSP_TRY(read_logical(source, self->at, length, self->packet, err));
    self->at += length;
    const int streams = *packet == DATA_PACKET ? lsp_le16(packet + 4) : 0;
    int at = PACKET_HEADER + 2 * streams;
    for (int stream = 0; stream < streams && at <= length; stream++) {
        const int bytes = lsp_le16(packet + PACKET_HEADER + 2 * stream);
        for (int k = 0; k < LSP_E57_FIELDS && at + bytes <= length; k++)
            if (self->fields[k].bits > 0 && self->fields[k].stream == stream)
                LSP_TRY(enqueue(&self->queues[k], packet + at, bytes, err));
        at += bytes;
    }
    if ((unsigned char)*packet > EMPTY_PACKET || (streams > 0 && at > length))
        return LSP_BAD_FILE(err, "a packet of scan %lld is damaged", (long long)self->next_scan);
    return LSPIA_OK;
}

static int64_t records_ready(const e57_file *self) {
    int64_t ready = self->left;
    for (int k = 0; k < LSP_E57_FIELDS; k++)
        if (self->fields[k].bits > 0)
            ready = LSP_MIN(ready, (8 * self->queues[k].bytes.count - self->queues[k].bit) /
                                       self->fields[k].bits);
    return ready;
}

static double take_value(const lsp_e57_field *field, queue *from) {
    uint64_t bits = 0;
    if (field->bits > 0) {
        const char *bytes = (const char *)from->bytes.items + from->bit / 8;
        const int shift = (int)(from->bit % 8);
        from->bit += field->bits;
        if (field->is_float)
            return field->bits == 32 ? lsp_le_float(bytes, 4) : lsp_le_float(bytes, 8);
        bits = lsp_load_bits(bytes, 8, false) >> shift;
        bits |= shift ? (uint64_t)(unsigned char)bytes[8] << (64 - shift) : 0;
        bits &= UINT64_MAX >> (64 - field->bits);
    }
    return (double)(int64_t)(bits + (uint64_t)field->minimum) * field->scale + field->offset;
}

/* Returns whether the point is valid. */
static bool take_point(e57_file *self, double point[3]) {
    double v[LSP_E57_FIELDS];
    for (int k = 0; k < LSP_E57_FIELDS; k++)
        v[k] = take_value(&self->fields[k], &self->queues[k]);
    if (self->spherical) {
        const double range = v[0], azimuth = v[1], across = range * cos(v[2]);
        v[0] = across * cos(azimuth);
        v[1] = across * sin(azimuth);
        v[2] = range * sin(v[2]);
    }
    lsp_affine_apply(&self->pose, v, point);
    return v[LSP_E57_STATE] == 0;
}

/* ---- Scans ---- */

static bool has_coordinates(const lsp_e57_field fields[3]) {
    return fields[0].present && fields[1].present && fields[2].present;
}

static lspia_status start_scan(lsp_infile *source, lspia_error *err) {
    e57_file *self = source->state;
    const lsp_e57_scan *scan = (const lsp_e57_scan *)self->scans.items + self->next_scan++;
    char header[SECTION_HEADER];
    if (scan->count == 0)
        return LSPIA_OK;
    self->spherical = !has_coordinates(scan->cartesian);
    self->fields = self->spherical ? scan->spherical : scan->cartesian;
    LSP_TRY(read_logical(source, logical(scan->section), sizeof header, header, err));
    if (!has_coordinates(self->fields) || scan->count < 0 || scan->count / 8 > source->input.size ||
        *header != 1)
        return LSP_BAD_FILE(err, "scan %lld has no coordinates, or its count or place is wrong",
                            (long long)self->next_scan);
    self->at = logical(lsp_le64(header + AT_FIRST_PACKET));
    self->end = lsp_saturated(1, logical(scan->section), lsp_le64(header + 8));
    self->left = scan->count;
    self->pose = lsp_e57_pose(scan);
    for (int k = 0; k < LSP_E57_FIELDS; k++)
        self->queues[k].bit = self->queues[k].bytes.count = 0;
    return LSPIA_OK;
}

static lspia_status read_xml(lsp_infile *source, const char *header, lspia_error *err) {
    const int64_t length = LSP_MIN(lsp_le64(header + AT_XML_LENGTH), source->input.size);
    lsp_input xml = {.descriptor = -1};
    char *text = lsp_alloc(length, 1);
    if (!text)
        return LSP_NO_MEMORY(err, "the description of the scans");
    lsp_input_replace(&xml, text, length);
    lspia_status status =
        read_logical(source, logical(lsp_le64(header + AT_XML)), length, text, err);
    if (status == LSPIA_OK)
        status = lsp_e57_describe(source, &xml, &((e57_file *)source->state)->scans, err);
    lsp_input_close(&xml);
    return status;
}

static lspia_status open_e57(lsp_infile *source, lspia_error *err) {
    e57_file *self = source->state;
    char header[HEADER];
    if (!source->input.seekable)
        LSP_TRY(lsp_input_spool(&source->input, err));
    make_tables(self);
    LSP_TRY(read_logical(source, 0, sizeof header, header, err));
    if (lsp_le32(header + 8) > 1 || lsp_le64(header + AT_PAGE_SIZE) != PAGE)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "E57 of version 1 is read, with pages of %d bytes", PAGE);
    if (lsp_le64(header + AT_LENGTH) > source->input.size)
        return LSP_BAD_FILE(err, "the file is truncated: it has %lld of its %lld bytes",
                            (long long)source->input.size, (long long)lsp_le64(header + AT_LENGTH));
    LSP_TRY(read_xml(source, header, err));
    source->frame.metres = source->frame.metres > 0 ? source->frame.metres : 1;
    return LSPIA_OK;
}

static lspia_status read_e57(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    e57_file *self = source->state;
    int64_t fresh = 0;
    LSP_TRY(lsp_rows_reserve(rows, 1, err));
    while (fresh < LSP_SERIAL_BATCH && (self->left > 0 || self->next_scan < self->scans.count)) {
        const int64_t ready = self->left > 0 ? LSP_MIN(records_ready(self), LSP_SERIAL_BATCH) : 0;
        if (ready == 0)
            LSP_TRY(self->left > 0 ? read_packet(source, err) : start_scan(source, err));
        LSP_TRY(lsp_rows_reserve(rows, fresh + ready, err));
        for (int64_t i = 0; i < ready; i++)
            fresh += take_point(self, rows->coords + 3 * (rows->count + fresh));
        self->left -= ready;
    }
    source->done = self->left == 0 && self->next_scan == self->scans.count;
    return lsp_infile_append(source, rows, fresh, err);
}

static void close_e57(void *state) {
    e57_file *self = state;
    lsp_free(self->scans.items);
    for (int k = 0; k < LSP_E57_FIELDS; k++)
        lsp_free(self->queues[k].bytes.items);
}

const lsp_format LSP_E57 = {
    .name = "e57",
    .extensions = "",
    .state_size = sizeof(e57_file),
    .matches = matches,
    .open = open_e57,
    .read = read_e57,
    .close = close_e57,
};
