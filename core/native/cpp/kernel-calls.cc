// The kernels as JavaScript sees them. Every length is checked here.
#include "call.h"
#include "cores.h"
#include "kernels.h"

namespace tenso {
namespace {

using Choice = const KernelSet& (*)();

void Require(bool holds, const char* message) {
  if (!holds) throw Failure{"INVALID_ARGUMENT", message};
}

template <class T>
struct Array {
  T* data;
  size_t length;
};

template <class T>
Array<T> ArrayAt(const Call& call, size_t index) {
  const Bytes bytes = call.BytesAt(index);
  Require(bytes.length % sizeof(T) == 0 && reinterpret_cast<uintptr_t>(bytes.data) % sizeof(T) == 0,
          "a view does not start and end on an element");
  return {reinterpret_cast<T*>(bytes.data), bytes.length / sizeof(T)};
}

Levels LevelsAt(const Call& call, size_t index) {
  const uint64_t bits = call.SizeAt(index);
  Require(bits == 4 || bits == 8, "a level has 4 or 8 bits");
  return Levels(static_cast<unsigned>(bits), call.FlagAt(index + 1));
}

// The arguments that `quantize` and `dequantize` have in common.
struct Quantized {
  explicit Quantized(const Call& call)
      : values(ArrayAt<float>(call, 0)),
        data(ArrayAt<uint8_t>(call, 1)),
        scales(ArrayAt<float>(call, 2)),
        zeros(ArrayAt<float>(call, 3)),
        blocks{values.length, static_cast<size_t>(call.SizeAt(4)), scales.length},
        levels(LevelsAt(call, 5)) {
    Require(blocks.size > 0 && blocks.run > 0 && blocks.count > 0, "the values, a run or the scales are empty");
    Require(blocks.count <= (blocks.size - 1) / blocks.run + 1, "there are more scales than runs");
    Require(zeros.length == scales.length, "the scales and the zero points differ in number");
    Require(data.length == (levels.bits == 8 ? blocks.size : (blocks.size + 1) / 2),
            "the levels and the values differ in number");
  }

  Array<float> values;
  Array<uint8_t> data;
  Array<float> scales;
  Array<float> zeros;
  Blocks blocks;
  Levels levels;
};

template <Choice kernels>
napi_value CallQuantize(const Call& call) {
  const Quantized q(call);
  const bool finite = Quantize(kernels(), q.values.data, q.blocks, q.levels, q.data.data, q.scales.data,
                               q.zeros.data, UsableCores());
  napi_value result = nullptr;
  napi_get_boolean(call.env, finite, &result);
  return result;
}

template <Choice kernels>
napi_value CallDequantize(const Call& call) {
  const Quantized q(call);
  Dequantize(kernels(), q.data.data, q.blocks, q.levels, q.scales.data, q.zeros.data, q.values.data);
  return nullptr;
}

template <class From, class To>
napi_value Cast(const Call& call, void (*float16)(const From*, size_t, To*),
                void (*bfloat16)(const From*, size_t, To*)) {
  const Array<From> source = ArrayAt<From>(call, 0);
  const Array<To> target = ArrayAt<To>(call, 1);
  Require(source.length == target.length, "the two arrays differ in length");
  (call.FlagAt(2) ? bfloat16 : float16)(source.data, source.length, target.data);
  return nullptr;
}

template <Choice kernels>
napi_value CallNarrow(const Call& call) {
  return Cast(call, kernels().to_float16, kernels().to_bfloat16);
}

template <Choice kernels>
napi_value CallWiden(const Call& call) {
  return Cast(call, kernels().from_float16, kernels().from_bfloat16);
}

napi_value Simd(const Call& call) {
  napi_value name = nullptr;
  napi_create_string_utf8(call.env, BestKernels().name, NAPI_AUTO_LENGTH, &name);
  return name;
}

template <Choice kernels>
void ExportSet(napi_env env, napi_value exports, const char* name) {
  napi_value set = nullptr;
  napi_create_object(env, &set);
  Export(env, set, "quantize", CallQuantize<kernels>);
  Export(env, set, "dequantize", CallDequantize<kernels>);
  Export(env, set, "narrow", CallNarrow<kernels>);
  Export(env, set, "widen", CallWiden<kernels>);
  napi_set_named_property(env, exports, name, set);
}

}  // namespace

void ExportKernels(napi_env env, napi_value exports) {
  Export(env, exports, "simd", Simd);
  ExportSet<BestKernels>(env, exports, "kernels");
  ExportSet<ScalarKernels>(env, exports, "scalarKernels");
}

}  // namespace tenso
