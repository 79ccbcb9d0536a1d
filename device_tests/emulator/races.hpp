/* The race detector. It hears of accesses only where cuda/ was compiled with -fsanitize=thread. */
#ifndef EMULATOR_RACES_HPP
#define EMULATOR_RACES_HPP

#include <cstddef>

#include "fiber.hpp"

namespace emulator::races {

enum Kind { READ, WRITE, ATOMIC };

void enable();

void begin_launch();
void begin_block();

/* The thread of threadIdx runs, on `fiber`, from the first of these calls to the second. */
void resume(const Fiber &fiber);
void pause();

/* All the threads concerned have arrived. */
void pass_block_barrier();
void pass_warp_barrier(unsigned warp);

/* By the running thread, if there is one. `code` is the place in the kernel. */
void access(const void *address, size_t bytes, Kind kind, const void *code);

} // namespace emulator::races

#endif
