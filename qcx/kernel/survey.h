/* Measures of a small matrix, from which Python tells at once that it is a generic unitary. Each is
   defined in surveying.py. */
#include "lanes.h"

LOOP double smaller(double a, double b) { return b < a || b != b ? b : a; }

/* The least distance between two of the values, all within [0, 1]. It is exact only if small. */
LOOP double least_gap(const double *values, int count) {
    Lanes least = EVERY(1);
    double padded[4 << WIDEST_SURVEYED];
    memcpy(padded, values, sizeof(double) * count);
    for (int i = count; i < count + 4; i++) padded[i] = 9;
    for (int i = 0; i + 1 < count; i++)
        for (int j = i + 1; j < count; j += 4) {
            Lanes gap = *(const Lanes *)(padded + j) - padded[i];
            least = either(gap * gap < least, gap * gap, least);
        }
    return sqrt(smaller(smaller(least[0], least[1]), smaller(least[2], least[3])));
}

/* The largest entry of M·M† − I, or NaN. */
LOOP double defect_of(const Number *m, int size) {
    double worst = 0;
    for (int i = 0; i < size; i++)
        for (int j = 0; j <= i; j++) {
            Lanes straight = {0}, crossed = {0};
            for (int k = 0; k < size; k += 2) {
                Lanes x = *(const Lanes *)(m + i * size + k),
                      y = *(const Lanes *)(m + j * size + k);
                straight += x * y, crossed += x * (Lanes){y[1], y[0], y[3], y[2]};
            }
            double re = lane_sum(straight) - (i == j),
                   im = lane_sum(crossed * (Lanes){1, -1, 1, -1});
            worst = -smaller(-worst, -(re * re + im * im));
        }
    return sqrt(worst);
}

/* From the Paulis of the input `column` bit to those of the output `row` bit. */
LOOP void transfer(double t[3][3], const Number *m, int size, int row, int column) {
    Amplitude sums[4] = {{{0}, {0}}};
    for (int i = 0; i < size; i = (i + row + 1) & ~row)
        for (int j = 0; j < size; j = (j + column + 1) & ~column) {
            const Number *upper = m + i * size + j, *lower = upper + row * size;
            Number e[4] = {upper[0], upper[column], lower[0], lower[column]};
            Amplitude all = gathered(e[0], e[1], e[2], e[3]);
            for (int k = 0; k < 4; k++)
                sums[k] = with_overlap(sums[k], gathered(e[k], e[k], e[k], e[k]), all);
        }
    for (int input = 0; input < 3; input++) {
        Number image[2][2];
        for (int a = 0; a < 2; a++)
            for (int c = 0; c < 2; c++) {
#define SUM(i, j) CMPLX(sums[2 * a + i].re[2 * c + j], sums[2 * a + i].im[2 * c + j])
                image[a][c] = input == 0   ? SUM(0, 1) + SUM(1, 0)
                              : input == 1 ? I * (SUM(1, 0) - SUM(0, 1))
                                           : SUM(0, 0) - SUM(1, 1);
#undef SUM
            }
        t[0][input] = 2 * creal(image[1][0]) / size, t[1][input] = 2 * cimag(image[1][0]) / size;
        t[2][input] = creal(image[0][0] - image[1][1]) / size;
    }
}

LOOP void survey_transfers(StructureMeasures *s, int size) {
    s->least_minors = s->least_mixing = 1;
    for (int row = 1; row < size; row *= 2)
        for (int column = 1; column < size; column *= 2) {
            double t[3][3], whole = 0, minors = 0;
            transfer(t, s->matrix, size, row, column);
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++) {
                    double minor = t[i][j] * t[(i + 1) % 3][(j + 1) % 3] -
                                   t[i][(j + 1) % 3] * t[(i + 1) % 3][j];
                    whole += t[i][j] * t[i][j], minors += minor * minor;
                }
            s->least_minors = smaller(s->least_minors, sqrt(minors));
            s->least_mixing = smaller(s->least_mixing, 1 - whole);
        }
}

/* The last pivot of the top-right corner, which is singular if the rest has a lower rank. */
LOOP double corner_pivot(const Number *m, int size) {
    int side = (size < 32 ? size / 4 : 8) + 1;
    Number a[9][9];
    double least = 1;
    for (int i = 0; i < side; i++) memcpy(a[i], m + (i + 1) * size - side, sizeof(Number) * side);
    for (int k = 0; k < side; k++) {
        int best = k;
        for (int i = k; i < side; i++) best = norm_of(a[i][k]) > norm_of(a[best][k]) ? i : best;
        for (int j = k; j < side; j++) {
            Number kept = a[k][j];
            a[k][j] = a[best][j], a[best][j] = kept;
        }
        if (!((least = smaller(least, norm_of(a[k][k]))) > 1e-40)) return 0;
        for (int i = k + 1; i < side; i++)
            for (int j = side - 1; j >= k; j--)
                a[i][j] -= a[i][k] * conj(a[k][k]) * (1 / norm_of(a[k][k])) * a[k][j];
    }
    return sqrt(least);
}

/* How near two pairs of entries that differ in one qubit come to the same axis. */
LOOP double axis_gap(const Number *m, int size) {
    double keys[2 << WIDEST_SURVEYED], least = 1;
    for (int side = 0; side < 2; side++)
        for (int bit = 1; bit < size; bit *= 2) {
            int count = 0, along = side ? size : 1;
            for (int sample = 0; sample < 4; sample++) {
                const Number *line = m + sample * (size * 5 / 13 | 1) % size * (side ? 1 : size);
                for (int i = 0; i < size; i = (i + bit + 1) & ~bit) {
                    Number low = line[i * along], high = line[(i + bit) * along];
                    keys[count++] =
                        fabs(norm_of(low) - norm_of(high)) / (norm_of(low) + norm_of(high));
                }
            }
            least = smaller(least, least_gap(keys, count));
        }
    return least;
}

LOOP int survey(StructureMeasures *s) {
    int size = 1 << s->width;
    double sizes[(1 << WIDEST_SURVEYED) + 1] = {0}, weights[1 << WIDEST_SURVEYED] = {0};
    if (!s->is_deep) {
        for (int i = 0; i < size * size; i++)
            s->imaginary = -smaller(-s->imaginary, -fabs(cimag(s->matrix[i])));
        s->defect = defect_of(s->matrix, size);
        return 0;
    }
    s->size_gap = s->least_term = 1;
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            Number entry = s->matrix[i * size + j];
            sizes[j] = sqrt(norm_of(entry));
            weights[i] += 2 * j < size ? norm_of(entry) : 0;
        }
        s->size_gap = smaller(s->size_gap, least_gap(sizes, size + 1));
    }
    if (s->width < 3 || !(s->size_gap > 0)) return 0;
    walsh(weights, size);
    for (int i = 0; i < size; i++) s->least_term = smaller(s->least_term, fabs(weights[i]));
    survey_transfers(s, size);
    s->corner = corner_pivot(s->matrix, size), s->axis_gap = axis_gap(s->matrix, size);
    return 0;
}
