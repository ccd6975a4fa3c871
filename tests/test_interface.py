"""The public names. import-linter holds the layers."""

from pathlib import Path

import bayes_rt

ROOT = Path(__file__).parents[1]


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    for name in bayes_rt.__all__:
        assert getattr(bayes_rt, name).__doc__, name
        assert f"`rt.{name}" in reference


def test_every_package_is_in_the_guide():
    guide = (ROOT / "docs/contributing.md").read_text("utf-8")
    for package in ROOT.glob("bayes_rt/*/__init__.py"):
        assert f"| `{package.parent.name}` |" in guide
