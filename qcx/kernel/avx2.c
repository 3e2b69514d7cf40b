/* The loops for x86 processors with AVX2 and FMA. */
#include "kernel.h"

#ifdef HAS_AVX2_LOOPS
#define TARGET __attribute__((target("avx2,fma")))
#include "loops.h"

const Loops avx2_loops = LOOPS("avx2");
#endif
