"""Runs every example of the manual, each page in a folder of its own."""

import contextlib
import io
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import oraclesat
from oraclesat.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent
# These compile, train, tune, run experiments or start a cluster.
SLOW = """README cluster constraints installing integers laboratory learning own-rules papers races
    tuning"""
PAGES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.stem in SLOW.split()))
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
]
# The examples that take minutes run at these smaller sizes.
REDUCED = {
    "--vertices 300 --edges-per-vertex 2.7 --count 200": (
        "--vertices 30 --edges-per-vertex 2.7 --count 6"
    ),
    "train graphs": "train graphs --epochs 1 --rounds 12",
    "--vertices 30000": "--vertices 300",
    "--budget 600": "--budget 4",
}
# The end of the command whose limit is meant to cut it short.
MAY_TIME_OUT = "--verbose --timeout 1"
# What differs from run to run: numbers, the winning search, and conclusions drawn from times.
VARYING = {
    r"-?\d[\d,.]*( +-?\d[\d,.]*)*": "#",
    r"^c algorithm .*": "c algorithm",
    r"^the network (pays|does not pay).*(\nfor .* easy anyway.*)?": "verdict",
}


def blocks_of(page):
    """The language, the title and the text of each fenced block."""
    return re.findall(
        r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```', page.read_text("utf-8"), re.M | re.S
    )


def commands_of(block):
    """The words of each command, and the file for its output if there is one."""
    for line in block.replace("\\\n", "").splitlines():
        command, _, output = line.partition(" > ")
        yield shlex.split(command, comments=True), output


@contextlib.contextmanager
def in_background(words):
    process = psutil.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL)
    try:
        yield
    finally:
        for each in [*process.children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, cli, tmp_path):
    # Another process of our own stands in for the outside solver.
    stand_in = shlex.join([Path(sys.executable).as_posix(), "-m", "oraclesat"])
    changes = REDUCED | {"8786": str(free_port()), "=kissat -q": f"={stand_in}"}
    names = {}
    with contextlib.chdir(tmp_path), contextlib.ExitStack() as servers:
        printed = None
        for language, title, code in blocks_of(page):
            for old, new in changes.items():
                code = code.replace(old, new)
            if language == "text" and printed is not None and not title:
                assert_shown(code, printed)
            printed = None
            if title:
                Path(title).write_text(code)
            elif language == "python":
                printed = run_python(code, names)
            elif language == "sh":
                printed = "".join(run_command(*each, cli, servers) for each in commands_of(code))


def run_python(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    results = [
        x for x in names.values() if isinstance(x, oraclesat.Result | oraclesat.MaxsatResult)
    ]
    assert "UNKNOWN" not in output.getvalue() and all(x.status != "UNKNOWN" for x in results), code
    for shown in re.findall(r"^print\(.*\)  # (.*)$", code, re.M):
        assert shown in output.getvalue().splitlines()
    return output.getvalue()


def run_command(words, output, cli, servers):
    if words[-1] == "&":
        servers.enter_context(in_background(words[:-1]))
        return ""
    ran = cli(*words[1:])
    is_search = words[1] in ("solve", "maxsat", "explain") or words[1] not in COMMANDS
    codes = (10, 20, 30) if is_search else (0,)
    may_time_out = " ".join(words).endswith(MAY_TIME_OUT)
    assert words[0] == "oraclesat"
    assert ran.code in codes or (may_time_out and ran.code == 0), (words, ran)
    assert words[1] != "compare" or "Warning" not in ran.out, ran.out
    if output:
        Path(output).write_text(ran.out)
    return ran.out


def assert_shown(shown, printed):
    """The lines that the page shows were printed in that order, but for what varies."""

    def lines(text):
        for pattern, replacement in VARYING.items():
            text = re.sub(pattern, replacement, text, flags=re.M)
        return [line.split() for line in text.splitlines() if line.strip(". ")]

    rest = iter(lines(printed))
    for line in lines(shown):
        assert line in rest, (line, printed)


def test_every_other_block_is_output_or_set_up():
    """`.ci/run` and the GitHub workflow run the targets of `make`, and those run `pip install`."""
    workflows = [ROOT / ".ci/run", *ROOT.glob(".github/workflows/*")]
    run_by_ci = "".join(each.read_text("utf-8") for each in workflows).replace("make.py", "make")
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for language, title, code in blocks_of(page):
            assert language in ("sh", "python", "text", "console") or title, (page, code)
            for (prompt, *words), _ in commands_of(code) if language == "console" else ():
                assert prompt == "$"
                assert words[:2] == ["pip", "install"] or " ".join(words) in run_by_ci, words


def test_the_example_of_opb():
    (text,) = (code for _, _, code in blocks_of(ROOT / "docs/formats.md"))
    assert oraclesat.read_constrained(io.StringIO(text), strict=True).cost([1, -2, 3]) == 2


@pytest.mark.slow
def test_the_guide_to_adding_a_flip_rule(tmp_path):
    package = tmp_path / "src/oraclesat"
    shutil.copytree(Path(oraclesat.__file__).parent, package)
    _, (_, path, rule), (_, _, row), (_, _, commands) = blocks_of(ROOT / "CONTRIBUTING.md")
    (tmp_path / path).write_text(rule)
    registry = package / "walks/rules/registry.py"
    registry.write_text(
        registry.read_text("utf-8").replace("\nRULES = {\n", f"\nRULES = {{\n{row}")
    )
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(package.parent)}}
    for words, _ in commands_of(commands):
        ran = subprocess.run([sys.executable, "-m", *words], capture_output=True, **options)
        assert ran.returncode == (10 if "--algorithm" in words else 0), ran.stderr
        printed = ran.stdout.decode()
    assert re.search(r"^best-gain, uniform +5 of 5", printed, re.M), printed
