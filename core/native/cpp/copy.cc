// A copy on several cores. Into new memory most of the time goes to the kernel clearing pages, which it does
// on the thread that touches them.
#include <algorithm>
#include <cstring>

#include "call.h"
#include "cores.h"
#include "parallel.h"

namespace tenso {
namespace {

// One huge page, so that no two threads fault on the same.
constexpr uintptr_t kChunk = 2 << 20;

void CopyInParallel(uint8_t* target, const uint8_t* source, size_t length) {
  const size_t skew = reinterpret_cast<uintptr_t>(target) % kChunk;
  ParallelFor((skew + length + kChunk - 1) / kChunk, UsableCores(), [&](size_t chunk) {
    const size_t start = std::max<size_t>(chunk * kChunk, skew) - skew;
    const size_t end = std::min<size_t>((chunk + 1) * kChunk - skew, length);
    std::memcpy(target + start, source + start, end - start);
  });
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
