/* libFuzzer goes by the clock, which says little on a busy machine. This makes it end in good order
 * at the limit on processor time that scripts/fuzz sets. */
#include <signal.h>

static void ask_to_end(int number) {
    (void)number;
    (void)raise(SIGUSR1);
}

__attribute__((constructor)) static void watch_processor_time(void) {
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = ask_to_end, .sa_flags = SA_RESTART}, 0);
}
