// The functions are described where they are typed, in src/addon.ts.
#include <node_api.h>

namespace tenso {
void ExportCopy(napi_env env, napi_value exports);
void ExportKernels(napi_env env, napi_value exports);
void ExportLocks(napi_env env, napi_value exports);
void ExportMapping(napi_env env, napi_value exports);
void ExportPages(napi_env env, napi_value exports);
void ExportProcess(napi_env env, napi_value exports);
}  // namespace tenso

NAPI_MODULE_INIT() {
  tenso::ExportCopy(env, exports);
  tenso::ExportKernels(env, exports);
  tenso::ExportLocks(env, exports);
  tenso::ExportMapping(env, exports);
  tenso::ExportPages(env, exports);
  tenso::ExportProcess(env, exports);
  return exports;
}
