// One loop over several cores. Nothing here knows of Node.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <system_error>
#include <thread>
#include <vector>

namespace tenso {

// A few cores use all the memory bandwidth that there is.
constexpr size_t kMaxThreads = 4;

// Calls work(i) for each i below `count`, in any order, and returns when all are done. `work` must not throw.
template <class Work>
void ParallelFor(size_t count, size_t cores, Work work) {
  std::atomic<size_t> next{0};
  // Items are taken as threads come free, so a busy core holds nothing up.
  auto drain = [&] {
    for (size_t i; (i = next.fetch_add(1)) < count;) work(i);
  };

  const size_t threads = std::min({count, cores, kMaxThreads});
  std::vector<std::thread> helpers;
  if (threads > 1) helpers.reserve(threads - 1);
  try {
    while (helpers.size() + 1 < threads) helpers.emplace_back(drain);
  } catch (const std::system_error&) {
    // No more threads are allowed; those that exist do the work.
  }
  drain();
  for (std::thread& helper : helpers) helper.join();
}

}  // namespace tenso
