/* L-BFGS on a curved space; lbfgs.py is its twin. */
#ifndef QCX_LBFGS_H
#define QCX_LBFGS_H

#include <math.h>
#include <string.h>

enum { MEMORY = 8, HALVINGS = 6 };

/* A point has `size` numbers, and a direction `count`. `measure` may keep notes in the point. */
typedef struct {
    int size, count;
    double (*measure)(const void *context, double *point, double *gradient);
    void (*move)(double *out, const double *point, const double *way, double length, int count);
    const void *context;
} Landscape;

LOOP double dot(const double *restrict x, const double *restrict y, int count) {
    double sums[4] = {0};
    for (int k = 0; k < (count & ~3); k += 4)
        for (int lane = 0; lane < 4; lane++) sums[lane] += x[k + lane] * y[k + lane];
    for (int k = count & ~3; k < count; k++) sums[0] += x[k] * y[k];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The two loops of L-BFGS, over the last of the `known` moves and changes of the gradient. */
LOOP void descent(double *restrict way, const double *gradient, const double *moves,
                  const double *changes, int known, int count) {
    double weights[MEMORY], curvatures[MEMORY];
    double scale = 0.3 / sqrt(dot(gradient, gradient, count) + 1e-30);
    int oldest = known > MEMORY ? known - MEMORY : 0;
    for (int k = 0; k < count; k++) way[k] = -gradient[k];
    for (int i = known - 1; i >= oldest; i--) {
        const double *s = moves + i % MEMORY * count, *y = changes + i % MEMORY * count;
        double curvature = curvatures[i % MEMORY] = dot(s, y, count);
        double weight = weights[i % MEMORY] = dot(s, way, count) / curvature;
        for (int k = 0; k < count; k++) way[k] -= weight * y[k];
        if (i == known - 1) scale = curvature / dot(y, y, count);
    }
    for (int k = 0; k < count; k++) way[k] *= scale;
    for (int i = oldest; i < known; i++) {
        const double *s = moves + i % MEMORY * count, *y = changes + i % MEMORY * count;
        double weight = weights[i % MEMORY] - dot(y, way, count) / curvatures[i % MEMORY];
        for (int k = 0; k < count; k++) way[k] += weight * s[k];
    }
}

/* The numbers that `minimise` needs: the point first, and then room of its own. */
LOOP size_t numbers_for(const Landscape *land) {
    return 2 * (size_t)land->size + (size_t)land->count * (3 + 2 * MEMORY);
}

/* Moves the point, and returns its value. `steps` becomes the evaluations made. */
ROUTINE double minimize(const Landscape *land, double *point, int *steps) {
    int count = land->count, made = 1, known = 0;
    double *trial = point + land->size, *gradient = trial + land->size, *fresh = gradient + count;
    double *way = fresh + count, *moves = way + count, *changes = moves + MEMORY * count;
    double least = land->measure(land->context, point, gradient);
    for (int slow = 0; made < *steps && count && slow < 3;) {
        descent(way, gradient, moves, changes, known, count);
        double length = fmin(1, 1.5 / sqrt(dot(way, way, count) + 1e-30)), value = INFINITY;
        for (int halving = 0; halving < HALVINGS && !(value < least); halving++, made++) {
            if (halving) length *= 0.4;
            land->move(trial, point, way, length, count);
            value = land->measure(land->context, trial, fresh);
        }
        if (!(value < least)) break;
        for (int k = 0; k < count; k++) way[k] *= length, gradient[k] = fresh[k] - gradient[k];
        if (dot(way, gradient, count) > 0) {
            memcpy(moves + known % MEMORY * count, way, sizeof(double) * count);
            memcpy(changes + known++ % MEMORY * count, gradient, sizeof(double) * count);
        }
        slow = least - value < 2e-4 * fabs(least) ? slow + 1 : 0;
        least = value;
        memcpy(gradient, fresh, sizeof(double) * count);
        memcpy(point, trial, sizeof(double) * land->size);
    }
    *steps = made;
    return least;
}

#endif
