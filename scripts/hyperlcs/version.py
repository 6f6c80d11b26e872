"""The release, as in pyproject.toml and CITATION.cff."""

__version__ = "0.3.0"
