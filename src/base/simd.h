/* Vector instructions chosen at run time. */
#ifndef RFX_BASE_SIMD_H
#define RFX_BASE_SIMD_H

#include <limits.h> /* defines __GLIBC__ */

/* Compiles a function for AVX-512, AVX2 and the baseline. Use it on static functions only: GCC
 * exports the dispatcher of any other. Nothing is contracted to FMA, so all three round alike. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(RFX_NO_SIMD)
#define RFX_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define RFX_CLONES
#endif

/* For the helpers of a cloned function, which must be compiled into each clone. */
#define RFX_INLINE static inline __attribute__((always_inline))

/* Before a loop whose iterations do not depend on one another. Unlike `omp simd`, it leaves small
 * local arrays in registers. */
#if defined(__clang__)
#define RFX_INDEPENDENT
#else
#define RFX_INDEPENDENT _Pragma("GCC ivdep")
#endif

#endif
