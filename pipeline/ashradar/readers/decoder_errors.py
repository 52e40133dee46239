"""Whatever goes wrong in a decoder becomes one line that names the file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ashradar.errors import AshradarError, IncompleteError, InputError
from ashradar.readers.contents import CutShort, Refusal

_LONGEST_DETAIL = 160
_DECOMPRESSORS = ("zlib", "isal", "igzip_lib", "lzma", "zipfile", "tarfile")


@contextmanager
def decoder_errors_name(label: str) -> Iterator[None]:
    """Also keeps the decoders' warnings from the user: we check their results ourselves."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except AshradarError:
        raise
    except CutShort as error:
        raise IncompleteError(label, str(error)) from error
    except Refusal as error:
        raise InputError(label, str(error)) from error
    except Exception as error:
        if isinstance(error, EOFError) or "truncated file" in str(error):
            raise IncompleteError(label, str(CutShort("it ends before its data do"))) from error
        raise InputError(label, _cause(error)) from error


def _cause(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return "no such file; check the path"
    if isinstance(error, PermissionError):
        return "permission denied; let this user read it"
    if isinstance(error, MemoryError):
        return "too large for this machine's memory"
    if isinstance(error, OSError) and (error.errno or 0) > 0 and error.strerror:
        return f"cannot be read: {error.strerror[:_LONGEST_DETAIL]}"
    detail = f"{type(error).__name__}: {error}"[:_LONGEST_DETAIL]
    if _is_bad_bytes(error):
        return f"damaged ({detail}); fetch it again"
    return (
        f"it has a layout that this version of ashradar does not understand ({detail}); "
        "convert it to ODIM_H5, and please report the file"
    )


def _is_bad_bytes(error: Exception) -> bool:
    """Whether a decompressor or a container's library found its own structure broken."""
    library = type(error).__module__.split(".")[0].lstrip("_")
    return isinstance(error, OSError) or library in _DECOMPRESSORS
