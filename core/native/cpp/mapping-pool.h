// Copy-on-write mappings that have lost their last view, kept for the next reader of the same range.
// Making a mapping, faulting its pages in and unmapping it costs about two copies of its content.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>

namespace tenso {

struct MappedRange {
  void* data;
  uint64_t offset;
  size_t length;
};

// Serves one file, on one thread.
class MappingPool {
 public:
  ~MappingPool() { Close(); }

  // A mapping of exactly this range that shows the file's present content, or null.
  void* Take(uint64_t offset, size_t length);
  // Keeps the mapping if nothing was written to it, and else unmaps it.
  void Give(MappedRange range);
  // Unmaps all, and whatever it is given later.
  void Close();

 private:
  std::deque<MappedRange> idle_;  // Oldest first.
  size_t idle_bytes_ = 0;
  bool closed_ = false;
};

}  // namespace tenso
