"""What `peers` runs, and the peer's settings that it tries on each, the likeliest first."""

from dataclasses import dataclass, replace

from . import problems
from .worker import Problem, Solver

REFLUX = Solver("reflux")
CALLBACKS = Solver("reflux, C callbacks", by_hand=True)
DIRK32 = Solver("reflux dirk32 klu", ("method=dirk32", "linear=klu"))


@dataclass(frozen=True)
class Workload:
    title: str
    problem: Problem
    peers: tuple[Solver, ...]
    goal: float  # the peer's time over ours
    ours: Solver = REFLUX
    heavy: bool = True  # a run takes more than a few milliseconds
    scipy: bool = False


def _direct(method: str, *linears: str, by_hand: bool = True) -> tuple[Solver, ...]:
    return tuple(
        Solver(f"{method.upper()} {name}", (f"method={method}", f"linear={name}"), "peer", by_hand)
        for name in linears
    )


def _gmres(krylov: int, jacobi: bool = False, by_hand: bool = True) -> Solver:
    label = f"CVODE gmres({krylov})" + " jacobi" * jacobi
    options = ("linear=gmres", f"krylov={krylov}", f"jacobi={int(jacobi)}")
    return Solver(label, options, "peer", by_hand)


def _low_order(peer: Solver) -> tuple[Solver, ...]:
    """Waves of liquid on a column's plates can make BDF of order 5 unstable."""
    return tuple(
        replace(peer, label=f"{peer.label}, order {k}", options=(*peer.options, f"order={k}"))
        for k in (3, 4)
    )


BANDED = (*_direct("cvode", "banded", "klu"), _gmres(5))
COLUMN = (*BANDED, *_low_order(BANDED[0]))
KRYLOV = (
    *(_gmres(krylov, jacobi) for jacobi in (False, True) for krylov in (5, 10, 20)),
    *_direct("cvode", "klu"),
)
ON_OUR_F = (
    *_direct("cvode", "banded", "klu", "dense", by_hand=False),
    *_direct("ida", "banded", "klu", "dense", by_hand=False),
)
ARKODE = tuple(
    Solver(f"ARKODE klu, predictor {k}", ("method=arkode", f"predictor={k}"), "peer", True)
    for k in (1, 0, 2)
)
SCIPY = tuple(
    Solver(f"SciPy {method}", (f"method={method}",), "scipy", True) for method in ("LSODA", "BDF")
)


def _small(name: str, method: str) -> Workload:
    peers = _direct(method, "dense", "klu")
    return Workload(name, problems.SYSTEMS[name], peers, 1.5, CALLBACKS, False, method != "ida")


def _peng_robinson(stages: int) -> Workload:
    peers = tuple(peer for peer in ON_OUR_F if stages <= 100 or "dense" not in peer.label)
    peers += _low_order(peers[0])
    title = f"Peng-Robinson, {stages:,} stages"
    return Workload(title, problems.paper_column(stages), peers, 1.5, heavy=stages > 100)


SMALL = {
    "hires": _small("hires", "cvode"),
    "rober": _small("rober", "cvode"),
    "vdpol": _small("vdpol", "cvode"),
    "chemakzo": _small("chemakzo", "ida"),
}
WORKLOADS = {
    "column-1k": Workload(
        "column, 1,000 stages", problems.tall_column(1000), COLUMN, 2, scipy=True
    ),
    "column-10k": Workload("column, 10,000 stages", problems.tall_column(10000), COLUMN, 2),
    "line-40k": Workload("1-D Brusselator, 40,000", problems.line(20000), BANDED, 2, scipy=True),
    "line-400k": Workload("1-D Brusselator, 400,000", problems.line(200000), BANDED[:2], 2),
    "square-64": Workload("2-D Brusselator, 64²", problems.square(64), KRYLOV, 2),
    "square-128": Workload("2-D Brusselator, 128²", problems.square(128), KRYLOV, 2),
    "cube-40": Workload("3-D heat, 40³", problems.cube(40), KRYLOV, 2),
    "pr-7": _peng_robinson(7),
    "pr-100": _peng_robinson(100),
    "pr-1k": _peng_robinson(1000),
    **SMALL,
    "dirk-column": Workload("dirk32: column, 1,000", problems.tall_column(1000), ARKODE, 1, DIRK32),
    "dirk-line": Workload("dirk32: 1-D Brusselator, 4,000", problems.line(2000), ARKODE, 1, DIRK32),
}
