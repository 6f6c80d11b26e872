"""Write the tables of flags in docs/reference.md, from the options that `--help` is made of."""

from collections import defaultdict

from hyperlcs.cli.commands import COMMANDS, flags_of
from paper.markdown import ROOT, page, table, write_block

PAGE = ROOT / "docs/reference.md"


def block() -> str:
    """A table for each heading of `--help`. A flag that means the same in several has one row."""
    sections: dict[str, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for command in COMMANDS:
        for title, names, flag in flags_of(command):
            value = flag.get("metavar") or "|".join(flag.get("choices", ()))
            words = [", ".join(names), *([value] if isinstance(value, str) else value)]
            sections[title][f"`{' '.join(words).strip()}`", flag["help"]].append(command.name)
    parts = []
    for title, flags in sections.items():
        rows = (
            [*flag, "all" if len(names) == len(COMMANDS) else ", ".join(names)]
            for flag, names in flags.items()
        )
        parts += [f"### {title.capitalize()}", table(["flag", "meaning", "commands"], rows)]
    return page(parts).rstrip()


if __name__ == "__main__":
    write_block(PAGE, "flags", block())
