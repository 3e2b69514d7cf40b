/* Fitting an ansatz by Levenberg–Marquardt; fitting.py and levenberg_marquardt.py state the method.
   Each lane of a vector holds one column.

   The first half of the ansatz acts on the inputs and the second is undone on the outputs, so that
   no row of the Jacobian is carried through more than half of the entanglers. Where only some
   entries count, the two halves meet at the end. */
#include "normal_equations.h"

typedef struct { Number top, bottom; } Su2; /* the first column of a matrix of SU(2) */
typedef struct { Su2 *singles; double *angles; Number *phases, phase; double cost; } Point;

enum { RETRIES = 8, LONGEST_PATIENCE = 63 };
static const Su2 ABOUT[3] = {{0, -I}, {0, 1}, {-I, 0}}; /* −iX, −iY and −iZ */

LOOP Su2 times(Su2 p, Su2 q) {
    return (Su2){p.top * q.top - conj(p.bottom) * q.bottom,
                 p.bottom * q.top + conj(p.top) * q.bottom};
}

LOOP Su2 inverse_of(Su2 p) { return (Su2){conj(p.top), -p.bottom}; }

LOOP void mix(Amplitude *x, Amplitude *y, Su2 t) {
    double a = creal(t.top), b = cimag(t.top), c = creal(t.bottom), d = cimag(t.bottom);
    Amplitude p = *x, q = *y;
    x->re = a * p.re - b * p.im - c * q.re - d * q.im;
    x->im = a * p.im + b * p.re - c * q.im + d * q.re;
    y->re = c * p.re - d * p.im + a * q.re + b * q.im;
    y->im = c * p.im + d * p.re + a * q.im - b * q.re;
}

LOOP int bit_of(const Fit *f, int single) {
    return 1 << (f->width - 1 - (single < f->width ? single : f->pairs[single - f->width]));
}

LOOP void apply_single(Amplitude *out, const Amplitude *in, int size, int bit, Su2 t) {
    for (int i = 0; i < size; i = (i + bit + 1) & ~bit) {
        Amplitude x = in[i], y = in[i + bit];
        mix(&x, &y, t);
        out[i] = x, out[i + bit] = y;
    }
}

/* Applies an entangler and the two one-qubit gates after it, or undoes them. */
LOOP void apply_layer(Amplitude *state, int size, const Fit *f, const Point *p, int k, int back) {
    int single = f->width + 2 * k, a = bit_of(f, single), b = bit_of(f, single + 1);
    Su2 first = p->singles[single], second = p->singles[single + 1];
    Number even = p->phases[k];
    if (back) first = inverse_of(first), second = inverse_of(second), even = conj(even);
    for (int i = 0; i < size; i = ((i | a | b) + 1) & ~(a | b)) {
        Amplitude w = state[i], x = state[i + b], y = state[i + a], z = state[i + a + b];
        if (!back) {
            w = scaled(w, even), x = scaled(x, conj(even));
            y = scaled(y, conj(even)), z = scaled(z, even);
        }
        mix(&w, &y, first), mix(&x, &z, first), mix(&w, &x, second), mix(&y, &z, second);
        if (back) {
            w = scaled(w, even), x = scaled(x, conj(even));
            y = scaled(y, conj(even)), z = scaled(z, even);
        }
        state[i] = w, state[i + b] = x, state[i + a] = y, state[i + a + b] = z;
    }
}

LOOP int amplitudes(const Fit *f) { return (f->columns + 3) / 4 << f->width; }

/* Clears the entries that do not count, in each of `count` states. */
LOOP void mask(Amplitude *states, int count, const Fit *f) {
    for (int k = 0; f->fixed && k < amplitudes(f); k++) {
        Lanes kept = {0};
        for (int lane = 0, c = 4 * (k >> f->width); lane < 4 && c < f->columns; lane++, c++)
            kept[lane] = f->fixed[(k & ((1 << f->width) - 1)) * f->columns + c];
        for (int r = 0; r < count; r++) {
            Amplitude *x = states + (size_t)r * amplitudes(f) + k;
            x->re *= kept, x->im *= kept;
        }
    }
}

/* Sets exp(iθ) for each entangler. */
LOOP void set_phases(Point *p, const Fit *f) {
    for (int k = 0; k < f->length; k++)
        p->phases[k] = p->angles[k] == M_PI_4 ? CMPLX(M_SQRT1_2, M_SQRT1_2)
                                              : CMPLX(cos(p->angles[k]), sin(p->angles[k]));
}

/* Makes a point from the ansatz. It is one allocation, which starts at `singles`. */
LOOP int make_point(Point *p, const Fit *f) {
    int singles = f->width + 2 * f->length;
    p->singles = allocate(sizeof(Su2) * (singles + f->length));
    if (!p->singles) return 0;
    p->phases = (Number *)(p->singles + singles), p->angles = (double *)(p->phases + f->length);
    for (int s = 0; s < singles; s++)
        p->singles[s] = (Su2){f->singles[4 * s], f->singles[4 * s + 2]};
    memcpy(p->angles, f->angles, sizeof(double) * f->length);
    set_phases(p, f);
    return 1;
}

LOOP void run_ansatz(Amplitude *state, const Fit *f, const Point *p) {
    for (int q = 0; q < f->width; q++)
        apply_single(state, state, amplitudes(f), bit_of(f, q), p->singles[q]);
    for (int k = 0; k < f->length; k++) apply_layer(state, amplitudes(f), f, p, k, 0);
}

LOOP int propagate(Fit *f) {
    Point p;
    Amplitude *state = allocate(sizeof(Amplitude) * amplitudes(f));
    if (!state || !make_point(&p, f)) return deallocate(state), -1;
    pack_columns(state, f->inputs, f->width, f->columns);
    run_ansatz(state, f, &p);
    unpack_columns(f->outputs, state, f->width, f->columns);
    deallocate(state), deallocate(p.singles);
    return 0;
}

/* Sets the point's best global phase and its cost. `columns` has the inputs, then the outputs. */
LOOP void evaluate(Point *p, const Fit *f, const Amplitude *columns, Amplitude *state) {
    int size = amplitudes(f);
    const Amplitude *wanted = columns + size;
    memcpy(state, columns, sizeof(Amplitude) * size);
    run_ansatz(state, f, p);
    mask(state, 1, f);
    Lanes re = {0}, im = {0}, squares = {0};
    for (int i = 0; i < size; i++) {
        re += state[i].re * wanted[i].re + state[i].im * wanted[i].im;
        im += state[i].re * wanted[i].im - state[i].im * wanted[i].re;
    }
    Number overlap = CMPLX(lane_sum(re), lane_sum(im));
    p->phase = cabs(overlap) > 0 ? overlap / cabs(overlap) : 1;
    for (int i = 0; i < size; i++) {
        Amplitude x = scaled(state[i], p->phase);
        Lanes u = x.re - wanted[i].re, v = x.im - wanted[i].im;
        squares += u * u + v * v;
    }
    p->cost = lane_sum(squares);
    for (int k = 0; k < f->length; k++)
        if (f->penalties[k] > 0) p->cost += f->penalties[k] * pow(p->angles[k] - f->aims[k], 2);
}

/* The change of the state, just after a one-qubit gate, as that gate rotates about an axis. */
LOOP void tangent(Amplitude *row, const Amplitude *state, const Fit *f, const Point *p, int single,
                  int axis) {
    Su2 own = p->singles[single];
    Su2 generator = times(times(own, ABOUT[axis]), inverse_of(own));
    apply_single(row, state, amplitudes(f), bit_of(f, single), generator);
}

LOOP int rows_of(const Fit *f, int index) { return 4 + (f->penalties[index] >= 0); }

LOOP void entangler_rows(Amplitude *rows, const Amplitude *state, const Fit *f, const Point *p,
                         int k) {
    int size = amplitudes(f), single = f->width + 2 * k;
    for (int r = 0; r < 4; r++) tangent(rows + r * size, state, f, p, single + r / 2, r % 2);
    if (f->penalties[k] < 0) return;
    Amplitude *row = rows + 4 * size;
    tangent(row, state, f, p, single, 2), tangent(row, row, f, p, single + 1, 2);
    for (int i = 0; i < size; i++) row[i] = scaled(row[i], -I);
}

/* A row for each of the `count` parameters, and after them the residual. */
LOOP void jacobian(Amplitude *rows, int count, const Fit *f, const Point *p,
                   const Amplitude *columns, Amplitude *state) {
    int size = amplitudes(f), made = 0;
    int middle = f->fixed ? f->length : f->length / 3 + f->length / 8;
    for (int i = 0; i < size; i++) state[i] = scaled(columns[i], p->phase);
    for (int q = 0; q < f->width; q++)
        apply_single(state, state, size, bit_of(f, q), p->singles[q]);
    for (int i = 0; i < size; i++) rows[i] = scaled(state[i], I);
    for (made = 1; made <= 3 * f->width; made++)
        tangent(rows + (size_t)made * size, state, f, p, (made - 1) / 3, (made - 1) % 3);
    for (int k = 0; k < middle; k++) {
        apply_layer(rows, made * size, f, p, k, 0), apply_layer(state, size, f, p, k, 0);
        entangler_rows(rows + (size_t)made * size, state, f, p, k);
        made += rows_of(f, k);
    }
    Amplitude *residual = rows + (size_t)count * size;
    memcpy(residual, columns + size, sizeof(Amplitude) * size);
    made = count;
    for (int k = f->length - 1; k >= middle; k--) {
        made -= rows_of(f, k);
        entangler_rows(rows + (size_t)made * size, residual, f, p, k);
        apply_layer(rows + (size_t)made * size, (count + 1 - made) * size, f, p, k, 1);
    }
    for (int i = 0; i < size; i++) residual[i].re -= state[i].re, residual[i].im -= state[i].im;
    mask(rows, count + 1, f);
}

LOOP Su2 rotate_single(Su2 t, double x, double y, double z) {
    t = times(t, (Su2){CMPLX(1, -z), CMPLX(y, -x)});
    double scale = 1 / sqrt(creal(t.top * conj(t.top) + t.bottom * conj(t.bottom)));
    return (Su2){t.top * scale, t.bottom * scale};
}

LOOP void move(Point *to, const Point *from, const Fit *f, const double *step) {
    step++; /* the global phase is chosen anew */
    for (int q = 0; q < f->width; q++, step += 3)
        to->singles[q] = rotate_single(from->singles[q], step[0], step[1], step[2]);
    for (int k = 0; k < f->length; step += rows_of(f, k++)) {
        for (int side = 0, single = f->width + 2 * k; side < 2; side++, single++)
            to->singles[single] =
                rotate_single(from->singles[single], step[2 * side], step[2 * side + 1], 0);
        to->angles[k] = from->angles[k] + (f->penalties[k] >= 0 ? step[4] : 0);
    }
    set_phases(to, f);
}

LOOP void add_penalties(double *normal, int count, int stride, const Fit *f, const Point *p) {
    for (int k = 0, row = 3 * f->width; k < f->length; k++) {
        row += rows_of(f, k);
        if (f->penalties[k] <= 0) continue;
        normal[(size_t)row * stride + row] += f->penalties[k];
        normal[(size_t)count * stride + row] += f->penalties[k] * (f->aims[k] - p->angles[k]);
    }
}

LOOP void store(Fit *f, const Point *p) {
    for (int s = 0; s < f->width + 2 * f->length; s++) {
        Su2 t = p->singles[s];
        Number entries[4] = {t.top, -conj(t.bottom), t.bottom, conj(t.top)};
        memcpy(f->singles + 4 * s, entries, sizeof entries);
    }
    memcpy(f->angles, p->angles, sizeof(double) * f->length);
    f->cost = p->cost;
}

LOOP int fit(Fit *f) {
    int size = amplitudes(f), count = 1 + 3 * f->width, taken = 0;
    for (int k = 0; k < f->length; k++) count += rows_of(f, k);
    int stride = (count + 4) & ~3;
    size_t square = (size_t)stride * stride;
    Point now = {0}, next = {0};
    Amplitude *columns = allocate(sizeof(Amplitude) * size * (3 + stride));
    double *normal = allocate(sizeof(double) * (2 * square + stride));
    int has_memory = columns && normal && make_point(&now, f) && make_point(&next, f);
    if (has_memory) {
        Amplitude *state = columns + 2 * size, *rows = state + size;
        double *factor = normal + square, *step = factor + square, costs[LONGEST_PATIENCE + 1];
        const double *gradient = normal + (size_t)count * stride;
        double damping = f->damping;
        memset(rows + (size_t)count * size, 0, sizeof(Amplitude) * size * (stride - count));
        pack_columns(columns, f->inputs, f->width, f->columns);
        pack_columns(columns + size, f->outputs, f->width, f->columns);
        evaluate(&now, f, columns, state);
        for (int moved = 1; moved && now.cost > f->goal && taken < f->steps; taken++) {
            costs[taken & LONGEST_PATIENCE] = now.cost;
            if (taken >= f->patience &&
                now.cost > 0.9 * costs[(taken - f->patience) & LONGEST_PATIENCE])
                break;
            jacobian(rows, count, f, &now, columns, state);
            gram(normal, (const Lanes *)rows, stride, 2 * size);
            add_penalties(normal, count, stride, f, &now);
            moved = 0;
            for (int retry = 0; retry < RETRIES && !moved; retry++) {
                if (solve(step, factor, normal, count, stride, damping)) {
                    move(&next, &now, f, step);
                    evaluate(&next, f, columns, state);
                    moved = next.cost < now.cost;
                }
                if (!moved) damping *= 5;
            }
            if (!moved) continue;
            double predicted = 1e-300;
            for (int r = 0; r < count; r++)
                predicted += step[r] * (gradient[r] + damping * step[r]);
            double gain = 2 * fmin((now.cost - next.cost) / predicted, 1) - 1;
            damping = fmax(damping * fmax(0.2, 1 - gain * gain * gain), 1e-14);
            Point old = now;
            now = next, next = old;
        }
        if (f->normal) {
            jacobian(rows, count, f, &now, columns, state);
            gram(normal, (const Lanes *)rows, stride, 2 * size);
            for (int i = 0; i < count; i++)
                for (int j = 0; j <= i; j++)
                    f->normal[(size_t)i * count + j] = f->normal[(size_t)j * count + i] =
                        normal[(size_t)i * stride + j];
        }
        store(f, &now);
        f->steps = taken, f->damping = damping;
    }
    deallocate(columns), deallocate(normal), deallocate(now.singles), deallocate(next.singles);
    return has_memory ? 0 : -1;
}
