"""Flags work as keywords, one error names all that a file needs, and its advice can be followed."""

import dataclasses
import inspect
import pickle
import re

import numpy as np
import pytest
import yaml

import hyperlcs as hl
from hyperlcs import read as velocity
from hyperlcs.cli import main
from hyperlcs.cli.commands import build_parser
from hyperlcs.cli.field import plan
from hyperlcs.options import ReadOptions
from paper.advect_grid import flow_and_grid
from velocity_files import assert_is_ocean, ocean, opened, real_data, saved

FLAGS = build_parser()._subparsers._group_actions[0].choices["inspect"]._actions
READING = {f.dest: f for f in FLAGS if f.option_strings and f.dest != "help"}
# For the flags whose value is more than one word of text or one of their choices.
SAMPLES = {"select": ["depth=0", "member=a"], "missing": ["nan", "-999"], "coast": ["no-slip"]}
SAMPLES["memory"] = ["2GB"]


def options_from(monkeypatch, call):
    """The options with which `call` would read files."""

    def stop(source, options):
        raise LookupError(options)

    monkeypatch.setattr(velocity, "open_data", stop)
    monkeypatch.setattr(plan, "open_data", stop)
    with pytest.raises(LookupError) as caught:
        call()
    return repr(caught.value.args[0])  # as text, since NaN is not equal to itself


def needs(source, **options):
    with pytest.raises(hl.InputError) as caught:
        opened(source, **options)
    return caught.value


def asked(error):
    return [need.choices()[0][0].name for need in error.needs]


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
        args = build_parser().parse_args(["inspect", "a.nc", *typed])
        right = options_from(monkeypatch, lambda args=args: plan.open_source(args))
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


def test_one_error_names_every_need_and_answering_it_opens_the_file():
    error = needs(bare_model())
    assert asked(error) == ["u", "select", "units", "time_units"]
    assert 'u="u_tide", v="v_tide"' in str(error) and "5, 50" in str(error)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
    answers = {"u": "u", "select": "depth=5", "units": "m/s", "time_units": "days since 2002-01-01"}
    assert_is_ocean(opened(bare_model(), **answers))
    for name in answers:
        assert asked(needs(bare_model(), **answers | {name: None})) == [name]


@pytest.mark.parametrize("command", ["inspect", "lcs", "ftle"])
def test_commands_print_all_needs_and_no_trial_value_as_a_fact(command, tmp_path, capsys):
    assert main([command, str(saved(bare_model(), tmp_path))]) == 1
    out, err = capsys.readouterr()
    for advice in ("--u u --v v or --u u_tide", "--select depth=5", "--units", "--time-units"):
        assert advice in err
    assert ("--duration" in err) == (command != "inspect")
    assert "21 nodes from 10 to 20" in out and "sphere" in out
    assert not re.search("m/s|snapshots|^level", out, re.MULTILINE)


def test_needs_are_found_behind_unknown_names_and_several_levels():
    data = ocean().rename(u="a", v="b").expand_dims(member=2, depth=[0, 1])
    assert asked(needs(data)) == ["u", "select", "select"]


def test_a_trial_value_that_does_not_fit_is_not_blamed_on_the_file(tmp_path):
    rows = [f"{x},{y},1,2" for y in range(5) for x in range(6)]
    for frame in range(3):
        (tmp_path / f"{frame}.csv").write_text("\n".join(["x [px],y [px],u,v", *rows]))
    error = needs(tmp_path.glob("*.csv"))
    assert "units" in asked(error) and "doesn't fit" not in str(error)


def test_a_refusal_that_no_option_lifts_is_told_at_once():
    assert "too few nodes" in str(needs(bare_model().isel(lat=[0, 1, 2])))


def test_the_arctic_model_takes_one_try():
    pair, level = map(str, needs(real_data("arctic-model")).needs)
    assert 'u="u", v="v"' in pair and 'select={"depth": 0}' in level
    assert len(opened(real_data("arctic-model"), u="u", v="v", select="depth=0").times) == 5


def test_the_needs_of_every_pair_are_named():
    data = ocean().rename(u="ubar", v="vbar")
    data = data.merge(ocean().expand_dims(depth=[0.0, 9.0]))
    first, second = map(str, needs(data).needs)
    assert first.index("ubar") < first.index('u="u"')
    assert second.startswith('With u="u", v="v"') and "depth" in second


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
    ((option,),) = needs(ocean().expand_dims(level=levels)).choices()
    assert option.value == {"level": levels[-1]}


@pytest.mark.parametrize(
    ("header", "count", "footer", "advice"),
    [
        ("x,y,u,v", 0, "", "only a header"),
        ("x,y,u,v", 30, "Total,,30,60", "line 32.*total.*delete it"),
        ("x,y,u,v", 30, "Total: 30 rows", "line 32.*total.*delete it"),
        ("a,b,c,d", 30, "", 'x="a", y="b".*\n.*options u and v'),
    ],
)
def test_advice_on_tables(header, count, footer, advice, tmp_path):
    rows = [f"{k % 6},{k // 6},1,2" for k in range(count)]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows, footer]))
    assert re.search(advice, str(needs(tmp_path / "a.csv")))
