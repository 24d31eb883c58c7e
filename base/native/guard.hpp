// Limits that hold inside kernels: every loop counts its work, and polls now and then.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace ddplan {

struct TimeLimit {};
struct MemoryLimit {};
struct WorkLimit {};
struct TooManyOutcomes {};

struct Limits {
    double deadline = std::numeric_limits<double>::infinity();  // on the clock of now()
    double memory_bytes = std::numeric_limits<double>::infinity();
    double work = std::numeric_limits<double>::infinity();
};

extern thread_local Limits limits;
// One unit is roughly one cache miss, so that unlike kernels can be compared without a clock.
extern std::uint64_t work_done;
extern std::uint64_t next_poll;
// Lets the host handle signals; it throws to stop the kernel.
extern void (*on_poll)();

double now();
std::size_t resident_bytes();
void set_limits(const Limits& chosen);
void poll();
// Refuses a large allocation before it is made.
void expect_memory(std::size_t bytes);

inline void tick(std::uint64_t work = 1) {
    work_done += work;
    if (work_done >= next_poll) poll();
}

}  // namespace ddplan
