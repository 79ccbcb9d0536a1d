/* Streams, events and graphs. Work runs as late as the rules allow, and a wait runs only what it
 * is owed, so code that leaves out a wait reads stale data. */
#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "emulator.hpp"

namespace emulator {
namespace {

struct Queue {
    int device = 0;
    std::deque<Task> tasks;
    int64_t done = 0;
    cudaGraph_t capture = nullptr;
};

/* The work that a queue had been given at some moment. */
struct Mark {
    std::shared_ptr<Queue> queue;
    int64_t count = 0;
};

} // namespace
} // namespace emulator

struct CUstream_st {};

struct CUevent_st {
    emulator::Mark mark;
};

struct CUgraph_st {
    std::vector<emulator::Task> tasks;
};

struct CUgraphExec_st : CUgraph_st {};

namespace emulator {
namespace {

/* The default stream is null here. Handles 1 and 2 are other names for a default stream. */
std::map<cudaStream_t, std::shared_ptr<Queue>> queues = {{nullptr, std::make_shared<Queue>()}};
thread_local int captures = 0;

std::shared_ptr<Queue> queue_of(cudaStream_t stream) {
    const bool is_default = reinterpret_cast<uintptr_t>(stream) <= 2;
    const auto found = queues.find(is_default ? nullptr : stream);
    if (found != queues.end() && (is_default || found->second->device == current_device()))
        return found->second;
    refuse(cudaErrorInvalidResourceHandle, "not a stream of the current device");
    return nullptr;
}

Mark end_of(const std::shared_ptr<Queue> &queue) {
    return {queue, queue->done + static_cast<int64_t>(queue->tasks.size())};
}

bool is_reached(const Mark &mark) {
    return !mark.queue || mark.queue->done >= mark.count;
}

void run_to(const Mark &mark) {
    while (!is_reached(mark)) {
        const Task task = std::move(mark.queue->tasks.front());
        mark.queue->tasks.pop_front();
        mark.queue->done++;
        if (!standing_fault())
            task();
    }
}

void finish(const Mark &mark) {
    if (is_reached(mark))
        return;
    expose_memory(true);
    run_to(mark);
    expose_memory(false);
}

cudaError_t wait_on_host(const Mark &mark) {
    if (is_capturing())
        return refuse(cudaErrorStreamCaptureUnsupported, "the host waited during a capture");
    controls.waits++;
    finish(mark);
    return standing_fault();
}

template <class T> cudaError_t create(T **handle) {
    *handle = new T();
    controls.live++;
    return cudaSuccess;
}

template <class T> cudaError_t destroy(T *handle) {
    const Entry entry(Entry::RELEASING);
    delete handle;
    controls.live--;
    return cudaSuccess;
}

} // namespace

cudaError_t enqueue(cudaStream_t stream, Task task) {
    const auto queue = queue_of(stream);
    if (!queue)
        return last_error();
    if (queue->capture)
        queue->capture->tasks.push_back(std::move(task));
    else
        queue->tasks.push_back(std::move(task));
    return cudaSuccess;
}

void finish_all() {
    for (const auto &entry : queues)
        finish(end_of(entry.second));
}

bool is_capturing() {
    return captures > 0;
}

} // namespace emulator

using namespace emulator;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags) {
    EMULATOR_ENTER;
    if (flags != cudaStreamNonBlocking)
        return refuse(cudaErrorInvalidValue, "only non-blocking streams are emulated");
    create(stream);
    (queues[*stream] = std::make_shared<Queue>())->device = current_device();
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const Entry entry(Entry::RELEASING);
    finish(end_of(queues.at(stream)));
    queues.erase(stream);
    return destroy(stream);
}

/* A failure that surfaces here is that of work which has ended, so the wait comes first. */
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const Entry entry;
    const auto queue = queue_of(stream);
    const cudaError_t error = queue ? wait_on_host(end_of(queue)) : last_error();
    return error ? error : entry.error;
}

cudaError_t cudaDeviceSynchronize() {
    const Entry entry(Entry::RELEASING);
    controls.waits++;
    finish_all();
    return standing_fault();
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned /*flags*/) {
    EMULATOR_ENTER;
    return create(event);
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    return destroy(event);
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    EMULATOR_ENTER;
    const auto queue = queue_of(stream);
    if (!event || !queue || queue->capture)
        return refuse(cudaErrorInvalidResourceHandle, "cudaEventRecord: a bad event or stream");
    event->mark = end_of(queue);
    return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    EMULATOR_ENTER;
    return wait_on_host(event->mark);
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
    EMULATOR_ENTER;
    return enqueue(stream, [mark = event->mark] { run_to(mark); });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
    EMULATOR_ENTER;
    const auto queue = queue_of(stream);
    if (!queue || queue == queues[nullptr] || queue->capture)
        return refuse(cudaErrorStreamCaptureUnsupported, "this stream cannot begin a capture");
    captures++;
    return create(&queue->capture);
}

/* As with CUDA, the capture ends even if the call fails. */
cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph) {
    const Entry entry;
    const auto queue = queue_of(stream);
    if (!queue || !queue->capture)
        return refuse(cudaErrorIllegalState, "this stream is not capturing");
    captures--;
    *graph = std::exchange(queue->capture, nullptr);
    if (entry.error)
        destroy(std::exchange(*graph, nullptr));
    return entry.error;
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t *runnable, cudaGraph_t graph,
                                 unsigned long long /*flags*/) {
    EMULATOR_ENTER;
    create(runnable);
    (*runnable)->tasks = graph->tasks;
    return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t runnable, cudaStream_t stream) {
    EMULATOR_ENTER;
    for (const Task &task : runnable->tasks)
        if (const cudaError_t error = enqueue(stream, task))
            return error;
    return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
    return destroy(graph);
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t runnable) {
    return destroy(runnable);
}
