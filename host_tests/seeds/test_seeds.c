/* Runs every file of fuzz/seeds through its fuzz target, which aborts if a promise is broken. Those
 * named found-* once did so, or tripped a sanitizer. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/shared.h"
#include "support/support.h"

#define SEEDS LSPIA_SOURCE_DIR "/fuzz/seeds/"

typedef int target(const uint8_t *data, size_t size);
target fuzz_crs, fuzz_journal, fuzz_model, fuzz_options, fuzz_points, fuzz_sums;

static target *target_of(const char *folder) {
    static const struct {
        const char *name;
        target *run;
    } TARGETS[] = {{"crs", fuzz_crs},
                   {"journal", fuzz_journal},
                   {"model", fuzz_model},
                   {"options", fuzz_options},
                   {"sums", fuzz_sums}};
    for (size_t k = 0; k < LSP_COUNT(TARGETS); k++)
        if (strncmp(folder, TARGETS[k].name, strlen(TARGETS[k].name)) == 0)
            return TARGETS[k].run;
    return fuzz_points;
}

/* The block has the file's own size, so that a sanitizer sees a read past its end. */
static void run_file(const char *path) {
    struct stat status;
    FILE *file = fopen(path, "rb");
    cr_assert(file && fstat(fileno(file), &status) == 0, "cannot open %s", path);
    const size_t size = (size_t)status.st_size;
    uint8_t *data = malloc(size);
    cr_assert(fread(data, 1, size, file) == size, "cannot read %s", path);
    fclose(file);
    cr_log_info("%s", path); /* --verbose then shows which one aborted. */
    target_of(path + strlen(SEEDS))(data, size);
    free(data);
}

Test(seeds, pass_their_targets) {
    setenv("LSPIA_GDAL", "absent", 1);
    glob_t found;
    cr_assert(glob(SEEDS "*/*", 0, NULL, &found) == 0, "there are no seeds");
    for (size_t k = 0; k < found.gl_pathc; k++)
        run_file(found.gl_pathv[k]);
    globfree(&found);
}
