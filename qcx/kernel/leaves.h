/* A sequence of two-qubit leaves; linalg/cartan.py and synthesis/leaves.py state the method. */
#include "lanes.h"

static const int PAIR_SIGNS[3][4] = {{-1, -1, 1, 1}, {-1, 1, -1, 1}, {-1, 1, 1, -1}};
/* The quaternion unit i times the unit j is this sign times the unit i ^ j. */
static const int UNIT_SIGNS[4][4] = {{1, 1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}, {1, 1, -1, -1}};

/* Either square root of the phase of z. */
LOOP Number half_phase(Number z) {
    double size = sqrt(norm_of(z));
    if (!(size > 1e-150)) return 1;
    z = creal(z) > 0 ? z + size : I * (size - z);
    return z * (1 / sqrt(norm_of(z)));
}

LOOP Number determinant(const Number m[4][4]) {
    Number sum = 0;
    for (int i = 0; i < 3; i++)
        for (int j = i + 1; j < 4; j++) {
            int k = i ? 0 : j == 1 ? 2 : 1, l = 6 - i - j - k;
            Number term = (m[0][i] * m[1][j] - m[0][j] * m[1][i]) *
                          (m[2][k] * m[3][l] - m[2][l] * m[3][k]);
            sum += (i + j) % 2 ? term : -term;
        }
    return sum;
}

/* In the magic basis and at determinant 1; returns the factor taken out. */
LOOP Number to_magic(Number m[4][4], const Number *leaf) {
    Number t[4][4];
    for (int i = 0; i < 4; i++) {
        const Number *u = leaf + 4 * i;
        t[i][0] = u[1] - u[2], t[i][1] = I * (u[0] - u[3]);
        t[i][2] = u[0] + u[3], t[i][3] = -I * (u[1] + u[2]);
    }
    Number factor = half_phase(half_phase(determinant((const Number(*)[4])leaf)));
    Number scale = conj(factor) / 2;
    for (int j = 0; j < 4; j++) {
        m[0][j] = scale * (t[1][j] - t[2][j]), m[1][j] = -I * scale * (t[0][j] - t[3][j]);
        m[2][j] = scale * (t[0][j] + t[3][j]), m[3][j] = I * scale * (t[1][j] + t[2][j]);
    }
    return factor;
}

/* turns[k + 1] = e^{ia} for the exp(ia·ZZ) that leaf k passes on, given turns[0]. */
LOOP int pass_on(Leaves *p) {
    for (int k = 0; k < p->count; k++) {
        Number m[4][4], sums[2][2] = {{0}}, before = p->turns[k] * p->turns[k];
        to_magic(m, p->stack + 16 * (size_t)k);
        for (int i = 0; i < 4; i++)
            for (int j = 0; j < 4; j++)
                sums[PAIR_SIGNS[2][i] < 0][PAIR_SIGNS[2][j] < 0] += m[i][j] * m[i][j];
        Number slope = (sums[0][0] - conj(sums[1][1])) * conj(before) +
                       (sums[0][1] - conj(sums[1][0])) * before;
        p->turns[k + 1] = half_phase(conj(slope));
    }
    return 0;
}

/* Jacobi's method on the real parts of four symmetric matrices; the rows of v get the vectors. */
LOOP void real_eigenvectors(Lanes v[4][4], Lanes a[4][4]) {
    static const int PAIRS[6][2] = {{0, 1}, {2, 3}, {0, 2}, {1, 3}, {0, 3}, {1, 2}};
    for (int i = 0; i < 16; i++) v[i / 4][i % 4] = EVERY(i / 4 == i % 4 ? 1.0 : 0.0);
    for (int sweeps = 0; sweeps < 12; sweeps++) {
        Lanes rest = {0};
        for (int k = 0; k < 6; k++)
            rest += a[PAIRS[k][0]][PAIRS[k][1]] * a[PAIRS[k][0]][PAIRS[k][1]];
        if (!any(rest > 1e-33)) return;
        for (int k = 0; k < 6; k++) {
            int p = PAIRS[k][0], q = PAIRS[k][1];
            Lanes off = either(a[p][q] * a[p][q] > 1e-40, a[p][q], EVERY(0));
            Lanes half = (a[q][q] - a[p][p]) / 2, reach = root(half * half + off * off) + 1e-200;
            Lanes t = off / (half + either(half < 0, -reach, reach));
            Lanes c = 1 / root(1 + t * t), s = t * c;
            a[p][p] -= t * off, a[q][q] += t * off, a[p][q] = a[q][p] = EVERY(0);
            for (int i = 0; i < 4; i++) {
                Lanes x = v[p][i], y = v[q][i];
                v[p][i] = c * x - s * y, v[q][i] = s * x + c * y;
                if (i == p || i == q) continue;
                x = a[p][i], y = a[q][i];
                a[p][i] = a[i][p] = c * x - s * y, a[q][i] = a[i][q] = s * x + c * y;
            }
        }
    }
}

/* The real eigenvectors of MᵀM as rows, and its eigenvalues. Each lane tries another turn. */
LOOP double diagonalize(double vectors[4][4], Number values[4], const Number m[4][4]) {
    /* Unit numbers far apart modulo π, at which no everyday eigenvalues collide. */
    static const Amplitude TURNS = {{12 / 13.0, 20 / 29.0, 9 / 41.0, -8 / 17.0},
                                    {5 / 13.0, 21 / 29.0, 40 / 41.0, 15 / 17.0}};
    Lanes real[4][4], imaginary[4][4], v[4][4], sines[4], residual = {0};
    for (int i = 0; i < 4; i++)
        for (int j = 0; j <= i; j++) {
            Number sum = 0;
            for (int k = 0; k < 4; k++) sum += m[k][i] * m[k][j];
            Amplitude x = scaled(TURNS, sum);
            real[i][j] = real[j][i] = x.re, imaginary[i][j] = imaginary[j][i] = x.im;
        }
    real_eigenvectors(v, real);
    for (int i = 0; i < 4; i++) {
        Lanes image[4] = {{0}};
        for (int k = 0; k < 16; k++) image[k / 4] += imaginary[k / 4][k % 4] * v[i][k % 4];
        for (int j = 0; j <= i; j++) {
            sines[i] =
                v[j][0] * image[0] + v[j][1] * image[1] + v[j][2] * image[2] + v[j][3] * image[3];
            if (j < i) residual += sines[i] * sines[i];
        }
    }
    int best = 0;
    for (int lane = 1; lane < 4; lane++) best = residual[lane] < residual[best] ? lane : best;
    for (int i = 0; i < 4; i++) {
        values[i] =
            CMPLX(real[i][i][best], sines[i][best]) * CMPLX(TURNS.re[best], -TURNS.im[best]);
        for (int j = 0; j < 4; j++) vectors[i][j] = v[i][j][best];
    }
    return residual[best];
}

/* Rz, Ry and Rz in time order, for a unit quaternion. */
LOOP void euler_angles(double *angles, const double q[4]) {
    double top = atan2(-q[3], q[0]), bottom = atan2(-q[1], q[2]);
    angles[0] = -top - bottom, angles[2] = bottom - top;
    angles[1] = 2 * atan2(sqrt(q[1] * q[1] + q[2] * q[2]), sqrt(q[0] * q[0] + q[3] * q[3]));
}

/* The six angles of a ⊗ b, which in the magic basis is the rotation q → a·q·b̄. */
LOOP void local_angles(double *angles, double o[4][4]) {
    double outer[4][4] = {{0}}, sizes[4] = {0}, a[4], b[4] = {0};
    int best = 0;
    for (int j = 0; j < 4; j++) {
        for (int k = 0; k < 4; k++)
            for (int i = 0; i < 4; i++)
                outer[j][i ^ j ^ k] +=
                    (k ? -1 : 1) * UNIT_SIGNS[j][k] * UNIT_SIGNS[i][j ^ k] * o[i][k];
        for (int i = 0; i < 4; i++) sizes[j] += outer[j][i] * outer[j][i];
        best = sizes[j] > sizes[best] ? j : best;
    }
    for (int i = 0; i < 4; i++) a[i] = outer[best][i]; /* the angles ignore the length */
    for (int k = 0; k < 16; k++) b[k / 4] += outer[k / 4][k % 4] * a[k % 4];
    euler_angles(angles, a), euler_angles(angles + 3, b);
}

/* Fills a row as in leaves.py. Returns the leaf's unit factor, or 0 if it is too degenerate. */
LOOP Number decompose_leaf(double *row, const Number *leaf, Number before, Number after) {
    Number m[4][4], values[4], factor = to_magic(m, leaf), real[4][4];
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++)
            m[i][j] *= (PAIR_SIGNS[2][i] > 0 ? after : conj(after)) *
                       (PAIR_SIGNS[2][j] > 0 ? conj(before) : before);
    double vectors[4][4], right[4][4], left[4][4], halves[4], raw[3], *coordinates = row + 6;
    if (!(diagonalize(vectors, values, m) < 1e-27)) return 0;
    for (int i = 1; i < 4; i++) halves[i] = atan2(cimag(values[i]), creal(values[i])) / 2;
    halves[0] = -(halves[1] + halves[2] + halves[3]);
    for (int axis = 0; axis < 3; axis++) {
        raw[axis] = (halves[0] * PAIR_SIGNS[axis][0] + halves[1] * PAIR_SIGNS[axis][1] +
                     halves[2] * PAIR_SIGNS[axis][2] + halves[3] * PAIR_SIGNS[axis][3]) / 4;
        double quarter_turns = ceil(raw[axis] / M_PI_2 - 0.5);
        raw[axis] -= quarter_turns * M_PI_2;
        if ((int)quarter_turns % 2) factor *= I;
        for (int i = 0; i < 16 && (int)quarter_turns % 2; i++) m[i / 4][i % 4] *= -I;
    }
    memcpy(right[0], vectors[0], sizeof right[0]);
    for (int axis = 0; axis < 3; axis++) { /* the least goes to y, and the largest to x */
        int rank = 0;
        for (int other = 0; other < 3; other++)
            rank += fabs(raw[other]) < fabs(raw[axis]) ||
                    (fabs(raw[other]) == fabs(raw[axis]) && other < axis);
        coordinates[(rank + 1) % 3] = raw[axis];
        memcpy(right[1 + (rank + 1) % 3], vectors[1 + axis], sizeof right[0]);
    }
    for (int i = 0; i < 16; i++) real[i / 4][i % 4] = right[i / 4][i % 4];
    double sign = creal(determinant(real)) < 0 ? -1 : 1;
    Number turns[3] = {phase_of(-coordinates[0]), phase_of(-coordinates[1]),
                       phase_of(-coordinates[2])};
    for (int k = 0; k < 4; k++) {
        Number turn = 1;
        right[0][k] *= sign;
        for (int axis = 0; axis < 3; axis++)
            turn *= PAIR_SIGNS[axis][k] > 0 ? turns[axis] : conj(turns[axis]);
        values[k] = turn;
    }
    for (int i = 0; i < 4; i++)
        for (int k = 0; k < 4; k++) {
            Number sum = 0;
            for (int j = 0; j < 4; j++) sum += m[i][j] * right[k][j];
            left[i][k] = creal(sum * values[k]);
        }
    local_angles(row, right), local_angles(row + 9, left);
    return factor;
}

LOOP int decompose(Leaves *p) {
    p->factor = 1;
    for (size_t k = 0; k < (size_t)p->count && p->factor != 0; k++) {
        double *row = p->rows + 15 * k;
        p->factor *= decompose_leaf(row, p->stack + 16 * k, p->turns[k], p->turns[k + 1]);
        if (p->factor != 0 && k + 1 < (size_t)p->count) p->largest = fmax(p->largest, fabs(row[7]));
    }
    return 0;
}
