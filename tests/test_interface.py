"""The public names. import-linter holds the layers."""

import re
import subprocess
import sys
from pathlib import Path

import bayes_rt
from tests.surface import members, public_names

ROOT = Path(__file__).parents[1]
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")


def test_every_public_name_loads_and_is_in_the_reference():
    for name in bayes_rt.__all__:
        assert getattr(bayes_rt, name).__doc__, name
        assert f"`rt.{name}" in REFERENCE


def test_every_public_member_is_in_the_reference():
    named = set(re.findall(r"\w+", " ".join(re.findall("`.*?`", REFERENCE))))
    for name, value in public_names().items():
        assert {name.split(".")[-1], *members(value)} <= named


def test_a_plain_fit_leaves_the_slow_imports_alone():
    script = (
        "import atexit, sys; from bayes_rt.cli import main;"
        "slow = {'pymc', 'arviz_stats', 'xarray', 'matplotlib', 'scipy.stats'};"
        "atexit.register(lambda: print(slow & set(sys.modules))); main()"
    )
    command = [sys.executable, "-c", script, "fit", bayes_rt.datasets.fetch("example")]
    done = subprocess.run(command, capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"


def test_a_fit_in_python_does_not_load_pymc():
    script = (
        "import sys, bayes_rt as rt;"
        "fit = rt.fit(rt.datasets.fetch('example'), breakpoints='2025-02-17', seed=1);"
        "fit.summary(), fit.effects(), fit.project(1); print('pymc' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.split() == [b"False"]


def test_every_package_is_in_the_guide():
    guide = (ROOT / "docs/contributing.md").read_text("utf-8")
    for package in ROOT.glob("bayes_rt/*/__init__.py"):
        assert f"| `{package.parent.name}` |" in guide


def test_the_workflows_use_no_action_that_needs_node_20():
    first_on_24 = {"checkout": 5, "setup-python": 6, "upload-pages-artifact": 5, "deploy-pages": 5}
    text = "".join(path.read_text("utf-8") for path in ROOT.glob(".github/workflows/*.yml"))
    used = re.findall(r"uses: actions/(\S+)@v(\d+)", text)
    assert used
    assert all(int(version) >= first_on_24[action] for action, version in used)
