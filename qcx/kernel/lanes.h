/* SIMD vectors of four numbers. Each lane belongs to a matrix or a column of its own. */
#ifndef QCX_LANES_H
#define QCX_LANES_H

#include <math.h>
#include <string.h>

#include "kernel.h"

typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t Flags __attribute__((vector_size(32), aligned(8)));
typedef struct { Lanes re, im; } Amplitude;

#define EVERY(value) ((Lanes){0} + (value))

LOOP double lane_sum(Lanes v) { return (v[0] + v[1]) + (v[2] + v[3]); }
LOOP int any(Flags f) { return (f[0] | f[1] | f[2] | f[3]) != 0; }
LOOP Lanes either(Flags f, Lanes a, Lanes b) { return (Lanes)((f & (Flags)a) | (~f & (Flags)b)); }
LOOP Lanes root(Lanes v) { return (Lanes){sqrt(v[0]), sqrt(v[1]), sqrt(v[2]), sqrt(v[3])}; }
LOOP Lanes squared(Amplitude x) { return x.re * x.re + x.im * x.im; }
LOOP double norm_of(Number z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }
LOOP Number phase_of(double angle) { return CMPLX(cos(angle), sin(angle)); }

LOOP Amplitude gathered(Number a, Number b, Number c, Number d) {
    return (Amplitude){{creal(a), creal(b), creal(c), creal(d)},
                       {cimag(a), cimag(b), cimag(c), cimag(d)}};
}

LOOP Amplitude conjugate(Amplitude x) { return (Amplitude){x.re, -x.im}; }
LOOP Amplitude plus(Amplitude x, Amplitude y) { return (Amplitude){x.re + y.re, x.im + y.im}; }
LOOP Amplitude minus(Amplitude x, Amplitude y) { return (Amplitude){x.re - y.re, x.im - y.im}; }
LOOP Amplitude times_real(Amplitude x, Lanes s) { return (Amplitude){x.re * s, x.im * s}; }

LOOP Amplitude turned(Amplitude x, Amplitude y) {
    return (Amplitude){x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}

LOOP Amplitude scaled(Amplitude x, Number z) {
    return turned(x, (Amplitude){EVERY(creal(z)), EVERY(cimag(z))});
}

/* sum + x·conj(y) */
LOOP Amplitude with_overlap(Amplitude sum, Amplitude x, Amplitude y) {
    return (Amplitude){sum.re + x.re * y.re + x.im * y.im, sum.im + x.im * y.re - x.re * y.im};
}

LOOP Amplitude *amplitudes_for(size_t count) {
    return allocate(sizeof(Amplitude) * count);
}

/* Each four columns become one run of 2^width amplitudes. */
LOOP void pack_columns(Amplitude *state, const Number *entries, int width, int columns) {
    memset(state, 0, sizeof(Amplitude) * ((size_t)(columns + 3) / 4 << width));
    for (size_t i = 0; i < (size_t)1 << width; i++)
        for (int c = 0; c < columns; c++) {
            Amplitude *x = state + ((size_t)c / 4 << width) + i;
            x->re[c % 4] = creal(entries[i * columns + c]);
            x->im[c % 4] = cimag(entries[i * columns + c]);
        }
}

LOOP void unpack_columns(Number *entries, const Amplitude *state, int width, int columns) {
    for (size_t i = 0; i < (size_t)1 << width; i++)
        for (int c = 0; c < columns; c++) {
            const Amplitude *x = state + ((size_t)c / 4 << width) + i;
            entries[i * columns + c] = CMPLX(x->re[c % 4], x->im[c % 4]);
        }
}

/* In place, and not normalised. */
LOOP void walsh(double *values, int size) {
    for (int bit = 1; bit < size; bit *= 2)
        for (int i = 0; i < size; i = (i + bit + 1) & ~bit) {
            double low = values[i], high = values[i + bit];
            values[i] = low + high, values[i + bit] = low - high;
        }
}

#endif
