/* Fitting CNOT-like entanglers to lower a cost of shares.h; peeling.py is its twin. */
#include "lbfgs.h"
#include "shares.h"

LOOP void pauli_along(Number *out, const double *axis) {
    out[0] = axis[2], out[1] = CMPLX(axis[0], -axis[1]), out[2] = conj(out[1]), out[3] = -axis[2];
}

LOOP void entangler_gates(Number *gates, const double *axes, int count) {
    for (int g = 0; g < count; g++) {
        Number first[4], second[4];
        pauli_along(first, axes + 6 * g), pauli_along(second, axes + 6 * g + 3);
        for (int r = 0; r < 4; r++)
            for (int c = 0; c < 4; c++) {
                Number both = first[(r & 2) + c / 2] * second[r % 2 * 2 + c % 2];
                gates[16 * g + 4 * r + c] = sqrt(0.5) * CMPLX((r == c) - cimag(both), creal(both));
            }
    }
}

/* Moving an axis a by d multiplies the entangler by 1 + i/2·(d·σ)⊗(b·σ) + i/2·((d × a)·σ)⊗1. */
LOOP void axis_slope(double *out, const Number *traced, const double *axes, int which) {
    const double *own = axes + 3 * which;
    Number other[4], with[4] = {0}, alone[4] = {0};
    pauli_along(other, axes + 3 - 3 * which);
    for (int k = 0; k < 16; k++) {
        int first = (k >> 2 & 2) + (k >> 1 & 1), second = (k >> 1 & 2) + (k & 1);
        int here = which ? second : first, there = which ? first : second;
        with[here] += traced[k] * conj(other[there]);
        if (there % 3 == 0) alone[here] += traced[k];
    }
    double v[2][3];
    for (int k = 0; k < 2; k++) {
        const Number *m = k ? alone : with;
        v[k][0] = cimag(m[1] + m[2]), v[k][1] = creal(m[1] - m[2]), v[k][2] = cimag(m[0] - m[3]);
    }
    double along = v[0][0] * own[0] + v[0][1] * own[1] + v[0][2] * own[2];
    for (int k = 0; k < 3; k++) {
        int next = (k + 1) % 3, last = (k + 2) % 3;
        out[k] = v[0][k] - along * own[k] + own[next] * v[1][last] - own[last] * v[1][next];
    }
}

/* The point has two axes for each entangler, and then the shares. */
ROUTINE double measure_entanglers(const void *context, double *point, double *gradient) {
    const Room *room = context;
    Number gates[16 * room->count + 1], traced[16 * room->count + 1];
    entangler_gates(gates, point, room->count);
    double value = trace_back(room, gates, traced, point + 6 * room->count);
    for (int k = 0; k < 2 * room->count; k++)
        axis_slope(gradient + 3 * k, traced + k / 2 * 16, point + k / 2 * 6, k % 2);
    return value;
}

ROUTINE void move_axes(double *out, const double *point, const double *way, double length,
                       int count) {
    for (int k = 0; k < count; k += 3) {
        for (int j = k; j < k + 3; j++) out[j] = point[j] + length * way[j];
        double scale = 1 / sqrt(dot(out + k, out + k, 3));
        for (int j = k; j < k + 3; j++) out[j] *= scale;
    }
}

LOOP int peel(Peeling *p) {
    int own = 6 * p->count, shares = p->width * p->width, made = 0;
    Room room = room_for(p->matrix, p->width, p->count, p->softness);
    Landscape land = {own + shares, own, measure_entanglers, move_axes, &room};
    double *point = allocate(sizeof(double) * numbers_for(&land));
    if (!room.target.re || !point) return deallocate(room.target.re), deallocate(point), -1;
    for (size_t k = 0; k < (size_t)p->tries; k++) {
        Number gates[16 * p->count + 1];
        int steps = p->steps;
        room.places = p->places + 3 * p->count * k;
        memcpy(point, p->axes + own * k, sizeof(double) * own);
        minimize(&land, point, &steps), made += steps;
        memcpy(p->axes + own * k, point, sizeof(double) * own);
        memcpy(p->shares + shares * k, point + own, sizeof(double) * shares);
        entangler_gates(gates, point, p->count);
        store_applied(p->rests + (k << 2 * p->width), &room, gates);
    }
    p->steps = made;
    deallocate(room.target.re), deallocate(point);
    return 0;
}
