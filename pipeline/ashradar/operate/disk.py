"""Locks, leftovers and room on disk. The kernel holds the locks, so none is ever stale."""

import errno
import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ashlut.files import PARTIAL_SUFFIX
from ashradar.errors import AshradarError

_SCRATCH_PREFIX = "ashradar-scratch-"
# More than a volume's products, so that what a failed write gave back does not pass for room.
ROOM_MIB = 64
DISK_FULL = "disk full"


class OutputError(AshradarError):
    """Nothing can be written. No input is to blame, and all of them will be tried again."""

    def __init__(self, folder: Path, cause: object) -> None:
        if isinstance(cause, OSError):
            is_full = cause.errno in (errno.ENOSPC, errno.EDQUOT)
            cause = DISK_FULL if is_full else cause.strerror or cause
        super().__init__(folder, str(cause))

    @property
    def is_disk_full(self) -> bool:
        return self.args[1] == DISK_FULL

    def __str__(self) -> str:
        folder, cause = self.args
        return f"{folder}: cannot write ({cause}); mend that and the work carries on from here"


@contextmanager
def try_lock(path: Path) -> Iterator[bool]:
    """Whether we got the lock on a file or folder. It lasts until the context or process ends."""
    handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR | os.O_CREAT, 0o666)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held = True
        except BlockingIOError:
            held = False
        yield held
    finally:
        os.close(handle)


@contextmanager
def scratch_folder() -> Iterator[str | None]:
    """A temporary folder for a process that may be killed, and would then tidy nothing.

    The folders of owners that were killed themselves are removed on the way.
    """
    with ExitStack() as stack:
        name = None
        with suppress(OSError):  # most files need no temporary folder
            folder = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX))
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            stack.enter_context(try_lock(folder))
            name = str(folder)
            for other in folder.parent.glob(f"{_SCRATCH_PREFIX}*"):
                _remove_if_abandoned(other)
        yield name


def _remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        status = folder.lstat()
        # A folder is made a moment before it is locked.
        if status.st_uid == os.getuid() and status.st_mtime < time.time() - 60:
            with try_lock(folder) as abandoned:
                if abandoned:
                    shutil.rmtree(folder)


def remove_partials(folder: Path, stem: str = "") -> None:
    for partial in folder.glob(f".{stem}*{PARTIAL_SUFFIX}"):
        partial.unlink(missing_ok=True)


def is_nearly_full(folder: Path) -> bool:
    disk = shutil.disk_usage(folder)
    return bool(disk.total) and disk.free < ROOM_MIB * 2**20


def as_output_error(error: Exception, folder: Path) -> OutputError | None:
    """For a write into `folder` that failed: the trouble with the disk, if the disk is to blame."""
    if isinstance(error, OSError) and (error.errno or 0) > 0:
        # Libraries report a full disk under other numbers too, such as "permission denied".
        is_full = shutil.disk_usage(_existing(folder)).free < 2**20
        return OutputError(folder, DISK_FULL if is_full else error)
    try:
        check_room(_existing(folder))
    except OutputError as trouble:
        return trouble
    return None


def _existing(folder: Path) -> Path:
    return next(each for each in (folder, *folder.parents) if each.is_dir())


def check_room(folder: Path) -> None:
    """Tell a full disk from a bad volume: netCDF reports both as "HDF error"."""
    block = os.urandom(2**20)  # zeros take no room on a disk that compresses
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, prefix=".", suffix=PARTIAL_SUFFIX) as file:
            for _ in range(ROOM_MIB):
                file.write(block)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OutputError(folder, error) from error
