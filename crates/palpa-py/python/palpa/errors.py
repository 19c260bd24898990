"""What Palpa raises. Each message names the cause."""


class Error(Exception):
    """The base of Palpa's errors."""


class InvalidError(Error, ValueError):
    """An array or a setting is wrong, or the call cannot be made just now."""


class FileError(Error, OSError):
    """A file cannot be read or written."""


class DeviceError(Error, RuntimeError):
    """A device cannot be opened."""
