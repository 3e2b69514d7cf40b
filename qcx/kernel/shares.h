/* Two-qubit gates around a unitary, and the shares that they leave; see shares.py. */
#ifndef QCX_SHARES_H
#define QCX_SHARES_H

#include <math.h>
#include <stdlib.h>

#include "planes.h"

/* `images` and `parts` each hold two matrices, one after the other. */
typedef struct {
    Planes target, state, slope, spare, rows, row_slopes, images, parts, pull;
    int width, count;
    const int32_t *places;
    double softness;
} Room;

/* Its planes are one allocation, at target.re; that is null if there was no memory. */
LOOP Room room_for(const Number *matrix, int width, int count, double softness) {
    int entries = 1 << 2 * width;
    /* The gaps keep the planes from falling on the same lines of the cache. */
    size_t plane = 2 * (size_t)entries + 48;
    float *floats = allocate(sizeof(float) * 18 * plane);
    Planes p[9] = {{0}};
    for (int k = 0; k < 9 && floats; k++)
        p[k] = (Planes){floats + 2 * k * plane, floats + (2 * k + 1) * plane};
    for (int k = 0; k < entries && floats; k++)
        p[0].re[k] = (float)creal(matrix[k]), p[0].im[k] = (float)cimag(matrix[k]);
    return (Room){p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8], width, count, 0, softness};
}

INLINED Floats with_bit_flipped(Floats v, int bit) {
    if (bit == 1) return (Floats){v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]};
    if (bit == 2) return (Floats){v[2], v[3], v[0], v[1], v[6], v[7], v[4], v[5]};
    return bit == 4 ? (Floats){v[4], v[5], v[6], v[7], v[0], v[1], v[2], v[3]} : v;
}

/* Of both images, the parts that are not the identity on a qubit; returns their square.
   `lane_bit` is the qubit's bit if that lies within a vector, and else 0. */
INLINED float parts_on(Planes parts, Planes images, int size, int bit, int lane_bit) {
    int count = size * size;
    Floats squares[4] = {{0}}, halves[2]; /* 1/2 where row and column agree in the bit */
    for (int k = 0; k < 8; k++)
        halves[1][k] = k & lane_bit ? 0.5f : 0, halves[0][k] = 0.5f - halves[1][k];
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j += 8) {
            int here = i * size + j, there = (i ^ bit) * size + ((j ^ bit) & ~7);
            Floats half = halves[((i ^ j) & bit) != 0];
            for (int k = 0; k < 4; k++) {
                const float *m = (k % 2 ? images.im : images.re) + k / 2 * count;
                Floats own = AT(m, here);
                own -= half * (own + with_bit_flipped(AT(m, there), lane_bit));
                AT(k % 2 ? parts.im : parts.re, k / 2 * count + here) = own;
                squares[k] += own * own;
            }
        }
    return float_sum((squares[0] + squares[1]) + (squares[2] + squares[3]));
}

INLINED float square_on(Planes parts, Planes images, int size, int bit) {
    if (bit == 1) return parts_on(parts, images, size, 1, 1);
    if (bit == 2) return parts_on(parts, images, size, 2, 2);
    return bit == 4 ? parts_on(parts, images, size, 4, 4) : parts_on(parts, images, size, bit, 0);
}

/* The cost of room->state†, and in room->slope its derivative by the state's conjugate. */
INLINED double cost_of(const Room *room, int width, double *shares) {
    int size = 1 << width, half = size / 2, count = size * size;
    Planes low = room->rows, high = shifted(low, count / 2), flip = shifted(room->pull, count);
    double value = 0;
    clear(room->slope, count);
    for (int q = 0; q < width; q++) {
        int bit = half >> q, order[size];
        for (int i = 0, k = 0; i < size; i = (i + bit + 1) & ~bit, k++)
            order[k] = i, order[half + k] = i + bit;
        for (int k = 0; k < size; k++)
            copy(shifted(low, k * size), shifted(room->state, order[k] * size), size);
        clear(room->images, 2 * count), clear(room->pull, 2 * count);
        add_product(room->images, low, 1, low, size, half, size);
        add_product(shifted(room->images, count), low, 1, high, size, half, size);
        for (int r = 0; r < width; r++) {
            shares[q * width + r] = 0;
            if (r == q && room->softness) continue;
            double unit = 4.0 / (3 * size);
            double share = unit * square_on(room->parts, room->images, size, half >> r);
            shares[q * width + r] = share;
            double gap = share - 0.75, soft = room->softness;
            double rate = soft ? unit / (soft + share) : -2 * unit * gap;
            value += soft ? log1p(share / soft) : -gap * gap;
            add_multiple(room->pull, 2 * (float)rate, room->parts, count);
            add_multiple(flip, (float)rate, shifted(room->parts, count), count);
        }
        adjoint(room->spare, flip, size);
        clear(room->row_slopes, count);
        add_product(room->row_slopes, low, 0, room->pull, half, size, size);
        add_product(room->row_slopes, high, 0, room->spare, half, size, size);
        add_product(shifted(room->row_slopes, count / 2), low, 0, flip, half, size, size);
        for (int k = 0; k < size; k++)
            add_multiple(shifted(room->slope, order[k] * size), 1,
                         shifted(room->row_slopes, k * size), size);
    }
    return value;
}

LOOP int row_bit(const Room *room, int gate, int which) {
    return 1 << (2 * room->width - 1 - room->places[3 * gate + 1 + which]);
}

LOOP void flip_over(Planes m, const Room *room, int size) {
    adjoint(room->spare, m, size), copy(m, room->spare, size * size);
}

/* Leaves in room->state the adjoint of the matrix with the gates applied. */
LOOP void apply_gates(const Room *room, const Number *gates) {
    int size = 1 << room->width;
    copy(room->state, room->target, size * size);
    for (int side = 0; side < 2; side++) {
        if (side) flip_over(room->state, room, size);
        for (int g = 0; g < room->count; g++)
            if (room->places[3 * g] == side)
                apply_gate(room->state, size * size, row_bit(room, g, 0), row_bit(room, g, 1),
                           gates + 16 * g, 0);
    }
}

LOOP void store_applied(Number *out, const Room *room, const Number *gates) {
    int size = 1 << room->width;
    apply_gates(room, gates), flip_over(room->state, room, size);
    for (int k = 0; k < size * size; k++) out[k] = CMPLX(room->state.re[k], room->state.im[k]);
}

/* The cost with the gates applied. Each gate gets the slope times the state† just after it. */
ROUTINE double trace_back(const Room *room, const Number *gates, Number *traced, double *shares) {
    int size = 1 << room->width, count = size * size;
    apply_gates(room, gates);
    /* With the width known, the compiler unrolls loops that are too short to pay for themselves. */
    double value = room->width == 4 ? cost_of(room, 4, shares) : cost_of(room, room->width, shares);
    for (int side = 1; side >= 0; side--) {
        if (!side) flip_over(room->state, room, size), flip_over(room->slope, room, size);
        for (int g = room->count - 1; g >= 0; g--) {
            if (room->places[3 * g] != side) continue;
            int a = row_bit(room, g, 0), b = row_bit(room, g, 1);
            traced_product(traced + 16 * g, room->slope, room->state, count, a, b);
            apply_gate(room->state, count, a, b, gates + 16 * g, 1);
            apply_gate(room->slope, count, a, b, gates + 16 * g, 1);
        }
    }
    return value;
}

#endif
