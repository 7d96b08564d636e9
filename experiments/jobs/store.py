"""Finished work in a folder, under its job's key. It is there whole or not at all."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ...common.files import write_files
from ...common.formats import parse_record, read_record
from .job import Job, Played, Training
from .packing import digest, pack_run

CELL_FORMAT, CELL_VERSION = "pathfinder-sweep-cell", 1
# `InputError` is a `ValueError`.
_DAMAGE = (OSError, EOFError, ValueError, LookupError, zipfile.BadZipFile, zlib.error)


class Store:
    """An evaluation is `cells/KEY.npz`. A training is a run, sealed by `cells/KEY.json`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def place(self, job: Job) -> Path:
        """Where the result is, within the folder."""
        if isinstance(job, Training):
            return Path("runs", f"{job.options['algo']}-seed{job.seed}-{job.key}")
        return Path("cells", f"{job.key}.npz")

    def _seal(self, job: Job) -> Path:
        return self.folder / "cells" / f"{job.key}.json"

    def outdated(self, job: Job) -> bool:
        """Whether the same job was done by other code."""
        found = self.folder.glob(f"cells/{job.key.partition('-')[0]}-*")
        return any(path.stem != job.key for path in found)

    def keep(self, job: Job, result: Any) -> None:
        """Write a job's result."""
        record = {"format": CELL_FORMAT, "version": CELL_VERSION, "job": job.content()}
        path = self.folder / self.place(job)
        if isinstance(job, Training):
            seal = json.dumps(record | {"files": sorted(result), "digest": digest(result)})
            files: dict[Path, str | bytes] = {path / name: file for name, file in result.items()}
            write_files(files | {self._seal(job): seal})
        else:
            buffer = io.BytesIO()
            text = json.dumps(
                record | {"caveats": result.caveats, "sees_hidden": result.sees_hidden}
            )
            np.savez_compressed(buffer, record=text, **result.episodes)
            write_files({path: buffer.getvalue()})

    def load(self, job: Job) -> Any:
        """A job's result, or None if it is missing, damaged or another job's."""
        try:
            record, result = self._run(job) if isinstance(job, Training) else self._episodes(job)
            return result if record["job"] == job.content() else None
        except _DAMAGE:
            return None

    def _run(self, job: Job) -> tuple[dict[str, Any], dict[str, bytes] | None]:
        record = read_record(self._seal(job), CELL_FORMAT, CELL_VERSION)
        found = pack_run(self.folder / self.place(job))
        files = {name: found[name] for name in record["files"]}
        return record, files if digest(files) == record["digest"] else None

    def _episodes(self, job: Job) -> tuple[dict[str, Any], Played]:
        path = self.folder / self.place(job)
        arrays = dict(np.load(io.BytesIO(path.read_bytes()), allow_pickle=False))
        record = parse_record(str(arrays.pop("record")), path, CELL_FORMAT, CELL_VERSION)
        return record, Played(arrays, record.get("caveats", []), record.get("sees_hidden", False))
