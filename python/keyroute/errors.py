"""One exception for each kind of error."""


class Error(Exception):
    """Any error of keyroute's."""


class InputError(Error, ValueError):
    """A query, an option or a file's content is wrong, or there is no index."""


class IoError(Error, OSError):
    """A file or a server could not be read or written."""


class CorruptionError(Error):
    """The index is damaged. Building it again repairs it."""


class VersionError(Error):
    """A newer keyroute wrote the index."""


class StoppedError(Error):
    """The work passed its limit on time or memory."""
