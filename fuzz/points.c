/* Fuzzes the readers of points. The seeds choose the format, and the input's length the options.
 * Reading whole and reading in chunks must agree. */
#include <limits.h>
#include <math.h>

#include <zlib.h>

#include "fuzz.h"

static const lspia_read_options OPTIONS[] = {
    {.threads = 1},
    {.threads = 1},
    {.threads = 1},
    {.threads = 1, .scale = 1e-3, .keep_gaps = 1},
    {.threads = 1, .columns = "id,x,y,w"},
    {.threads = 1, .columns = "z,x,y", .decimal = ','},
    {.threads = 1, .matrix = 1},
    {.threads = 1, .classes = "2"},
    {.threads = 1, .share = 1, .shares = 2},
    {.threads = 1, .skip_lines = 1, .separator = ";"},
    {.threads = 1, .matrix = -1, .ignore_ids = 1},
};

/* Touches every value, and counts the rows that are whole. */
static int64_t whole_rows(const lspia_points *points, const lspia_file_info *info) {
    int64_t whole = 0;
    for (int64_t i = 0; i < points->count; i++) {
        double poison = points->weights.data ? 0 * points->weights.data[i] : 0;
        for (int c = 0; c < points->dim; c++)
            poison += 0 * points->coords.data[i * points->dim + c];
        for (int c = 0; c < points->param_dim; c++)
            poison += 0 * points->params.data[i * points->param_dim + c];
        require(!points->ids || (points->ids[i] >= 0 && points->ids[i] < info->id_count));
        whole += !isnan(poison);
    }
    return whole;
}

/* The usable rows, or -1 if the file is refused. */
static int64_t count_in_chunks(const char *path, const lspia_read_options *options) {
    lspia_error err;
    lspia_reader *reader = NULL;
    const lspia_points *chunk = NULL;
    int64_t count = 0;
    lspia_status status = lspia_reader_open(path, options, &reader, &err);
    while (status == LSPIA_OK && (status = lspia_reader_next(reader, &chunk, &err)) == LSPIA_OK &&
           chunk)
        count += whole_rows(chunk, lspia_reader_info(reader));
    lspia_reader_close(reader);
    return status == LSPIA_OK ? count : -1;
}

static void check_faces(const char *path) {
    const lspia_read_options options = {.size = sizeof options, .threads = 1, .keep_faces = 1};
    lspia_cloud *cloud = NULL;
    if (lspia_cloud_read(1, &path, &options, &cloud, NULL) != LSPIA_OK)
        return;
    const lspia_points *mesh = lspia_cloud_points(cloud);
    for (int64_t i = 0; i < 3 * mesh->face_count; i++)
        require(mesh->faces[i] >= 0 && mesh->faces[i] < mesh->count);
    lspia_cloud_destroy(cloud);
}

static void read_every_way(const char *path, size_t size) {
    lspia_error err;
    lspia_read_options options = OPTIONS[size % (sizeof OPTIONS / sizeof *OPTIONS)];
    options.size = sizeof options;
    const int64_t streamed = count_in_chunks(path, &options);
    check_faces(path);
    lspia_cloud *cloud = NULL;
    if (lspia_cloud_read(1, &path, &options, &cloud, &err) == LSPIA_OK) {
        const lspia_points *points = lspia_cloud_points(cloud);
        const lspia_file_info *info = lspia_cloud_info(cloud);
        require(info->points == streamed && whole_rows(points, info) == streamed);
        require(!points->grid[0] || points->grid[0] * points->grid[1] == points->count);
    } else {
        require(streamed <= 0);
    }
    lspia_cloud_destroy(cloud);
    int64_t rows = 0;
    double *values = NULL;
    lspia_table_read(path, 1 + (int)(size % 3), &options, &rows, &values, &err);
    lspia_free(values);
}

/* A pipe has no size to check a header against. */
static void read_from_pipe(const uint8_t *data, size_t size) {
    char path[32];
    int ends[2];
    require(pipe(ends) == 0 && write(ends[1], data, size) == (ssize_t)size);
    close(ends[1]);
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", ends[0]);
    count_in_chunks(path, NULL);
    close(ends[0]);
}

static void put_number(FILE *out, uint64_t value, int bytes) {
    for (int k = 0; k < bytes; k++, value >>= 8)
        fputc((int)(value & 255), out);
}

/* A stored member's header, or with its `offset` its entry in the directory. */
static void put_header(FILE *out, const char *name, const char *body, const char *end,
                       const long *offset) {
    fputs(offset ? "PK\1\2\24\3" : "PK\3\4", out);
    put_number(out, 20, 10);
    put_number(out, crc32(0, (const Bytef *)body, (uInt)(end - body)), 4);
    put_number(out, (uint64_t)(end - body) * 0x100000001, 8);
    put_number(out, (uint64_t)(body - 1 - name), offset ? 14 : 4);
    if (offset)
        put_number(out, (uint64_t)*offset, 4);
    fwrite(name, 1, (size_t)(body - 1 - name), out);
}

/* No changed archive would pass its checksums. So the seeds of XLSX, X3P and 3MF are their parts,
 * each below a line of PART and its name, and are packed here. The result is for free(). */
static const char PART[] = "\n--part ";

static char *pack_as_zip(const char *at, const char *end, size_t *size) {
    char *zip = NULL, *directory = NULL;
    size_t directory_size = 0;
    FILE *out = open_memstream(&zip, size), *listing = open_memstream(&directory, &directory_size);
    uint64_t count = 0;
    for (const char *name, *body; at < end; count++) {
        name = at + strlen(PART);
        if (!(body = memchr(name, '\n', (size_t)(end - name))))
            break;
        body++;
        if (!(at = memmem(body, (size_t)(end - body), PART, strlen(PART))))
            at = end;
        put_header(listing, name, body, at, &(long){ftell(out)});
        put_header(out, name, body, at, NULL);
        fwrite(body, 1, (size_t)(at - body), out);
    }
    fclose(listing);
    const long start = ftell(out);
    fwrite(directory, 1, directory_size, out);
    put_number(out, 0x06054b50, 8);
    put_number(out, count * 0x10001, 4);
    put_number(out, directory_size, 4);
    put_number(out, (uint64_t)start, 6);
    fclose(out);
    free(directory);
    return zip;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *zip = NULL;
    if (size > strlen(PART) && memcmp(data, PART, strlen(PART)) == 0)
        data = (uint8_t *)(zip = pack_as_zip((const char *)data, (const char *)data + size, &size));
    const memory_file file = memory_file_of(data, size);
    read_every_way(file.path, size);
    close(file.descriptor);
    if (size <= PIPE_BUF && size % 2)
        read_from_pipe(data, size);
    free(zip);
    return 0;
}
