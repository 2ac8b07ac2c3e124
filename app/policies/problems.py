"""Problems and solutions as they are stored: JSON and plain arrays, never pickle.

A solve's child process imports this module, so it knows nothing of SQL or of configs.
"""

import hashlib
import importlib
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple, get_args

import numpy as np
from pydantic import TypeAdapter

from app.decisions.advice import Kind, Need
from solvers.solution import Progress, Solution, Summary

KINDS: tuple[Kind, ...] = get_args(Kind)
SOLVE = f"{__name__}:solve"


class StoredProblem(NamedTuple):
    """A need, in the form in which it is stored and solved."""

    id: str
    """The hash of the problem and of its solver's version."""
    kind: Kind
    problem: str
    """As JSON."""
    solver: str
    """The package in `solvers` that solves it."""

    @property
    def parts(self) -> list[bytes]:
        """What `solve` takes."""
        return [self.solver.encode(), self.problem.encode()]


def task(solver: str) -> str:
    """A model at this release's version of its solver."""
    return f"{solver}/{_package(solver).VERSION}"


def solver_of(task_name: str) -> str:
    """The reverse of `task`."""
    return task_name.partition("/")[0]


def to_stored(need: Need) -> StoredProblem:
    solver = need.solver or need.kind
    adapter = _adapter(solver)
    tidy = adapter.validate_python(adapter.dump_python(need.problem))  # So that 5 and 5.0 hash alike.
    problem = json.dumps(adapter.dump_python(tidy), sort_keys=True, separators=(",", ":"))
    table_id = hashlib.sha256(f"{task(solver)}\n{problem}".encode()).hexdigest()[:32]
    return StoredProblem(table_id, need.kind, problem, solver)


def solve(parts: Sequence[bytes], progress: Progress) -> list[bytes]:
    """From a solver and a problem to the summary, the description and the arrays."""
    solver = parts[0].decode()
    problem = _adapter(solver).validate_python(json.loads(parts[1]))
    solution = _package(solver).solve(problem, progress=progress)
    arrays = io.BytesIO()
    np.savez(arrays, allow_pickle=False, **solution.arrays)
    description = _package(solver).describe(problem, solution)
    return [_json(asdict(solution.summary)), _json(description), arrays.getvalue()]


def unpack(summary: str | bytes, arrays: bytes) -> Solution:
    """The arrays are read-only, since clinics and threads share them."""
    with np.load(io.BytesIO(arrays), allow_pickle=False) as archive:
        named = dict(archive)
    for array in named.values():
        array.flags.writeable = False
    return Solution(Summary(**json.loads(summary)), named)


def _package(solver: str) -> ModuleType:
    return importlib.import_module(f"solvers.{solver}")


@cache
def _adapter(solver: str) -> TypeAdapter[Any]:
    return TypeAdapter(_package(solver).Problem)


def _json(value: object) -> bytes:
    return json.dumps(value, default=lambda number: number.tolist()).encode()
