"""A place for matplotlib's font list when the account has no home, as under cron or Docker."""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def settle_font_cache() -> None:
    """Call before importing matplotlib, which would warn and list all fonts anew on every run."""
    if sys.platform == "win32" or "matplotlib" in sys.modules or os.environ.get("MPLCONFIGDIR"):
        return
    home = os.path.expanduser("~")  # noqa: PTH111 - Path.home() raises for a user with no name
    usual = (("XDG_CONFIG_HOME", ".config"), ("XDG_CACHE_HOME", ".cache"))
    if all(_can_write(Path(os.environ.get(key) or Path(home, name))) for key, name in usual):
        return
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"ashradar-matplotlib-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        # Anybody can make a folder of this name, and matplotlib trusts what it finds there.
        if found.st_uid == os.getuid() and stat.S_ISDIR(found.st_mode) and not found.st_mode & 0o22:
            os.environ["MPLCONFIGDIR"] = str(folder)


def _can_write(base: Path) -> bool:
    if not base.is_absolute():
        return False
    try:
        (base / "matplotlib").mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(base / "matplotlib", os.W_OK)
