"""A run in training, for all three learners: its record, its lock, resuming it and saving it."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Generic, TypeVar

import torch
from stable_baselines3.common.base_class import BaseAlgorithm

from ..common.errors import InputError
from ..common.files import write_files
from ..common.locks import LOCK, only_writer
from ..common.reuse.reads import FilesRead, changed_file, watching_reads
from ..envs.adapter.spec import Spec
from .checkpoints import CHECKPOINT, Checkpoint, checkpoint_bytes
from .store import RECORD, WEIGHTS, Against, TrainingRecord, run_files

Record = TypeVar("Record", bound=TrainingRecord)
_OWN_FILES = (CHECKPOINT, RECORD, WEIGHTS, LOCK)


class Run(Generic[Record]):
    """A record that follows a learner, and the folder in which both are kept, if there is one."""

    def __init__(
        self,
        folder: Path | None,
        record: Record,
        earlier: Checkpoint | None,
        against: Against,
        read: FilesRead,
    ) -> None:
        self.folder = folder
        self.record = record
        self.is_resumed = earlier is not None
        self._checkpoint = earlier
        self._against = against
        self._files_read = read
        self._saved_at = time.perf_counter()

    def restore(self, model: BaseAlgorithm, steps: int) -> None:
        """Bring a new model to where the run stopped, if it did, on its way to `steps`."""
        if min(self.record.steps, self.record.target_steps) > steps:
            raise InputError(
                f"{self.folder}: holds a run that already has {self.record.steps:,} steps, so it "
                f"is not the run of {steps:,}; use another folder, or ask for as many"
            )
        if self._checkpoint:
            self._checkpoint.restore(model)

    def change(self, **changes: Any) -> None:
        """Change keys of the record."""
        self.record = self.record.model_copy(update=changes)

    def start_clock(self) -> None:
        """The record's `seconds` count from here, without the time that setting up took."""
        self._saved_at = time.perf_counter()

    def save(
        self,
        model: BaseAlgorithm,
        network: torch.nn.Module,
        beside: Mapping[str, bytes] | None = None,
    ) -> None:
        """Write the checkpoint, and then the `network` that is played and the record."""
        record = self.record
        files_read = self._against.files_read | self._files_read
        self.change(
            version=type(record).model_fields["version"].default,
            seconds=record.seconds + time.perf_counter() - self._saved_at,
            against=self._against.model_copy(update={"files_read": files_read}),
        )
        if self.folder is not None:
            files = {self.folder / name: content for name, content in (beside or {}).items()}
            files[self.folder / CHECKPOINT] = checkpoint_bytes(model, self.record)
            write_files(files | self._played_files(network))
        self.start_clock()

    def write_again(self, network: torch.nn.Module) -> None:
        """For a run that is finished: a stop may have come between its checkpoint and its files."""
        if self.folder is not None:
            write_files(self._played_files(network))

    def _played_files(self, network: torch.nn.Module) -> dict[Path, str | bytes]:
        assert self.folder is not None
        return run_files(self.folder, self.record.model_dump(), network.state_dict())


@contextmanager
def open_run(
    folder: Path | None,
    wanted: Record,
    settings: Mapping[str, str],
    *,
    other_side: str,
    spec: Spec,
    options: Mapping[str, Any] | None = None,
    files_read: FilesRead | None = None,
) -> Iterator[Run[Record]]:
    """Start a run, or go on with the same one. Another run is refused, and never overwritten.

    Args:
        folder: Where it is kept. No other run can write there while the context lasts.
        wanted: The record of the run as it would start.
        settings: The record's keys that must be the same, each with a word for a refusal.
        other_side: The record's key for whom it trains against: "flights" or "controller".
        spec: Those flights, or that controller.
        options: What those flights bring along.
        files_read: What the other side's code has read already, while it was built.
    """
    against = Against(
        digest=spec.digest, options=dict(options or {}), files_read=dict(files_read or {})
    )
    with ExitStack() as stack:
        stack.enter_context(only_writer(folder))
        checkpoint = None if folder is None else _checkpoint_in(folder, type(wanted))
        record = wanted
        if checkpoint:
            record = checkpoint.record
            differences = [w for key, w in settings.items() if _differs(key, record, wanted)]
            _check_same(folder, record, differences, other_side, spec)
        read: FilesRead = {}
        if folder is not None and spec.may_read_files:
            read = stack.enter_context(watching_reads(folder / name for name in _OWN_FILES))
        yield Run(folder, record, checkpoint, record.against or against, read)


def _checkpoint_in(folder: Path, kind: type[TrainingRecord]) -> Checkpoint | None:
    if (folder / CHECKPOINT).exists():
        return Checkpoint(folder / CHECKPOINT, kind)
    if (folder / RECORD).exists():
        raise InputError(f"{folder}: already holds a run, with no checkpoint; use another folder")
    return None


def _differs(key: str, stored: TrainingRecord, wanted: TrainingRecord) -> bool:
    return bool(getattr(stored, key) != getattr(wanted, key))


def _check_same(
    folder: Path | None, stored: TrainingRecord, differences: list[str], other_side: str, spec: Spec
) -> None:
    name, doubt = getattr(stored, other_side), ""
    if stored.against is None:  # An earlier release stored only a name, which proves a shipped one.
        if name.lower() != spec.name.lower():
            differences.append(other_side)
        elif not spec.shipped:
            doubt = f"an earlier release recorded its {other_side} only as {name}"
    elif spec.digest is None:
        doubt = f"the {other_side} {spec.name} cannot be identified: {spec.why_no_digest}"
    elif stored.against.digest is None:
        doubt = f"its {other_side}, {name}, could not be identified"
    elif stored.against.digest != spec.digest:
        changed = ", since changed" if name == spec.name else ""
        differences.append(f"{other_side} ({name}{changed})")
    elif changed_path := changed_file(stored.against.files_read):
        doubt = f"its {other_side} read {changed_path}, which has changed since"
    if differences:
        other = "other" if differences[0].startswith("flights") else "another"
        raise InputError(
            f"{folder}: holds a run with {other} {' and '.join(differences)}; use another folder, "
            "or give the same settings to resume it"
        )
    if doubt:
        raise InputError(
            f"{folder}: holds a run that cannot be proved to be this one, because {doubt}; use "
            "another folder"
        )
