/* libFuzzer goes by the clock, which says little on a busy machine. This makes it end in good order
 * at the limit on processor time that scripts/fuzz sets. */
#include <signal.h>
#include <sys/resource.h>
#include <time.h>

static struct rlimit limit;

/* The kernel's first signal may be some seconds early. It sends another each second. */
static void end_if_due(int number) {
    (void)number;
    struct timespec used;
    if (clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used) == 0 &&
        (rlim_t)used.tv_sec >= limit.rlim_cur)
        (void)raise(SIGUSR1);
}

__attribute__((constructor)) static void watch_processor_time(void) {
    getrlimit(RLIMIT_CPU, &limit);
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = end_if_due, .sa_flags = SA_RESTART}, NULL);
}
