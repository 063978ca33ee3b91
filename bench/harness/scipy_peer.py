"""The worker that runs SciPy: `scipy_peer.py LIBRARY SYSTEM key=value ...`, as in worker/job.h.

f and the Jacobian are the hand-written C functions, which is faster than any written in NumPy.
"""

import ctypes
import json
import signal
import sys
import time
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import csc_matrix

CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_double, *[ctypes.c_void_p] * 3)


class System(ctypes.Structure):
    """The start of bench_system, with its rfx_problem written out."""

    _fields_ = [
        ("y0", ctypes.POINTER(ctypes.c_double)),
        ("n", ctypes.c_int),
        ("rhs", CALLBACK),
        ("user", ctypes.c_void_p),
        ("count", ctypes.c_int),
        ("rows", ctypes.POINTER(ctypes.c_int)),
        ("columns", ctypes.POINTER(ctypes.c_int)),
        ("jacobian", CALLBACK),
    ]


def wrap(system: System, callback: Any, length: int) -> Any:
    user = system.user

    def call(t: float, y: Any) -> Any:
        y, out = np.ascontiguousarray(y), np.empty(length)
        callback(t, y.ctypes.data, out.ctypes.data, user)
        return out

    return call


def jacobian_options(system: System, method: str) -> dict[str, Any]:
    n, count = system.n, system.count
    values = wrap(system, system.jacobian, count or n * n)
    if count == 0:
        return {"jac": lambda t, y: values(t, y).reshape(n, n).T}
    rows, columns = (np.ctypeslib.as_array(a, (count,)) for a in (system.rows, system.columns))
    if method == "LSODA":  # it has no sparse matrices, and takes differences within the band
        return {"lband": int(np.max(rows - columns)), "uband": int(np.max(columns - rows))}
    return {"jac": lambda t, y: csc_matrix((values(t, y), (rows, columns)), (n, n))}


def main() -> None:
    job = dict(argument.split("=", 1) for argument in sys.argv[3:])
    signal.setitimer(signal.ITIMER_PROF, float(job["limit"]))
    clock = time.thread_time if job["clock"] == "cpu" else time.perf_counter
    times = [float(text) for text in job["times"].split(",")]
    create = ctypes.CDLL(sys.argv[1]).bench_system_create
    create.restype = ctypes.POINTER(System)
    system = create(sys.argv[2].encode(), int(job["size"])).contents
    timings: list[float] = []
    while len(timings) < 5 and sum(timings) < 0.5:
        start = clock()
        result = solve_ivp(
            wrap(system, system.rhs, system.n),
            (0, times[-1]),
            np.ctypeslib.as_array(system.y0, (system.n,)).copy(),
            job["method"],
            times,
            rtol=float(job["rtol"]),
            atol=float(job["atol"]),
            **jacobian_options(system, job["method"]),
        )
        timings.append(clock() - start)
        if not result.success:
            raise SystemExit(result.message)
    if "out" in job:
        result.y.T.tofile(job["out"])
    seconds = float(np.median(timings))
    print(json.dumps({"load_seconds": 0, "solve_seconds": seconds, "rhs_evals": int(result.nfev)}))


if __name__ == "__main__":
    main()
