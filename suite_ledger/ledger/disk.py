"""Making a write last through a power cut: sync the file, and then the folder that names it."""

import errno
import os
import sys
from itertools import takewhile
from pathlib import Path

if sys.platform != "win32":
    import fcntl

# What a system answers when a folder cannot be opened or synced at all, as on some network shares.
_UNSUPPORTED = {errno.EACCES, errno.EPERM, errno.EBADF, errno.EINVAL, errno.ENOTSUP, errno.ENOSYS}


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        # There, fsync leaves the data in the drive's cache.
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in {*_UNSUPPORTED, errno.ENOTTY}:
                raise
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Windows cannot open a folder, so there this is left to the file system."""
    if sys.platform != "win32":
        try:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                sync(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def make_folder(folder: Path) -> None:
    """Make it and any missing above it. Each new one is named in its parent, which is synced."""
    missing = list(takewhile(lambda each: not each.exists(), (folder, *folder.parents)))
    folder.mkdir(parents=True, exist_ok=True)
    for made in missing:
        sync_folder(made.parent)
