// Goes into the sanitized copy of the addon only. It commits the fault that TENSO_CANARY names as the addon loads,
// which shows that the tests load that copy and that each sanitizer can fail them.
#include <climits>
#include <cstdlib>
#include <cstring>

__attribute__((constructor)) static void CommitFault() {
  const char* fault = std::getenv("TENSO_CANARY");
  if (fault == nullptr) return;
  if (std::strcmp(fault, "address") == 0) {
    volatile char* volatile bytes = new char[8];
    bytes[8] = 1;
  } else {
    volatile int largest = INT_MAX;
    largest = largest + 1;
  }
}
