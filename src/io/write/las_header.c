#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/write/wkt.h"

#ifdef LSP_HAVE_LASZIP

#include "io/write/las_header.h"

enum { WAVEFORM_BITS = 6, HAS_WKT = 16, WKT_RECORD = 2112, EXTRA_BYTES_RECORD = 4 };
/* The description of one kind of extra bytes: its size, its fields, and two of the types. */
enum { ENTRY = 192, AT_TYPE = 2, AT_OPTIONS = 3, AT_NAME = 4, NAME = 32, OPAQUE = 0, FLOAT = 9 };

/* PDAL's name for it. */
static const char HEIGHT[] = "HeightAboveGround";
static const char PROJECTION[] = "LASF_Projection", SPEC[] = "LASF_Spec";

lspia_status lsp_las_fail(const lsp_write_job *job, laszip_POINTER handle) {
    laszip_CHAR *text = NULL;
    if (!handle)
        return LSP_NO_MEMORY(job->err, "LASzip");
    laszip_get_error(handle, &text);
    return LSP_FAIL(job->err, LSPIA_ERR_IO,
                    "cannot write '%.400s': LASzip says '%.400s'; check that the disk has room",
                    job->path, text ? text : "");
}

int lsp_las_extra_bytes(const laszip_header_struct *header) {
    static const int SIZES[] = {20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
    return header->point_data_record_length - SIZES[LSP_MIN(header->point_data_format, 10)];
}

void lsp_las_header_for_box(const double low[3], const double high[3],
                            laszip_header_struct *header) {
    *header = (laszip_header_struct){.version_major = 1,
                                     .version_minor = 4,
                                     .point_data_format = 6,
                                     .point_data_record_length = 30,
                                     .global_encoding = HAS_WKT};
    double *scales[] = {&header->x_scale_factor, &header->y_scale_factor, &header->z_scale_factor};
    double *offsets[] = {&header->x_offset, &header->y_offset, &header->z_offset};
    for (int c = 0; c < 3; c++) {
        const double decade = high[c] > low[c] ? floor(log10(high[c] - low[c])) : 0;
        *scales[c] = pow(10, decade - 7);
        *offsets[c] = pow(10, decade) * floor(low[c] / pow(10, decade));
    }
}

static bool belongs_to(const laszip_vlr_struct *record, const char *user) {
    return strncmp(record->user_id, user, sizeof record->user_id) == 0;
}

static bool describes_extra_bytes(const laszip_vlr_struct *record) {
    return belongs_to(record, SPEC) && record->record_id == EXTRA_BYTES_RECORD;
}

static int bytes_of(const uint8_t *entry) {
    static const int SIZES[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
    const int type = entry[AT_TYPE];
    return type == OPAQUE ? entry[AT_OPTIONS] : SIZES[(type - 1) % 10] * ((type - 1) / 10 + 1);
}

typedef struct {
    uint8_t entries[UINT16_MAX / ENTRY][ENTRY];
    int count, bytes;
    int height_at; /* -1 until there is one. */
} extras;

static uint8_t *add_entry(extras *e, const char *name, int type, int options) {
    uint8_t *entry = e->entries[e->count++];
    entry[AT_TYPE] = (uint8_t)type;
    entry[AT_OPTIONS] = (uint8_t)options;
    snprintf((char *)entry + AT_NAME, NAME, "%s", name);
    e->bytes += bytes_of(entry);
    return entry;
}

/* An earlier height is written over if it is a plain float, and otherwise renamed. */
static void keep_entry(extras *e, const uint8_t *given) {
    char *name = (char *)memcpy(e->entries[e->count++], given, ENTRY) + AT_NAME;
    if (strncmp(name, HEIGHT, NAME) == 0 && given[AT_TYPE] == FLOAT && given[AT_OPTIONS] == 0)
        e->height_at = e->bytes;
    else if (strncmp(name, HEIGHT, NAME) == 0)
        snprintf(name, NAME, "Old%s", HEIGHT);
    e->bytes += bytes_of(given);
}

/* A reader finds a field by adding up those before it, so every byte gets an entry. */
static void describe_extra_bytes(const laszip_header_struct *source, extras *e) {
    const int present = lsp_las_extra_bytes(source), room = (int)LSP_COUNT(e->entries) - 2;
    for (uint32_t k = 0; k < source->number_of_variable_length_records; k++) {
        const laszip_vlr_struct *record = &source->vlrs[k];
        const int length = describes_extra_bytes(record) ? record->record_length_after_header : 0;
        for (int at = 0; at + ENTRY <= length && e->count < room - present / UINT8_MAX &&
                         e->bytes + bytes_of(record->data + at) <= present;
             at += ENTRY)
            keep_entry(e, record->data + at);
    }
    while (e->bytes < present) {
        char name[NAME];
        snprintf(name, sizeof name, "Extra%d", e->bytes);
        add_entry(e, name, OPAQUE, LSP_MIN(present - e->bytes, UINT8_MAX));
    }
    if (e->height_at < 0) {
        e->height_at = e->bytes;
        add_entry(e, HEIGHT, FLOAT, 0);
    }
}

static bool has_projection(const laszip_header_struct *source) {
    for (uint32_t k = 0; k < source->number_of_variable_length_records; k++)
        if (belongs_to(&source->vlrs[k], PROJECTION))
            return true;
    return false;
}

/* With no records, no points, and nothing that points into the source file. */
static laszip_header_struct bare_header(const laszip_header_struct *source, int added_bytes) {
    static const laszip_U16 SIZES[] = {227, 227, 227, 235, 375, 393};
    laszip_header_struct header = *source;
    header.offset_to_point_data = header.header_size = SIZES[LSP_MIN(header.version_minor, 5)];
    header.point_data_record_length += added_bytes;
    header.global_encoding &= ~WAVEFORM_BITS;
    header.number_of_variable_length_records = header.number_of_extended_variable_length_records =
        0;
    header.user_data_in_header_size = header.user_data_after_header_size = 0;
    header.start_of_waveform_data_packet_record = 0;
    header.start_of_first_extended_variable_length_record = 0;
    header.extended_number_of_point_records = header.number_of_point_records = 0;
    memset(header.number_of_points_by_return, 0, sizeof header.number_of_points_by_return);
    memset(header.extended_number_of_points_by_return, 0,
           sizeof header.extended_number_of_points_by_return);
    strncpy(header.generating_software, "lspia", sizeof header.generating_software);
    return header;
}

static bool put_records(laszip_POINTER writer, const laszip_header_struct *source, const extras *e,
                        const char *wkt) {
    laszip_header_struct header = bare_header(source, e->bytes - lsp_las_extra_bytes(source));
    header.global_encoding |= wkt && header.version_minor >= 4 ? HAS_WKT : 0;
    bool done = laszip_set_header(writer, &header) == 0;
    for (uint32_t k = 0; done && k < source->number_of_variable_length_records; k++) {
        const laszip_vlr_struct *r = &source->vlrs[k];
        char user[sizeof r->user_id + 1] = "", description[sizeof r->description + 1] = "";
        memcpy(user, r->user_id, sizeof r->user_id);
        memcpy(description, r->description, sizeof r->description);
        const bool outdated = describes_extra_bytes(r) || belongs_to(r, "copc") ||
                              belongs_to(r, "laszip encoded") || (wkt && belongs_to(r, PROJECTION));
        done = outdated || laszip_add_vlr(writer, user, r->record_id, r->record_length_after_header,
                                          description, r->data) == 0;
    }
    if (done && wkt)
        done = laszip_add_vlr(writer, PROJECTION, WKT_RECORD,
                              (laszip_U16)LSP_MIN(strlen(wkt) + 1, UINT16_MAX), "",
                              (const laszip_U8 *)wkt) == 0;
    return done && laszip_add_vlr(writer, SPEC, EXTRA_BYTES_RECORD, (laszip_U16)(e->count * ENTRY),
                                  "", e->entries[0]) == 0;
}

lspia_status lsp_las_set_header(const lsp_write_job *job, laszip_POINTER writer,
                                const laszip_header_struct *source, int *height_at) {
    const bool keeps_own = has_projection(source) && !job->options->crs;
    char *wkt;
    LSP_TRY(lsp_wkt_for_file(keeps_own ? NULL : job->model->spline.crs, LSP_WKT_OGC, "the LAS file",
                             &wkt, job->warnings, job->err));
    extras *e = lsp_alloc_zero(1, sizeof *e);
    lspia_status status = e ? LSPIA_OK : LSP_NO_MEMORY(job->err, "the LAS header");
    if (e) {
        e->height_at = -1;
        describe_extra_bytes(source, e);
        *height_at = e->height_at;
        status = put_records(writer, source, e, wkt) ? LSPIA_OK : lsp_las_fail(job, writer);
    }
    lsp_free(e);
    lsp_free(wkt);
    return status;
}

#endif
