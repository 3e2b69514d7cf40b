/* J·Jᵀ and its damped solution. Rows are padded with zeros to a multiple of four. */
#include "lanes.h"

/* The lower triangle of the products of `count` rows, each of `length` vectors. */
LOOP void gram(double *products, const Lanes *rows, int count, int length) {
    for (int i = 0; i < count; i += 4)
        for (int j = 0; j < i + 4; j += 2) {
            const Lanes *upper = rows + (size_t)i * length, *lower = rows + (size_t)j * length;
            Lanes sums[4][2] = {{{0}}};
            for (int k = 0; k < length; k++)
                for (int a = 0; a < 4; a++) {
                    sums[a][0] += upper[a * length + k] * lower[k];
                    sums[a][1] += upper[a * length + k] * lower[length + k];
                }
            for (int a = 0; a < 4; a++)
                for (int b = 0; b < 2; b++)
                    products[(size_t)(i + a) * count + j + b] = lane_sum(sums[a][b]);
        }
}

/* Solves (normal + shift·I)·x = b by Cholesky, where b is row `size` of `normal`.

   That row rides along with the factorisation, which does the first substitution. Returns 0 if
   rounding has outweighed the shift. */
LOOP int solve(double *x, double *factor, const double *normal, int size, int stride,
               double shift) {
    memset(factor, 0, sizeof(double) * stride * stride);
    for (int j = 0; j < size; j++) {
        const Lanes *pivot_row = (const Lanes *)(factor + (size_t)j * stride);
        for (int i = j & ~3; i <= size; i += 4) {
            Lanes sums[4] = {{0}};
            for (int k = 0; 4 * k < j; k++)
                for (int a = 0; a < 4; a++)
                    sums[a] +=
                        ((const Lanes *)(factor + (size_t)(i + a) * stride))[k] * pivot_row[k];
            for (int a = 0; a < 4; a++)
                x[i + a] = i + a < j ? 0 : normal[(size_t)(i + a) * stride + j] - lane_sum(sums[a]);
        }
        if (!(x[j] + shift > 0)) return 0;
        double scale = 1 / sqrt(x[j] + shift);
        for (int i = j + 1; i <= size; i++) factor[(size_t)i * stride + j] = x[i] * scale;
        factor[(size_t)j * stride + j] = scale;
    }
    memcpy(x, factor + (size_t)size * stride, sizeof(double) * size);
    for (int j = size - 1; j >= 0; j--) {
        const double *row = factor + (size_t)j * stride;
        double value = x[j] *= row[j];
        for (int k = 0; k < j; k++) x[k] -= value * row[k];
    }
    return 1;
}
