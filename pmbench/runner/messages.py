"""What passes between the coordinator and a worker process."""

import pickle
from dataclasses import dataclass
from typing import IO, Any

from pmbench.inputs.code import Source


@dataclass(frozen=True)
class Trial:
    """One run. It carries all that a worker needs, since a worker may share no disk with the coordinator."""

    sweep: str
    code: str  # pmbench's own, which the worker's must equal
    cell: str
    payload: bytes  # the problem and the solver, pickled
    sources: dict[str, Source]
    search_path: list[str]
    budget: int
    seed: int
    time_limit: float | None
    patience: float


@dataclass(frozen=True)
class Heartbeat:
    evaluations: int | None  # None until the run has begun
    compiling: bool


def send(pipe: IO[bytes], message: object) -> None:
    content = pickle.dumps(message)
    pipe.write(len(content).to_bytes(8, "big") + content)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or None once the other side is gone."""
    size = int.from_bytes(pipe.read(8), "big")
    content = pipe.read(size)
    return pickle.loads(content) if size and len(content) == size else None
