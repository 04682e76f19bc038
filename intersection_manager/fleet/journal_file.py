"""The journal on disk."""

import fcntl
import os
import pathlib
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from hashlib import blake2b

from ..errors import InputError
from ..input_files import MEGABYTE, read_text
from .journal import Journal, read_journal

_LARGEST_FILE = 256 * MEGABYTE


def journal_path(folder: str, scenario: str, domain: int, namespace: str) -> pathlib.Path | None:
    """Return the journal's path, which differs for each fleet, or None if `folder` is empty."""
    if not folder:
        return None
    folder = folder.replace("{ros_home}", os.environ.get("ROS_HOME") or "~/.ros")
    try:
        directory = pathlib.Path(folder).expanduser().absolute()
    except RuntimeError:
        raise InputError(f"state_folder: the home folder in '{folder}' is unknown") from None
    file = pathlib.Path(scenario).resolve()
    fleet = blake2b(os.fsencode(f"{namespace}:{file}"), digest_size=6).hexdigest()
    return directory / f"{file.stem[:40]}-{domain}-{fleet}.json"


class JournalFile:
    """Reads and writes a journal. It writes on a thread, so that a slow disk makes no step late."""

    def __init__(self, path: pathlib.Path | None) -> None:
        self.path = path
        self.problem = ""
        """Why the latest write failed, or empty."""
        self._latest_text = ""
        self._written_text = ""
        self._worker = ThreadPoolExecutor(1)
        self.job: Future[None] = Future()
        """This is done once the latest text has been written, or has failed to be."""
        self.job.set_result(None)

    def read(self) -> Journal | None:
        """Return the stored journal, if any. Raises an `InputError` if the file cannot be used."""
        if self.path is None or not os.path.lexists(self.path):
            return None
        return read_journal(read_text(self.path, _LARGEST_FILE), str(self.path))

    def store(self, text: str) -> None:
        """Begin to write the text, and return at once."""
        if self.path:
            self._latest_text = text
            self.job = self._worker.submit(self._write, self.path)

    def retry(self) -> None:
        """Write the latest text again if the last write failed."""
        if self.problem and self.job.done():
            self.store(self._latest_text)

    def close(self) -> None:
        """Wait until all writes have ended."""
        self._worker.shutdown()

    def _write(self, path: pathlib.Path) -> None:
        text = self._latest_text  # A backlog then takes only one write.
        try:
            if text is not self._written_text:
                _replace_atomically(path, text)
            self._written_text = text
            self.problem = ""
        except OSError as error:
            self.problem = f"{path} cannot be written: {error.strerror}"


def _replace_atomically(path: pathlib.Path, text: str) -> None:
    """Replace a file so that a crash or a power cut leaves the old text or the new."""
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
