// Locks between processes that the kernel takes back from the dead.
#include "call.h"

#ifdef __linux__
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include <cerrno>

namespace tenso {
namespace {

constexpr napi_type_tag kMutexTag = {0x74656e736f2d6a73, 0x726f627573746d78};
constexpr size_t kMutexOffset = 64;
constexpr size_t kMappedBytes = 128;

// C libraries lay a mutex out differently, and containers that share memory may differ in theirs.
#ifdef __GLIBC__
constexpr uint32_t kLibrary = 0x100 + sizeof(pthread_mutex_t);
#else
constexpr uint32_t kLibrary = 0x200 + sizeof(pthread_mutex_t);
#endif

struct SharedMutex {
  pthread_mutex_t mutex;
  uint32_t library;
};
static_assert(kMutexOffset + sizeof(SharedMutex) <= kMappedBytes);

// It has a mapping of its own: a terminated worker thread loses its buffers before the kernel sees it end.
struct Mutex {
  void* page;
  bool held;

  SharedMutex* shared() const {
    return reinterpret_cast<SharedMutex*>(static_cast<char*>(page) + kMutexOffset);
  }
  void Unlock() {
    if (held) pthread_mutex_unlock(&shared()->mutex);
    held = false;
  }
  void Close() {
    Unlock();
    if (page) munmap(page, kMappedBytes);
    page = nullptr;
  }
};

Mutex& MutexAt(const Call& call) {
  auto* mutex = static_cast<Mutex*>(call.OptionalExternalAt(0, kMutexTag));
  if (!mutex || !mutex->page) throw Failure{"INVALID_ARGUMENT", "argument 0 must be an open mutex"};
  return *mutex;
}

void Initialise(SharedMutex* shared) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  if (pthread_mutex_init(&shared->mutex, &attributes) == 0) shared->library = kLibrary;
  pthread_mutexattr_destroy(&attributes);
}

napi_value OpenMutex(const Call& call) {
  int descriptor = call.DescriptorAt(0);
  bool create = call.FlagAt(1);
  struct stat status;
  if (fstat(descriptor, &status) != 0) throw SystemFailure("fstat", errno);
  if (status.st_size < static_cast<off_t>(kMappedBytes)) {
    throw Failure{"INVALID_ARGUMENT", "the file is too short to hold a mutex"};
  }
  Mutex opened{mmap(nullptr, kMappedBytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0), false};
  if (opened.page == MAP_FAILED) throw SystemFailure("mmap", errno);
  if (create) Initialise(opened.shared());
  if (opened.shared()->library != kLibrary) {
    opened.Close();
    throw Failure{"ENOTSUP", "its lock was not made by this C library"};
  }
  auto destroy = [](napi_env, void* mutex, void*) {
    static_cast<Mutex*>(mutex)->Close();
    delete static_cast<Mutex*>(mutex);
  };
  napi_value value = nullptr;
  napi_create_external(call.env, new Mutex(opened), destroy, nullptr, &value);
  napi_type_tag_object(call.env, value, &kMutexTag);
  return value;
}

napi_value LockMutex(const Call& call) {
  Mutex& mutex = MutexAt(call);
  uint64_t timeoutSeconds = call.SizeAt(1);
  if (mutex.held) return nullptr;  // The last call was cut short, as by the timeout of a vm script.
  pthread_mutex_t* shared = &mutex.shared()->mutex;
  int error = pthread_mutex_trylock(shared);
  // In steps, so that a change of the clock or a wake-up lost with a killed waiter costs one step at most.
  for (uint64_t waited = 0; error == EBUSY || error == ETIMEDOUT; waited++) {
    if (waited >= timeoutSeconds) throw SystemFailure("pthread_mutex_timedlock", ETIMEDOUT);
    timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec++;
    error = pthread_mutex_timedlock(shared, &deadline);
  }
  if (error == EOWNERDEAD) error = pthread_mutex_consistent(shared);
  if (error != 0) throw SystemFailure("pthread_mutex_lock", error);
  mutex.held = true;
  return nullptr;
}

struct flock RangeLock(const Call& call, int command, short type) {
  struct flock range = {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = call.SizeAt(1);
  range.l_len = 1;
  if (fcntl(call.DescriptorAt(0), command, &range) != 0) throw SystemFailure("fcntl", errno);
  return range;
}

}  // namespace

void ExportLocks(napi_env env, napi_value exports) {
  napi_value locks = nullptr;
  napi_create_object(env, &locks);
  napi_set_named_property(env, exports, "locks", locks);
  Export(env, locks, "openMutex", OpenMutex);
  Export(env, locks, "lock", LockMutex);
  Export(env, locks, "unlock", [](const Call& call) -> napi_value {
    MutexAt(call).Unlock();
    return nullptr;
  });
  Export(env, locks, "closeMutex", [](const Call& call) -> napi_value {
    MutexAt(call).Close();
    return nullptr;
  });
  Export(env, locks, "mark", [](const Call& call) -> napi_value {
    RangeLock(call, F_OFD_SETLK, F_RDLCK);
    return nullptr;
  });
  Export(env, locks, "isMarked", [](const Call& call) -> napi_value {
    napi_value marked = nullptr;
    napi_get_boolean(call.env, RangeLock(call, F_OFD_GETLK, F_WRLCK).l_type != F_UNLCK, &marked);
    return marked;
  });
}

}  // namespace tenso
#else
namespace tenso {
void ExportLocks(napi_env, napi_value) {}
}  // namespace tenso
#endif
