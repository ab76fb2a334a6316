"""What the package raises. Every message is one line that names the cause."""


class Error(Exception):
    """The base of all of Drape's exceptions."""


class OptionError(Error, ValueError):
    """An option has a value that no cloud could make valid."""


class FileError(Error, OSError):
    """A file cannot be read or written, or does not hold what its format requires."""


class ReconstructionError(Error):
    """These points give no surface with these options."""


class OverBudget(Error):
    """The points need more than `max_memory` in one piece. `run` solves a file of them in tiles."""


class Doubtful(Error):
    """A job with `strict` has written all its outputs, and the verdict on one is doubtful."""


class Cancelled(Error):
    """The progress callback asked to stop."""


class JobWarning(UserWarning):
    """What the tool would print as a warning, from a whole job."""
