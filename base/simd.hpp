#pragma once

// Include before any Highway header. Kernels work on eight lanes at most and keep vectors in arrays,
// so wider and sizeless targets would only add compile time.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_AVX3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
