// The life of this process.
#include "call.h"

#ifdef __linux__
#include <sys/prctl.h>

#include <cerrno>
#include <csignal>
#endif

namespace tenso {

void ExportProcess([[maybe_unused]] napi_env env, [[maybe_unused]] napi_value exports) {
#ifdef __linux__
  Export(env, exports, "dieWithParent", [](const Call&) -> napi_value {
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0) throw SystemFailure("prctl", errno);
    return nullptr;
  });
#endif
}

}  // namespace tenso
