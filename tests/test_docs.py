"""Runs every `sh` and `python` example of the docs, each page in a folder of its own."""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# These compile a rule, or run experiments.
SLOW = "api.md", "laboratory.md", "races.md"
PAGES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW))
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
]


@pytest.mark.parametrize("page", PAGES)
def test_examples_run_and_links_lead_somewhere(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text, names = page.read_text(), {}
    with contextlib.chdir(tmp_path):
        for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S):
            if language == "python":
                exec(code, names)
                continue
            for line in code.replace("\\\n", "").splitlines():
                command, _, output = line.partition(" > ")
                program, *words = shlex.split(command, comments=True)
                ran = cli(*words)
                assert (program, ran.code in (0, 10, 20, 30)) == ("oraclesat", True), (
                    line,
                    ran.err,
                )
                if output:
                    Path(output.split()[0]).write_text(ran.out)
    for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
        assert (page.parent / target).exists(), target
