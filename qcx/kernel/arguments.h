/* Taking arrays from Python, once their types, shapes and strides are checked. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

enum { MOST_ARRAYS = 9, ANY = -1 };

typedef struct { Py_buffer views[MOST_ARRAYS]; int count; } Arrays;

/* The data of a contiguous array of this format and shape; null once anything has failed. */
static void *take(Arrays *arrays, PyObject *object, const char *format, int writable,
                  int dimensions, const Py_ssize_t *shape) {
    Py_buffer *view = arrays->views + arrays->count;
    int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (writable ? PyBUF_WRITABLE : 0);
    if (PyErr_Occurred() || PyObject_GetBuffer(object, view, flags) < 0) return NULL;
    arrays->count++;
    /* On Windows, NumPy calls a 32-bit integer a long. */
    const char *own = view->itemsize == 4 && !strcmp(view->format, "l") ? "i" : view->format;
    int fits = view->ndim == dimensions && !strcmp(own, format);
    fits &= (uintptr_t)view->buf % (view->itemsize < 8 ? view->itemsize : 8) == 0;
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

static void require_places(const int32_t *places, int count, int width) {
    for (int k = 0; k < count && !PyErr_Occurred(); k++) {
        require(places[3 * k] == 0 || places[3 * k] == 1, "a side must be 0 or 1");
        require_pairs(places + 3 * k + 1, 1, 3, width);
    }
}

/* Whether all went well. */
static int release(Arrays *arrays, int status) {
    while (arrays->count) PyBuffer_Release(arrays->views + --arrays->count);
    if (status < 0) PyErr_NoMemory();
    return !PyErr_Occurred();
}

/* Unless an argument was wrong, runs a loop without Python's lock. Whether all went well. */
#define RUN(call)                                                   \
    __extension__({                                                 \
        int status = 0;                                             \
        if (!PyErr_Occurred()) {                                    \
            Py_BEGIN_ALLOW_THREADS status = call;                   \
            Py_END_ALLOW_THREADS                                    \
        }                                                           \
        release(&arrays, status);                                   \
    })
