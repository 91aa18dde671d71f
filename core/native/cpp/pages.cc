// Questions and advice about memory that JavaScript already holds.
#include <sys/mman.h>
#include <unistd.h>

#include "call.h"

namespace tenso {
namespace {

const uintptr_t kPageSize = sysconf(_SC_PAGESIZE);

// Advice changes no content, so a refusal is not worth reporting.
[[maybe_unused]] void AdviseWholePages(Bytes bytes, int advice) {
  uintptr_t address = reinterpret_cast<uintptr_t>(bytes.data);
  uintptr_t start = (address + kPageSize - 1) & ~(kPageSize - 1);
  uintptr_t end = (address + bytes.length) & ~(kPageSize - 1);
  if (start < end) madvise(reinterpret_cast<void*>(start), end - start, advice);
}

napi_value PageSize(const Call& call) { return call.Number(kPageSize); }

napi_value Misalignment(const Call& call) {
  uintptr_t address = reinterpret_cast<uintptr_t>(call.BytesAt(0).data);
  uint64_t alignment = call.SizeAt(1);
  if (alignment == 0) throw Failure{"INVALID_ARGUMENT", "the alignment must not be 0"};
  return call.Number(address % alignment);
}

napi_value AdviseHugePages(const Call& call) {
  [[maybe_unused]] Bytes bytes = call.BytesAt(0);
#ifdef __linux__
  AdviseWholePages(bytes, MADV_HUGEPAGE);
#endif
  return nullptr;
}

}  // namespace

void ExportPages(napi_env env, napi_value exports) {
  Export(env, exports, "pageSize", PageSize);
  Export(env, exports, "misalignment", Misalignment);
  Export(env, exports, "adviseHugePages", AdviseHugePages);
}

}  // namespace tenso
