#pragma once

// Include before any Highway header. Kernels work on eight lanes at most and keep vectors in arrays,
// so wider and sizeless targets would only add compile time.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_AVX3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

/// The kernel of this name for the processor at hand. Highway's own dispatch needs its library, which in
/// version 1.0 times the clock for 4 ms whenever it is loaded.
#ifdef __x86_64__
#define GCFIX_KERNEL(name)                                                                                  \
  ::gcfix::first_usable<decltype(&HWY_STATIC_DISPATCH(name))>(HWY_CHOOSE_AVX2(name), HWY_CHOOSE_SSE4(name), \
                                                              &HWY_STATIC_DISPATCH(name))

namespace gcfix {

template <class Kernel>
Kernel first_usable(Kernel avx2, Kernel sse4, Kernel baseline) {
  if (avx2 != nullptr && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2"))
    return avx2;
  return sse4 != nullptr && __builtin_cpu_supports("sse4.2") ? sse4 : baseline;
}

}  // namespace gcfix
#else
#define GCFIX_KERNEL(name) HWY_STATIC_DISPATCH(name)
#endif
