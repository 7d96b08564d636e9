"""A scenario's flights, and the versioned file that holds them."""

import hashlib
import io
import zipfile
from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.files import read_bytes
from ...common.limits import MAX_SCHEDULE_BYTES

SCHEDULE_VERSION = 2  # which adds the real waits; a schedule without them is written as version 1
DATA = Path(__file__).parents[1] / "data"
SHIPPED_SCHEDULES = ("nyc2013", "nyc2013-storms", "nyc2013-storms-v2")
_FIRST_TIME = np.datetime64("0001-01-01")
_END_OF_TIME = np.datetime64("9999-01-01")
_LABELS = ("airport", "gate", "carrier", "destination", "number")


@dataclass(frozen=True, eq=False)
class Schedule:
    """Departures, one entry a flight in every array, kept in order of time.

    `time` is the scheduled local time (`datetime64[m]`). The other arrays hold text; `number` is
    the flight number and may be empty. `source` credits the data. `real_wait_minutes`, if known,
    says how long after its time each flight really took off.
    """

    time: NDArray[np.datetime64]
    airport: NDArray[np.str_]
    gate: NDArray[np.str_]
    carrier: NDArray[np.str_]
    destination: NDArray[np.str_]
    number: NDArray[np.str_]
    source: str = ""
    real_wait_minutes: NDArray[np.int32] | None = None

    def __post_init__(self) -> None:
        columns: dict[str, Any] = {"time": np.asarray(self.time, "datetime64[m]")}
        columns |= {name: np.asarray(getattr(self, name), str) for name in _LABELS}
        if self.real_wait_minutes is not None:
            columns["real_wait_minutes"] = np.asarray(self.real_wait_minutes, np.int32)
        if {column.shape for column in columns.values()} != {(columns["time"].size,)}:
            raise InputError("a schedule needs one entry a flight in every column")
        if columns["time"].size == 0 or np.isnat(columns["time"]).any():
            raise InputError("a schedule needs at least one flight, and a time for each")
        if not _FIRST_TIME <= columns["time"].min() <= columns["time"].max() < _END_OF_TIME:
            raise InputError("a schedule's times must lie in the years 1 to 9998")
        order = np.argsort(columns["time"], kind="stable")
        for name, column in columns.items():
            ordered = column[order]
            ordered.flags.writeable = False
            object.__setattr__(self, name, ordered)

    def __len__(self) -> int:
        return len(self.time)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"Schedule({len(self)} flights, {self.time[0]} to {self.time[-1]})"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Schedule":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def coded(self) -> dict[str, tuple[list[str], NDArray[np.intp]]]:
        """For each text column, its distinct values and each flight's index into them."""
        unique = {name: np.unique(getattr(self, name), return_inverse=True) for name in _LABELS}
        return {name: (values.tolist(), codes) for name, (values, codes) in unique.items()}

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the flights, whatever file they came from."""
        digest = hashlib.sha256(self.time.astype("<i8").tobytes())
        for values, codes in self.coded.values():
            digest.update("\0".join(values).encode() + codes.astype("<i8").tobytes())
        if self.real_wait_minutes is not None:
            digest.update(self.real_wait_minutes.astype("<i4").tobytes())
        return digest.hexdigest()

    def to_bytes(self) -> bytes:
        """The schedule as an `.npz` file. The same flights always give the same bytes."""
        arrays: dict[str, Any] = {
            "version": 1,
            "source": self.source,
            "minutes_since_previous": np.diff(self.time.astype(np.int64), prepend=0),
        }
        if self.real_wait_minutes is not None:
            arrays |= {"version": SCHEDULE_VERSION, "real_wait_minutes": self.real_wait_minutes}
        for name, (values, codes) in self.coded.items():
            arrays |= {
                f"{name}_values": values,
                name: codes.astype(np.min_scalar_type(len(values))),
            }
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, array in arrays.items():
                member = io.BytesIO()
                np.save(member, np.asarray(array), allow_pickle=False)
                archive.writestr(
                    zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED
                )
        return buffer.getvalue()


def _check_size(path: Path, needed_bytes: int) -> None:
    if needed_bytes > MAX_SCHEDULE_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_SCHEDULE_BYTES // 2**20} MiB; "
            "use fewer days or airports"
        )


def load_schedule(path: Path) -> Schedule:
    """Read a file that `Schedule.to_bytes` wrote. Nothing is unpickled."""
    return parse_schedule(read_bytes(path, MAX_SCHEDULE_BYTES), path)


def parse_schedule(content: bytes, path: Path) -> Schedule:
    """`load_schedule` for a file's content. `path` names it in errors."""
    data = io.BytesIO(content)
    try:
        _check_size(path, sum(member.file_size for member in zipfile.ZipFile(data).infolist()))
        data.seek(0)
        arrays = np.load(data, allow_pickle=False)
        if not 1 <= int(arrays["version"]) <= SCHEDULE_VERSION:
            raise InputError(
                f"{path}: has format version {arrays['version']}, and this release reads up to "
                f"{SCHEDULE_VERSION}; upgrade pathfinder-gym"
            )
        coded = {name: (arrays[f"{name}_values"], arrays[name]) for name in _LABELS}
        _check_size(path, sum(values.itemsize * codes.size for values, codes in coded.values()))
        return Schedule(
            time=np.cumsum(arrays["minutes_since_previous"]).astype("datetime64[m]"),
            source=str(arrays["source"]),
            real_wait_minutes=arrays.get("real_wait_minutes"),
            **{name: values[codes] for name, (values, codes) in coded.items()},
        )
    except InputError:
        raise
    except Exception:  # zipfile and NumPy let through whatever their decoders raise
        raise InputError(
            f"{path}: is not a schedule file, or is damaged; make one from your table with "
            "`pathfinder scenario new`"
        ) from None


@cache
def shipped_schedule(name: str) -> Schedule:
    """One of `SHIPPED_SCHEDULES`."""
    return load_schedule(DATA / f"{name}.npz")
