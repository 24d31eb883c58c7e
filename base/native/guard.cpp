#include "guard.hpp"

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

#if defined(__APPLE__)
#include <mach/mach.h>
#elif defined(__GLIBC__)
#include <malloc.h>
#endif

namespace ddplan {

thread_local Limits limits;
std::uint64_t work_done = 0;
std::uint64_t next_poll = 0;
void (*on_poll)() = nullptr;

namespace {
constexpr std::uint64_t kWorkBetweenPolls = 1 << 13;
constexpr double kSecondsBetweenMemoryReadings = 0.005;
double last_memory_reading = 0;

// A budget of work ends at the same place whenever the last poll happened to be.
void poll_within(std::uint64_t work) {
    next_poll = static_cast<double>(work) > limits.work ? static_cast<std::uint64_t>(std::max(limits.work, 0.0)) + 1 : work;
}
}  // namespace

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

std::size_t resident_bytes() {
#if defined(__APPLE__)
    mach_task_basic_info info;
    mach_msg_type_number_t count = MACH_TASK_BASIC_INFO_COUNT;
    if (task_info(mach_task_self(), MACH_TASK_BASIC_INFO, reinterpret_cast<task_info_t>(&info), &count)) return 0;
    return info.resident_size;
#else
    std::FILE* file = std::fopen("/proc/self/statm", "r");
    if (!file) return 0;
    std::size_t size = 0, resident = 0;
    if (std::fscanf(file, "%zu %zu", &size, &resident) != 2) resident = 0;
    std::fclose(file);
    return resident * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
#endif
}

void expect_memory(std::size_t bytes) {
    auto fits = [&] { return static_cast<double>(resident_bytes() + bytes) <= limits.memory_bytes; };
    if (fits()) return;
#if defined(__GLIBC__)
    malloc_trim(0);  // what an earlier job freed must not count against this one
    if (fits()) return;
#endif
    throw MemoryLimit{};
}

void set_limits(const Limits& chosen) {
    limits = chosen;
    poll_within(next_poll);
}

void poll() {
    poll_within(work_done + kWorkBetweenPolls);
    if (on_poll) on_poll();
    double time = now();
    if (time > limits.deadline) throw TimeLimit{};
    if (static_cast<double>(work_done) > limits.work) throw WorkLimit{};
    if (time - last_memory_reading > kSecondsBetweenMemoryReadings) {
        last_memory_reading = time;
        expect_memory(0);
    }
}

}  // namespace ddplan
