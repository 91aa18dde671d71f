#include "call.h"

#include <uv.h>

#include <climits>
#include <cmath>
#include <cstring>
#include <new>

namespace tenso {
namespace {

constexpr double kMaxSafeInteger = 9007199254740991.0;

Failure BadArgument(size_t index, const char* expected) {
  return {"INVALID_ARGUMENT", "argument " + std::to_string(index) + " must be " + expected};
}

size_t ElementSize(napi_typedarray_type type) {
  switch (type) {
    case napi_int16_array:
    case napi_uint16_array:
      return 2;
    case napi_int32_array:
    case napi_uint32_array:
    case napi_float32_array:
      return 4;
    case napi_float64_array:
    case napi_bigint64_array:
    case napi_biguint64_array:
      return 8;
    default:
      return 1;  // Never overstates the length of a type that a later Node adds.
  }
}

napi_value Dispatch(napi_env env, napi_callback_info info) {
  void* function;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &function);
  try {
    return reinterpret_cast<Function>(function)(Call(env, info));
  } catch (const Failure& failure) {
    napi_throw_error(env, failure.code.c_str(), failure.message.c_str());
  } catch (const std::bad_alloc&) {
    napi_throw_error(env, "ENOMEM", "out of memory");
  }
  return nullptr;
}

}  // namespace

Failure SystemFailure(const char* operation, int error) {
  return {uv_err_name(-error), std::string(operation) + ": " + std::strerror(error)};
}

Call::Call(napi_env env, napi_callback_info info) : env(env) {
  size_t count = kMaxArguments;  // Node fills the absent ones with undefined.
  napi_get_cb_info(env, info, &count, arguments_, nullptr, nullptr);
}

Bytes Call::BytesAt(size_t index) const {
  napi_typedarray_type type = napi_uint8_array;
  size_t length;
  void* data;
  napi_value value = arguments_[index];
  if (napi_get_typedarray_info(env, value, &type, &length, &data, nullptr, nullptr) == napi_ok) {
    return {static_cast<uint8_t*>(data), length * ElementSize(type)};
  }
  if (napi_get_dataview_info(env, value, &length, &data, nullptr, nullptr) == napi_ok) {
    return {static_cast<uint8_t*>(data), length};
  }
  throw BadArgument(index, "a typed array or a DataView");
}

uint64_t Call::SizeAt(size_t index) const {
  double value;
  if (napi_get_value_double(env, arguments_[index], &value) != napi_ok ||
      !(value >= 0 && value <= kMaxSafeInteger) || value != std::floor(value)) {
    throw BadArgument(index, "a whole number from 0 to 2^53 - 1");
  }
  return static_cast<uint64_t>(value);
}

int Call::DescriptorAt(size_t index) const {
  uint64_t value = SizeAt(index);
  if (value > INT_MAX) throw BadArgument(index, "a file descriptor");
  return static_cast<int>(value);
}

bool Call::FlagAt(size_t index) const {
  bool value;
  if (napi_get_value_bool(env, arguments_[index], &value) != napi_ok) {
    throw BadArgument(index, "a boolean");
  }
  return value;
}

napi_value Call::OptionalFunctionAt(size_t index) const {
  napi_valuetype type = napi_undefined;
  napi_typeof(env, arguments_[index], &type);
  if (type == napi_undefined) return nullptr;
  if (type != napi_function) throw BadArgument(index, "a function");
  return arguments_[index];
}

void* Call::OptionalExternalAt(size_t index, const napi_type_tag& tag) const {
  napi_valuetype type = napi_undefined;
  napi_typeof(env, arguments_[index], &type);
  if (type == napi_undefined) return nullptr;
  bool tagged = false;
  void* data = nullptr;
  if (type == napi_external) napi_check_object_type_tag(env, arguments_[index], &tag, &tagged);
  if (!tagged || napi_get_value_external(env, arguments_[index], &data) != napi_ok) {
    throw BadArgument(index, "a value that the addon made for this purpose");
  }
  return data;
}

napi_value Call::Number(double value) const {
  napi_value result = nullptr;
  napi_create_double(env, value, &result);
  return result;
}

void Export(napi_env env, napi_value exports, const char* name, Function function) {
  napi_value value = nullptr;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, Dispatch, reinterpret_cast<void*>(function), &value);
  napi_set_named_property(env, exports, name, value);
}

}  // namespace tenso
