"""MkDocs hooks for the pages that are not files of docs/, and for the generated references.

The Markdown files link to each other and to the sources by their paths in the repository, so they
can be read there too. Here each such link is turned into one within the site.
"""

import dataclasses
import enum
import importlib
import inspect
import logging
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from parameter_tables import parameter_tables

from oraclesat.cli.main import COMMANDS

_ROOT = Path(__file__).parents[2].resolve()
_DOCS = _ROOT / "docs"
# The pages that stand at the top of the repository, by their names in the site.
_TOP_PAGES = {
    "index.md": _ROOT / "README.md",
    "contributing.md": _ROOT / "CONTRIBUTING.md",
    "changelog.md": _ROOT / "CHANGELOG.md",
}
_PUBLIC_MODULES = "oraclesat", "oraclesat.lab", "oraclesat.cpmpy", "oraclesat.pulp"
_LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[#)])")
# Under `--strict`, each warning of this logger fails the build.
_log = logging.getLogger("mkdocs.oraclesat")


def on_files(files: Files, config: Any) -> Files:
    for name, path in _TOP_PAGES.items():
        files.append(File.generated(config, name, content=path.read_text("utf-8")))
    pages = [*_TOP_PAGES.values(), *_DOCS.glob("*.md")]
    linked = {_target(page, x) for page in pages for x in _LINK.findall(page.read_text("utf-8"))}
    for path in sorted(each for each in linked if _is_source(each) and each.is_file()):
        title, language = path.relative_to(_ROOT).as_posix(), "python" * (path.suffix == ".py")
        listing = f"# {title}\n\n````{language}\n{path.read_text('utf-8')}````\n"
        listing = f"---\nsearch:\n  exclude: true\n---\n{listing}"
        files.append(File.generated(config, _name_in_site(path), content=listing))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if (name := page.file.src_uri).startswith("source/"):
        return markdown
    own = _TOP_PAGES.get(name, _DOCS / name)
    markdown = _LINK.sub(lambda link: _name_in_site(_target(own, link[0])), markdown)
    generators = {
        "api.md": _api_reference,
        "command-line.md": _command_help,
        "parameters.md": parameter_tables,
    }
    return "\n\n".join([markdown, *generators.get(name, list)()])


def _target(page: Path, link: str) -> Path:
    return (page.parent / link).resolve()


def _is_source(path: Path) -> bool:
    return not path.is_relative_to(_DOCS) and path not in _TOP_PAGES.values()


def _name_in_site(path: Path) -> str:
    if _is_source(path):
        # MkDocs would leave out a folder whose name starts with a dot.
        return f"source/{Path(os.path.relpath(path, _ROOT)).as_posix().lstrip('.')}.md"
    names = {source: name for name, source in _TOP_PAGES.items()}
    return names.get(path) or path.relative_to(_DOCS).as_posix()


def _command_help() -> Iterator[str]:
    yield "## The help of each command"
    for command in COMMANDS:
        text = subprocess.check_output([sys.executable, "-m", "oraclesat", command, "--help"])
        yield f"### oraclesat {command}\n\n```text\n{text.decode()}```"


def _api_reference() -> Iterator[str]:
    aliases = []
    for module in map(importlib.import_module, _PUBLIC_MODULES):
        yield f"## The module {module.__name__}"
        for name in sorted(module.__all__, key=lambda each: (each[0].isupper(), each)):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            for each in _undocumented(path, value):
                _log.warning("the public name %s is not documented", each)
            if getattr(value, "__module__", "").endswith(".named"):
                aliases.append(f"`{name}`")
            elif not inspect.ismodule(value):
                yield f"::: {path}"
    yield "## The names of PySAT's solvers"
    yield (
        "These classes of `oraclesat` extend [`Solver`][oraclesat.Solver], and take their "
        f"arguments in the order of PySAT's classes: {', '.join(aliases)}."
    )


def _undocumented(path: str, value: Any) -> Iterator[str]:
    """A field or an enumeration's member needs a mention in the docstring of its class."""
    # A dataclass or a named tuple without a docstring gets its signature as one.
    if not (text := value.__doc__ or "") or text.startswith(f"{value.__name__}("):
        yield path
    if not inspect.isclass(value):
        return
    # The fields of an internal base class, such as `Model`, are no part of the public interface.
    is_dataclass = "__dataclass_fields__" in vars(value)
    fields = [x.name for x in dataclasses.fields(value)] if is_dataclass else []
    fields += value.__members__ if issubclass(value, enum.Enum) else []
    for name in fields:
        if not name.startswith("_") and not re.search(rf"`{name}`|\b{name}: ", text):
            yield f"{path}.{name}"
    for name, member in vars(value).items():
        is_method = inspect.isroutine(member) or isinstance(member, property)
        if is_method and not name.startswith("_") and not member.__doc__:
            yield f"{path}.{name}"
