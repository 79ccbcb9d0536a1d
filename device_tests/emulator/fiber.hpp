/* A function with a stack of its own, which can pause. */
#ifndef EMULATOR_FIBER_HPP
#define EMULATOR_FIBER_HPP

#include <ucontext.h>

#include <cstddef>
#include <cstdint>

namespace emulator {

class Fiber {
  public:
    /* `body` never returns. Fibers last as long as the process. */
    explicit Fiber(void (*body)());

    /* Runs the body until it pauses. */
    void resume();
    void pause();

    /* Whether an address is on its stack. */
    bool holds(const void *address) const {
        return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(stack) < STACK;
    }

  private:
    static constexpr size_t GUARD = 64 << 10, STACK = 192 << 10;
    static char *new_stack();

    char *stack = new_stack();
#ifdef __x86_64__
    void *inside, *outside = nullptr; /* Stack pointers. */
#else
    ucontext_t inside, outside;
#endif
};

} // namespace emulator

#endif
