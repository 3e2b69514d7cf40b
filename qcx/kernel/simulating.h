/* The check's simulator. It reads only the gates and their table, and shares nothing with
   synthesis.

   A run that is long for its few qubits is first multiplied out, by this same routine. A run of Rz
   and CNOT on one target is one diagonal. Each lane holds a column. */
#include "lanes.h"

enum { WIDEST_BLOCK = 6, WIDEST_PARITY = 12, SHORTEST_PARITY_RUN = 4 };

/* `bits[q]` is the bit of qubit q in the index of an amplitude. */
typedef struct { Amplitude *x; int width; size_t size; int bits[WIDEST_SIMULATED]; } Register;

LOOP uint32_t support(const Gates *g, int i) {
    return 1u << g->targets[i] | (g->controls[i] < 0 ? 0 : 1u << g->controls[i]);
}

/* The matrix in `block`, packed as columns, on the index bits `bits`, the lowest first. */
LOOP void apply_block(Register *r, const Amplitude *block, const int *bits, int width) {
    int offsets[1 << WIDEST_BLOCK], size = 1 << width;
    Amplitude in[1 << WIDEST_BLOCK];
    offsets[0] = 0;
    for (int b = 0; b < width; b++)
        for (int i = 0; i < 1 << b; i++) offsets[(1 << b) + i] = offsets[i] | bits[b];
    for (size_t all = offsets[size - 1], at = 0; at < r->size; at = ((at | all) + 1) & ~all) {
        for (int i = 0; i < size; i++) in[i] = r->x[at + offsets[i]];
        for (int i = 0; i < size; i += 4) {
            Amplitude sums[4] = {{{0}, {0}}};
            for (int j = 0; j < size; j++) {
                const double *entries = (const double *)(block + (j / 4 << width) + i) + j % 4;
                for (int k = 0; k < 4; k++) {
                    double re = entries[8 * k], im = entries[8 * k + 4];
                    sums[k].re = sums[k].re + re * in[j].re - im * in[j].im;
                    sums[k].im = sums[k].im + re * in[j].im + im * in[j].re;
                }
            }
            for (int k = 0; k < 4; k++) r->x[at + offsets[i + k]] = sums[k];
        }
    }
}

LOOP void apply_cx(Register *r, size_t control, size_t target) {
    for (size_t all = control | target, at = 0; at < r->size; at = ((at | all) + 1) & ~all) {
        Amplitude kept = r->x[at + control];
        r->x[at + control] = r->x[at + all], r->x[at + all] = kept;
    }
}

/* A gate is cos(θ/2)·A + sin(θ/2)·B, and the table has both as 4×4 matrices. */
LOOP void apply_one(Register *r, const Gates *g, int i) {
    const Number *a = g->table + 32 * g->codes[i], *b = a + 16;
    size_t bit = r->bits[g->targets[i]];
    if (g->controls[i] >= 0) {
        int bits[2] = {(int)bit, r->bits[g->controls[i]]};
        Amplitude block[4];
        if (g->codes[i] == g->cx) apply_cx(r, bits[1], bit);
        else pack_columns(block, a, 2, 4), apply_block(r, block, bits, 2);
        return;
    }
    double c = cos(g->angles[i] / 2), s = sin(g->angles[i] / 2);
    Number p = c * a[0] + s * b[0], q = c * a[1] + s * b[1];
    Number u = c * a[4] + s * b[4], v = c * a[5] + s * b[5];
    for (size_t at = 0; at < r->size; at = (at + bit + 1) & ~bit) {
        Amplitude x = r->x[at], y = r->x[at + bit];
        r->x[at] = plus(scaled(x, p), scaled(y, q));
        r->x[at + bit] = plus(scaled(x, u), scaled(y, v));
    }
}

/* Applies the run of Rz and CNOT that starts here, if it is long enough; returns its length. */
ROUTINE int apply_parities(Register *r, const Gates *g, int start, int stop) {
    int target = g->targets[start], end = start, count = 0, places[WIDEST_SIMULATED];
    int bits[WIDEST_PARITY], parity = 0;
    uint32_t seen = 0;
    for (; end < stop && g->targets[end] == target; end++) {
        int control = g->controls[end];
        if (g->codes[end] != (control < 0 ? g->rz : g->cx)) break;
        if (control < 0 || seen >> control & 1) continue;
        if (count == WIDEST_PARITY) break;
        seen |= 1u << control, places[control] = count, bits[count++] = r->bits[control];
    }
    if (end - start < SHORTEST_PARITY_RUN || 1 << count > 4 * (end - start)) return 0;
    double angles[1 << WIDEST_PARITY];
    memset(angles, 0, sizeof(double) << count);
    for (int i = start; i < end; i++)
        if (g->controls[i] < 0) angles[parity] += g->angles[i];
        else parity ^= 1 << places[g->controls[i]];
    walsh(angles, 1 << count);
    size_t bit = r->bits[target], all = bit, offset = 0;
    for (int b = 0; b < count; b++) all |= bits[b];
    for (int step = 0; step < 1 << count; step++) {
        int pattern = step ^ step >> 1;
        if (step) offset ^= bits[__builtin_ctz(step)];
        Number turn = phase_of(angles[pattern] / 2);
        size_t flip = __builtin_parity(pattern & parity) ? bit : 0;
        for (size_t at = 0; at < r->size; at = ((at | all) + 1) & ~all) {
            Amplitude *x = r->x + at + offset, low = x[0], high = x[bit];
            x[flip] = scaled(low, conj(turn)), x[flip ^ bit] = scaled(high, turn);
        }
    }
    return end - start;
}

/* The end of the widest run from here that pays as a block, and its qubits; or else `start`. */
LOOP int block_end(const Register *r, const Gates *g, int start, int stop, uint32_t *qubits) {
    int widest = 1, end = start;
    while (widest < WIDEST_BLOCK && widest + 1 < r->width && (size_t)4 << 2 * widest <= r->size)
        widest++;
    uint32_t seen = 0;
    for (int i = start, width = 0; width <= widest && widest > 1; i++) {
        uint32_t more = i < stop ? seen | support(g, i) : ~0u;
        if (more == seen) continue;
        if (width > 1 && 5 * (int64_t)(i - start) >= 3 << 2 * width) end = i, *qubits = seen;
        seen = more, width = __builtin_popcount(more);
    }
    return end;
}

/* `room` holds the blocks of all deeper levels. */
ROUTINE void run_gates(Register *r, const Gates *g, int start, int stop, Amplitude *room) {
    while (start < stop) {
        uint32_t qubits = 0;
        int end = block_end(r, g, start, stop, &qubits), bits[WIDEST_BLOCK];
        if (end > start) {
            Register block = {.x = room};
            for (; qubits; qubits &= qubits - 1) {
                int qubit = __builtin_ctz(qubits);
                bits[block.width] = r->bits[qubit], block.bits[qubit] = 1 << block.width++;
            }
            block.size = (size_t)1 << (2 * block.width - 2);
            memset(room, 0, sizeof(Amplitude) * block.size);
            for (int i = 0; i < 1 << block.width; i++)
                room[(i / 4 << block.width) + i].re[i % 4] = 1;
            run_gates(&block, g, start, end, room + block.size);
            apply_block(r, room, bits, block.width);
        } else if ((end += apply_parities(r, g, start, stop)) == start) {
            apply_one(r, g, end++);
        }
        start = end;
    }
}

LOOP int simulate(Gates *g) {
    size_t rows = (size_t)1 << g->width, size = rows * ((g->columns + 3) / 4);
    Register r = {amplitudes_for(size + (1 << (2 * WIDEST_BLOCK - 1))), g->width, size, {0}};
    if (!r.x) return -1;
    for (int qubit = 0; qubit < g->width; qubit++) r.bits[qubit] = 1 << (g->width - 1 - qubit);
    pack_columns(r.x, g->vectors, g->width, g->columns);
    Lanes norms[MOST_COLUMNS / 4] = {{0}};
    for (size_t i = 0; i < size; i++) norms[i >> g->width] += squared(r.x[i]);
    run_gates(&r, g, 0, g->count, r.x + size);
    /* Gates keep norms, but the rounded 1/√2 of a million Hadamard gates would not. */
    for (Amplitude *x = r.x; x < r.x + size; x += rows) {
        Lanes now = {0};
        for (size_t i = 0; i < rows; i++) now += squared(x[i]);
        Lanes scale = root(norms[(x - r.x) >> g->width] / (now + 1e-300));
        Amplitude factor = scaled((Amplitude){scale, EVERY(0)}, phase_of(g->phase));
        for (size_t i = 0; i < rows; i++) x[i] = turned(x[i], factor);
    }
    unpack_columns(g->vectors, r.x, g->width, g->columns);
    deallocate(r.x);
    return 0;
}
