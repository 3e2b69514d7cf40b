/* Levenberg–Marquardt on a chain; fitting.py states the method. Each lane holds one column.

   The first half of the chain acts on the inputs and the second is undone on the outputs, so that
   no row of the Jacobian is carried through more than half of the links. Where only some entries
   count, the two meet at the end. */
#include "normal_equations.h"

typedef struct { Number top, bottom; } Turn; /* the first column of a matrix of SU(2) */
typedef struct { Turn *turns; double *angles; Number *twists, phase; double cost; } Point;

enum { RETRIES = 8, LONGEST_PATIENCE = 63 };
static const Turn ABOUT[3] = {{0, -I}, {0, 1}, {-I, 0}}; /* −iX, −iY and −iZ */

LOOP Turn times(Turn p, Turn q) {
    return (Turn){p.top * q.top - conj(p.bottom) * q.bottom,
                  p.bottom * q.top + conj(p.top) * q.bottom};
}

LOOP Turn undone(Turn p) { return (Turn){conj(p.top), -p.bottom}; }

LOOP void mix(Amplitude *x, Amplitude *y, Turn t) {
    double a = creal(t.top), b = cimag(t.top), c = creal(t.bottom), d = cimag(t.bottom);
    Amplitude p = *x, q = *y;
    x->re = a * p.re - b * p.im - c * q.re - d * q.im;
    x->im = a * p.im + b * p.re - c * q.im + d * q.re;
    y->re = c * p.re - d * p.im + a * q.re + b * q.im;
    y->im = c * p.im + d * p.re + a * q.im - b * q.re;
}

LOOP int bit_of(const Fit *f, int slot) {
    return 1 << (f->width - 1 - (slot < f->width ? slot : f->pairs[slot - f->width]));
}

LOOP void turn(Amplitude *out, const Amplitude *in, int size, int bit, Turn t) {
    for (int i = 0; i < size; i = (i + bit + 1) & ~bit) {
        Amplitude x = in[i], y = in[i + bit];
        mix(&x, &y, t);
        out[i] = x, out[i + bit] = y;
    }
}

/* Applies a link and its two slots, or undoes them. */
LOOP void pass(Amplitude *state, int size, const Fit *f, const Point *p, int link, int back) {
    int slot = f->width + 2 * link, a = bit_of(f, slot), b = bit_of(f, slot + 1);
    Turn first = p->turns[slot], second = p->turns[slot + 1];
    Number even = p->twists[link];
    if (back) first = undone(first), second = undone(second), even = conj(even);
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

LOOP void twist(Point *p, const Fit *f) {
    for (int k = 0; k < f->links; k++)
        p->twists[k] = p->angles[k] == M_PI_4 ? CMPLX(M_SQRT1_2, M_SQRT1_2)
                                              : CMPLX(cos(p->angles[k]), sin(p->angles[k]));
}

/* Points at the chain's own values. One block holds all of it, and `turns` is its start. */
LOOP int make_point(Point *p, const Fit *f) {
    int slots = f->width + 2 * f->links;
    p->turns = allocate(sizeof(Turn) * (slots + f->links));
    if (!p->turns) return 0;
    p->twists = (Number *)(p->turns + slots), p->angles = (double *)(p->twists + f->links);
    for (int s = 0; s < slots; s++) p->turns[s] = (Turn){f->slots[4 * s], f->slots[4 * s + 2]};
    memcpy(p->angles, f->angles, sizeof(double) * f->links);
    twist(p, f);
    return 1;
}

LOOP void run_chain(Amplitude *state, const Fit *f, const Point *p) {
    for (int q = 0; q < f->width; q++) turn(state, state, amplitudes(f), bit_of(f, q), p->turns[q]);
    for (int k = 0; k < f->links; k++) pass(state, amplitudes(f), f, p, k, 0);
}

LOOP int propagate(Fit *f) {
    Point p;
    Amplitude *state = allocate(sizeof(Amplitude) * amplitudes(f));
    if (!state || !make_point(&p, f)) return deallocate(state), -1;
    pack_columns(state, f->inputs, f->width, f->columns);
    run_chain(state, f, &p);
    unpack_columns(f->outputs, state, f->width, f->columns);
    deallocate(state), deallocate(p.turns);
    return 0;
}

/* Sets the point's best global phase and its cost. `ends` are the inputs, and then the outputs. */
LOOP void evaluate(Point *p, const Fit *f, const Amplitude *ends, Amplitude *state) {
    int size = amplitudes(f);
    const Amplitude *wanted = ends + size;
    memcpy(state, ends, sizeof(Amplitude) * size);
    run_chain(state, f, p);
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
    for (int k = 0; k < f->links; k++)
        if (f->pulls[k] > 0) p->cost += f->pulls[k] * pow(p->angles[k] - f->aims[k], 2);
}

/* The change of the state, just after a slot, when that slot is turned about an axis. */
LOOP void tangent(Amplitude *row, const Amplitude *state, const Fit *f, const Point *p, int slot,
                  int axis) {
    Turn own = p->turns[slot];
    turn(row, state, amplitudes(f), bit_of(f, slot), times(times(own, ABOUT[axis]), undone(own)));
}

LOOP int rows_of(const Fit *f, int link) { return 4 + (f->pulls[link] >= 0); }

LOOP void link_rows(Amplitude *rows, const Amplitude *state, const Fit *f, const Point *p, int k) {
    int size = amplitudes(f), slot = f->width + 2 * k;
    for (int r = 0; r < 4; r++) tangent(rows + r * size, state, f, p, slot + r / 2, r % 2);
    if (f->pulls[k] < 0) return;
    Amplitude *row = rows + 4 * size;
    tangent(row, state, f, p, slot, 2), tangent(row, row, f, p, slot + 1, 2);
    for (int i = 0; i < size; i++) row[i] = scaled(row[i], -I);
}

/* A row for each of the `count` parameters, and after them the residual. */
LOOP void jacobian(Amplitude *rows, int count, const Fit *f, const Point *p, const Amplitude *ends,
                   Amplitude *state) {
    int size = amplitudes(f), made = 0;
    int middle = f->fixed ? f->links : f->links / 3 + f->links / 8;
    for (int i = 0; i < size; i++) state[i] = scaled(ends[i], p->phase);
    for (int q = 0; q < f->width; q++) turn(state, state, size, bit_of(f, q), p->turns[q]);
    for (int i = 0; i < size; i++) rows[i] = scaled(state[i], I);
    for (made = 1; made <= 3 * f->width; made++)
        tangent(rows + (size_t)made * size, state, f, p, (made - 1) / 3, (made - 1) % 3);
    for (int k = 0; k < middle; k++) {
        pass(rows, made * size, f, p, k, 0), pass(state, size, f, p, k, 0);
        link_rows(rows + (size_t)made * size, state, f, p, k);
        made += rows_of(f, k);
    }
    Amplitude *residual = rows + (size_t)count * size;
    memcpy(residual, ends + size, sizeof(Amplitude) * size);
    made = count;
    for (int k = f->links - 1; k >= middle; k--) {
        made -= rows_of(f, k);
        link_rows(rows + (size_t)made * size, residual, f, p, k);
        pass(rows + (size_t)made * size, (count + 1 - made) * size, f, p, k, 1);
    }
    for (int i = 0; i < size; i++) residual[i].re -= state[i].re, residual[i].im -= state[i].im;
    mask(rows, count + 1, f);
}

LOOP Turn nudged(Turn t, double x, double y, double z) {
    t = times(t, (Turn){CMPLX(1, -z), CMPLX(y, -x)});
    double scale = 1 / sqrt(creal(t.top * conj(t.top) + t.bottom * conj(t.bottom)));
    return (Turn){t.top * scale, t.bottom * scale};
}

LOOP void move(Point *to, const Point *from, const Fit *f, const double *step) {
    step++; /* the global phase is chosen anew */
    for (int q = 0; q < f->width; q++, step += 3)
        to->turns[q] = nudged(from->turns[q], step[0], step[1], step[2]);
    for (int k = 0; k < f->links; step += rows_of(f, k++)) {
        for (int side = 0, slot = f->width + 2 * k; side < 2; side++, slot++)
            to->turns[slot] = nudged(from->turns[slot], step[2 * side], step[2 * side + 1], 0);
        to->angles[k] = from->angles[k] + (f->pulls[k] >= 0 ? step[4] : 0);
    }
    twist(to, f);
}

LOOP void add_pulls(double *normal, int count, int stride, const Fit *f, const Point *p) {
    for (int k = 0, row = 3 * f->width; k < f->links; k++) {
        row += rows_of(f, k);
        if (f->pulls[k] <= 0) continue;
        normal[(size_t)row * stride + row] += f->pulls[k];
        normal[(size_t)count * stride + row] += f->pulls[k] * (f->aims[k] - p->angles[k]);
    }
}

LOOP void store(Fit *f, const Point *p) {
    for (int s = 0; s < f->width + 2 * f->links; s++) {
        Turn t = p->turns[s];
        Number entries[4] = {t.top, -conj(t.bottom), t.bottom, conj(t.top)};
        memcpy(f->slots + 4 * s, entries, sizeof entries);
    }
    memcpy(f->angles, p->angles, sizeof(double) * f->links);
    f->cost = p->cost;
}

LOOP int fit(Fit *f) {
    int size = amplitudes(f), count = 1 + 3 * f->width, taken = 0;
    for (int k = 0; k < f->links; k++) count += rows_of(f, k);
    int stride = (count + 4) & ~3;
    size_t square = (size_t)stride * stride;
    Point now = {0}, next = {0};
    Amplitude *ends = allocate(sizeof(Amplitude) * size * (3 + stride));
    double *normal = allocate(sizeof(double) * (2 * square + stride));
    int has_memory = ends && normal && make_point(&now, f) && make_point(&next, f);
    if (has_memory) {
        Amplitude *state = ends + 2 * size, *rows = state + size;
        double *factor = normal + square, *step = factor + square, costs[LONGEST_PATIENCE + 1];
        const double *gradient = normal + (size_t)count * stride;
        double damping = f->damping;
        memset(rows + (size_t)count * size, 0, sizeof(Amplitude) * size * (stride - count));
        pack_columns(ends, f->inputs, f->width, f->columns);
        pack_columns(ends + size, f->outputs, f->width, f->columns);
        evaluate(&now, f, ends, state);
        for (int moved = 1; moved && now.cost > f->goal && taken < f->steps; taken++) {
            costs[taken & LONGEST_PATIENCE] = now.cost;
            if (taken >= f->patience &&
                now.cost > 0.9 * costs[(taken - f->patience) & LONGEST_PATIENCE])
                break;
            jacobian(rows, count, f, &now, ends, state);
            gram(normal, (const Lanes *)rows, stride, 2 * size);
            add_pulls(normal, count, stride, f, &now);
            moved = 0;
            for (int retry = 0; retry < RETRIES && !moved; retry++) {
                if (solve(step, factor, normal, count, stride, damping)) {
                    move(&next, &now, f, step);
                    evaluate(&next, f, ends, state);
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
            jacobian(rows, count, f, &now, ends, state);
            gram(normal, (const Lanes *)rows, stride, 2 * size);
            for (int i = 0; i < count; i++)
                for (int j = 0; j <= i; j++)
                    f->normal[(size_t)i * count + j] = f->normal[(size_t)j * count + i] =
                        normal[(size_t)i * stride + j];
        }
        store(f, &now);
        f->steps = taken, f->damping = damping;
    }
    deallocate(ends), deallocate(normal), deallocate(now.turns), deallocate(next.turns);
    return has_memory ? 0 : -1;
}
