"""Disk space set aside for the ledger, so that alerts still go out when the disk is full."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ashradar.operate.disk import DISK_FULL, OutputError

RESERVE_BYTES = 4 * 2**20  # the ledger's growth over some days of scans
_LEAST_FREE_BYTES = 2**18


def hold(out_dir: Path) -> OutputError | None:
    """Set the space aside if it is not yet. Returns why products should not be written now."""
    path, disk = _path(out_dir), shutil.disk_usage(out_dir)
    size_bytes = min(RESERVE_BYTES, disk.total // 16 or RESERVE_BYTES)
    lacking_bytes = max(size_bytes - (path.stat().st_size if path.exists() else 0), 0)
    if disk.total and disk.free < lacking_bytes + _LEAST_FREE_BYTES:
        return OutputError(out_dir, DISK_FULL)
    try:
        if lacking_bytes:
            path.write_bytes(os.urandom(size_bytes))  # zeros take no room on a disk that compresses
    except OSError as error:
        release(out_dir)
        trouble = OutputError(out_dir, error)
        return trouble if trouble.is_disk_full else None
    return None


def release(out_dir: Path) -> None:
    with suppress(OSError):
        _path(out_dir).unlink()


def _path(out_dir: Path) -> Path:
    return out_dir / ".locks" / "reserve"
