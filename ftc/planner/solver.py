"""CP-SAT, imported late and run so that the same model always gives the same answer."""

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver


class Search(NamedTuple):
    """A search's objective after the heuristics and at the end, its proved lower bound, and its CP-SAT runs."""

    greedy: float
    found: float
    bound: float
    solver_calls: int


def new_model() -> Any:
    """An empty CP-SAT model."""
    from ortools.sat.python import cp_model

    return cp_model.CpModel()


def solve(model: "CpModel", deterministic_time: float) -> "CpSolver | None":
    """Solve for so many units of CP-SAT's deterministic time. None means that no solution was found."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = 0
    solver.parameters.max_deterministic_time = deterministic_time
    solver.parameters.catch_sigint_signal = False
    return solver if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
