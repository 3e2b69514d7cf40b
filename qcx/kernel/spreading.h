/* General two-qubit gates that lower the spread; spreading.py is its twin. */
#include "lbfgs.h"
#include "shares.h"

/* The point has the gates, and then the shares. The gradient has, for each gate, the real plus the
   imaginary part of an anti-Hermitian matrix. */
ROUTINE double measure_gates(const void *context, double *point, double *gradient) {
    const Room *room = context;
    Number traced[16 * room->count + 1];
    double value = trace_back(room, (Number *)point, traced, point + 32 * room->count);
    for (int k = 0; k < 16 * room->count; k++) {
        Number skew = traced[k] - conj(traced[(k & ~15) + k % 4 * 4 + k / 4 % 4]);
        gradient[k] = creal(skew) + cimag(skew);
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

ROUTINE void move_gates(double *out, const double *point, const double *way, double length,
                        int count) {
    for (int k = 0; k < count; k += 16)
        rotate_gate((Number *)out + k, (const Number *)point + k, way + k, length);
}

LOOP int unwind(Unwinding *u) {
    int own = 32 * u->count, shares = u->width * u->width;
    Room room = room_for(u->matrix, u->width, u->count, u->softness);
    Landscape land = {own + shares, 16 * u->count, measure_gates, move_gates, &room};
    double *point = allocate(sizeof(double) * numbers_for(&land));
    if (!room.target.re || !point) return deallocate(room.target.re), deallocate(point), -1;
    room.places = u->places;
    memcpy(point, u->gates, sizeof(double) * own);
    u->value = minimize(&land, point, &u->steps);
    memcpy(u->gates, point, sizeof(double) * own);
    memcpy(u->shares, point + own, sizeof(double) * shares);
    store_applied(u->matrix, &room, u->gates);
    deallocate(room.target.re), deallocate(point);
    return 0;
}
