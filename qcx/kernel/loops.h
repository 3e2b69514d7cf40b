/* All the loops. Each instruction set includes this once, with its own TARGET. */
#define LOOP static inline TARGET
#define INLINED LOOP __attribute__((always_inline))
#define ROUTINE static TARGET __attribute__((noinline))

#include "fitting.h"
#include "leaves.h"
#include "peeling.h"
#include "simulating.h"
#include "spreading.h"
#include "survey.h"
#include "zxz_step.h"

#define LOOPS(name) \
    {name, propagate, fit, unwind, peel, split, pass_on, decompose, simulate, survey}
