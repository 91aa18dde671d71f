// Cuts a tensor into the stretches that a KernelSet's loops take, and fits each block's scale and zero point.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <vector>

#include "kernels.h"
#include "parallel.h"

namespace tenso {
namespace {

// Recurring runs shorter than this fill vectors badly, and are treated as columns.
constexpr size_t kMinRun = 16;
// Short rows are joined up to about this many columns.
constexpr size_t kMinColumns = 512;
// The elements that a thread takes at a time, and the fewest that repay starting one.
constexpr size_t kShare = 32 * kTile;
constexpr size_t kMinParallel = 16 * kShare;

size_t ShareCount(size_t size, size_t share) { return (size + share - 1) / share; }

bool Recurs(Blocks blocks) { return (blocks.size - 1) / blocks.run >= blocks.count; }

// After how many elements the parameters repeat, if they are taken by column; else 0.
size_t ColumnCount(Blocks blocks) {
  if (!Recurs(blocks) || blocks.run >= kMinRun) return 0;
  const size_t row = blocks.run * blocks.count;
  return row * std::max<size_t>(1, kMinColumns / row);
}

// The scale and zero point of any element.
class Parameters {
 public:
  Parameters(Blocks blocks, const float* scales, const float* zeros)
      : run_(blocks.run), count_(blocks.count), scales_(scales), zeros_(zeros) {
    const size_t columns = ColumnCount(blocks);
    if (columns == 0) return;
    run_ = 1;
    if (columns == count_) return;
    spread_.resize(2 * columns);
    for (size_t i = 0, block = 0; i < columns; i += blocks.run, block = block + 1 < count_ ? block + 1 : 0) {
      std::fill_n(&spread_[i], blocks.run, scales[block]);
      std::fill_n(&spread_[columns + i], blocks.run, zeros[block]);
    }
    count_ = columns;
    scales_ = spread_.data();
    zeros_ = scales_ + columns;
  }

  // Covers a range with calls of visit(start, length, run, scales, zeros). A `run` of 1 means columns.
  template <class Visit>
  void Walk(size_t start, size_t end, Visit visit) const {
    while (start < end) {
      const size_t block = start / run_ % count_;
      const size_t done = start % run_;
      const size_t length = std::min(end - start, done ? run_ - done : (count_ - block) * run_);
      visit(start, length, run_, scales_ + block, zeros_ + block);
      start += length;
    }
  }

 private:
  size_t run_;
  size_t count_;
  const float* scales_;
  const float* zeros_;
  std::vector<float> spread_;
};

void Fit(const float* mins, const float* maxes, size_t count, Levels levels, float* scales, float* zeros) {
  const float lo = static_cast<float>(levels.lo);
  const float hi = static_cast<float>(levels.hi);
  const double steps = levels.hi - levels.lo;
  // The range is a double, as it may overflow a float. No branch, so that this loop is vectorised.
  for (size_t i = 0; i < count; i++) {
    scales[i] = static_cast<float>((static_cast<double>(maxes[i]) - mins[i]) / steps);
    zeros[i] = lo - mins[i] / scales[i];
  }
  for (size_t i = 0; i < count; i++) {
    if (scales[i] != 0) continue;
    // A constant block is stored as itself if it is a level, and else in the zero point.
    const float value = mins[i];
    scales[i] = 1;
    zeros[i] = value >= lo && value <= hi && value == std::trunc(value) ? 0 : -value;
  }
}

// `start` is even.
void Encode(const KernelSet& kernels, const float* x, size_t start, size_t end, const Parameters& parameters,
            Levels levels, uint8_t* data) {
  uint8_t unpacked[kTile + 1];
  for (; start < end; start += kTile) {
    const size_t length = std::min(kTile, end - start);
    uint8_t* codes = levels.bits == 8 ? data + start : unpacked;
    parameters.Walk(start, start + length, [&](size_t at, size_t n, size_t run, auto scales, auto zeros) {
      if (run == 1) return kernels.encode_columns(x + at, n, scales, zeros, levels, codes + (at - start));
      kernels.encode_runs(x + at, n, run, scales, zeros, levels, codes + (at - start));
    });
    if (levels.bits == 8) continue;
    unpacked[length] = 0;
    uint8_t* packed = data + start / 2;
    for (size_t i = 0; i < (length + 1) / 2; i++) {
      packed[i] = static_cast<uint8_t>((unpacked[2 * i] & 15) | (unpacked[2 * i + 1] << 4));
    }
  }
}

void EncodeAll(const KernelSet& kernels, const float* x, Blocks blocks, const Parameters& parameters,
               Levels levels, uint8_t* data, size_t cores) {
  ParallelFor(ShareCount(blocks.size, kShare), cores, [&](size_t share) {
    const size_t start = share * kShare;
    Encode(kernels, x, start, std::min(blocks.size, start + kShare), parameters, levels, data);
  });
}

// Each block is one run, so a few blocks at a time are measured and then encoded from the cache.
bool QuantizeRuns(const KernelSet& kernels, const float* x, Blocks blocks, Levels levels, uint8_t* data,
                  float* scales, float* zeros, size_t cores) {
  const Parameters parameters(blocks, scales, zeros);
  // Even, so that no two batches write to one byte.
  const size_t batch = 2 * std::max<size_t>(1, kTile / 2 / blocks.run);
  const size_t per_share = batch * std::max<size_t>(1, kShare / batch / blocks.run);
  std::atomic<bool> finite{true};
  ParallelFor(ShareCount(blocks.count, per_share), cores, [&](size_t share) {
    float mins[kTile];
    float maxes[kTile];
    const size_t last = std::min(blocks.count, (share + 1) * per_share);
    for (size_t block = share * per_share; block < last && finite; block += batch) {
      const size_t count = std::min(batch, last - block);
      const size_t start = block * blocks.run;
      const size_t end = std::min(blocks.size, start + count * blocks.run);
      if (kernels.bound_runs(x + start, end - start, blocks.run, mins, maxes)) {
        Fit(mins, maxes, count, levels, scales + block, zeros + block);
        Encode(kernels, x, start, end, parameters, levels, data);
      } else {
        finite = false;
      }
    }
  });
  return finite;
}

// The bounds of a tensor that is one block.
bool BoundWhole(const KernelSet& kernels, const float* x, size_t size, float* min, float* max, size_t cores) {
  std::vector<float> least(ShareCount(size, kShare));
  std::vector<float> greatest(least.size());
  std::atomic<bool> finite{true};
  ParallelFor(least.size(), cores, [&](size_t share) {
    const size_t n = std::min(kShare, size - share * kShare);
    if (!kernels.bound_runs(x + share * kShare, n, n, &least[share], &greatest[share])) finite = false;
  });
  *min = *std::min_element(least.begin(), least.end());
  *max = *std::max_element(greatest.begin(), greatest.end());
  return finite;
}

// Widens each block's bounds to take in all of its runs.
bool BoundRecurring(const KernelSet& kernels, const float* x, Blocks blocks, float* mins, float* maxes) {
  const size_t columns = ColumnCount(blocks);
  const size_t row = columns ? columns : blocks.run * blocks.count;
  const size_t width = columns ? columns : blocks.count;
  const size_t per_block = columns ? blocks.run : 1;
  std::vector<float> least(width, INFINITY);
  std::vector<float> greatest(width, -INFINITY);
  auto merge = [&] {
    for (size_t i = 0; i < width;) {
      for (size_t block = 0; block < blocks.count; block++) {
        for (const size_t end = i + per_block; i < end; i++) {
          mins[block] = std::min(mins[block], least[i]);
          maxes[block] = std::max(maxes[block], greatest[i]);
        }
      }
    }
  };
  for (size_t start = 0; start < blocks.size; start += row) {
    const size_t n = std::min(row, blocks.size - start);
    const bool finite = columns ? kernels.bound_columns(x + start, n, least.data(), greatest.data())
                                : kernels.bound_runs(x + start, n, blocks.run, least.data(), greatest.data());
    if (!finite) return false;
    if (!columns) merge();
  }
  if (columns) merge();
  return true;
}

}  // namespace

bool Quantize(const KernelSet& kernels, const float* x, Blocks blocks, Levels levels, uint8_t* data,
              float* scales, float* zeros, size_t cores) {
  if (blocks.size < kMinParallel) cores = 1;
  const bool whole = blocks.count == 1;
  if (!whole && !Recurs(blocks)) return QuantizeRuns(kernels, x, blocks, levels, data, scales, zeros, cores);
  std::vector<float> mins(blocks.count, INFINITY);
  std::vector<float> maxes(blocks.count, -INFINITY);
  const bool finite = whole ? BoundWhole(kernels, x, blocks.size, mins.data(), maxes.data(), cores)
                            : BoundRecurring(kernels, x, blocks, mins.data(), maxes.data());
  if (!finite) return false;
  Fit(mins.data(), maxes.data(), blocks.count, levels, scales, zeros);
  EncodeAll(kernels, x, blocks, Parameters(blocks, scales, zeros), levels, data, cores);
  return true;
}

void Dequantize(const KernelSet& kernels, const uint8_t* data, Blocks blocks, Levels levels,
                const float* scales, const float* zeros, float* x) {
  const Parameters parameters(blocks, scales, zeros);
  const uint8_t sign = static_cast<uint8_t>(-levels.lo);
  uint8_t unpacked[kTile];
  for (size_t start = 0; start < blocks.size; start += kTile) {
    const size_t length = std::min(kTile, blocks.size - start);
    if (levels.bits == 4) {
      const uint8_t* packed = data + start / 2;
      for (size_t i = 0; i < (length + 1) / 2; i++) {
        unpacked[2 * i] = static_cast<uint8_t>(((packed[i] & 15) ^ sign) - sign);
        unpacked[2 * i + 1] = static_cast<uint8_t>(((packed[i] >> 4) ^ sign) - sign);
      }
    }
    const uint8_t* codes = levels.bits == 8 ? data + start : unpacked;
    parameters.Walk(start, start + length, [&](size_t at, size_t n, size_t run, auto scale, auto zero) {
      if (run == 1) return kernels.decode_columns(codes + (at - start), n, scale, zero, levels, x + at);
      kernels.decode_runs(codes + (at - start), n, run, scale, zero, levels, x + at);
    });
  }
}

}  // namespace tenso
