// The operations that kernel-loops.h is written in, on one element. They define what the vector ones must give.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace tenso {

inline uint32_t LoadBits(const float* from) {
  uint32_t bits;
  std::memcpy(&bits, from, sizeof bits);
  return bits;
}

inline void StoreBits(float* to, uint32_t bits) { std::memcpy(to, &bits, sizeof bits); }

// Drops the low `shift` bits, rounding to nearest even.
inline uint32_t ShiftRounding(uint32_t bits, unsigned shift) {
  return (bits + (1u << (shift - 1)) - 1 + ((bits >> shift) & 1)) >> shift;
}

struct ScalarLanes {
  using Floats = float;
  static constexpr size_t kWidth = 1;

  static Floats Load(const float* from) { return *from; }
  static void Store(float* to, Floats x) { *to = x; }
  static Floats Splat(float x) { return x; }
  static Floats Min(Floats a, Floats b) { return a < b ? a : b; }
  static Floats Max(Floats a, Floats b) { return a > b ? a : b; }
  static float Least(Floats x) { return x; }
  static float Greatest(Floats x) { return x; }
  // Starting from 0, the result is NaN once any `x` has been NaN or infinite.
  static Floats Taint(Floats taint, Floats x) { return taint + (x - x); }
  static bool AnyNaN(Floats x) { return x != x; }
  // Processors disagree on the sign and payload of a NaN that arithmetic makes.
  static Floats PlainNaN(Floats x) { return x == x ? x : NAN; }

  // Rounds to nearest even.
  static void StoreCodes(uint8_t* to, Floats x) { *to = static_cast<uint8_t>(static_cast<int>(std::rint(x))); }
  // `sign` is 128 for signed levels, else 0.
  static Floats LoadCodes(const uint8_t* from, int sign) { return static_cast<float>((*from ^ sign) - sign); }

  // As in NumPy, a NaN keeps its sign and what fits of its payload, and is not made quiet.
  static void ToFloat16(const float* from, uint16_t* to) {
    const uint32_t bits = LoadBits(from);
    const uint32_t magnitude = bits & 0x7fffffff;
    uint32_t half = 0;
    if (magnitude > 0x7f800000) {
      const uint32_t payload = (magnitude >> 13) & 0x3ff;
      half = 0x7c00 | (payload ? payload : 1);
    } else if (magnitude >= 0x47800000) {
      half = 0x7c00;
    } else if (magnitude >= 0x38800000) {
      half = ShiftRounding(magnitude - 0x38000000, 13);
    } else if (magnitude >= 0x33000000) {
      half = ShiftRounding((magnitude & 0x7fffff) | 0x800000, 126 - (magnitude >> 23));
    }
    *to = static_cast<uint16_t>(((bits >> 16) & 0x8000) | half);
  }

  static void FromFloat16(const uint16_t* from, float* to) {
    const uint32_t magnitude = *from & 0x7fffu;
    const float subnormal = static_cast<float>(magnitude) * 0x1p-24f;
    const uint32_t rebias = magnitude >= 0x7c00 ? 0x70000000 : 0x38000000;
    const uint32_t bits = magnitude < 0x400 ? LoadBits(&subnormal) : (magnitude << 13) + rebias;
    StoreBits(to, ((*from & 0x8000u) << 16) | bits);
  }
};

}  // namespace tenso
