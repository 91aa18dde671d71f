#include "kernel-loops.h"

namespace tenso {

const KernelSet& ScalarKernels() {
  static constexpr KernelSet kernels = MakeKernelSet<ScalarLanes>("scalar");
  return kernels;
}

const KernelSet& BestKernels() {
  static const KernelSet* const vector = Avx2Kernels() ? Avx2Kernels() : NeonKernels();
  return vector ? *vector : ScalarKernels();
}

}  // namespace tenso
