/* What differs between GCC and Clang, and between the C libraries of Linux, macOS and Windows. */
#ifndef QCX_PORTABILITY_H
#define QCX_PORTABILITY_H

#include <complex.h>
#include <stdlib.h>

/* glibc defines it for GCC only, and MinGW not at all. */
#ifndef CMPLX
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

/* On Windows, GCC does not align the stack for the vectors of AVX2. */
#if defined(__x86_64__) && !defined(_WIN32)
#define HAS_AVX2_LOOPS
#endif

enum { CACHE_LINE = 64 };

/* Memory that starts on a cache line, or null. Only `deallocate` may free it. */
#ifdef _WIN32
#include <malloc.h>
static inline void *allocate(size_t bytes) { return _aligned_malloc(bytes, CACHE_LINE); }
static inline void deallocate(void *memory) { _aligned_free(memory); }
#else
static inline void *allocate(size_t bytes) {
    /* macOS refuses a size that is no multiple of the alignment. */
    return aligned_alloc(CACHE_LINE, (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE);
}
static inline void deallocate(void *memory) { free(memory); }
#endif

#endif
