"""The journal on disk. No ROS."""

import fcntl
import os
import pathlib
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from hashlib import blake2b

from ..errors import InputError
from ..input_files import MEGABYTE, read_text
from .journal import Journal, read_journal

_LARGEST = 256 * MEGABYTE


def journal_path(folder: str, scenario: str, domain: int, namespace: str) -> pathlib.Path | None:
    """One file for each fleet, or none if `folder` is empty."""
    if not folder:
        return None
    folder = folder.replace("{ros_home}", os.environ.get("ROS_HOME") or "~/.ros")
    try:
        place = pathlib.Path(folder).expanduser().absolute()
    except RuntimeError:
        raise InputError(f"state_folder: the home folder in '{folder}' is unknown") from None
    file = pathlib.Path(scenario).resolve()
    fleet = blake2b(os.fsencode(f"{namespace}:{file}"), digest_size=6).hexdigest()
    return place / f"{file.stem[:40]}-{domain}-{fleet}.json"


class JournalFile:
    """Writes on a thread of its own, so that a slow disk makes no step late."""

    def __init__(self, path: pathlib.Path | None) -> None:
        self.path = path
        self.problem = ""
        """Why the latest write failed, or empty."""
        self._wanted = self._written = ""
        self._worker = ThreadPoolExecutor(1)
        self.job: Future[None] = Future()
        """Done once the latest text has been written, or has failed to be."""
        self.job.set_result(None)

    def read(self) -> Journal | None:
        """Raises an `InputError` if there is a file, but it cannot be used."""
        if self.path is None or not os.path.lexists(self.path):
            return None
        return read_journal(read_text(self.path, _LARGEST), str(self.path))

    def store(self, text: str) -> None:
        if self.path:
            self._wanted = text
            self.job = self._worker.submit(self._write, self.path)

    def retry(self) -> None:
        if self.problem and self.job.done():
            self.store(self._wanted)

    def close(self) -> None:
        self._worker.shutdown()

    def _write(self, path: pathlib.Path) -> None:
        text = self._wanted  # The newest, so that a backlog takes one write.
        try:
            if text is not self._written:
                _replace(path, text)
            self._written = text
            self.problem = ""
        except OSError as error:
            self.problem = f"{path} cannot be written: {error.strerror}"


def _replace(path: pathlib.Path, text: str) -> None:
    """A crash or a power cut leaves the old text or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".new")
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        with suppress(OSError):  # Not every file system has locks.
            fcntl.flock(folder, fcntl.LOCK_EX)  # A standby on this computer has the same draft.
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        os.fsync(folder)
    finally:
        os.close(folder)
