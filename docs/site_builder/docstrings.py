"""A Griffe extension that turns the package's plain docstrings into Markdown."""

import importlib
import inspect
import re
from typing import Any

import griffe


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _as_markdown(_docstring_at_run_time(obj) or obj.docstring.value)


def _docstring_at_run_time(found: griffe.Object) -> str | None:
    """`takes_options` adds the options to a docstring, so the source does not show them."""
    if any("takes_options" in str(each.value) for each in getattr(found, "decorators", ())):
        return inspect.getdoc(getattr(importlib.import_module(found.module.path), found.name))
    return None


def _as_markdown(text: str) -> str:
    text, _, options = text.partition("\n\nOptions:\n")
    # Each paragraph that begins with a prompt is a doctest.
    text = re.sub(r"(?ms)^>>> .*?(?=\n\n|\Z)", lambda code: f"```pycon\n{code[0]}\n```", text)
    items = re.sub(r"(?m)^\s*(\w+):", r"- `\1`:", options)
    return f"{text}\n\nIt takes these options as keywords:\n\n{items}" if options else text
