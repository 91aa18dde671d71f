#include "kernels.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#include "kernel-loops.h"

namespace tenso {
namespace {

struct NeonLanes {
  using Floats = float32x4_t;
  static constexpr size_t kWidth = 4;

  static Floats Load(const float* from) { return vld1q_f32(from); }
  static void Store(float* to, Floats x) { vst1q_f32(to, x); }
  static Floats Splat(float x) { return vdupq_n_f32(x); }
  static Floats Min(Floats a, Floats b) { return vminq_f32(a, b); }
  static Floats Max(Floats a, Floats b) { return vmaxq_f32(a, b); }
  static float Least(Floats x) { return vminvq_f32(x); }
  static float Greatest(Floats x) { return vmaxvq_f32(x); }
  static Floats Taint(Floats taint, Floats x) { return vmaxq_f32(taint, vsubq_f32(x, x)); }
  static bool AnyNaN(Floats x) { return vminvq_u32(vceqq_f32(x, x)) == 0; }
  static Floats PlainNaN(Floats x) { return vbslq_f32(vceqq_f32(x, x), x, Splat(NAN)); }

  static void StoreCodes(uint8_t* to, Floats x) {
    const int16x4_t words = vmovn_s32(vcvtnq_s32_f32(x));
    const uint32_t codes = vget_lane_u32(vreinterpret_u32_s8(vmovn_s16(vcombine_s16(words, words))), 0);
    std::memcpy(to, &codes, sizeof codes);
  }

  static Floats LoadCodes(const uint8_t* from, int sign) {
    uint32_t bytes;
    std::memcpy(&bytes, from, sizeof bytes);
    const int32x4_t codes = vreinterpretq_s32_u32(vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(bytes)))));
    const int32x4_t signs = vdupq_n_s32(sign);
    return vcvtq_f32_s32(vsubq_s32(veorq_s32(codes, signs), signs));
  }

  static void StoreFloat16(uint16_t* to, Floats x) { vst1_u16(to, vreinterpret_u16_f16(vcvt_f16_f32(x))); }
  static Floats LoadFloat16(const uint16_t* from) { return vcvt_f32_f16(vreinterpret_f16_u16(vld1_u16(from))); }
};

constexpr KernelSet kNeon = MakeKernelSet<NeonLanes>("neon");

}  // namespace
}  // namespace tenso

// Every 64-bit ARM processor has NEON.
const tenso::KernelSet* tenso::NeonKernels() { return &kNeon; }

#else

const tenso::KernelSet* tenso::NeonKernels() { return nullptr; }

#endif
