"""The failures that end one star's analysis without ending the run."""

import errno

# A full disk or quota, a limit on the size or number of files, or a disk that has failed.
_MACHINE_ERRNOS = (
    *(errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EMFILE, errno.ENFILE),
    *(errno.EIO, errno.ENOMEM, errno.ESTALE, errno.EROFS),
)
# FINUFFT and Python's threads say in a RuntimeError that they lack memory.
_OUT_OF_MEMORY = ("malloc failure", "can't start new thread")


class RoemerError(Exception):
    """An expected failure. The message names the cause and the remedy."""

    status = "failed"
    retry = False

    def stop(self, step: str) -> dict[str, str]:
        """Return the entry `stopped` of the record of the step that this error has ended."""
        return {"status": self.status, "message": str(self), "step": step}


class InputError(RoemerError, ValueError):
    """A file, a row or a setting cannot be used as it is."""


class NoDataError(RoemerError):
    """The archive answered, and holds no light curve of this star."""


class ArchiveUnreachableError(RoemerError):
    """The archive gave no usable answer; the next run tries again."""

    retry = True


class NoModesError(RoemerError):
    """The light curve holds no pulsation that can be timed."""

    status = "no_modes"


def is_machine_fault(error: BaseException | None) -> bool:
    """Tell whether an error, or what caused it, is the machine's and not the star's.

    Such a job must fail, so that it is tried again, perhaps with more memory.
    """
    if error is None:
        return False
    return (
        isinstance(error, MemoryError | ImportError)
        or (isinstance(error, OSError) and error.errno in _MACHINE_ERRNOS)
        or (isinstance(error, RuntimeError) and any(m in str(error) for m in _OUT_OF_MEMORY))
        or is_machine_fault(error.__cause__)
    )
