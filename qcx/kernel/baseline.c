/* The loops for any processor. */
#define LOOP static inline
#include "fitting.h"
#include "spreading.h"

const Loops baseline_loops = {"baseline", propagate, fit, unwind};
