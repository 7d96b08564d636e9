"""The errors for bad input."""


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the fix."""


class UnknownOption(InputError, TypeError):
    """An unexpected keyword argument. Libraries that try keywords look for the `TypeError`."""
