#include "mapping-pool.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <iterator>

namespace tenso {
namespace {

constexpr size_t kMinLength = 1 << 20;
constexpr size_t kMaxIdleBytes = size_t{1} << 30;
constexpr size_t kMaxIdleCount = 32;

// Bits of an entry of /proc/self/pagemap.
constexpr uint64_t kPresent = uint64_t{1} << 63;
constexpr uint64_t kSwapped = uint64_t{1} << 62;
constexpr uint64_t kOfFile = uint64_t{1} << 61;

enum class Pages { kUnknown, kUnwritten, kWritten };

// On Linux a page of a private mapping is the file's own page until it is written, and then a copy.
Pages Inspect(int pagemap, const void* data, size_t length) {
  const size_t page_size = sysconf(_SC_PAGESIZE);
  size_t page = reinterpret_cast<uintptr_t>(data) / page_size;
  const size_t end = page + (length + page_size - 1) / page_size;
  uint64_t entries[4096];
  while (page < end) {
    size_t count = std::min(std::size(entries), end - page);
    ssize_t wanted = count * sizeof(uint64_t);
    if (pread(pagemap, entries, wanted, page * sizeof(uint64_t)) != wanted) return Pages::kUnknown;
    for (size_t i = 0; i < count; i++) {
      if ((entries[i] & (kPresent | kSwapped)) && !(entries[i] & kOfFile)) return Pages::kWritten;
    }
    page += count;
  }
  return Pages::kUnwritten;
}

// -1 unless the page map reports a page that we know to be written: a sandbox may offer only zeros.
int OpenPagemap() {
  int pagemap = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (pagemap < 0) return -1;
  char on_the_stack = 1;
  if (Inspect(pagemap, &on_the_stack, 1) == Pages::kWritten) return pagemap;
  close(pagemap);
  return -1;
}

bool IsUnwritten(MappedRange range) {
  static const int pagemap = OpenPagemap();
  return pagemap >= 0 && Inspect(pagemap, range.data, range.length) == Pages::kUnwritten;
}

}  // namespace

void* MappingPool::Take(uint64_t offset, size_t length) {
  auto found = std::find_if(idle_.begin(), idle_.end(), [&](const MappedRange& range) {
    return range.offset == offset && range.length == length;
  });
  if (found == idle_.end()) return nullptr;
  void* data = found->data;
  idle_bytes_ -= length;
  idle_.erase(found);
  return data;
}

void MappingPool::Give(MappedRange range) {
  if (closed_ || range.length < kMinLength || range.length > kMaxIdleBytes || !IsUnwritten(range)) {
    munmap(range.data, range.length);
    return;
  }
  idle_.push_back(range);
  idle_bytes_ += range.length;
  while (idle_bytes_ > kMaxIdleBytes || idle_.size() > kMaxIdleCount) {
    munmap(idle_.front().data, idle_.front().length);
    idle_bytes_ -= idle_.front().length;
    idle_.pop_front();
  }
}

void MappingPool::Close() {
  closed_ = true;
  for (const MappedRange& range : idle_) munmap(range.data, range.length);
  idle_.clear();
}

}  // namespace tenso
