"""An exception for each status."""

from . import _constants as c

__all__ = [
    "AdaptWarning",
    "ArgumentError",
    "CancelledError",
    "Error",
    "FailedError",
    "FileError",
    "InputError",
    "LimitError",
    "OrderError",
]


class AdaptWarning(UserWarning):
    """The job was done, but not quite as it was asked for."""


class Error(Exception):
    """A call has failed, and the adapter holds what it held before. Unless it is of a subclass, please report it."""

    status = c.ERROR_INTERNAL


class ArgumentError(Error, ValueError):
    """An argument or an option has a wrong name, shape or value."""

    status = c.ERROR_ARGUMENT


class InputError(Error, ValueError):
    """A mesh, field, metric or file is not valid."""

    status = c.ERROR_INPUT


class OrderError(Error):
    """The call needs something that an earlier call should have given."""

    status = c.ERROR_ORDER


class FileError(Error, OSError):
    """A file could not be read or written."""

    status = c.ERROR_IO


class LimitError(Error):
    """The job is larger than a limit allows."""

    status = c.ERROR_LIMIT


class FailedError(Error):
    """The input is valid, but the computation did not succeed."""

    status = c.ERROR_FAILED


class CancelledError(Error):
    """The progress callback asked to stop."""

    status = c.ERROR_CANCELLED


class CapacityError(Error):
    """A buffer of this package's own is too short."""

    status = c.ERROR_CAPACITY


BY_STATUS: dict[int, type[Error]] = {kind.status: kind for kind in Error.__subclasses__()}
