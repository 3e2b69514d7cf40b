/* Square matrices of an even size n, one in each lane. */
#include "lanes.h"

LOOP void flip(Amplitude *out, const Amplitude *in, int n) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) out[i * n + j] = conjugate(in[j * n + i]);
}

/* a·b†, which reads both by rows. If the result is Hermitian, half of it is mirrored. */
ROUTINE void multiply(Amplitude *out, const Amplitude *a, const Amplitude *b, int n,
                      int hermitian) {
    for (int i = 0; i < n; i += 2)
        for (int j = 0; j < (hermitian ? i + 2 : n); j += 2) {
            const Amplitude *x = a + i * n, *y = b + j * n;
            Amplitude p = {{0}, {0}}, q = p, r = p, s = p;
            for (int k = 0; k < n; k++) {
                p = with_overlap(p, x[k], y[k]), q = with_overlap(q, x[k], y[n + k]);
                r = with_overlap(r, x[n + k], y[k]), s = with_overlap(s, x[n + k], y[n + k]);
            }
            out[i * n + j] = p, out[i * n + j + 1] = q;
            out[(i + 1) * n + j] = r, out[(i + 1) * n + j + 1] = s;
        }
    for (int i = 0; hermitian && i < n; i++)
        for (int j = 0; j < i; j++) out[j * n + i] = conjugate(out[i * n + j]);
}
