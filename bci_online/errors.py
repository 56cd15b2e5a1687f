"""The one exception that is meant for users."""


class InputError(ValueError):
    """A file, stream or option cannot be used. The text names the cause and the mend."""
