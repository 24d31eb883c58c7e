// A hint to the allocator, for a process that does one solve.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace ddplan {

// Asks for the next megabytes of the heap in huge pages, since a small solve spends a tenth of its time in page faults.
inline void prefer_huge_pages() {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
    constexpr std::size_t kHugePage = 1 << 21, kHeap = 8 * kHugePage;
    mallopt(M_MMAP_THRESHOLD, kHeap);  // smaller blocks come from the heap
    mallopt(M_TOP_PAD, kHeap);         // which keeps this much when the block below is freed
    std::size_t bytes = kHeap - kHugePage / 2;
    void *block = std::malloc(bytes), *first = block;
    if (block && std::align(kHugePage, kHugePage, first, bytes))
        madvise(first, bytes - bytes % kHugePage, MADV_HUGEPAGE);
    std::free(block);
#endif
}

}  // namespace ddplan
