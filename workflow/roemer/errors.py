"""The failures that end one star's analysis without ending the run."""


class RoemerError(Exception):
    """An expected failure. The message names the cause and the remedy."""

    status = "failed"
    retry = False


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

    def __init__(self, message: str, record: dict[str, object] | None = None) -> None:
        super().__init__(message)
        self.record = record  # what was measured before the analysis stopped
