/* Eigenvectors in lanes: Householder's reduction and implicit QL. linalg/eigen.py states how those
   of a unitary follow. They are stored as the rows of Q, so that the matrix is Q†·Λ·Q. */
#include "products.h"

enum { MOST_SWEEPS = 30 };
static const double LARGEST_CORRECTION = 2e-8, GAP_FLOOR = 5e-7, ROUNDING = 1.5e-14;

/* To the real diagonals d and e. Row k of `a` gets reflector k, and its diagonal the phases. */
LOOP void tridiagonalize(Amplitude *a, Lanes *d, Lanes *e, int n) {
    Amplitude p[WIDEST_HALF], phase = {EVERY(1), EVERY(0)};
    for (int k = 0; k < n; k++) {
        Amplitude *w = a + k * n;
        d[k] = w[k].re, w[k] = phase, e[k] = EVERY(0);
        if (k == n - 1) break;
        for (int i = k + 1; i < n; i++) w[i] = a[i * n + k], e[k] += squared(w[i]);
        Lanes head = root(squared(w[k + 1]));
        Flags has_head = head > 1e-100;
        Amplitude unit = times_real(w[k + 1], 1 / (head + 1e-200));
        unit =
            (Amplitude){either(has_head, unit.re, EVERY(1)), either(has_head, unit.im, EVERY(0))};
        e[k] = root(e[k]);
        phase = times_real(turned(phase, unit), EVERY(-1));
        phase = times_real(phase, 1.5 - 0.5 * squared(phase));
        w[k + 1] = plus(w[k + 1], times_real(unit, e[k]));
        Lanes scale = either(e[k] > 1e-80, 1 / root(e[k] * (e[k] + head) + 1e-300), EVERY(0));
        for (int i = k + 1; i < n; i++) w[i] = times_real(w[i], scale);
        Lanes along = {0};
        for (int i = k + 1; i < n; i++) {
            Amplitude sum = times_real(w[i], a[i * n + i].re);
            for (int j = k + 1; j < i; j++) {
                sum = plus(sum, turned(a[i * n + j], w[j]));
                p[j] = with_overlap(p[j], w[i], a[i * n + j]);
            }
            p[i] = sum;
        }
        for (int i = k + 1; i < n; i++) along += w[i].re * p[i].re + w[i].im * p[i].im;
        for (int i = k + 1; i < n; i++) p[i] = minus(times_real(w[i], along / 2), p[i]);
        for (int i = k + 1; i < n; i++) {
            Amplitude x = p[i], y = w[i], *row = a + i * n;
            for (int j = k + 1; j <= i; j++)
                row[j] = with_overlap(with_overlap(row[j], x, w[j]), y, p[j]);
        }
    }
}

/* Turns the rows of z to the eigenvectors. All lanes sweep until the slowest has converged. */
LOOP int sweep(Lanes *d, Lanes *e, Lanes *z, int n) {
    for (int l = 0; l < n - 1; l++)
        for (int sweeps = 0; any(e[l] * e[l] > 1e-32); sweeps++) {
            if (sweeps == MOST_SWEEPS) return 0;
            e[l] = either(e[l] * e[l] > 1e-40, e[l], EVERY(0));
            Lanes half = (d[l + 1] - d[l]) / 2, reach = root(half * half + e[l] * e[l]) + 1e-200;
            Lanes g = d[n - 1] - d[l] + e[l] * e[l] / (half + either(half < 0, -reach, reach));
            Lanes s = EVERY(1), c = s, p = {0};
            for (int i = n - 2; i >= l; i--) {
                Lanes f = s * e[i], b = c * e[i], r = root(f * f + g * g), inverse = 1 / r;
                Flags moves = r > 1e-100;
                e[i + 1] = r;
                s = either(moves, f * inverse, EVERY(0)), c = either(moves, g * inverse, EVERY(1));
                g = d[i + 1] - p, r = (d[i] - g) * s + 2 * c * b;
                p = s * r, d[i + 1] = g + p, g = c * r - b;
                for (Lanes *x = z + i * n; x < z + (i + 1) * n; x++) {
                    Lanes upper = x[0], lower = x[n];
                    x[0] = c * upper - s * lower, x[n] = s * upper + c * lower;
                }
            }
            d[l] -= p, e[l] = g;
        }
    return 1;
}

/* For a norm of about 1. Overwrites `a` and `spare`; returns 0 if it does not converge. */
ROUTINE int hermitian_eig(Amplitude *q, Lanes *values, Amplitude *a, Amplitude *spare, int n) {
    Lanes e[WIDEST_HALF], *z = (Lanes *)spare;
    tridiagonalize(a, values, e, n);
    for (int i = 0; i < n * n; i++) z[i] = EVERY(0);
    for (int i = 0; i < n; i++) z[i * n + i] = EVERY(1);
    if (!sweep(values, e, z, n)) return 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            q[i * n + j] = times_real(conjugate(a[j * n + j]), z[i * n + j]);
    for (Amplitude *rows = q; rows < q + n * n; rows += 4 * n)
        for (int k = n - 2; k >= 0; k--) {
            const Amplitude *w = a + k * n;
            Amplitude sums[4] = {{{0}, {0}}};
            for (int j = k + 1; j < n; j++)
                for (int r = 0; r < 4; r++)
                    sums[r] = with_overlap(sums[r], rows[r * n + j], conjugate(w[j]));
            for (int r = 0; r < 4; r++) sums[r] = times_real(sums[r], EVERY(-1));
            for (int j = k + 1; j < n; j++)
                for (int r = 0; r < 4; r++)
                    rows[r * n + j] = with_overlap(rows[r * n + j], sums[r], w[j]);
        }
    return 1;
}

/* Overwrites `w` and the two matrices at `spare`; returns 0 if first order cannot part a pair. */
ROUTINE int unitary_eig(Amplitude *q, Lanes *phases, Amplitude *w, Amplitude *spare, int n) {
    const double turn = 0.4636476;
    const Number half_turn = phase_of(turn) / 2;
    Amplitude *imaginary = spare + n * n;
    Lanes cosines[WIDEST_HALF], sines[WIDEST_HALF], total = {0};
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            Amplitude x = scaled(w[i * n + j], half_turn);
            Amplitude y = conjugate(scaled(w[j * n + i], half_turn));
            w[i * n + j] = plus(x, y);
            imaginary[i * n + j] = (Amplitude){x.im - y.im, y.re - x.re};
            imaginary[j * n + i] = conjugate(imaginary[i * n + j]);
        }
    if (!hermitian_eig(q, cosines, w, spare, n)) return 0;
    multiply(spare, q, imaginary, n, 0), multiply(w, spare, q, n, 1);
    for (int i = 0; i < n; i++) {
        sines[i] = w[i * n + i].re, w[i * n + i] = (Amplitude){EVERY(1), EVERY(0)};
        for (int lane = 0; lane < 4; lane++)
            phases[i][lane] = atan2(sines[i][lane], cosines[i][lane]) - turn;
    }
    Flags failed = {0};
    for (int i = 0; i < n; i++)
        for (int j = 0; j < i; j++) {
            Amplitude gap = {cosines[i] - cosines[j], sines[i] - sines[j]};
            Lanes apart = squared(gap) + GAP_FLOOR * GAP_FLOOR, strength = squared(w[i * n + j]);
            total += strength,
                failed |= ~(strength <= LARGEST_CORRECTION * LARGEST_CORRECTION * apart);
            w[i * n + j] = times_real(w[i * n + j], gap.im / apart);
            w[j * n + i] = (Amplitude){-w[i * n + j].re, w[i * n + j].im};
        }
    if (any(total > ROUNDING * ROUNDING / 50)) flip(spare, q, n), multiply(q, w, spare, n, 0);
    return !any(failed);
}
