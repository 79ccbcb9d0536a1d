/* Making the library's allocations fail. Every suite is linked with its two calls wrapped. */
#ifndef TEST_FAULTS_H
#define TEST_FAULTS_H

#include <stdint.h>

/* The allocation after `successes` more fails, once. A negative count turns this off. */
void fail_allocation_after(int64_t successes);

/* Whether that allocation has come. Turns the failing off. */
int allocation_failed(void);

/* To fail every allocation takes the square of a call's time, and most repeat an earlier one. So
 * the first notes a run that does not fail, up to fail_allocation_after(); the second then gives
 * the next allocation of that run to which a new chain of calls led. */
void note_allocations(void);
int64_t next_unlike_allocation(int64_t successes);

#endif
