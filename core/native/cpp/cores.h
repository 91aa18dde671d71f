// How much of the machine this process may use.
#pragma once

#include <uv.h>

namespace tenso {

// As os.availableParallelism(), asked once.
inline unsigned UsableCores() {
  static const unsigned cores = uv_available_parallelism();
  return cores;
}

}  // namespace tenso
