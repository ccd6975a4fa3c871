"""MkDocs hooks. They add the README, the notebooks and the reference, and typeset the maths."""

import base64
import json
import re
import sys
from pathlib import Path

import typer
from latex2mathml.converter import convert
from mkdocs.structure.files import File

from bayes_rt.cli import build_app

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT))

from tests.surface import members, public_names  # noqa: E402

_STYLING = re.compile(r'<style.*?</style>| (class|border)="\w+"', re.S)  # the theme's own serves


def on_files(files, config):
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    pages = {"index.md": readme, "python.md": python_page(), "commands.md": commands_page()}
    pages |= {name: (ROOT / name).read_bytes() for name in ("LICENSE", "CITATION.cff")}
    for notebook in ROOT.glob("notebooks/*.ipynb"):
        pages |= notebook_files(notebook)
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, page, **_):
    """Maths becomes MathML, which a browser sets with no script or download."""
    markdown = markdown.replace("](../README.md)", "](index.md)")
    if not page.file.src_uri.startswith("notebooks/"):
        markdown = re.sub(r"\]\((?:\.\./)?(notebooks/[\w-]+)\.ipynb\)", r"](\1.md)", markdown)
    return re.sub(r"(?ms)^```math\n(.*?)^```", lambda block: typeset(block[1]), markdown)


def typeset(latex):
    mathml = convert(latex.strip(), display="block")
    # The converter takes these operators for letters, which get no space.
    mathml = mathml.replace("<mi>&#x0007E;</mi>", "<mo>∼</mo>")
    mathml = re.sub(r"<mi>(ln|exp)</mi>", r'<mo lspace="0" rspace="0.17em">\1</mo>', mathml)
    return f'<div class="maths">{mathml}</div>'


def python_page():
    parts = ["# Python\n\nEach name is in `bayes_rt`. `DelayFit` and `Sigmoid` are only returned."]
    names = public_names()
    for name in sorted(names, key=lambda name: ("." in name, name.lower(), name.istitle())):
        value = names[name]
        options = {"heading": name, "toc_label": name, "members": members(value) or False}
        parts.append(f"::: {value.__module__}.{value.__name__}\n    options: {json.dumps(options)}")
    return "\n\n".join(parts)


def commands_page():
    parts = ["# Commands"]
    for name, command in typer.main.get_command(build_app([])).commands.items():
        rows = ["| Option | Meaning | Default |", "|---|---|---|"]
        for parameter in command.params:
            flags = ", ".join(f"`{flag}`" for flag in (*parameter.opts, *parameter.secondary_opts))
            flags = flags if "--" in flags else flags.upper()
            default = "" if parameter.default in (None, False) else f"`{parameter.default}`"
            rows.append(f"| {flags} | {parameter.help or ''} | {default} |")
        parts += [f"## `bayes-rt {name}`", command.help, "\n".join(rows)]
    return "\n\n".join(parts)


def notebook_files(path):
    """The page, with the outputs as they were saved; its pictures; and the notebook itself."""
    files, parts = {f"notebooks/{path.name}": path.read_bytes()}, []
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"]).replace("](../docs/", "](../")
        parts.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
        for output in cell.get("outputs", []):
            data = output.get("data") or {"text/plain": output["text"]}
            if data.get("text/html") in ("", []):  # where a progress bar was
                continue
            if "image/png" in data:
                name = f"{path.stem}-{len(files)}.png"
                files[f"notebooks/{name}"] = base64.b64decode("".join(data["image/png"]))
                parts.append(f"![The figure that this code draws]({name})")
            elif "text/html" in data:
                table = _STYLING.sub("", "".join(data["text/html"]))
                parts.append(f'<div class="output">{table}</div>')
            else:
                parts.append(f"```text\n{''.join(data['text/plain']).rstrip()}\n```")
    parts.append(f"[Download this notebook]({path.name})")
    return files | {f"notebooks/{path.stem}.md": "\n\n".join(parts)}
