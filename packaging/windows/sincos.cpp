// GCC joins a sine and a cosine into one call, which Windows lacks. mingw-w64's own uses the x87 unit, and
// took a tenth of a run. This file is compiled with -fno-builtin, or these would be joined too.
#include <math.h>

/// Rounded from long double, for the reason in math.def.
void sincos(double angle, double* sine, double* cosine) {
  *sine = sinl(angle);
  *cosine = cosl(angle);
}

void sincosf(float angle, float* sine, float* cosine) {
  *sine = sinf(angle);
  *cosine = cosf(angle);
}
