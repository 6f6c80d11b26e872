"""The ways in which hyperlcs refuses or warns. Each message names the cause and the remedy."""


class InputError(ValueError):
    """An argument, a setting or a velocity file cannot be used as given."""


class StoredFileError(InputError):
    """A file written by hyperlcs is damaged, foreign or of a newer format."""


class HyperlcsWarning(UserWarning):
    """The result stands, but it is slower or less complete than was asked for."""
