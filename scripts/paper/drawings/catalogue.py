"""A picture's files, for the rules that draw it and for the page that shows it."""

from pathlib import Path
from typing import NamedTuple


class Picture(NamedTuple):
    title: str
    image: Path
    """The committed file. A PNG has a PDF beside it."""
    script: str
    """The name of the module in this package that draws it."""
    analysis: str
    """The path from `paper`, without a suffix, of the module that computes `data`."""
    data: Path
    category: str
    """Its section in the Snakemake report."""

    @property
    def files(self) -> list[Path]:
        return [self.data, self.image, self.pdf, self.caption]

    @property
    def pdf(self) -> Path:
        return self.image.with_suffix(".pdf")

    @property
    def caption(self) -> Path:
        """Written with the picture, in plain text: both reStructuredText and Markdown."""
        return self.data.with_name(f"{self.image.stem}.caption.rst")
