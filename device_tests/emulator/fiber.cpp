#include "fiber.hpp"

#include <sys/mman.h>

#include <new>

namespace emulator {

char *Fiber::new_stack() {
    void *pages = mmap(nullptr, GUARD + STACK, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED)
        throw std::bad_alloc();
    mprotect(pages, GUARD, PROT_NONE);
    return static_cast<char *>(pages) + GUARD;
}

#ifdef __x86_64__

/* swapcontext() makes a system call, which costs fifty times as much as this. */
extern "C" void emulator_switch_stack(void **from, void *to);
asm(R"(
    .pushsection .text
    .type emulator_switch_stack, @function
emulator_switch_stack:
    .irp name, rbp, rbx, r12, r13, r14, r15
    push %\name
    .endr
    mov %rsp, (%rdi)
    mov %rsi, %rsp
    .irp name, r15, r14, r13, r12, rbx, rbp
    pop %\name
    .endr
    pop %rax
    jmp *%rax
    .popsection
)");

Fiber::Fiber(void (*body)()) {
    /* Stacks that all end on a page boundary would share a few cache sets. */
    static size_t made = 0;
    void **top = reinterpret_cast<void **>(stack + STACK - made++ % 61 * 576);
    top[-2] = reinterpret_cast<void *>(body); /* Below it, the six registers. */
    inside = top - 8;
}

void Fiber::resume() {
    emulator_switch_stack(&outside, inside);
}

void Fiber::pause() {
    emulator_switch_stack(&inside, outside);
}

#else

Fiber::Fiber(void (*body)()) {
    getcontext(&inside);
    inside.uc_stack.ss_sp = stack;
    inside.uc_stack.ss_size = STACK;
    inside.uc_link = nullptr;
    makecontext(&inside, body, 0);
}

void Fiber::resume() {
    swapcontext(&outside, &inside);
}

void Fiber::pause() {
    swapcontext(&inside, &outside);
}

#endif

} // namespace emulator
