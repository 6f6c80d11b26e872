"""An error carries the names of options, which Python and the command each spell their way."""

import math
import pickle
import shlex

import pytest

from hyperlcs.cli import main
from hyperlcs.cli.commands import build_parser
from hyperlcs.errors import HyperlcsWarning, InputError, Option, StoredFileError, together

SPELLINGS = [
    (Option("max_length"), "max_length", "--max-length"),
    (Option("units", "m/s"), 'units="m/s"', "--units m/s"),
    (Option("refine", False), "refine=False", "--no-refine"),
    (Option("uncertainty", True), "uncertainty=True", "--uncertainty"),
    (Option("missing", 0), "missing=0", "--missing 0"),
    (Option("missing", math.nan), 'missing=float("nan")', "--missing nan"),
    (Option("missing", [-999.0, 99.0]), "missing=[-999, 99]", "--missing=-999 --missing 99"),
    (Option("select", {"depth": 0.5}), 'select={"depth": 0.5}', "--select depth=0.5"),
    (together(Option("u", "a b"), Option("v", "$c")), 'u="a b", v="$c"', "--u 'a b' --v '$c'"),
]


@pytest.mark.parametrize(("option", "keyword", "flag"), SPELLINGS)
def test_an_option_is_spelled_as_a_keyword_or_as_a_flag(option, keyword, flag):
    error = InputError("Give ", option, ".")
    assert str(error) == error.args[0] == f"Give {keyword}."
    assert error.for_command() == f"Give {flag}."


def test_advice_can_be_pasted_into_a_shell():
    advice = together(Option("u", "it's east"), Option("missing", [-1e20, 9.0])).for_command()
    args = build_parser().parse_args(["inspect", "a.nc", *shlex.split(advice)])
    assert (args.u, args.missing) == ("it's east", [-1e20, 9.0])


@pytest.mark.parametrize("kind", [InputError, StoredFileError, HyperlcsWarning])
def test_a_message_within_a_message_survives_pickling(kind):
    inner = InputError("give ", Option("max_seeds", 3))
    copy = pickle.loads(pickle.dumps(kind("max_length.nc: ", inner)))
    assert type(copy) is kind
    assert str(copy) == "max_length.nc: give max_seeds=3"
    assert copy.for_command() == "max_length.nc: give --max-seeds 3"


def test_the_command_spells_flags_and_leaves_the_names_of_files_alone(tmp_path, capsys):
    file = tmp_path / "max_length.csv"
    file.write_text("a,b,u,v\n0,0,1,1\n")
    assert main(["inspect", str(file)]) == 1
    said = capsys.readouterr().err
    assert "max_length.csv has the columns" in said
    assert "the options --x and --y" in said
