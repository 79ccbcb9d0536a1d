/* Fuzzes the readers of points. The seeds choose the format, and the input's length the options.
 * Reading whole and reading in chunks must agree. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lspia.h"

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

static void require(int condition) {
    if (!condition)
        abort();
}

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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char path[32];
    const int file = memfd_create("points", 0);
    require(file >= 0 && write(file, data, size) == (ssize_t)size);
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    read_every_way(path, size);
    close(file);
    if (size <= PIPE_BUF && size % 2)
        read_from_pipe(data, size);
    return 0;
}
