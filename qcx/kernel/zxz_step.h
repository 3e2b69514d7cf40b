/* One level of block-ZXZ, four blocks at a time; synthesis/zxz_step.py states the method. */
#include "eigen.h"

typedef struct { Number *blocks[4]; int n; } Group; /* a short group repeats its last block */

/* The n×n part of each block at this row and column, or its adjoint. */
LOOP void load(Amplitude *out, const Group *g, int row, int column, int adjoint) {
    for (int i = 0, n = g->n; i < n; i++)
        for (int j = 0; j < n; j++) {
            int at = (row + i) * 2 * n + column + j;
            Number *const *blocks = g->blocks;
            Amplitude x = gathered(blocks[0][at], blocks[1][at], blocks[2][at], blocks[3][at]);
            out[adjoint ? j * n + i : i * n + j] = adjoint ? conjugate(x) : x;
        }
}

LOOP void store_child(const Group *g, int child, const Amplitude *in, int adjoint) {
    for (int i = 0, n = g->n; i < n; i++)
        for (int j = 0; j < n; j++) {
            Amplitude x = adjoint ? conjugate(in[j * n + i]) : in[i * n + j];
            for (int lane = 0; lane < 4; lane++)
                g->blocks[lane][(child * n + i) * n + j] = CMPLX(x.re[lane], x.im[lane]);
        }
}

/* Row i times exp(i·factor·phases[i]). */
LOOP void turn_rows(Amplitude *m, const Lanes *phases, double factor, int n) {
    for (int i = 0; i < n; i++) {
        Lanes angles = factor * phases[i];
        Amplitude z = gathered(phase_of(angles[0]), phase_of(angles[1]), phase_of(angles[2]),
                               phase_of(angles[3]));
        for (int j = 0; j < n; j++) m[i * n + j] = turned(m[i * n + j], z);
    }
}

/* Nearly orthogonal columns as a unitary, as in linalg/cosine_sine.py; 0 if they are not. */
LOOP int orthonormalize(Amplitude *out, const Amplitude *columns, Amplitude *gram, int n) {
    Lanes squares[WIDEST_HALF];
    Flags failed = {0};
    double residual = 3e-14 * (n > 16 ? n / 16 : 1);
    flip(out, columns, n), multiply(gram, out, out, n, 1);
    for (int i = 0; i < n; i++) squares[i] = gram[i * n + i].re, failed |= ~(squares[i] > 1e-14);
    if (any(failed)) return 0;
    for (int i = 0; i < n; i++) {
        Lanes inverse = 1 / root(squares[i]);
        for (int j = 0; j < n; j++) {
            if (j == i) continue;
            Lanes sum = squares[i] + squares[j], size = squared(gram[i * n + j]);
            failed |= size > residual * residual * sum;
            failed |= size > LARGEST_CORRECTION * LARGEST_CORRECTION * squares[i] * squares[j];
            gram[i * n + j] = times_real(gram[i * n + j], -inverse / sum);
        }
        gram[i * n + i] = (Amplitude){inverse, EVERY(0)};
    }
    multiply(out, columns, gram, n, 0);
    return !any(failed);
}

/* `phases` gets the three multiplexed angles, negated, and `room` holds seven matrices. */
ROUTINE int split_group(const Group *in, const Group *out, Lanes *phases, int parity,
                        Amplitude *room) {
    int n = in->n, size = n * n;
    Amplitude *a = room, *b = a + size, *c = b + size, *d = c + size, *q = d + size;
    Amplitude *s = q + size, *t = s + size;

    /* C = −i·Ux†·Uy, from the eigenvectors of Y·Y†. */
    load(d, in, 0, n, 0), multiply(s, d, d, n, 1);
    if (!hermitian_eig(q, phases, s, t, n)) return 0;
    for (int side = 0; side < 2; side++) {
        load(s, in, 0, side * n, 1), multiply(t, s, q, n, 0);
        if (!orthonormalize(side ? b : a, t, s, n)) return 0;
    }
    multiply(c, a, b, n, 0);
    for (int i = 0; i < size; i++) c[i] = (Amplitude){c[i].im, -c[i].re};

    /* a = A₁, b = A₂ and d = A₁·B. */
    multiply(t, d, c, n, 0), load(s, in, 0, 0, 0);
    for (int i = 0; i < size; i++) a[i] = plus(s[i], t[i]), d[i] = minus(s[i], t[i]);
    load(s, in, n, n, 0), multiply(t, s, c, n, 0), load(s, in, n, 0, 0);
    for (int i = 0; i < size; i++) b[i] = plus(s[i], t[i]);

    if (!unitary_eig(q, phases, c, s, n)) return 0;
    multiply(c, a, b, n, 0), multiply(b, q, a, n, 0), multiply(a, q, d, n, 0);
    turn_rows(q, phases, 0.5, n), store_child(out, 0, q, 0);
    for (int i = 0; i < n; i++) phases[i] = -phases[i]; /* they are those of C† */
    if (!unitary_eig(q, phases + 2 * n, c, s, n)) return 0;
    store_child(out, 3, q, 1), turn_rows(q, phases + 2 * n, -0.5, n);

    /* The middle factor is d ⊕ b. */
    multiply(d, q, b, n, 0), multiply(b, q, a, n, 0);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            if (__builtin_parity((i ^ j) & parity))
                b[i * n + j] = times_real(b[i * n + j], EVERY(-1));
    multiply(c, d, b, n, 0);
    if (!unitary_eig(q, phases + n, c, s, n)) return 0;
    store_child(out, 2, q, 1), turn_rows(q, phases + n, -0.5, n);
    flip(s, d, n), multiply(a, q, s, n, 0);

    /* A Newton–Schulz step, or this child's rounding would grow with every level. */
    multiply(b, a, a, n, 1), flip(s, a, n);
    for (int i = 0; i < size; i++) b[i] = times_real(b[i], EVERY(-0.5));
    for (int i = 0; i < n; i++) b[i * n + i] = (Amplitude){b[i * n + i].re + 1.5, EVERY(0)};
    multiply(a, b, s, n, 0), store_child(out, 1, a, 0);
    return 1;
}

LOOP int split(Split *p) {
    int n = p->half;
    Amplitude *room = amplitudes_for(7 * n * n);
    if (!room) return -1;
    p->is_exact = 1;
    for (int first = 0; first < p->count && p->is_exact; first += 4) {
        Group in = {.n = n}, out = {.n = n};
        Lanes phases[3 * WIDEST_HALF];
        for (int lane = 0; lane < 4; lane++) {
            size_t at = (size_t)(first + lane < p->count ? first + lane : p->count - 1) * 4 * n * n;
            in.blocks[lane] = p->stack + at, out.blocks[lane] = p->children + at;
        }
        p->is_exact = split_group(&in, &out, phases, p->parity, room);
        for (int lane = 0; p->is_exact && lane < 4 && first + lane < p->count; lane++) {
            double *terms = p->terms + (size_t)(first + lane) * 3 * n;
            for (int i = 0; i < 3 * n; i++) terms[i] = -phases[i][lane] / n;
            for (int which = 0; which < 3; which++) walsh(terms + which * n, n);
        }
    }
    deallocate(room);
    return 0;
}
