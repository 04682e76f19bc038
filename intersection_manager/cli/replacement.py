"""A file that takes another's place only once it is whole."""

import os
import secrets
import shutil
import stat
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


class Replacement:
    """A new file for `path`. Write to `file`, call `prepare` and `commit`, and always call `close`.

    The file has no name until it is prepared, so even a killed process leaves nothing behind.
    Whatever can fail on a full disk fails before `commit`.
    """

    def __init__(self, path: Path) -> None:
        self.target = Path(os.path.realpath(path))  # A link stays, and leads to the new file.
        # Renaming would get round a write protection, so check for one here.
        with suppress(FileNotFoundError):
            os.close(os.open(path, os.O_WRONLY))
        self.file = _nameless_file(self.target.parent)
        self._prepared = self.target.with_name(f".{secrets.token_hex(8)}.tmp")

    def prepare(self) -> None:
        """Store the file under a hidden name, with the permissions of the file that it replaces."""
        self.file.flush()
        os.fsync(self.file.fileno())
        try:
            # Only with a `src_dir_fd` does Python follow the link. An absolute name ignores it.
            descriptor = self.file.fileno()
            os.link(f"/proc/self/fd/{descriptor}", self._prepared, src_dir_fd=descriptor)
        except OSError:
            self._copy()
        with suppress(FileNotFoundError, PermissionError):
            old = self.target.stat()
            self._prepared.chmod(stat.S_IMODE(old.st_mode))
            os.chown(self._prepared, -1, old.st_gid)
            os.chown(self._prepared, old.st_uid, -1)

    def commit(self) -> None:
        self._prepared.replace(self.target)

    def close(self) -> None:
        with suppress(OSError):
            self._prepared.unlink()
        with suppress(OSError):  # Closing tries again to write what did not fit.
            self.file.close()

    def _copy(self) -> None:
        self.file.seek(0)
        with self._prepared.open("xb") as copy:
            shutil.copyfileobj(self.file, copy)
            copy.flush()
            os.fsync(copy.fileno())


def _nameless_file(folder: Path) -> BinaryIO:
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    except (AttributeError, OSError):  # NFS, FAT and macOS have no O_TMPFILE.
        try:
            return tempfile.TemporaryFile(dir=folder)
        except PermissionError as error:
            raise PermissionError(error.errno, "its folder is not writable") from None
