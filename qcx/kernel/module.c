/* The Python module: it checks every array, releases the lock, and runs the loops. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "kernel.h"

enum { MOST_ARRAYS = 9, WIDEST = 10, MOST_LINKS = 2000, MOST_COLUMNS = 1024, ANY = -1 };

static const Loops *loops = &baseline_loops;

typedef struct { Py_buffer views[MOST_ARRAYS]; int count; } Arrays;

/* The data of a contiguous array of this format and shape; null once anything has failed. */
static void *take(Arrays *arrays, PyObject *object, const char *format, int writable,
                  int dimensions, const Py_ssize_t *shape) {
    Py_buffer *view = arrays->views + arrays->count;
    int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (writable ? PyBUF_WRITABLE : 0);
    if (PyErr_Occurred() || PyObject_GetBuffer(object, view, flags) < 0) return NULL;
    arrays->count++;
    int fits = view->ndim == dimensions && !strcmp(view->format, format);
    for (int axis = 0; fits && axis < dimensions; axis++)
        fits = shape[axis] == ANY || shape[axis] == view->shape[axis];
    if (fits) return view->buf;
    PyErr_Format(PyExc_ValueError, "array %d has the wrong type or shape", arrays->count);
    return NULL;
}

#define TAKE(object, format, writable, ...)                                                  \
    take(&arrays, object, format, writable,                                                  \
         sizeof((Py_ssize_t[]){__VA_ARGS__}) / sizeof(Py_ssize_t), (Py_ssize_t[]){__VA_ARGS__})

static void require(int condition, const char *message) {
    if (!condition && !PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, message);
}

/* An extent of the array that was taken last. */
static int extent(const Arrays *arrays, int axis, int most) {
    if (PyErr_Occurred()) return 0;
    Py_ssize_t length = arrays->views[arrays->count - 1].shape[axis];
    require(length <= most, "an array is too long");
    return length <= most ? (int)length : 0;
}

static int width_of(int size, int narrowest) {
    int width = narrowest;
    while (1 << width < size) width++;
    require(1 << width == size, "the rows are not those of a supported number of qubits");
    return width;
}

static void require_pairs(const int32_t *pairs, int count, int stride, int width) {
    for (int k = 0; k < count && !PyErr_Occurred(); k++) {
        int32_t a = pairs[k * stride], b = pairs[k * stride + 1];
        require(a != b && a >= 0 && b >= 0 && a < width && b < width, "a pair is out of range");
    }
}

/* Whether all went well. */
static int release(Arrays *arrays, int status) {
    while (arrays->count) PyBuffer_Release(arrays->views + --arrays->count);
    if (status < 0) PyErr_NoMemory();
    return !PyErr_Occurred();
}

static PyObject *run_chain(PyObject *arguments, int fitting) {
    PyObject *pairs, *slots, *angles, *inputs, *outputs, *fixed, *pulls, *aims, *normal;
    Arrays arrays = {.count = 0};
    Fit f = {0};
    if (!PyArg_ParseTuple(arguments, fitting ? "OOOOOOOOOiidd" : "OOOOO", &pairs, &slots, &angles,
                          &inputs, &outputs, &fixed, &pulls, &aims, &normal, &f.steps,
                          &f.patience, &f.goal, &f.damping))
        return NULL;
    f.inputs = TAKE(inputs, "Zd", 0, ANY, ANY);
    f.width = width_of(extent(&arrays, 0, 1 << WIDEST), 1);
    f.columns = extent(&arrays, 1, MOST_COLUMNS);
    f.outputs = TAKE(outputs, "Zd", !fitting, 1 << f.width, f.columns);
    f.pairs = TAKE(pairs, "i", 0, ANY, 2);
    f.links = extent(&arrays, 0, MOST_LINKS);
    f.slots = TAKE(slots, "Zd", fitting, f.width + 2 * f.links, 2, 2);
    f.angles = TAKE(angles, "d", fitting, f.links);
    require(f.columns > 0, "there are no columns");
    require_pairs(f.pairs, f.links, 2, f.width);
    if (fitting) {
        if (fixed != Py_None) f.fixed = TAKE(fixed, "d", 0, 1 << f.width, f.columns);
        f.pulls = TAKE(pulls, "d", 0, f.links), f.aims = TAKE(aims, "d", 0, f.links);
        int count = 1 + 3 * f.width + 4 * f.links;
        for (int k = 0; k < f.links && !PyErr_Occurred(); k++) {
            require(isfinite(f.pulls[k]), "a pull is not finite");
            count += f.pulls[k] >= 0;
        }
        if (normal != Py_None) f.normal = TAKE(normal, "d", 1, count, count);
        require(f.patience > 0 && f.patience < 64, "the patience must be 1 to 63");
        require((int64_t)count * f.columns << f.width < 1 << 28, "the problem is too large");
    }
    int status = 0;
    if (!PyErr_Occurred()) {
        Py_BEGIN_ALLOW_THREADS
        status = fitting ? loops->fit(&f) : loops->propagate(&f);
        Py_END_ALLOW_THREADS
    }
    return release(&arrays, status) ? Py_BuildValue("di", f.cost, f.steps) : NULL;
}

static PyObject *propagate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return run_chain(arguments, 0);
}

static PyObject *fit(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return run_chain(arguments, 1);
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
    u.count = extent(&arrays, 0, MOST_LINKS);
    u.gates = TAKE(gates, "Zd", 1, u.count, 4, 4);
    u.shares = TAKE(shares, "d", 1, u.width, u.width);
    for (int g = 0; g < u.count && !PyErr_Occurred(); g++) {
        require(u.places[3 * g] == 0 || u.places[3 * g] == 1, "a side must be 0 or 1");
        require_pairs(u.places + 3 * g + 1, 1, 3, u.width);
    }
    int status = 0;
    if (!PyErr_Occurred()) {
        Py_BEGIN_ALLOW_THREADS
        status = loops->unwind(&u);
        Py_END_ALLOW_THREADS
    }
    return release(&arrays, status) ? Py_BuildValue("di", u.value, u.steps) : NULL;
}

/* Takes the named instruction set if this processor has it; gives the name of the one in use. */
static PyObject *use(PyObject *Py_UNUSED(module), PyObject *name) {
    const char *wanted = PyUnicode_AsUTF8(name);
    if (!wanted) return NULL;
    if (!strcmp(wanted, baseline_loops.name)) loops = &baseline_loops;
#if defined(__x86_64__)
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
    {"use", use, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, .m_name = "_compiled", .m_methods = methods};

PyMODINIT_FUNC PyInit__compiled(void) { return PyModule_Create(&definition); }
