#include "kernels.h"
#include "lanes-scalar.h"

#if defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>

// Only this stretch may use the instructions: the rest of the addon runs on any x86-64.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,f16c"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,f16c")
#endif

#include "kernel-loops.h"

namespace tenso {
namespace {

struct Avx2Lanes {
  using Floats = __m256;
  static constexpr size_t kWidth = 8;

  static Floats Load(const float* from) { return _mm256_loadu_ps(from); }
  static void Store(float* to, Floats x) { _mm256_storeu_ps(to, x); }
  static Floats Splat(float x) { return _mm256_set1_ps(x); }
  static Floats Min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
  static Floats Max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
  static Floats Taint(Floats taint, Floats x) { return _mm256_or_ps(taint, _mm256_sub_ps(x, x)); }
  static Floats IsNaN(Floats x) { return _mm256_cmp_ps(x, x, _CMP_UNORD_Q); }
  static bool AnyNaN(Floats x) { return _mm256_movemask_ps(IsNaN(x)) != 0; }
  static Floats PlainNaN(Floats x) { return _mm256_blendv_ps(x, Splat(NAN), IsNaN(x)); }

  static float Least(Floats x) {
    const __m128 four = _mm_min_ps(_mm256_castps256_ps128(x), _mm256_extractf128_ps(x, 1));
    const __m128 two = _mm_min_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_min_ss(two, _mm_movehdup_ps(two)));
  }

  static float Greatest(Floats x) {
    const __m128 four = _mm_max_ps(_mm256_castps256_ps128(x), _mm256_extractf128_ps(x, 1));
    const __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)));
  }

  static void StoreCodes(uint8_t* to, Floats x) {
    // Each half of the vector gathers the low bytes of its four integers.
    const __m256i low = _mm256_shuffle_epi8(_mm256_cvtps_epi32(x), _mm256_set1_epi32(0x0c080400));
    const __m128i codes = _mm_unpacklo_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256(low, 1));
    _mm_storel_epi64(reinterpret_cast<__m128i*>(to), codes);
  }

  static Floats LoadCodes(const uint8_t* from, int sign) {
    const __m256i codes = _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(from)));
    const __m256i signs = _mm256_set1_epi32(sign);
    return _mm256_cvtepi32_ps(_mm256_sub_epi32(_mm256_xor_si256(codes, signs), signs));
  }

  static void StoreFloat16(uint16_t* to, Floats x) {
    _mm_storeu_si128(reinterpret_cast<__m128i*>(to), _mm256_cvtps_ph(x, _MM_FROUND_TO_NEAREST_INT));
  }

  static Floats LoadFloat16(const uint16_t* from) {
    return _mm256_cvtph_ps(_mm_loadu_si128(reinterpret_cast<const __m128i*>(from)));
  }
};

constexpr KernelSet kAvx2 = MakeKernelSet<Avx2Lanes>("avx2");

}  // namespace
}  // namespace tenso

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const tenso::KernelSet* tenso::Avx2Kernels() {
  unsigned eax, ebx, ecx, edx;
  const bool f16c = __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
  return f16c && __builtin_cpu_supports("avx2") ? &kAvx2 : nullptr;
}

#else

const tenso::KernelSet* tenso::Avx2Kernels() { return nullptr; }

#endif
