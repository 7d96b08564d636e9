"""The one error for bad input."""


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the fix."""
