"""Finished work in a folder, under its job's key. It is there complete or not at all."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.files import write_files
from ...common.formats import parse_record, read_record
from ...common.reuse.reads import changed_file
from ...common.reuse.sources import files_digest
from ...envs.adapter.sources import Files, run_files
from .job import Arrays, Done, Job

CELL_FORMAT, CELL_VERSION = "pathfinder-sweep-cell", 1
# `InputError` is a `ValueError`.
_DAMAGE = (OSError, EOFError, ValueError, LookupError, zipfile.BadZipFile, zlib.error)
_BESIDE_THE_ARRAYS = ("caveats", "sees_hidden", "flights_options", "flights_notes")


class Stored(NamedTuple):
    """Whether a job's result can be reused. `why_not` is empty if there simply is none."""

    usable: bool
    why_not: str = ""


class Store:
    """Arrays are kept as `cells/KEY.npz`. A run is a folder, which `cells/KEY.json` vouches for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def place(self, job: Job) -> Path:
        """Where the result is, within the folder."""
        run = job.run_name()
        return Path("runs", run) if run else Path("cells", f"{job.key}.npz")

    def _run_record(self, job: Job) -> Path:
        return self.folder / "cells" / f"{job.key}.json"

    def keep(self, job: Job, done: Done) -> None:
        """Write a job's result."""
        record = {"format": CELL_FORMAT, "version": CELL_VERSION, "job": job.content}
        record["files_read"] = done.files_read
        path, result = self.folder / self.place(job), done.result
        if job.run_name():
            record |= {"files": sorted(result), "digest": files_digest(result)}
            files: dict[Path, str | bytes] = {path / name: file for name, file in result.items()}
            write_files(files | {self._run_record(job): json.dumps(record)})
        else:
            record |= {name: getattr(result, name) for name in _BESIDE_THE_ARRAYS}
            buffer = io.BytesIO()
            np.savez_compressed(buffer, record=json.dumps(record), **result.arrays)
            write_files({path: buffer.getvalue()})

    def look_up(self, job: Job) -> Stored:
        """A result is reused only if it is provably the one that the job would give."""
        found = self._read(job)
        if found is None:
            return Stored(False, self._why_missing(job))
        record, result = found
        for spec in job.specs():
            if spec.digest is None:
                reason = f"{spec.name} cannot be proved to be the same: {spec.why_no_digest}"
                return Stored(False, reason)
        changed = changed_file(record["files_read"])
        if changed:
            return Stored(False, f"it read {changed}, which has changed since")
        if not job.is_complete(result):
            return Stored(False, "it lacks a test that is needed now")
        return Stored(True)

    def _why_missing(self, job: Job) -> str:
        settings = job.key.partition("-")[0]
        keys = {path.stem for path in self.folder.glob(f"cells/{settings}-*")}
        if job.key in keys:
            return "it is damaged"
        return "pathfinder-gym has changed since, or a library has" if keys else ""

    def load(self, job: Job) -> Any:
        """The result of a job that `do_missing` has settled, or None if there is none."""
        found = self._read(job)
        return None if found is None else found[1]

    def _read(self, job: Job) -> tuple[dict[str, Any], Any] | None:
        try:
            record, result = self._read_run(job) if job.run_name() else self._read_arrays(job)
            return (record, result) if record["job"] == job.content else None
        except _DAMAGE:
            return None

    def _read_run(self, job: Job) -> tuple[dict[str, Any], Files]:
        record = read_record(self._run_record(job), CELL_FORMAT, CELL_VERSION)
        found = run_files(self.folder / self.place(job))
        files = {name: found[name] for name in record["files"]}
        if files_digest(files) != record["digest"]:
            raise ValueError("the run's files have changed")
        return record, files

    def _read_arrays(self, job: Job) -> tuple[dict[str, Any], Arrays]:
        path = self.folder / self.place(job)
        arrays = dict(np.load(io.BytesIO(path.read_bytes()), allow_pickle=False))
        record = parse_record(str(arrays.pop("record")), path, CELL_FORMAT, CELL_VERSION)
        return record, Arrays(arrays, **{name: record[name] for name in _BESIDE_THE_ARRAYS})
