"""The examples of the README and the manual run, and their links lead somewhere."""

import io
import re
import shlex
import shutil
from pathlib import Path

import pymc  # noqa: F401 - imported within a test, its progress bar keeps that test's stream
import pytest

import bayes_rt as rt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REAL_DATA = re.compile(r"jhu-|france-|world-map|configuration")


def blocks(page):
    return re.findall(r"^```(python|bash)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, request, run, tmp_path, monkeypatch):
    if any(REAL_DATA.search(code) for _, code in blocks(page)):
        monkeypatch.setenv("BAYES_RT_DATA", str(request.getfixturevalue("shared") / "data"))
    monkeypatch.setattr("requests.get", lambda *_, **__: pytest.fail("an example went online"))
    monkeypatch.chdir(tmp_path)
    Path("bayes_rt").mkdir()
    for copy in ("cases.csv", "bayes_rt/example.csv"):
        shutil.copy(rt.datasets.fetch("example"), copy)

    def succeed(command):
        status, out, err = run(*shlex.split(command, comments=True)[1:])
        assert status == 0, f"{command}\n{err}"
        return out

    namespace = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, namespace)
            continue
        for line in re.findall(r"(?:^|&& )(bayes-rt .*)", code.replace("\\\n", " "), re.M):
            line = re.sub(r"\$\((bayes-rt .*?)\)", lambda inner: succeed(inner[1]).strip(), line)
            pipeline, _, target = line.partition(" > ")
            out = ""
            for command in pipeline.split(" | "):
                monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(out.encode())))
                out = succeed(command)
            if target:
                Path(target).write_text(out, "utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_project_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
            assert anchor in slugs, f"{target}#{anchor}"
