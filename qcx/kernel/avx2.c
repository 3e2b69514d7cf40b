/* The loops for x86 processors with AVX2 and FMA. */
#include "kernel.h"

#if defined(__x86_64__)
#define LOOP static inline __attribute__((target("avx2,fma")))
#include "fitting.h"
#include "spreading.h"

const Loops avx2_loops = {"avx2", propagate, fit, unwind};
#endif
