/* Fuzzes the texts of options. Each line is NAME or NAME=VALUE, for a fit or for a reader. Options
 * that are accepted then fit a small cloud, and a fit that succeeds must be finite. */
#include <math.h>

#include "fuzz.h"

enum { SIDE = 6, POINTS = SIDE * SIDE, MAX_LINES = 64, MAX_NET = 12, MAX_STEPS = 20 };

static void set_line(char *line, lspia_options *options, lspia_read_options *reading) {
    char *value = strchr(line, '=');
    if (value)
        *value++ = '\0';
    const char **text = strcmp(line, "columns") == 0     ? &reading->columns
                        : strcmp(line, "class") == 0     ? &reading->classes
                        : strcmp(line, "separator") == 0 ? &reading->separator
                        : strcmp(line, "no-data") == 0   ? &reading->no_data
                                                         : NULL;
    const lspia_options before = *options;
    if (text)
        *text = value;
    else if (lspia_options_set(options, line, value, NULL) != LSPIA_OK)
        require(memcmp((const char *)&before, (const char *)options, sizeof before) == 0);
}

static void read_a_table(const lspia_read_options *reading) {
    static const char TABLE[] = "id,x,y,z,w\na,1,2,3,1\nb,4,5,-9999,2\n";
    const memory_file file = memory_file_of(TABLE, sizeof TABLE - 1);
    lspia_cloud *cloud = NULL;
    lspia_cloud_read(1, &(const char *){file.path}, reading, &cloud, NULL);
    lspia_cloud_destroy(cloud);
    close(file.descriptor);
}

static void fit_a_cloud(lspia_options options) {
    if (options.net[0] > MAX_NET || options.net[1] > MAX_NET || options.correct > MAX_STEPS ||
        options.patches > MAX_NET || options.threads > 1 || options.backend == LSPIA_BACKEND_CUDA)
        return;
    options.threads = 1;
    if (options.max_iterations == 0 || options.max_iterations > MAX_STEPS)
        options.max_iterations = MAX_STEPS;
    double rows[POINTS][3];
    for (int i = 0; i < POINTS; i++) {
        const double x = floor((double)i / SIDE), y = i % SIDE + 0.1 * sin(i);
        memcpy(rows[i], (double[]){x, y, sin(x) + 0.1 * y * y}, sizeof rows[i]);
    }
    const lspia_points points = {sizeof points, POINTS, 3, .coords = {.data = rows[0]}};
    lspia_result *result = NULL;
    if (lspia_fit(&points, &options, &result, NULL) == LSPIA_OK)
        require(!isnan(lspia_result_summary(result)->rms));
    lspia_result_destroy(result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lspia_options options = LSPIA_INIT(lspia_options);
    lspia_read_options reading = {.size = sizeof reading, .threads = 1};
    char *text = strndup((const char *)data, size), *rest = text, *line = NULL;
    const char *names[MAX_LINES];
    int count = 0, chosen[6];
    while (count < MAX_LINES && (line = strsep(&rest, "\n"))) {
        set_line(line, &options, &reading);
        names[count++] = line;
    }
    lspia_points labels = LSPIA_INIT(lspia_points);
    lspia_columns_choose(count, names, chosen, &labels, NULL, NULL);
    read_a_table(&reading);
    /* A fit takes a thousand times as long as the rest, so an input must ask for it. */
    if (strcmp(names[0], "fit") == 0 && size % 4 == 0)
        fit_a_cloud(options);
    free(text);
    return 0;
}
