"""The examples of the README and the manual run, and their links lead somewhere."""

import io
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pymc  # noqa: F401 - imported within a test, its progress bar keeps that test's stream
import pytensor
import pytest

from bayes_rt.inference.parallel import cluster
from tests.stand_ins import write_all

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These install, test or build the project, so `.ci/run` runs them.
OF_THE_PROJECT = re.compile(r"python3 -m venv|\. \.venv|pip install|pytest$|mkdocs build|\.ci/run")


def blocks(page, languages="python|bash"):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    write_all(folder := tmp_path_factory.mktemp("manual"))
    return folder


@pytest.fixture
def shell(run, monkeypatch):
    """Runs a line of an example. `bayes-rt` stays in this process, and Dask on the loopback."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def succeed(command):
        program, *arguments = shlex.split(command, comments=True)
        if program == "cp":
            return shutil.copy(*arguments)
        if program == "dask":
            return in_background(arguments[:-1])
        assert program == "bayes-rt", command
        status, out, err = run(*arguments)
        assert status == 0, f"{command}\n{err}"
        return out

    def in_background(arguments):
        local = ["--dashboard-address", "127.0.0.1:0"] + ["--no-nanny"] * ("worker" in arguments)
        process = subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local])
        running.enter_context(process)
        running.callback(process.kill)

    def shell(line):
        line = line.removeprefix("30 6 * * * ").replace("HOST", "127.0.0.1")
        line = re.sub(r"(--tune|--draws) \d{5}", r"\1 20", line.replace("8786", str(port)))
        line = re.sub(
            r"\$\((.*?)\)", lambda inner: Path(succeed(inner[1]).strip()).as_posix(), line
        )
        pipeline, _, target = line.partition(" > ")
        out = ""
        for command in pipeline.split(" | "):
            monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(out.encode())))
            out = succeed(command)
        if target:
            Path(target).write_text(out, "utf-8")

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 60)
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 60)
    with ExitStack() as running:
        yield shell


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, files, shell, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "here"))
    monkeypatch.setenv("BAYES_RT_DATA", str(files))
    monkeypatch.setattr("requests.get", lambda *_, **__: pytest.fail("an example went online"))
    monkeypatch.setattr("loky.cpu_count", lambda: 1)  # the tests keep every core busy already
    # What matters here is that they run: not their Monte Carlo error, nor PyMC's speed.
    monkeypatch.setattr("bayes_rt.inference.runs._DRAWS", 100)
    monkeypatch.setattr("bayes_rt.inference.runs._POOLED_DRAWS", 400)
    monkeypatch.setattr("bayes_rt.posterior.diagnostics.LEAST_ESS", 10)
    monkeypatch.setattr("bayes_rt.posterior.diagnostics.MOST_R_HAT", 1.5)
    monkeypatch.setattr(pytensor.config, "mode", "FAST_COMPILE")
    namespace = {}
    for name, text in re.findall(
        r"`(\S+\.toml)`:\n+```toml\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        Path(name).write_text(text, "utf-8")
    for language, code in blocks(page):
        if language == "python":
            exec(code, namespace)
            continue
        for line in re.split(r"\n| && ", code.replace("\\\n", " ").strip()):
            if not OF_THE_PROJECT.match(line):
                shell(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_hides_in_a_block_that_is_not_run(page):
    for _, text in blocks(page, "text"):
        assert not re.search(r"^(bayes-rt|python|pip|dask|import) ", text, re.M)
    assert (
        len(blocks(page, "python|bash|toml|text|math")) == page.read_text("utf-8").count("```") / 2
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_project_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
            assert anchor in slugs, f"{target}#{anchor}"
