"""Flags work as keywords, independent questions come together, and advice can be followed."""

import dataclasses
import inspect
import pickle
import re

import numpy as np
import pytest
import yaml

import hyperlcs as hl
from hyperlcs import read as velocity
from hyperlcs.cli import main, source
from hyperlcs.cli.commands import BUILT_IN, build_parser
from hyperlcs.options import ReadOptions
from paper.advect_grid import flow_and_grid
from velocity_files import assert_is_ocean, ocean, opened, real_data, saved

FLAGS = build_parser()._subparsers._group_actions[0].choices["inspect"]._actions
READING = {f.dest: f for f in FLAGS if f.option_strings and f.dest not in ("help", "plus")}
# For the flags whose value is more than one word of text or one of their choices.
SAMPLES = {"select": ["depth=0", "member=a"], "missing": ["nan", "-999"], "coast": ["no-slip"]}
SAMPLES |= {"memory": ["2GB"], "periodic": ["xz"]}


def options_from(monkeypatch, call):
    """The options with which `call` would read files."""

    def stop(_, options):
        raise LookupError(options)

    monkeypatch.setattr(velocity, "open_data", stop)
    monkeypatch.setattr(source, "open_data", stop)
    monkeypatch.setattr(source, "find_files", lambda _: [])
    with pytest.raises(LookupError) as caught:
        call()
    return repr(caught.value.args[0])  # as text, since NaN is not equal to itself


def needs(source, **options):
    with pytest.raises(hl.InputError) as caught:
        opened(source, **options)
    return caught.value


def asked(error):
    return [need.options()[0].name for need in error.needs]


def bare_model():
    """Two pairs, two depths, and no unit for the velocity or the times."""
    data = ocean().assign_coords(time=np.arange(6.0)).expand_dims(depth=[5.0, 50.0])
    data = data * data.depth / 5
    data.u.attrs, data.v.attrs = {}, {}
    return data.assign(u_tide=data.u / 7, v_tide=data.v / 7)


def test_flags_keywords_and_options_have_the_same_names():
    keywords = set(inspect.signature(hl.open_flow).parameters) - {"source", "region"}
    assert set(READING) == keywords == {field.name for field in dataclasses.fields(ReadOptions)}


@pytest.mark.parametrize("name", READING)
def test_a_flags_value_works_as_a_keyword_and_in_a_config(name, monkeypatch):
    flag = READING[name]
    words = SAMPLES.get(name) or flag.choices or ["2" if flag.type else "word"]
    cases = [[word] for word in words] + ([words] if name in SAMPLES else [])
    for values in [[True]] if flag.nargs == 0 else cases:
        typed = [f"{flag.option_strings[0]}={value}".removesuffix("=True") for value in values]
        right = options_from(monkeypatch, lambda typed=typed: main(["inspect", "a.nc", *typed]))
        assert right != repr(ReadOptions())
        given = values[0] if len(values) == 1 else values
        in_config = yaml.safe_load(str(given).replace("'", ""))
        for value in (given, in_config):
            keyword = {name: value}
            assert options_from(monkeypatch, lambda k=keyword: hl.open_flow("a.nc", **k)) == right


@pytest.mark.parametrize(
    ("periodic", "periods"),
    [("x", (8, None)), ("y", (None, 5)), ("xy", (8, 5)), ([True, False], (8, None))],
)
def test_periodic_names_the_axes(periodic, periods, tmp_path):
    x, y = np.arange(8.0), np.arange(5.0)
    u, v = np.random.default_rng(0).normal(size=(2, 5, 8))
    np.savez(tmp_path / "a.npz", x=x, y=y, u=u, v=v)
    from_arrays = hl.flows.from_arrays([0], x, y, [u], [v], periodic=periodic)
    for flow in (opened(tmp_path / "a.npz", periodic=periodic), from_arrays):
        assert flow.geometry.periods == periods


@pytest.mark.parametrize("region", [(10, 12, -40, -38), "10 12 -40 -38", "10, 12, -40, -38"])
def test_a_region_may_be_flat(region):
    data = ocean(lon=np.arange(0.0, 60))
    right = opened(data, region=((10, 12), (-40, -38))).x
    assert len(right) < 60
    np.testing.assert_array_equal(opened(data, region=region).x, right)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("periodic", "z"),
        ("periodic", ("x", "y")),
        ("incompressible", "false"),
        ("missing", "land"),
        ("select", ["depth=0", "depth=5"]),
        ("select", "depth"),
        ("units", 1),
    ],
)
def test_an_unusable_value_is_refused_by_name(name, value):
    with pytest.raises(hl.InputError, match=name):
        opened(ocean(), **{name: value})


def test_independent_questions_come_together_and_their_answers_open_the_file():
    pair = needs(bare_model())
    assert asked(pair) == ["u"] and 'u="u_tide", v="v_tide"' in str(pair)
    error = needs(bare_model(), u="u")
    assert sorted(asked(error)) == ["select", "time_units", "units"] and "5, 50" in str(error)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
    answers = {"u": "u", "select": "depth=5", "units": "m/s", "time_units": "days since 2002-01-01"}
    assert_is_ocean(opened(bare_model(), **answers))
    for name in answers:
        assert asked(needs(bare_model(), **answers | {name: None})) == [name]


@pytest.mark.parametrize("command", ["inspect", "lcs", "ftle"])
def test_commands_ask_in_flags(command, tmp_path, capsys):
    assert main([command, str(saved(bare_model(), tmp_path)), "--u", "u"]) == 1
    out, err = capsys.readouterr()
    for advice in ("--select depth=5", "--units", "--time-units"):
        assert advice in err
    assert ("--duration" in err) == (command != "inspect")
    assert "u_tide" in out


def test_the_grid_and_times_are_told_while_the_level_is_open(tmp_path, capsys):
    assert main(["inspect", str(saved(ocean().expand_dims(depth=[5.0, 50.0]), tmp_path))]) == 1
    out = capsys.readouterr().out
    assert "21 nodes from 10 to 20" in out and "6 snapshots" in out
    assert not re.search("^level", out, re.MULTILINE)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_flow_can_be_inspected(name, capsys):
    assert main(["inspect", name]) == 0
    assert "region" in capsys.readouterr().out


def test_each_level_is_asked_for_once_however_many_files_have_it(tmp_path):
    data = ocean().expand_dims(member=2, depth=[0, 1])
    for day in range(3):
        data.isel(time=[day]).to_netcdf(tmp_path / f"{day}.nc")
    assert asked(needs(tmp_path)) == ["select", "select"]


def test_a_refusal_that_no_option_lifts_follows_the_answers():
    data = ocean().expand_dims(depth=[5.0, 50.0]).isel(lat=[0, 1, 2])
    assert asked(needs(data)) == ["select"]
    assert "too few nodes" in str(needs(data, select="depth=5"))


def test_a_dimension_without_values_is_refused():
    assert "no values of depth" in str(needs(ocean().expand_dims(depth=[])))


def test_the_arctic_model_opens_with_the_options_that_are_suggested():
    assert 'u="u", v="v"' in str(needs(real_data("arctic-model")))
    assert 'select={"depth": 0}' in str(needs(real_data("arctic-model"), u="u", v="v"))
    assert len(opened(real_data("arctic-model"), u="u", v="v", select="depth=0").times) == 5


def test_the_workflow_takes_the_flags_values(tmp_path):
    config = yaml.safe_load("""
        open: {u: u, select: depth=5, units: m/s, time_units: days since 2002-01-01,
               missing: nan, region: [10, 20, -40, -32]}
        x: &axis {first: 0, last: 1, count: 3}
        y: *axis
    """)
    flow, _, _ = flow_and_grid([str(saved(bare_model(), tmp_path))], {"tracers": config})
    assert_is_ocean(flow)


@pytest.mark.parametrize("levels", [[-0.95, -0.5, -0.05], [5500.0, 100, 0.5]])
def test_the_suggested_level_is_the_surface(levels):
    (option,) = needs(ocean().expand_dims(level=levels)).options()
    assert option.value == {"level": levels[-1]}


@pytest.mark.parametrize(
    ("header", "count", "footer", "advice"),
    [
        ("x,y,u,v", 0, "", "only a header"),
        ("x,y,u,v", 30, "Total,,30,60", "line 32.*total.*delete it"),
        ("x,y,u,v", 30, "Total: 30 rows", "line 32.*total.*delete it"),
        ("a,b,c,d", 30, "", 'x="a", y="b"'),
    ],
)
def test_advice_on_tables(header, count, footer, advice, tmp_path):
    rows = [f"{k % 6},{k // 6},1,2" for k in range(count)]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows, footer]))
    assert re.search(advice, str(needs(tmp_path / "a.csv")))
