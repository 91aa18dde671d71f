// A copy on several cores. Into new memory most of the time goes to the kernel clearing pages, which it does
// on the thread that touches them.
#include <uv.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <system_error>
#include <thread>
#include <vector>

#include "call.h"

namespace tenso {
namespace {

// One huge page, so that no two threads fault on the same.
constexpr uintptr_t kChunk = 2 << 20;
// A few cores use all the bandwidth that there is.
constexpr unsigned kMaxThreads = 4;

void CopyInParallel(uint8_t* target, const uint8_t* source, size_t length) {
  const size_t skew = reinterpret_cast<uintptr_t>(target) % kChunk;
  std::atomic<size_t> next{0};
  // Chunks are taken as threads come free, so a busy core holds nothing up.
  auto work = [&] {
    for (size_t chunk; (chunk = next.fetch_add(kChunk)) < skew + length;) {
      size_t start = std::max(chunk, skew) - skew;
      size_t end = std::min<size_t>(chunk + kChunk - skew, length);
      std::memcpy(target + start, source + start, end - start);
    }
  };

  static const unsigned threads = std::min(uv_available_parallelism(), kMaxThreads);
  std::vector<std::thread> helpers;
  helpers.reserve(threads);
  try {
    while (helpers.size() + 1 < threads) helpers.emplace_back(work);
  } catch (const std::system_error&) {
    // No more threads are allowed; those that exist do the work.
  }
  work();
  for (std::thread& helper : helpers) helper.join();
}

napi_value Copy(const Call& call) {
  Bytes target = call.BytesAt(0);
  Bytes source = call.BytesAt(1);
  if (target.length != source.length) throw Failure{"INVALID_ARGUMENT", "the two views differ in length"};
  if (source.length == 0) return nullptr;
  uintptr_t to = reinterpret_cast<uintptr_t>(target.data);
  uintptr_t from = reinterpret_cast<uintptr_t>(source.data);
  bool overlap = std::max(to, from) - std::min(to, from) < source.length;
  if (overlap) {
    std::memmove(target.data, source.data, source.length);
  } else {
    CopyInParallel(target.data, source.data, source.length);
  }
  return nullptr;
}

}  // namespace

void ExportCopy(napi_env env, napi_value exports) { Export(env, exports, "copy", Copy); }

}  // namespace tenso
