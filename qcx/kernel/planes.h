/* Square complex matrices in single precision, with real and imaginary parts apart. */
#include <string.h>

#include "kernel.h"

typedef float Floats __attribute__((vector_size(32), aligned(4), may_alias));
typedef struct { float *re, *im; } Planes;

#define AT(plane, index) (*(Floats *)((plane) + (index)))

LOOP float float_sum(Floats v) {
    return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
}

LOOP Planes shifted(Planes m, int offset) { return (Planes){m.re + offset, m.im + offset}; }

LOOP void copy(Planes to, Planes from, int count) {
    for (int k = 0; k < count; k += 8) AT(to.re, k) = AT(from.re, k), AT(to.im, k) = AT(from.im, k);
}

LOOP void add_multiple(Planes to, float factor, Planes from, int count) {
    for (int k = 0; k < count; k += 8)
        AT(to.re, k) += factor * AT(from.re, k), AT(to.im, k) += factor * AT(from.im, k);
}

LOOP void clear(Planes m, int count) {
    memset(m.re, 0, sizeof(float) * count), memset(m.im, 0, sizeof(float) * count);
}

/* A block of 8×8, times a sign. Three rounds of interleaving the rows transpose it. */
LOOP void transpose_block(float *to, const float *from, int size, float sign) {
    Floats rows[8], mixed[8];
    for (int k = 0; k < 8; k++) rows[k] = sign * AT(from, k * size);
    for (int round = 0; round < 2; round++) {
        for (int k = 0; k < 4; k++) {
            Floats a = rows[(k & 2) * 2 + k % 2], b = rows[(k & 2) * 2 + k % 2 + 2];
            mixed[2 * k] = (Floats){a[0], b[0], a[1], b[1], a[4], b[4], a[5], b[5]};
            mixed[2 * k + 1] = (Floats){a[2], b[2], a[3], b[3], a[6], b[6], a[7], b[7]};
        }
        for (int k = 0; k < 8; k++) rows[k] = mixed[k];
    }
    for (int k = 0; k < 4; k++) {
        Floats a = rows[k], b = rows[k + 4];
        AT(to, k * size) = (Floats){a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]};
        AT(to, (k + 4) * size) = (Floats){a[4], a[5], a[6], a[7], b[4], b[5], b[6], b[7]};
    }
}

LOOP void adjoint(Planes to, Planes from, int size) {
    for (int i = 0; i < size; i += 8)
        for (int j = 0; j < size; j += 8) {
            transpose_block(to.re + i * size + j, from.re + j * size + i, size, 1);
            transpose_block(to.im + i * size + j, from.im + j * size + i, size, -1);
        }
}

/* c += a·b, or a†·b. All have rows of `size` entries, and c has `rows` of them. */
INLINED void add_product(Planes c, Planes a, int dagger, Planes b, int rows, int inner, int size) {
    int down = dagger ? 1 : size, along = dagger ? size : 1;
    for (int i = 0; i < rows; i += 4)
        for (int j = 0; j < size; j += 8) {
            Floats re[4] = {{0}}, im[4] = {{0}};
            for (int k = 0; k < inner; k++) {
                Floats u = AT(b.re, k * size + j), v = AT(b.im, k * size + j);
                for (int r = 0; r < 4; r++) {
                    float x = a.re[(i + r) * down + k * along];
                    float y = a.im[(i + r) * down + k * along];
                    re[r] += x * u, im[r] += x * v;
                    if (dagger) re[r] += y * v, im[r] -= y * u;
                    else re[r] -= y * v, im[r] += y * u;
                }
            }
            for (int r = 0; r < 4; r++)
                AT(c.re, (i + r) * size + j) += re[r], AT(c.im, (i + r) * size + j) += im[r];
        }
}

/* A 4×4 gate, or its inverse, on the two bits `a` and `b` of the entries' index. */
LOOP void apply_gate(Planes m, int count, int a, int b, const Number *gate, int inverse) {
    float x[4][4], y[4][4];
    int offsets[4] = {0, b, a, a + b};
    for (int r = 0; r < 4; r++)
        for (int c = 0; c < 4; c++) {
            Number entry = inverse ? conj(gate[4 * c + r]) : gate[4 * r + c];
            x[r][c] = (float)creal(entry), y[r][c] = (float)cimag(entry);
        }
    for (int i = 0; i < count; i = ((i | a | b) + 8) & ~(a | b)) {
        Floats re[4] = {{0}}, im[4] = {{0}};
        for (int c = 0; c < 4; c++) {
            Floats u = AT(m.re, i + offsets[c]), v = AT(m.im, i + offsets[c]);
            for (int r = 0; r < 4; r++) {
                re[r] += x[r][c] * u, im[r] += x[r][c] * v;
                re[r] -= y[r][c] * v, im[r] += y[r][c] * u;
            }
        }
        for (int r = 0; r < 4; r++)
            AT(m.re, i + offsets[r]) = re[r], AT(m.im, i + offsets[r]) = im[r];
    }
}

/* p·q†, traced over all but the two bits. */
LOOP void traced_product(Number *out, Planes p, Planes q, int count, int a, int b) {
    int offsets[4] = {0, b, a, a + b};
    for (int r = 0; r < 4; r++) {
        Floats re[4] = {{0}}, im[4] = {{0}};
        for (int i = 0; i < count; i = ((i | a | b) + 8) & ~(a | b)) {
            Floats x = AT(p.re, i + offsets[r]), y = AT(p.im, i + offsets[r]);
            for (int c = 0; c < 4; c++) {
                Floats u = AT(q.re, i + offsets[c]), v = AT(q.im, i + offsets[c]);
                re[c] += x * u, im[c] += y * u;
                re[c] += y * v, im[c] -= x * v;
            }
        }
        for (int c = 0; c < 4; c++) out[4 * r + c] = CMPLX(float_sum(re[c]), float_sum(im[c]));
    }
}
