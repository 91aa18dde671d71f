// The loops of a KernelSet, over any type like ScalarLanes. Each instruction set's file compiles its own copy,
// so they have internal linkage, and that file includes kernels.h and lanes-scalar.h before it turns the set on.
#pragma once

#include "kernels.h"
#include "lanes-scalar.h"

namespace tenso {
namespace {

template <class L>
struct Loops {
  using Floats = typename L::Floats;
  // For fewer elements than a vector holds.
  using Short = Loops<ScalarLanes>;
  static constexpr size_t kWidth = L::kWidth;

  // The last vector steps back to end with the data. Doing an element twice changes nothing.
  static size_t Within(size_t i, size_t n) { return i + kWidth <= n ? i : n - kWidth; }
  static size_t RunLength(size_t start, size_t run, size_t n) { return run < n - start ? run : n - start; }

  // Keeps memory busy with the next tile while this one, already in the cache, is worked on.
  static void FetchAhead(const float* x) {
    __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(x) + kTile * sizeof *x), 0, 2);
  }

  static bool Bound(const float* x, size_t n, float* least, float* greatest) {
    if (kWidth > 1 && n < kWidth) return Short::Bound(x, n, least, greatest);
    Floats min = L::Load(x + n - kWidth);
    Floats max = min;
    Floats taint = L::Taint(L::Splat(0), min);
    for (size_t i = 0; i + kWidth < n; i += kWidth) {
      const Floats v = L::Load(x + i);
      min = L::Min(min, v);
      max = L::Max(max, v);
      taint = L::Taint(taint, v);
    }
    *least = L::Least(min);
    *greatest = L::Greatest(max);
    return !L::AnyNaN(taint);
  }

  static bool BoundRuns(const float* x, size_t n, size_t run, float* mins, float* maxes) {
    for (size_t start = 0; start < n; start += run) {
      if (!Bound(x + start, RunLength(start, run, n), mins++, maxes++)) return false;
    }
    return true;
  }

  static bool BoundColumns(const float* x, size_t n, float* mins, float* maxes) {
    if (kWidth > 1 && n < kWidth) return Short::BoundColumns(x, n, mins, maxes);
    Floats taint = L::Splat(0);
    for (size_t i = 0; i < n; i += kWidth) {
      const size_t at = Within(i, n);
      const Floats v = L::Load(x + at);
      FetchAhead(x + at);
      L::Store(mins + at, L::Min(L::Load(mins + at), v));
      L::Store(maxes + at, L::Max(L::Load(maxes + at), v));
      taint = L::Taint(taint, v);
    }
    return !L::AnyNaN(taint);
  }

  // Unless `kColumns`, all elements share the first scale and zero point.
  template <bool kColumns>
  static void Encode(const float* x, size_t n, const float* scales, const float* zeros, Levels levels,
                     uint8_t* codes) {
    if (kWidth > 1 && n < kWidth) return Short::template Encode<kColumns>(x, n, scales, zeros, levels, codes);
    const Floats lo = L::Splat(static_cast<float>(levels.lo));
    const Floats hi = L::Splat(static_cast<float>(levels.hi));
    const Floats first_scale = L::Splat(*scales);
    const Floats first_zero = L::Splat(*zeros);
    for (size_t i = 0; i < n; i += kWidth) {
      const size_t at = Within(i, n);
      const Floats scale = kColumns ? L::Load(scales + at) : first_scale;
      const Floats zero = kColumns ? L::Load(zeros + at) : first_zero;
      FetchAhead(x + at);
      // A true division: multiplying by the reciprocal moves some elements to the next level.
      L::StoreCodes(codes + at, L::Min(L::Max(L::Load(x + at) / scale + zero, lo), hi));
    }
  }

  template <bool kColumns>
  static void Decode(const uint8_t* codes, size_t n, const float* scales, const float* zeros, Levels levels,
                     float* x) {
    if (kWidth > 1 && n < kWidth) return Short::template Decode<kColumns>(codes, n, scales, zeros, levels, x);
    const int sign = levels.lo < 0 ? 128 : 0;
    const Floats first_scale = L::Splat(*scales);
    const Floats first_zero = L::Splat(*zeros);
    for (size_t i = 0; i < n; i += kWidth) {
      const size_t at = Within(i, n);
      const Floats scale = kColumns ? L::Load(scales + at) : first_scale;
      const Floats zero = kColumns ? L::Load(zeros + at) : first_zero;
      L::Store(x + at, L::PlainNaN((L::LoadCodes(codes + at, sign) - zero) * scale));
    }
  }

  static void EncodeRuns(const float* x, size_t n, size_t run, const float* scales, const float* zeros,
                         Levels levels, uint8_t* codes) {
    for (size_t start = 0; start < n; start += run) {
      Encode<false>(x + start, RunLength(start, run, n), scales++, zeros++, levels, codes + start);
    }
  }

  static void DecodeRuns(const uint8_t* codes, size_t n, size_t run, const float* scales, const float* zeros,
                         Levels levels, float* x) {
    for (size_t start = 0; start < n; start += run) {
      Decode<false>(codes + start, RunLength(start, run, n), scales++, zeros++, levels, x + start);
    }
  }

  // The processors' own conversions make a NaN quiet, so a vector that has one goes element by element.
  static void ToFloat16(const float* x, size_t n, uint16_t* halves) {
    size_t i = 0;
    if constexpr (kWidth > 1) {
      for (; i + kWidth <= n; i += kWidth) {
        const Floats v = L::Load(x + i);
        if (L::AnyNaN(v)) {
          Short::ToFloat16(x + i, kWidth, halves + i);
        } else {
          L::StoreFloat16(halves + i, v);
        }
      }
    }
    for (; i < n; i++) ScalarLanes::ToFloat16(x + i, halves + i);
  }

  static void FromFloat16(const uint16_t* halves, size_t n, float* x) {
    size_t i = 0;
    if constexpr (kWidth > 1) {
      for (; i + kWidth <= n; i += kWidth) {
        const Floats v = L::LoadFloat16(halves + i);
        if (L::AnyNaN(v)) {
          Short::FromFloat16(halves + i, kWidth, x + i);
        } else {
          L::Store(x + i, v);
        }
      }
    }
    for (; i < n; i++) ScalarLanes::FromFloat16(halves + i, x + i);
  }

  // These two are plain integer loops, which the compiler vectorises for each set.
  // As in ml_dtypes, a NaN keeps its sign alone on the way down.
  static void ToBfloat16(const float* x, size_t n, uint16_t* halves) {
    for (size_t i = 0; i < n; i++) {
      const uint32_t bits = LoadBits(x + i);
      const bool nan = (bits & 0x7fffffff) > 0x7f800000;
      halves[i] = static_cast<uint16_t>(ShiftRounding(nan ? (bits & 0x80000000) | 0x7fc00000 : bits, 16));
    }
  }

  static void FromBfloat16(const uint16_t* halves, size_t n, float* x) {
    for (size_t i = 0; i < n; i++) StoreBits(x + i, static_cast<uint32_t>(halves[i]) << 16);
  }
};

// A constant, so that no instruction of the set runs before the processor has been asked about it.
template <class L>
constexpr KernelSet MakeKernelSet(const char* name) {
  using Set = Loops<L>;
  return {name,
          Set::BoundRuns,
          Set::BoundColumns,
          Set::EncodeRuns,
          Set::template Encode<true>,
          Set::DecodeRuns,
          Set::template Decode<true>,
          Set::ToFloat16,
          Set::FromFloat16,
          Set::ToBfloat16,
          Set::FromBfloat16};
}

}  // namespace
}  // namespace tenso
