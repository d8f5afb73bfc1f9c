"""What passes between a pool and its workers."""

import pickle
from dataclasses import dataclass
from typing import IO, Any

IDLE_SECONDS = 300  # on a cluster, nobody dismisses the workers of a coordinator that was killed


@dataclass(frozen=True)
class Heartbeat:
    """A sign of life from a busy worker.

    Args:
        steps: How far its job has come; None while that is still being loaded.
        is_excused: Whether it is held up by something that will end, such as compilation.
    """

    steps: int | None
    is_excused: bool = False


@dataclass(frozen=True)
class Finished:
    """The end of a job: its `result`, or the `error` that it raised."""

    result: Any = None
    error: str | None = None


def send(pipe: IO[bytes], message: object) -> None:
    """Write one `message` to the `pipe`."""
    content = pickle.dumps(message)
    pipe.write(len(content).to_bytes(8, "big") + content)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next message in the `pipe`, still pickled; None once the other side is gone."""
    size = int.from_bytes(pipe.read(8), "big")
    content = pipe.read(size)
    return content if size and len(content) == size else None
