"""The error that ashlut raises for bad settings and bad files."""


class LutError(ValueError):
    """A setting or file that cannot be used. The message is one line: what, why and the fix."""
