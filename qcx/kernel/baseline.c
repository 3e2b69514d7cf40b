/* The loops for any processor. */
#define TARGET
#include "loops.h"

const Loops baseline_loops = LOOPS("baseline");
