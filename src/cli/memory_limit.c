#include "cli/memory_limit.h"

#include <ctype.h>
#include <limits.h>
#include <malloc.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define MEGABYTE 1048576.0

const cli_option cli_memory_options[] = {
    {"memory", "SIZE", "stream the input to stay within, say, 256M [all free]"},
    {NULL, NULL, NULL},
};

/* The rest of the first line that starts with `label`; false if there is none. */
static bool find_line(const char *path, const char *label, char rest[PATH_MAX]) {
    FILE *file = fopen(path, "re");
    bool found = false;
    while (file && !found && fgets(rest, PATH_MAX, file))
        found = strncmp(rest, label, strlen(label)) == 0;
    if (file)
        fclose(file);
    if (found) {
        rest[strcspn(rest, "\n")] = '\0';
        memmove(rest, rest + strlen(label), strlen(rest) - strlen(label) + 1);
    }
    return found;
}

/* NaN if there is none, which fmin() passes over. */
static double number_in(const char *path, const char *label) {
    char rest[PATH_MAX];
    const char *text = rest;
    double value;
    return find_line(path, label, rest) && cli_scan_number(&text, &value) ? value : NAN;
}

/* A job's limit is often set on a group above the process's own. */
static double control_group_limit(void) {
    double limit = number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes", "");
    char group[PATH_MAX], path[PATH_MAX + 32];
    if (!find_line("/proc/self/cgroup", "0::", group))
        return limit;
    for (char *end = strchr(group, '\0'); end; end = strrchr(group, '/')) {
        *end = '\0';
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group);
        limit = fmin(limit, number_in(path, ""));
    }
    return limit;
}

static double left_under(int resource, const char *label) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    /* Threads' stacks and heaps count too, though they hold little. */
    return 0.6 * ((double)limit.rlim_cur - 1024 * number_in("/proc/self/status", label));
}

static double free_memory(void) {
    const double machine = 1024 * number_in("/proc/meminfo", "MemAvailable:");
    return fmin(0.8 * fmin(machine, control_group_limit()),
                fmin(left_under(RLIMIT_AS, "VmSize:"), left_under(RLIMIT_DATA, "VmData:")));
}

int cli_memory_limit_parse(const cli_args *args, double *bytes) {
    static const char PREFIXES[] = "KMGT";
    const char *text = cli_value(args, "memory");
    if (!text) {
        *bytes = free_memory();
        return CLI_DONE;
    }
    const bool number = cli_scan_number(&text, bytes);
    const char *prefix = *text ? strchr(PREFIXES, toupper((unsigned char)*text)) : NULL;
    if (prefix)
        *bytes *= pow(1024, (double)(prefix - PREFIXES + 1));
    text += prefix != NULL;
    const bool ends = !*text || strcasecmp(text, "B") == 0 || strcasecmp(text, "iB") == 0;
    if (!number || !ends || !(*bytes >= 1024))
        return cli_bad_value(args, "memory", "a size such as 256M or 2G");
    return CLI_DONE;
}

void cli_memory_limit_check(const cli_args *args, double bytes, cli_warnings *warnings) {
    if (!cli_has(args, "memory"))
        return;
    const double peak = 1024 * number_in("/proc/self/status", "VmHWM:");
    char text[256];
    snprintf(text, sizeof text,
             "the run took %.0fM, more than --memory: streaming takes about 30M, and 1K for each "
             "control point of the --net",
             ceil(peak / MEGABYTE));
    if (peak > bytes)
        cli_warnings_add(warnings, text);
}

void cli_memory_keep(const cli_args *args) {
#if defined(M_TOP_PAD) && defined(MADV_HUGEPAGE)
    enum { HEAP = 32 << 20, PLENTY = 1 << 30, HUGE_PAGE = 2 << 20 };
    if (cli_has(args, "memory") || !(free_memory() > PLENTY))
        return;
    mallopt(M_MMAP_THRESHOLD, HEAP);
    mallopt(M_TRIM_THRESHOLD, 4 * HEAP);
    mallopt(M_TOP_PAD, HEAP);
    char *volatile first = malloc(HUGE_PAGE); /* Makes the heap grow. */
    char *start = first + (HUGE_PAGE - (uintptr_t)first % HUGE_PAGE), *end = sbrk(0);
    if (first && end > start && end - start <= 2 * HEAP)
        (void)madvise(start, (size_t)(end - start), MADV_HUGEPAGE);
    free(first);
#else
    (void)args;
#endif
}
