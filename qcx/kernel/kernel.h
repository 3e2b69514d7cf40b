/* What the module hands to the loops. These are compiled once for each instruction set. */
#ifndef QCX_KERNEL_H
#define QCX_KERNEL_H

#include <stdint.h>

#include "portability.h"

typedef double complex Number;

enum { WIDEST_HALF = 64, WIDEST_SURVEYED = 6, WIDEST_SIMULATED = 24, MOST_COLUMNS = 1024 };

/* An ansatz of `length` entanglers, and the columns to fit it to, as in fitting.py. */
typedef struct {
    int width, length, columns;
    const int32_t *pairs;    /* (length, 2) */
    Number *singles;         /* (width + 2·length, 2, 2) */
    double *angles;          /* (length) */
    const double *penalties; /* (length); negative where the angle is held */
    const double *aims;      /* (length) */
    const Number *inputs;    /* (2^width, columns) */
    Number *outputs;         /* the same */
    const double *fixed;     /* the same; 1 where an entry counts, 0 elsewhere; or null for all */
    double *normal;          /* null, or gets the normal matrix at the last point */
    int steps, patience;     /* on return, `steps` are those taken, and `damping` the last */
    double goal, damping, cost;
} Fit;

/* Two-qubit gates around a unitary, as in spreading.py. */
typedef struct {
    int width, count;
    const int32_t *places; /* (count, 3): a side and two qubits */
    Number *gates;         /* (count, 4, 4) */
    Number *matrix;        /* (2^width, 2^width); on return, with the gates applied */
    double *shares;        /* (width, width) */
    int steps;             /* on return, the evaluations made */
    double softness, value;
} Unwinding;

/* Several sequences of entanglers around one unitary, as in peeling.py. */
typedef struct {
    int width, tries, count;
    const Number *matrix;  /* (2^width, 2^width) */
    const int32_t *places; /* (tries, count, 3) */
    double *axes;          /* (tries, count, 2, 3) */
    Number *rests;         /* (tries, 2^width, 2^width) */
    double *shares;        /* (tries, width, width) */
    int steps;             /* for each try; on return, the evaluations of all */
    double softness;
} Peeling;

/* One level of block-ZXZ. */
typedef struct {
    int count, half, parity;
    Number *stack;    /* (count, 2·half, 2·half) */
    Number *children; /* (4·count, half, half) */
    double *terms;    /* (count, 3, half) */
    int is_exact;     /* on return; if not, a block is too degenerate for this route */
} Split;

/* A sequence of two-qubit unitaries, the leaves of block-ZXZ. */
typedef struct {
    int count;
    const Number *stack; /* (count, 4, 4) */
    Number *turns;       /* (count + 1) */
    double *rows;        /* (count, 15) */
    Number factor;       /* on return, that of all the leaves; 0 if one is declined */
    double largest;      /* on return, of the y of all leaves but the last */
} Leaves;

/* Gates as the columns of a GateList, and the vectors to apply them to. */
typedef struct {
    int count, width, columns, rz, cx;
    const uint8_t *codes;
    const int16_t *targets, *controls;
    const double *angles;
    const Number *table; /* (codes, 2, 4, 4) */
    Number *vectors;     /* (2^width, columns) */
    double phase;
} Gates;

/* A matrix and its measures, which surveying.py defines. */
typedef struct {
    int width, is_deep; /* if not, only `defect` and `imaginary` are measured */
    const Number *matrix;
    double defect, imaginary, size_gap, least_minors, least_mixing, corner, least_term, axis_gap;
} StructureMeasures;

/* Each returns 0, or −1 if it is out of memory. */
typedef struct {
    const char *name;
    int (*propagate)(Fit *);
    int (*fit)(Fit *);
    int (*unwind)(Unwinding *);
    int (*peel)(Peeling *);
    int (*split)(Split *);
    int (*pass_on)(Leaves *);
    int (*decompose)(Leaves *);
    int (*simulate)(Gates *);
    int (*survey)(StructureMeasures *);
} Loops;

extern const Loops baseline_loops;
#ifdef HAS_AVX2_LOOPS
extern const Loops avx2_loops;
#endif

#endif
