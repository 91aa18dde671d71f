// The numeric loops, in one version for each instruction set. Nothing here knows of Node.
// Every version gives the same bits, provided that it is compiled with -ffp-contract=off.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tenso {

// Elements that stay in the first-level cache between two passes. Even, so that a tile starts on a byte.
constexpr size_t kTile = 4096;

// The integers that a quantized dtype holds.
struct Levels {
  Levels(unsigned bits, bool is_signed)
      : bits(bits), lo(is_signed ? -(1 << (bits - 1)) : 0), hi(lo + (1 << bits) - 1) {}

  unsigned bits;
  int lo;
  int hi;
};

// Of `size` elements, element i is in block (i / run) % count. None of the three is 0, and no block is empty.
struct Blocks {
  size_t size;
  size_t run;
  size_t count;
};

// A "runs" loop takes one pair of parameters for each `run` elements; the last run may be short.
// A "columns" loop takes one pair for each element. A code is a level plus 256 if negative, one to a byte.
struct KernelSet {
  const char* name;
  // Both return false if an element is not finite. The first sets the bounds, the second widens them.
  bool (*bound_runs)(const float* x, size_t n, size_t run, float* mins, float* maxes);
  bool (*bound_columns)(const float* x, size_t n, float* mins, float* maxes);
  void (*encode_runs)(const float* x, size_t n, size_t run, const float* scales, const float* zeros,
                      Levels levels, uint8_t* codes);
  void (*encode_columns)(const float* x, size_t n, const float* scales, const float* zeros, Levels levels,
                         uint8_t* codes);
  void (*decode_runs)(const uint8_t* codes, size_t n, size_t run, const float* scales, const float* zeros,
                      Levels levels, float* x);
  void (*decode_columns)(const uint8_t* codes, size_t n, const float* scales, const float* zeros,
                         Levels levels, float* x);
  void (*to_float16)(const float* x, size_t n, uint16_t* halves);
  void (*from_float16)(const uint16_t* halves, size_t n, float* x);
  void (*to_bfloat16)(const float* x, size_t n, uint16_t* halves);
  void (*from_bfloat16)(const uint16_t* halves, size_t n, float* x);
};

const KernelSet& ScalarKernels();
// Null where the processor lacks the instructions.
const KernelSet* Avx2Kernels();
const KernelSet* NeonKernels();
// The fastest set that this processor runs.
const KernelSet& BestKernels();

// Fills `data`, and a scale and a zero point for each block. False if an element is not finite.
// A large input is shared among `cores`, which changes no bit of the result.
bool Quantize(const KernelSet& kernels, const float* x, Blocks blocks, Levels levels, uint8_t* data,
              float* scales, float* zeros, size_t cores = 1);

void Dequantize(const KernelSet& kernels, const uint8_t* data, Blocks blocks, Levels levels,
                const float* scales, const float* zeros, float* x);

}  // namespace tenso
