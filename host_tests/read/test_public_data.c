/* Public files from many programs, against the counts and boxes that other readers found. */
#include <stdlib.h>

#include "read/files.h"

/* A row has the file, its count, and then its box in `fields` fields. Returns whether it was read.
 */
static bool check_row(const char *folder, char *row, int fields) {
    char name[256];
    (void)snprintf(name, sizeof name, "%s%s", folder, strsep(&row, "\t"));
    const int64_t count = strtoll(strsep(&row, "\t"), NULL, 10);
    if (count == 0)
        return true; /* A CAD model. */
    double box[6] = {0};
    int numbers = 0;
    for (int i = 0; i < fields; i++)
        for (char *field = strsep(&row, "\t"); field && numbers < 6;)
            box[numbers++] = strtod(strsep(&field, " "), NULL);
    /* The table counts this one's cells, and its header makes 256 of them 10 um. */
    for (int i = 0; strstr(name, "afm_256x256") && i < 6; i++)
        box[i] = i % 3 < 2 ? (box[i] + 0.5) * 1e-5 / 256 : box[i];

    lspia_error err;
    lspia_cloud *cloud = NULL;
    const char *path = shared_data(name);
    const lspia_status status = lspia_cloud_read(1, &path, NULL, &cloud, &err);
    if (status == LSPIA_ERR_UNSUPPORTED && strstr(err.message, "needs LASzip"))
        return false;
    assert_ok(status);
    const lspia_file_info *info = lspia_cloud_info(cloud);
    const int dim = lspia_cloud_points(cloud)->dim;
    cr_expect(info->points == count && numbers == 2 * dim, "%s", name);
    for (int i = 0; i < LSP_MIN(numbers, 2 * dim); i++) {
        const double found = i < dim ? info->min[i] : info->max[i - dim];
        cr_expect(fabs(found - box[i]) <= 1e-14 * fabs(box[i]), "%s has %.17g for %.17g", name,
                  found, box[i]);
    }
    lspia_cloud_destroy(cloud);
    return true;
}

static void check_table(const char *table, const char *folder, int fields) {
    size_t length = 0;
    char *text = contents(shared_data(table), &length);
    int rows = 0, unread = 0;
    strsep(&text, "\n");
    for (; text && *text; rows++)
        unread += !check_row(folder, strsep(&text, "\n"), fields);
    cr_assert(rows > 10);
    if (unread)
        cr_skip_test("this build has no LASzip, so %d files were left out", unread);
}

Test(public_data, formats) {
    check_table("formats/EXPECTED.tsv", "formats/", 6);
}

Test(public_data, scans_and_curves) {
    check_table("SOURCES.tsv", "", 2);
}
