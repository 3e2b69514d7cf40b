/* What the module hands to the loops. These are compiled once for each instruction set. */
#ifndef QCX_KERNEL_H
#define QCX_KERNEL_H

#include <complex.h>
#include <stdint.h>

typedef double complex Number;

/* A chain, as in fitting.py, and the columns that it should take to others. */
typedef struct {
    int width, links, columns;
    const int32_t *pairs; /* (links, 2) */
    Number *slots;        /* (width + 2·links, 2, 2) */
    double *angles;       /* (links) */
    const double *pulls;  /* (links); negative where the angle is held */
    const double *aims;   /* (links) */
    const Number *inputs; /* (2^width, columns) */
    Number *outputs;      /* the same */
    const double *fixed;  /* the same; 1 where an entry counts, 0 elsewhere; or null for all */
    double *normal;       /* null, or gets the normal matrix at the last point */
    int steps, patience;  /* on return, `steps` are those taken */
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

/* Each returns 0, or −1 if it is out of memory. */
typedef struct {
    const char *name;
    int (*propagate)(Fit *);
    int (*fit)(Fit *);
    int (*unwind)(Unwinding *);
} Loops;

extern const Loops baseline_loops;
#if defined(__x86_64__)
extern const Loops avx2_loops;
#endif

#endif
