"""A problem or a solver, packed for workers that may share no disk with the coordinator."""

import mmap
import pickle
import uuid
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from pmbench.arrays import Points
from pmbench.inputs import portable
from pmbench.inputs.code import install_sources
from pmbench.inputs.errors import InputError
from pmbench.inputs.identity import Code

_LARGE_BYTES = 100_000  # from here, sending it with every trial would cost more than a file
_ALIGNMENT = 64


@dataclass(frozen=True)
class Parcel:
    """Pickled content.

    Args:
        key: Tells it from other parcels, so that a worker opens it once.
        pieces: The user's modules, the pickle, and then its large arrays, which are not copied.
    """

    key: str
    pieces: list[Points]

    @property
    def is_large(self) -> bool:
        """Whether it should travel once, not with every trial."""
        return sum(piece.nbytes for piece in self.pieces) > _LARGE_BYTES

    def spool(self, folder: Path) -> "SpooledParcel":
        """Write it into a file in `folder`, which all workers on this machine then share."""
        rooms = [-(-piece.nbytes // _ALIGNMENT) * _ALIGNMENT for piece in self.pieces]
        starts = list(accumulate(rooms, initial=0))
        with (folder / self.key).open("wb") as file:
            for start, piece in zip(starts, self.pieces, strict=False):
                file.seek(start)
                file.write(piece.data)
        spans = [(start, piece.nbytes) for start, piece in zip(starts, self.pieces, strict=False)]
        return SpooledParcel(self.key, folder / self.key, spans)


@dataclass(frozen=True)
class SpooledParcel:
    """A parcel with this `key`, whose pieces lie in the file `path`, at these `spans`."""

    key: str
    path: Path
    spans: list[tuple[int, int]]

    @property
    def pieces(self) -> list[Points]:
        """As `Parcel.pieces`. Their memory is shared until a worker writes to it."""
        with self.path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        return [np.frombuffer(content, np.uint8, size, start) for start, size in self.spans]


def pack(name: str, content: object, code: Code) -> Parcel:
    """The `content` with the `code` that it needs; `name` is for the message if that fails."""
    arrays: list[pickle.PickleBuffer] = []

    def keeps_inside(array: pickle.PickleBuffer) -> bool:
        if array.raw().nbytes <= _LARGE_BYTES:
            return True
        arrays.append(array)
        return False

    try:
        pickled = portable.dumps((content, code.state), keeps_inside)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to workers: {error}. Make that object where it is used, or "
            "at the top level of a module"
        ) from None
    pieces: list[Any] = [pickle.dumps(code.sources), pickled, *(array.raw() for array in arrays)]
    return Parcel(uuid.uuid4().hex, [np.frombuffer(piece, np.uint8) for piece in pieces])


def unpack(parcel: Parcel | SpooledParcel) -> tuple[Any, list[tuple[Any, str, Any]]]:
    """The `parcel`'s content, and the `Code.state` that goes with it."""
    sources, pickled, *arrays = parcel.pieces
    install_sources(pickle.loads(sources.data))
    content, state = pickle.loads(pickled.data, buffers=arrays)
    return content, state
