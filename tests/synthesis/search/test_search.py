"""The search at the lower bound, and the executors that run it."""

import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import qcx
from benchmarks import matrices as m
from qcx.synthesis.search import dense, fitter, jobs
from tests.helpers import assert_exact, gap, paper_matrix


@pytest.mark.parametrize(("n", "most", "seeds"), [(3, 14, 8), (4, 62, 5), (5, 254, 1)])
def test_random_unitaries_come_near_the_bound(n, most, seeds):
    for seed in range(seeds):
        assert_exact(qcx.compile(m.haar(n, seed)), m.haar(n, seed), most)


def test_best_effort_reaches_the_bound():
    assert_exact(qcx.compile(m.haar(4), effort="best"), m.haar(4), 61)


def test_leaves_are_searched_above_the_whole_size():
    n, most = 6, 1270
    circuit, state = qcx.compile(m.haar(n)), m.haar(n, 1)[0]
    assert gap(Statevector(state).evolve(circuit.to("qiskit")).data, m.haar(n) @ state) < 1e-12
    assert circuit.cnot_count() <= most


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: paper_matrix("square"), 7),
        (lambda: m.fourier(3), 8),
        (lambda: m.product(3) @ m.controlled(m.X, 2) @ m.product(3, 1) @ m.shallow(3, [0]), 13),
        (lambda: m.kron(m.haar(3), m.haar(3, 1)), 28),
    ],
)
def test_structured_matrices_and_their_parts_are_searched(make, most):
    assert_exact(qcx.compile(make()), make(), most)


@pytest.mark.parametrize("size", [1e-3, 1e-9])
def test_the_search_is_never_worse_near_a_special_matrix(size):
    matrix = m.perturbed(m.controlled(m.X, 2), size)
    assert_exact(qcx.compile(matrix), matrix, 19)


def test_a_search_that_fails_leaves_the_analytic_circuit(monkeypatch):
    monkeypatch.setattr(dense, "fit_matrix", lambda *_: None)
    monkeypatch.setattr(fitter, "solve", lambda *_: False)
    for n in (4, 5, 6):
        assert qcx.compile(m.haar(n)) == qcx.compile(m.haar(n), effort="fast")


def test_a_wrong_search_result_is_caught(monkeypatch):
    def spoiled(self, jobs, weight=0):
        return [[gates.with_phase(1e-8) for gates in found] for found in real(self, jobs)]

    real = jobs.JobRunner.run
    monkeypatch.setattr(jobs.JobRunner, "run", spoiled)
    assert qcx.compile(m.haar(4)) == qcx.compile(m.haar(4), effort="fast")


def test_a_time_limit_returns_the_best_so_far():
    assert qcx.compile(m.haar(5), time_limit=0) == qcx.compile(m.haar(5), effort="fast")
    assert_exact(qcx.compile(m.haar(6), effort="best", time_limit=1), m.haar(6), 1783)


def test_results_repeat_whatever_the_workers(monkeypatch):
    first = qcx.compile(m.haar(4))
    monkeypatch.setenv("QCX_WORKERS", "1")
    assert qcx.compile(m.haar(4)) == first
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert qcx.compile(m.haar(4), executor=pool) == first


def test_a_broken_executor_costs_only_time():
    class Broken(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(ConnectionError("gone"))
            return future

    with pytest.warns(qcx.QcxNotice, match="lost a search"):
        assert qcx.compile(m.haar(3), executor=Broken()) == qcx.compile(m.haar(3))


def test_dask_gives_the_same_circuit_even_if_a_worker_is_lost(cli):
    import psutil
    from distributed import Client, LocalCluster

    matrix = m.haar(6)
    expected = qcx.compile(matrix, coupling="line")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        np.save("u.npy", m.haar(3))
        remote = cli("compile", "u.npy", "--scheduler", cluster.scheduler_address)
        assert (remote.code, remote.out) == (0, cli("compile", "u.npy").out)
        assert cluster.scheduler.n_tasks > 0

        killed, finished = [], threading.Event()

        def kill_a_busy_worker():
            while not (killed or finished.is_set()):
                for nanny in cluster.workers.values():
                    if not killed and cluster.scheduler.workers[nanny.worker_address].processing:
                        psutil.Process(nanny.pid).kill()
                        killed.append(nanny)
                time.sleep(0.01)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            circuit = qcx.compile(matrix, coupling="line", executor=client.get_executor(pure=False))
        finally:
            finished.set()
            killer.join()
    assert killed
    assert circuit == expected


def test_dask_without_workers_or_closed_costs_only_time(monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(jobs, "_WAIT_FOR_WORKERS", 0.2)
    expected = qcx.compile(m.haar(3))
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **settings) as cluster, Client(cluster) as client:
        executor = client.get_executor(pure=False)
        with pytest.warns(qcx.QcxNotice, match="no workers"):
            assert qcx.compile(m.haar(3), executor=executor) == expected
    with pytest.warns(qcx.QcxNotice, match="running it here"):
        assert qcx.compile(m.haar(3), executor=executor) == expected
