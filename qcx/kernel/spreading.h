/* The spread of a unitary, and L-BFGS on the gates around it; spreading.py states the method. */
#include <math.h>
#include <stdlib.h>

#include "planes.h"

enum { MEMORY = 8, HALVINGS = 6 };

/* `images` and `parts` each hold two matrices, one after the other. */
typedef struct { Planes target, state, slope, spare, rows, row_slopes, images, parts, pull; } Room;

/* Of one plane of a matrix, the part that is not the identity on a qubit; returns its square. */
LOOP float part_on(float *part, const float *m, int size, int bit) {
    Floats squares = {0}, halves[2];
    for (int k = 0; k < 8; k++)
        halves[1][k] = k & bit ? 0.5f : 0, halves[0][k] = 0.5f - halves[1][k];
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j += 8) {
            Floats own = AT(m, i * size + j), v = AT(m, (i ^ bit) * size + ((j ^ bit) & ~7));
            if (bit == 1) v = (Floats){v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]};
            if (bit == 2) v = (Floats){v[2], v[3], v[0], v[1], v[6], v[7], v[4], v[5]};
            if (bit == 4) v = (Floats){v[4], v[5], v[6], v[7], v[0], v[1], v[2], v[3]};
            own -= halves[((i ^ j) & bit) != 0] * (own + v); /* where row and column agree in it */
            AT(part, i * size + j) = own, squares += own * own;
        }
    return float_sum(squares);
}

/* The spread of room->state†, and in room->slope its derivative by the state's conjugate. */
LOOP double spread(const Unwinding *u, const Room *room, double *shares) {
    int size = 1 << u->width, half = size / 2, count = size * size;
    Planes low = room->rows, high = shifted(low, count / 2), flip = shifted(room->pull, count);
    double value = 0;
    clear(room->slope, count);
    for (int q = 0; q < u->width; q++) {
        int bit = half >> q, order[size];
        for (int i = 0, k = 0; i < size; i = (i + bit + 1) & ~bit, k++)
            order[k] = i, order[half + k] = i + bit;
        for (int k = 0; k < size; k++)
            copy(shifted(low, k * size), shifted(room->state, order[k] * size), size);
        clear(room->images, 2 * count), clear(room->pull, 2 * count);
        add_product(room->images, low, 1, low, size, half, size);
        add_product(shifted(room->images, count), low, 1, high, size, half, size);
        for (int r = 0; r < u->width; r++) {
            double squares = 0, unit = 4.0 / (3 * size);
            shares[q * u->width + r] = 0;
            if (r == q) continue;
            for (int k = 0; k < 2 * count; k += count)
                squares += part_on(room->parts.re + k, room->images.re + k, size, half >> r) +
                           part_on(room->parts.im + k, room->images.im + k, size, half >> r);
            double share = shares[q * u->width + r] = unit * squares;
            value += log1p(share / u->softness);
            for (int k = 0; k < 2 * count; k += 8) {
                float weight = (float)(unit / (u->softness + share)) * (k < count ? 2.0f : 1.0f);
                AT(room->pull.re, k) += weight * AT(room->parts.re, k);
                AT(room->pull.im, k) += weight * AT(room->parts.im, k);
            }
        }
        adjoint(room->spare, flip, size);
        clear(room->row_slopes, count);
        add_product(room->row_slopes, low, 0, room->pull, half, size, size);
        add_product(room->row_slopes, high, 0, room->spare, half, size, size);
        add_product(shifted(room->row_slopes, count / 2), low, 0, flip, half, size, size);
        for (int k = 0; k < count; k += 8) {
            int place = order[k >> u->width] * size + (k & (size - 1));
            AT(room->slope.re, place) += AT(room->row_slopes.re, k);
            AT(room->slope.im, place) += AT(room->row_slopes.im, k);
        }
    }
    return value;
}

LOOP int row_bit(const Unwinding *u, int gate, int which) {
    return 1 << (2 * u->width - 1 - u->places[3 * gate + 1 + which]);
}

LOOP void flip_over(Planes m, const Room *room, int size) {
    adjoint(room->spare, m, size), copy(m, room->spare, size * size);
}

/* Leaves in room->state the adjoint of the matrix with the gates applied. */
LOOP void dress(const Unwinding *u, const Room *room, const Number *gates) {
    int size = 1 << u->width;
    copy(room->state, room->target, size * size);
    for (int side = 0; side < 2; side++) {
        if (side) flip_over(room->state, room, size);
        for (int g = 0; g < u->count; g++)
            if (u->places[3 * g] == side)
                apply_gate(room->state, size * size, row_bit(u, g, 0), row_bit(u, g, 1),
                           gates + 16 * g, 0);
    }
}

/* The gradient has, for each gate, the real plus the imaginary part of an anti-Hermitian matrix. */
LOOP double measure(const Unwinding *u, const Room *room, const Number *gates, double *gradient,
                    double *shares) {
    int size = 1 << u->width, count = size * size;
    dress(u, room, gates);
    double value = spread(u, room, shares);
    for (int side = 1; side >= 0; side--) {
        if (!side) flip_over(room->state, room, size), flip_over(room->slope, room, size);
        for (int g = u->count - 1; g >= 0; g--) {
            if (u->places[3 * g] != side) continue;
            int a = row_bit(u, g, 0), b = row_bit(u, g, 1);
            Number e[16];
            traced_product(e, room->slope, room->state, count, a, b);
            for (int k = 0; k < 16; k++) {
                Number skew = e[k] - conj(e[k % 4 * 4 + k / 4]);
                gradient[16 * g + k] = creal(skew) + cimag(skew);
            }
            apply_gate(room->state, count, a, b, gates + 16 * g, 1);
            apply_gate(room->slope, count, a, b, gates + 16 * g, 1);
        }
    }
    return value;
}

/* exp(Ω)·gate to second order, made unitary again column by column. */
LOOP void rotate_gate(Number *out, const Number *gate, const double *step, double length) {
    Number omega[16], inner[16];
    for (int k = 0; k < 16; k++) {
        double own = step[k], mirror = step[k % 4 * 4 + k / 4];
        omega[k] = length / 2 * CMPLX(own - mirror, own + mirror);
    }
    for (int k = 0; k < 16; k++) {
        inner[k] = gate[k];
        for (int c = 0; c < 4; c++) inner[k] += 0.5 * omega[(k & 12) + c] * gate[4 * c + k % 4];
    }
    for (int k = 0; k < 16; k++) {
        out[k] = gate[k];
        for (int c = 0; c < 4; c++) out[k] += omega[(k & 12) + c] * inner[4 * c + k % 4];
    }
    for (int c = 0; c < 4; c++)
        for (int earlier = 0; earlier <= c; earlier++) {
            Number overlap = 0;
            for (int r = 0; r < 16; r += 4) overlap += conj(out[r + earlier]) * out[r + c];
            double scale = earlier == c ? 1 / sqrt(creal(overlap)) : 0;
            for (int r = 0; r < 16; r += 4)
                out[r + c] =
                    earlier == c ? scale * out[r + c] : out[r + c] - overlap * out[r + earlier];
        }
}

LOOP double dot(const double *restrict x, const double *restrict y, int count) {
    double sums[4] = {0};
    for (int k = 0; k < count; k += 4)
        for (int lane = 0; lane < 4; lane++) sums[lane] += x[k + lane] * y[k + lane];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The two loops of L-BFGS, over the last of the `known` moves and changes of the gradient. */
LOOP void descent(double *restrict way, const double *gradient, const double *moves,
                  const double *changes, int known, int count) {
    double weights[MEMORY], curvatures[MEMORY];
    double scale = 0.3 / sqrt(dot(gradient, gradient, count) + 1e-30);
    int oldest = known > MEMORY ? known - MEMORY : 0;
    for (int k = 0; k < count; k++) way[k] = -gradient[k];
    for (int i = known - 1; i >= oldest; i--) {
        const double *s = moves + i % MEMORY * count, *y = changes + i % MEMORY * count;
        double curvature = curvatures[i % MEMORY] = dot(s, y, count);
        double weight = weights[i % MEMORY] = dot(s, way, count) / curvature;
        for (int k = 0; k < count; k++) way[k] -= weight * y[k];
        if (i == known - 1) scale = curvature / dot(y, y, count);
    }
    for (int k = 0; k < count; k++) way[k] *= scale;
    for (int i = oldest; i < known; i++) {
        const double *s = moves + i % MEMORY * count, *y = changes + i % MEMORY * count;
        double weight = weights[i % MEMORY] - dot(y, way, count) / curvatures[i % MEMORY];
        for (int k = 0; k < count; k++) way[k] += weight * s[k];
    }
}

LOOP void minimise(Unwinding *u, const Room *room, double *numbers) {
    int count = 16 * u->count, made = 1, known = 0;
    double *gradient = numbers, *fresh = gradient + count, *way = fresh + count;
    double *moves = way + count, *changes = moves + MEMORY * count;
    Number *trial = (Number *)(changes + MEMORY * count);
    double *shares = (double *)(trial + count);
    u->value = measure(u, room, u->gates, gradient, u->shares);
    for (int slow = 0; made < u->steps && count && slow < 3;) {
        descent(way, gradient, moves, changes, known, count);
        double length = fmin(1, 1.5 / sqrt(dot(way, way, count) + 1e-30)), value = INFINITY;
        for (int halving = 0; halving < HALVINGS && !(value < u->value); halving++, made++) {
            if (halving) length *= 0.4;
            for (int k = 0; k < count; k += 16)
                rotate_gate(trial + k, u->gates + k, way + k, length);
            value = measure(u, room, trial, fresh, shares);
        }
        if (!(value < u->value)) break;
        for (int k = 0; k < count; k++) way[k] *= length, gradient[k] = fresh[k] - gradient[k];
        if (dot(way, gradient, count) > 0) {
            memcpy(moves + known % MEMORY * count, way, sizeof(double) * count);
            memcpy(changes + known++ % MEMORY * count, gradient, sizeof(double) * count);
        }
        slow = value > (1 - 2e-4) * u->value ? slow + 1 : 0;
        u->value = value;
        memcpy(gradient, fresh, sizeof(double) * count);
        memcpy(u->gates, trial, sizeof(Number) * count);
        memcpy(u->shares, shares, sizeof(double) * u->width * u->width);
    }
    u->steps = made;
}

LOOP int unwind(Unwinding *u) {
    int size = 1 << u->width, count = size * size;
    /* The gaps keep the planes from falling on the same lines of the cache. */
    size_t plane = 2 * (size_t)count + 48;
    float *floats = aligned_alloc(64, sizeof(float) * 18 * plane);
    double *numbers = malloc(sizeof(double) * (16 * u->count * (5 + 2 * MEMORY) + count));
    if (!floats || !numbers) return free(floats), free(numbers), -1;
    Planes all[9];
    for (int k = 0; k < 9; k++)
        all[k] = (Planes){floats + 2 * k * plane, floats + (2 * k + 1) * plane};
    Room room = {all[0], all[1], all[2], all[3], all[4], all[5], all[6], all[7], all[8]};
    for (int k = 0; k < count; k++) {
        room.target.re[k] = (float)creal(u->matrix[k]);
        room.target.im[k] = (float)cimag(u->matrix[k]);
    }
    minimise(u, &room, numbers);
    dress(u, &room, u->gates);
    flip_over(room.state, &room, size);
    for (int k = 0; k < count; k++) u->matrix[k] = CMPLX(room.state.re[k], room.state.im[k]);
    free(floats), free(numbers);
    return 0;
}
