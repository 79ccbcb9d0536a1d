/* Fuzzes lspia_sums_import(). Exported sums belong to one release, so an input is the damage to
 * them: its first byte is how many to cut off, and the others are combined with theirs by xor.
 * Any damage must be refused. */
#include <math.h>

#include "fuzz.h"

enum { POINTS = 12 };

static lspia_sums *new_sums(void) {
    const lspia_options options = {.size = sizeof options,
                                   .degree = {1, 1},
                                   .net = {2, 2},
                                   .domain = {-1, 1, -1, 1},
                                   .threads = 1};
    lspia_sums *sums = NULL;
    require(lspia_sums_create(&options, &sums, NULL) == LSPIA_OK);
    return sums;
}

static uint8_t *sound_bytes(size_t *length) {
    double rows[POINTS][3];
    for (int i = 0; i < POINTS; i++)
        memcpy(rows[i], (double[]){sin(i), cos(3 * i), i}, sizeof rows[i]);
    const lspia_points points = {
        sizeof points, POINTS, 3, .coords = {.data = rows[0]}, .units = "mm", .crs = "EPSG:32633"};
    lspia_sums *sums = new_sums();
    void *bytes = NULL;
    require(lspia_sums_add(sums, &points, NULL) == LSPIA_OK &&
            lspia_sums_export(sums, &bytes, length, NULL) == LSPIA_OK);
    lspia_sums_destroy(sums);
    return bytes;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    size_t length = 0;
    uint8_t *bytes = sound_bytes(&length);
    uint8_t damage = size > 0 ? data[0] : 0;
    length -= damage;
    for (size_t k = 1; k < size && k <= length; k++) {
        bytes[k - 1] ^= data[k];
        damage |= data[k];
    }
    lspia_sums *sums = new_sums();
    lspia_result *result = NULL;
    require(lspia_sums_import(sums, bytes, length, NULL) == (damage ? LSPIA_ERR_FORMAT : LSPIA_OK));
    require(damage || lspia_sums_fit(sums, &result, NULL) == LSPIA_OK);
    lspia_result_destroy(result);
    lspia_sums_destroy(sums);
    lspia_free(bytes);
    return 0;
}
