"""Commands that compute nothing load nothing that computes, and every public name still works."""

import ast
import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

import forceid
from forceid.cli import main
from forceid.presets import catalogue, defaults
from forceid.structures import structure_types

ROOT = Path(__file__).parents[2]
LOADED = """
import sys
before = set(sys.modules)
from forceid.cli import main
try:
    code = main(sys.argv[1:])
except SystemExit as stop:
    code = stop.code
packages = {name.partition(".")[0] for name in sys.modules.keys() - before}
print(code, *sorted(packages - sys.stdlib_module_names), file=sys.stderr)
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--help"], "moments"),
        (["--version"], "forceid "),
        (["presets"], "beam-one-impact"),
        (["presets", "--json"], "published_prd_percent"),
        (["estimate", "--help"], "--tolerance"),
    ],
)
def test_a_command_that_computes_nothing_imports_only_the_standard_library(arguments, words):
    done = python("-c", LOADED, *arguments)
    assert done.stderr.split() == ["0", "forceid"]
    assert words in done.stdout


def test_the_flags_of_moments_still_come_from_the_random_fields(capsys):
    with pytest.raises(SystemExit):
        main(["moments", "--help"])
    shown = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')}" in shown for name in forceid.RandomFields.model_fields)


def test_the_list_of_presets_says_what_their_scenarios_hold(capsys):
    assert main(["presets", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    scenarios = [forceid.preset(name) for name in catalogue()]
    assert [(row["name"], row["structure"], row["method"]) for row in rows] == [
        (scenario.case, scenario.structure.kind, scenario.method.kind) for scenario in scenarios
    ]
    assert list(defaults()) == list(structure_types())


def test_each_public_name_is_what_type_checkers_are_told():
    tree = ast.parse(Path(forceid.__file__).read_text("utf-8"))
    (declared,) = (node.body for node in tree.body if isinstance(node, ast.If))
    told = {
        alias.asname or alias.name: getattr(importlib.import_module(node.module), alias.name)
        for node in declared
        for alias in node.names
    }
    assert told == {name: getattr(forceid, name) for name in forceid.__all__}


def test_names_are_listed_before_their_first_use_and_others_are_refused():
    code = """
import forceid
assert set(forceid.__all__) <= set(dir(forceid))
assert "axles" in forceid.presets.catalogue()
assert not any(hasattr(forceid, name) for name in ("estimat", "__main__", "a.b", ""))
"""
    done = python("-c", code)
    assert done.returncode == 0, done.stderr
