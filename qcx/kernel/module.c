/* The Python module: it checks every array, releases the lock, and runs the loops. */
#include "arguments.h"
#include "kernel.h"

enum { WIDEST = 10, MOST_ENTANGLERS = 2000, MOST_GATES = 128 };
enum { MOST_TRIES = 1 << 14, MOST_ROWS = 1 << 28 };

/* The module's only state. Every loop works on its arguments alone, so threads need no lock. */
static const Loops *_Atomic loops = &baseline_loops;

static PyObject *run_ansatz(PyObject *arguments, int fitting) {
    PyObject *pairs, *singles, *angles, *inputs, *outputs, *fixed, *penalties, *aims, *normal;
    Arrays arrays = {.count = 0};
    Fit f = {0};
    if (!PyArg_ParseTuple(arguments, fitting ? "OOOOOOOOOiidd" : "OOOOO", &pairs, &singles, &angles,
                          &inputs, &outputs, &fixed, &penalties, &aims, &normal, &f.steps,
                          &f.patience, &f.goal, &f.damping))
        return NULL;
    f.inputs = TAKE(inputs, "Zd", 0, ANY, ANY);
    f.width = width_of(extent(&arrays, 0, 1 << WIDEST), 1);
    f.columns = extent(&arrays, 1, MOST_COLUMNS);
    f.outputs = TAKE(outputs, "Zd", !fitting, 1 << f.width, f.columns);
    f.pairs = TAKE(pairs, "i", 0, ANY, 2);
    f.length = extent(&arrays, 0, MOST_ENTANGLERS);
    f.singles = TAKE(singles, "Zd", fitting, f.width + 2 * f.length, 2, 2);
    f.angles = TAKE(angles, "d", fitting, f.length);
    require(f.columns > 0, "there are no columns");
    require_pairs(f.pairs, f.length, 2, f.width);
    if (fitting) {
        if (fixed != Py_None) f.fixed = TAKE(fixed, "d", 0, 1 << f.width, f.columns);
        f.penalties = TAKE(penalties, "d", 0, f.length), f.aims = TAKE(aims, "d", 0, f.length);
        int count = 1 + 3 * f.width + 4 * f.length;
        for (int k = 0; k < f.length && !PyErr_Occurred(); k++) {
            require(isfinite(f.penalties[k]), "a penalty is not finite");
            count += f.penalties[k] >= 0;
        }
        if (normal != Py_None) f.normal = TAKE(normal, "d", 1, count, count);
        require(f.patience > 0 && f.patience < 64, "the patience must be 1 to 63");
        require((int64_t)count * f.columns << f.width < 1 << 28, "the problem is too large");
    }
    int (*loop)(Fit *) = fitting ? loops->fit : loops->propagate;
    return RUN(loop(&f)) ? Py_BuildValue("did", f.cost, f.steps, f.damping) : NULL;
}

static PyObject *propagate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return run_ansatz(arguments, 0);
}

static PyObject *fit(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return run_ansatz(arguments, 1);
}

static PyObject *unwind(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *matrix, *places, *gates, *shares;
    Arrays arrays = {.count = 0};
    Unwinding u = {0};
    if (!PyArg_ParseTuple(arguments, "OOOOdi", &matrix, &places, &gates, &shares, &u.softness,
                          &u.steps))
        return NULL;
    u.matrix = TAKE(matrix, "Zd", 1, ANY, ANY);
    u.width = width_of(extent(&arrays, 0, 1 << WIDEST), 3);
    require(extent(&arrays, 1, 1 << WIDEST) == 1 << u.width, "the matrix is not square");
    u.places = TAKE(places, "i", 0, ANY, 3);
    u.count = extent(&arrays, 0, MOST_GATES);
    u.gates = TAKE(gates, "Zd", 1, u.count, 4, 4);
    u.shares = TAKE(shares, "d", 1, u.width, u.width);
    require_places(u.places, u.count, u.width);
    require(u.softness > 0, "the softness must be positive");
    return RUN(loops->unwind(&u)) ? Py_BuildValue("di", u.value, u.steps) : NULL;
}

static PyObject *peel(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *matrix, *places, *axes, *rests, *shares;
    Arrays arrays = {.count = 0};
    Peeling p = {0};
    if (!PyArg_ParseTuple(arguments, "OOOOOdi", &matrix, &places, &axes, &rests, &shares,
                          &p.softness, &p.steps))
        return NULL;
    p.matrix = TAKE(matrix, "Zd", 0, ANY, ANY);
    p.width = width_of(extent(&arrays, 0, 1 << WIDEST), 3);
    require(extent(&arrays, 1, 1 << WIDEST) == 1 << p.width, "the matrix is not square");
    p.places = TAKE(places, "i", 0, ANY, ANY, 3);
    p.tries = extent(&arrays, 0, MOST_TRIES), p.count = extent(&arrays, 1, MOST_GATES);
    p.axes = TAKE(axes, "d", 1, p.tries, p.count, 2, 3);
    p.rests = TAKE(rests, "Zd", 1, p.tries, 1 << p.width, 1 << p.width);
    p.shares = TAKE(shares, "d", 1, p.tries, p.width, p.width);
    require_places(p.places, p.tries * p.count, p.width);
    require(p.softness >= 0, "the softness must not be negative");
    require(p.steps <= MOST_TRIES, "there are too many steps");
    return RUN(loops->peel(&p)) ? PyLong_FromLong(p.steps) : NULL;
}

static PyObject *split(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *stack, *children, *terms;
    Arrays arrays = {.count = 0};
    Split s = {0};
    if (!PyArg_ParseTuple(arguments, "OiOO", &stack, &s.parity, &children, &terms)) return NULL;
    s.stack = TAKE(stack, "Zd", 0, ANY, ANY, ANY);
    s.count = extent(&arrays, 0, MOST_ROWS);
    s.half = 1 << (width_of(extent(&arrays, 1, 2 * WIDEST_HALF), 3) - 1);
    require(extent(&arrays, 2, 2 * WIDEST_HALF) == 2 * s.half, "the blocks are not square");
    s.children = TAKE(children, "Zd", 1, 4 * s.count, s.half, s.half);
    s.terms = TAKE(terms, "d", 1, s.count, 3, s.half);
    return RUN(loops->split(&s)) ? PyBool_FromLong(s.is_exact) : NULL;
}

static PyObject *run_leaves(PyObject *arguments, int decomposing) {
    PyObject *stack, *turns, *rows;
    Arrays arrays = {.count = 0};
    Leaves l = {0};
    if (!PyArg_ParseTuple(arguments, decomposing ? "OOO" : "OO", &stack, &turns, &rows))
        return NULL;
    l.stack = TAKE(stack, "Zd", 0, ANY, 4, 4);
    l.count = extent(&arrays, 0, MOST_ROWS);
    l.turns = TAKE(turns, "Zd", !decomposing, l.count + 1);
    if (decomposing) l.rows = TAKE(rows, "d", 1, l.count, 15);
    int (*loop)(Leaves *) = decomposing ? loops->decompose : loops->pass_on;
    if (!RUN(loop(&l))) return NULL;
    return Py_BuildValue("Dd", &(Py_complex){creal(l.factor), cimag(l.factor)}, l.largest);
}

static PyObject *pass_on(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return run_leaves(arguments, 0);
}

static PyObject *decompose(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return run_leaves(arguments, 1);
}

static PyObject *simulate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *codes, *targets, *controls, *angles, *table, *vectors;
    Arrays arrays = {.count = 0};
    Gates g = {0};
    if (!PyArg_ParseTuple(arguments, "OOOOdOOii", &codes, &targets, &controls, &angles, &g.phase,
                          &vectors, &table, &g.rz, &g.cx))
        return NULL;
    g.codes = TAKE(codes, "B", 0, ANY);
    g.count = extent(&arrays, 0, MOST_ROWS);
    g.targets = TAKE(targets, "h", 0, g.count), g.controls = TAKE(controls, "h", 0, g.count);
    g.angles = TAKE(angles, "d", 0, g.count);
    g.vectors = TAKE(vectors, "Zd", 1, ANY, ANY);
    g.width = width_of(extent(&arrays, 0, 1 << WIDEST_SIMULATED), 1);
    g.columns = extent(&arrays, 1, MOST_COLUMNS);
    g.table = TAKE(table, "Zd", 0, ANY, 2, 4, 4);
    int kinds = extent(&arrays, 0, 256), strays = 0;
    for (int i = 0, count = PyErr_Occurred() ? 0 : g.count; i < count; i++)
        strays |= (g.codes[i] >= kinds) | (g.targets[i] < 0) | (g.targets[i] >= g.width) |
                  (g.controls[i] >= g.width) | (g.controls[i] == g.targets[i]);
    require(!strays, "a gate is out of range");
    require(g.columns > 0, "there are no columns");
    return RUN(loops->simulate(&g)) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *run_survey(PyObject *matrix, int is_deep) {
    Arrays arrays = {.count = 0};
    StructureMeasures s = {.is_deep = is_deep};
    s.matrix = TAKE(matrix, "Zd", 0, ANY, ANY);
    s.width = width_of(extent(&arrays, 0, 1 << WIDEST_SURVEYED), 2);
    require(extent(&arrays, 1, 1 << WIDEST_SURVEYED) == 1 << s.width, "the matrix is not square");
    if (!RUN(loops->survey(&s))) return NULL;
    if (!is_deep) return Py_BuildValue("dd", s.defect, s.imaginary);
    return Py_BuildValue("dddddd", s.size_gap, s.least_minors, s.least_mixing, s.corner,
                         s.least_term, s.axis_gap);
}

static PyObject *defect(PyObject *Py_UNUSED(module), PyObject *matrix) {
    return run_survey(matrix, 0);
}

static PyObject *survey(PyObject *Py_UNUSED(module), PyObject *matrix) {
    return run_survey(matrix, 1);
}

/* Takes the named instruction set if this processor has it; gives the name of the one in use. */
static PyObject *use(PyObject *Py_UNUSED(module), PyObject *name) {
    const char *wanted = PyUnicode_AsUTF8(name);
    if (!wanted) return NULL;
    if (!strcmp(wanted, baseline_loops.name)) loops = &baseline_loops;
#ifdef HAS_AVX2_LOOPS
    if (!strcmp(wanted, avx2_loops.name) && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma"))
        loops = &avx2_loops;
#endif
    return PyUnicode_FromString(loops->name);
}

static PyMethodDef methods[] = {
    {"propagate", propagate, METH_VARARGS, NULL},
    {"fit", fit, METH_VARARGS, NULL},
    {"unwind", unwind, METH_VARARGS, NULL},
    {"peel", peel, METH_VARARGS, NULL},
    {"split", split, METH_VARARGS, NULL},
    {"pass_on", pass_on, METH_VARARGS, NULL},
    {"decompose", decompose, METH_VARARGS, NULL},
    {"simulate", simulate, METH_VARARGS, NULL},
    {"defect", defect, METH_O, NULL},
    {"survey", survey, METH_O, NULL},
    {"use", use, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, .m_name = "_compiled", .m_methods = methods};

PyMODINIT_FUNC PyInit__compiled(void) {
    PyObject *module = PyModule_Create(&definition);
#ifdef Py_GIL_DISABLED
    if (module) PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
    return module;
}
