// Checked access to the arguments of one call from JavaScript.
#pragma once

#include <node_api.h>

#include <cstddef>
#include <cstdint>
#include <string>

namespace tenso {

// Becomes a JavaScript Error with this code and message.
struct Failure {
  std::string code;
  std::string message;
};

// The failure that `error`, an errno value, stands for. Codes are Node's: ENOSPC, ENOMEM...
Failure SystemFailure(const char* operation, int error);

struct Bytes {
  uint8_t* data;
  size_t length;
};

class Call {
 public:
  Call(napi_env env, napi_callback_info info);

  // Each of these throws a Failure if the argument is of another type or out of range.
  Bytes BytesAt(size_t index) const;
  uint64_t SizeAt(size_t index) const;
  int DescriptorAt(size_t index) const;
  bool FlagAt(size_t index) const;
  // Null if the argument is undefined.
  napi_value OptionalFunctionAt(size_t index) const;
  void* OptionalExternalAt(size_t index, const napi_type_tag& tag) const;

  napi_value Number(double value) const;

  const napi_env env;

 private:
  static constexpr size_t kMaxArguments = 12;
  napi_value arguments_[kMaxArguments];
};

using Function = napi_value (*)(const Call&);

// Adds `function` to `exports`. It may return null for undefined, and throw a Failure.
void Export(napi_env env, napi_value exports, const char* name, Function function);

}  // namespace tenso
