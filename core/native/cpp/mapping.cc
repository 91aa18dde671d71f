// Files as memory.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <memory>

#include "call.h"
#include "mapping-pool.h"

namespace tenso {
namespace {

// Shared, because a mapping may outlive the JavaScript value of its pool.
using PoolHandle = std::shared_ptr<MappingPool>;
constexpr napi_type_tag kPoolTag = {0x74656e736f2d6a73, 0x6d61702d706f6f6c};

struct Mapping {
  MappedRange range;
  PoolHandle pool;
  napi_ref on_unmap;
};

PoolHandle PoolAt(const Call& call, size_t index) {
  void* pool = call.OptionalExternalAt(index, kPoolTag);
  return pool ? *static_cast<PoolHandle*>(pool) : nullptr;
}

napi_value CreateMappingPool(const Call& call) {
  auto destroy = [](napi_env, void* pool, void*) { delete static_cast<PoolHandle*>(pool); };
  napi_value value = nullptr;
  napi_create_external(call.env, new PoolHandle(new MappingPool), destroy, nullptr, &value);
  napi_type_tag_object(call.env, value, &kPoolTag);
  return value;
}

napi_value CloseMappingPool(const Call& call) {
  if (PoolHandle pool = PoolAt(call, 0)) pool->Close();
  return nullptr;
}

void Unmap(napi_env env, void* data, void* hint) {
  Mapping* mapping = static_cast<Mapping*>(hint);
  if (mapping->pool) {
    mapping->pool->Give(mapping->range);
  } else {
    munmap(data, mapping->range.length);
  }
  if (mapping->on_unmap) {
    // These calls fail, harmlessly, while the process is exiting.
    napi_value callback, receiver;
    if (napi_get_reference_value(env, mapping->on_unmap, &callback) == napi_ok &&
        napi_get_undefined(env, &receiver) == napi_ok) {
      napi_call_function(env, receiver, callback, 0, nullptr, nullptr);
    }
    napi_delete_reference(env, mapping->on_unmap);
  }
  delete mapping;
}

// Touching a mapping past the end of its file raises SIGBUS, which JavaScript cannot catch.
void CheckInsideFile(int descriptor, uint64_t offset, uint64_t length) {
  struct stat status;
  if (fstat(descriptor, &status) != 0) throw SystemFailure("fstat", errno);
  if (length == 0 || offset + length > static_cast<uint64_t>(status.st_size)) {
    throw Failure{"INVALID_ARGUMENT", "cannot map " + std::to_string(length) + " bytes at offset " +
                                          std::to_string(offset) + " of a file of " +
                                          std::to_string(status.st_size) + " bytes"};
  }
}

napi_value Map(const Call& call) {
  int descriptor = call.DescriptorAt(0);
  uint64_t offset = call.SizeAt(1);
  uint64_t length = call.SizeAt(2);
  int sharing = call.FlagAt(3) ? MAP_SHARED : MAP_PRIVATE | MAP_NORESERVE;
  napi_value on_unmap = call.OptionalFunctionAt(4);
  PoolHandle pool = call.FlagAt(3) ? nullptr : PoolAt(call, 5);
  CheckInsideFile(descriptor, offset, length);

  void* data = pool ? pool->Take(offset, length) : nullptr;
  if (!data) data = mmap(nullptr, length, PROT_READ | PROT_WRITE, sharing, descriptor, offset);
  if (data == MAP_FAILED) throw SystemFailure("mmap", errno);

  Mapping* mapping = new Mapping{{data, offset, length}, pool, nullptr};
  napi_value buffer;
  napi_status status = napi_create_external_arraybuffer(call.env, data, length, Unmap, mapping, &buffer);
  if (status == napi_ok) {
    if (on_unmap) napi_create_reference(call.env, on_unmap, 1, &mapping->on_unmap);
    return buffer;
  }
  // Node runs the finalizer itself when it throws for a length that is too large.
  bool thrown = false;
  napi_is_exception_pending(call.env, &thrown);
  if (thrown) return nullptr;
  Unmap(call.env, data, mapping);
  throw Failure{"EXTERNAL_BUFFERS_REFUSED", "this runtime allows no ArrayBuffer over mapped memory"};
}

#ifdef __linux__
napi_value CreateMemoryFile(const Call& call) {
  int descriptor = memfd_create("tenso", MFD_CLOEXEC);
  if (descriptor < 0) throw SystemFailure("memfd_create", errno);
  return call.Number(descriptor);
}

template <int kMode>
napi_value Fallocate(const Call& call) {
  while (fallocate(call.DescriptorAt(0), kMode, call.SizeAt(1), call.SizeAt(2)) != 0) {
    if (errno != EINTR) throw SystemFailure("fallocate", errno);
  }
  return nullptr;
}
#endif

}  // namespace

void ExportMapping(napi_env env, napi_value exports) {
  Export(env, exports, "map", Map);
  Export(env, exports, "createMappingPool", CreateMappingPool);
  Export(env, exports, "closeMappingPool", CloseMappingPool);
#ifdef __linux__
  Export(env, exports, "createMemoryFile", CreateMemoryFile);
  Export(env, exports, "commit", Fallocate<0>);
  Export(env, exports, "discard", Fallocate<FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE>);
#endif
}

}  // namespace tenso
