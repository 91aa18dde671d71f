// Compares the processor's best kernels with the scalar ones. Prints the name of the set if they agree.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "../cpp/kernels.h"

namespace {

using namespace tenso;

std::mt19937 generator(20);

size_t UpTo(size_t most) { return 1 + generator() % most; }

void Check(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "%s and scalar differ: %s\n", BestKernels().name, what);
  std::exit(1);
}

template <class T>
bool Same(const std::vector<T>& a, const std::vector<T>& b) {
  return std::memcmp(a.data(), b.data(), a.size() * sizeof(T)) == 0;
}

float FromBits(uint32_t bits) {
  float value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

float RandomValue(size_t kind, Levels levels) {
  switch (kind) {
    case 0:  // Any finite float.
      return FromBits(generator() % 0x7f800000 | (generator() & 0x80000000));
    case 1:  // Subnormals and both zeros.
      return FromBits(generator() & 0x800001ff);
    case 2:  // Ties.
      return levels.lo + generator() % (2 * (levels.hi - levels.lo) + 1) / 2.0f;
    default:
      return generator() / 1e9f - 1;
  }
}

struct Outcome {
  Outcome(const KernelSet& kernels, const std::vector<float>& x, Blocks blocks, Levels levels)
      : data((x.size() * levels.bits + 7) / 8), scales(blocks.count), zeros(blocks.count), values(x.size()) {
    finite = Quantize(kernels, x.data(), blocks, levels, data.data(), scales.data(), zeros.data());
    if (blocks.size % 5 == 0) scales[0] = zeros[0] = blocks.size % 2 ? -NAN : INFINITY;
    Dequantize(kernels, data.data(), blocks, levels, scales.data(), zeros.data(), values.data());
  }

  std::vector<uint8_t> data;
  std::vector<float> scales, zeros, values;
  bool finite;
};

void CompareQuantization(size_t trial) {
  const size_t run = UpTo(trial % 7 ? 40 : 5000);
  const size_t count = UpTo(run < 4 ? 700 : 9);
  const Blocks blocks{trial % 3 ? run * count * UpTo(4) : run * (count - 1) + UpTo(run), run, count};
  const Levels levels(4 * UpTo(2), UpTo(2) == 1);
  std::vector<float> x(blocks.size);
  for (float& value : x) value = RandomValue(trial % 4, levels);
  const Outcome scalar(ScalarKernels(), x, blocks, levels);
  const Outcome best(BestKernels(), x, blocks, levels);
  Check(scalar.finite && best.finite, "finite input");
  Check(Same(scalar.scales, best.scales) && Same(scalar.zeros, best.zeros), "scales or zero points");
  Check(Same(scalar.data, best.data), "levels");
  Check(Same(scalar.values, best.values), "dequantized values");

  const float bad[] = {NAN, INFINITY, -INFINITY};
  x[generator() % x.size()] = bad[generator() % 3];
  Check(!Outcome(BestKernels(), x, blocks, levels).finite, "input that is not finite");
}

template <class From, class To>
void CompareCast(void (*KernelSet::*cast)(const From*, size_t, To*), const std::vector<From>& from,
                 const char* what) {
  std::vector<To> scalar(from.size());
  std::vector<To> best(from.size());
  (ScalarKernels().*cast)(from.data(), from.size(), scalar.data());
  // In ragged pieces, for the tails and for every alignment.
  for (size_t at = 0, n; at < from.size(); at += n) {
    n = std::min(UpTo(200), from.size() - at);
    (BestKernels().*cast)(from.data() + at, n, best.data() + at);
  }
  Check(Same(scalar, best), what);
}

}  // namespace

int main() {
  for (size_t trial = 0; trial < 1000; trial++) CompareQuantization(trial);

  std::vector<uint16_t> halves;
  std::vector<float> floats;
  for (uint32_t bits = 0; bits < 0x10000; bits++) halves.push_back(static_cast<uint16_t>(bits));
  // Every place where a tie can fall, and its two neighbours.
  for (uint32_t high = 0; high < 0x100000; high++) {
    for (uint32_t step = 0; step < 3; step++) floats.push_back(FromBits((high << 12) + step - 1));
  }
  CompareCast(&KernelSet::to_float16, floats, "to float16");
  CompareCast(&KernelSet::to_bfloat16, floats, "to bfloat16");
  CompareCast(&KernelSet::from_float16, halves, "from float16");
  CompareCast(&KernelSet::from_bfloat16, halves, "from bfloat16");
  std::puts(BestKernels().name);
}
