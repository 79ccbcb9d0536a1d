/* What the fuzz targets share. host_tests/seeds runs them too, each under a name of its own. */
#ifndef FUZZ_H
#define FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lspia.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(int condition) {
    if (!condition)
        abort();
}

/* A file in memory, which lasts until its descriptor is closed. */
typedef struct {
    int descriptor;
    char path[32];
} memory_file;

static inline memory_file memory_file_of(const void *data, size_t size) {
    memory_file file = {.descriptor = memfd_create("fuzz", 0)};
    require(file.descriptor >= 0 && write(file.descriptor, data, size) == (ssize_t)size);
    (void)snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", file.descriptor);
    return file;
}

/* A link named a.ENDING in a new folder, for calls that go by a file's name. */
typedef struct {
    char folder[256], path[272];
} named_link;

static inline named_link link_to(const char *target, const char *ending) {
    named_link link;
    const char *parent = getenv("TMPDIR");
    (void)snprintf(link.folder, sizeof link.folder, "%s/lspia-XXXXXX", parent ? parent : "/tmp");
    require(mkdtemp(link.folder) != NULL);
    (void)snprintf(link.path, sizeof link.path, "%s/a.%s", link.folder, ending);
    require(symlink(target, link.path) == 0);
    return link;
}

static inline void link_remove(const named_link *link) {
    unlink(link->path);
    rmdir(link->folder);
}

#endif
