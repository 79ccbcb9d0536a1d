#include "support/support.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/shared.h"

enum { PATH_SIZE = 4096 };

double random_uniform(uint64_t *seed) {
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    const uint64_t mixed = (*seed ^ (*seed >> 32)) * 0xd6e8feb86659fd93ULL;
    return (double)((mixed ^ (mixed >> 32)) >> 11) * 0x1p-53;
}

double random_normal(uint64_t *seed) {
    const double radius = sqrt(-2 * log(1 - random_uniform(seed)));
    return radius * cos(2 * LSP_PI * random_uniform(seed));
}

void hood_point(double u, double v, double point[3]) {
    const double w = 2 * v - 1;
    point[0] = 1.3 * u + 0.1 * (1 - u) * w * w;
    point[1] = w * (0.65 + 0.12 * u);
    point[2] = 0.45 + 0.25 * sin(1.4 * u) - 0.12 * pow(w, 4) +
               0.02 * tanh(10 * (0.35 + 0.2 * u - fabs(w))) * sin(LSP_PI * u);
}

void *test_memory(int64_t count, size_t size) {
    /* The chain keeps each block reachable, so that the leak checker passes over it. */
    static void **volatile newest;
    void **block = calloc(1, 2 * sizeof(void *) + (size_t)count * size);
    if (!block)
        abort();
    block[0] = newest;
    newest = block;
    return block + 2;
}

const char *shared_data(const char *name) {
    char *path = test_memory(PATH_SIZE, 1);
    const char *folder = getenv("LSPIA_TEST_DATA");
    snprintf(path, PATH_SIZE, "%s/%s", folder ? folder : LSPIA_SOURCE_DIR "/../shared/data", name);
    if (access(path, R_OK) != 0)
        cr_skip_test("skipped: the folder LSPIA_TEST_DATA has no %s", name);
    return path;
}

static char scratch_folder[PATH_SIZE / 2];

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch(void) {
    nftw(scratch_folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name) {
    if (!scratch_folder[0]) {
        const char *parent = getenv("TMPDIR");
        snprintf(scratch_folder, sizeof scratch_folder, "%s/lspia-XXXXXX",
                 parent ? parent : "/tmp");
        cr_assert(mkdtemp(scratch_folder), "cannot make %s", scratch_folder);
        atexit(remove_scratch);
    }
    char *path = test_memory(PATH_SIZE, 1);
    snprintf(path, PATH_SIZE, "%s/%s", scratch_folder, name);
    return path;
}
