"""The project's tasks, on any system: `python make.py TASK`. Each one sets up what it needs.

run       solves a hard example, and verifies the model
test      runs the quick tests, and compiles the kernels that they need
test-all  also runs the slow tests
check     runs Ruff on all code, and mypy on the source
docs      builds the site in site/; a broken link or an undocumented public name is an error
wheel     builds a wheel for this platform in dist/, with kernels for each family of processors
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTEST = ("pytest", "-q", "-n", "auto", "--maxprocesses", "4")
# The exit code of a solver that has found a model.
SATISFIABLE = 10


def python(module: str, *arguments: str, expected: int = 0, output: Path | None = None) -> None:
    """Run a module of the environment, and end the task unless it exits as expected."""
    print("$", module, *arguments, flush=True)
    command = [str(SCRIPTS / "python"), "-m", module, *arguments]
    ran = subprocess.run(command, stdout=subprocess.PIPE if output else None)
    if output:
        output.write_bytes(ran.stdout)
    if ran.returncode != expected:
        sys.exit(f"make.py: {module} exited with {ran.returncode}")


def install(extra: str = "") -> None:
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    if stamp.exists() and stamp.stat().st_mtime >= Path("pyproject.toml").stat().st_mtime:
        return
    if not shutil.which("pip", path=SCRIPTS):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    # Compiling every module of every library to bytecode would double pip's time.
    python("pip", "install", "--quiet", "--no-compile", "-e", f".[{extra}]" if extra else ".")
    # The installer writes the path of `src` in UTF-8, but on Windows Python 3.11 reads it in the
    # local code page. A relative path has no accents.
    for pointer in ENVIRONMENT.glob("**/site-packages/*oraclesat.pth"):
        pointer.write_text(os.path.relpath(ROOT / "src", pointer.parent))
    stamp.touch()
    (ENVIRONMENT / "installed-base").touch()


def run() -> None:
    install()
    answer = ENVIRONMENT / "hard.out"
    python("oraclesat", "examples/hard.cnf", "1", expected=SATISFIABLE, output=answer)
    for line in answer.read_text().splitlines():
        if not line.startswith("v"):
            print(line)
    python("oraclesat", "verify", "examples/hard.cnf", str(answer.relative_to(ROOT)))


def test() -> None:
    install("dev")
    python(*PYTEST, "--keep-compilers", "-m", "not slow")


def test_all() -> None:
    test()
    python("oraclesat", "compile")
    python(*PYTEST, "-m", "slow")


def check() -> None:
    install("dev")
    python("ruff", "check", ".")
    python("ruff", "format", "--check", ".")
    python("mypy")


def docs() -> None:
    install("docs")
    python("mkdocs", "build", "--strict")


def wheel() -> None:
    install()
    kernels = "build/kernels"
    shutil.rmtree(kernels, ignore_errors=True)
    os.environ.update(ORACLESAT_CACHE_DIR=kernels, ORACLESAT_WHEEL_KERNELS=kernels)
    python("oraclesat", "compile", "--processor", "all")
    python("pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", "dist", ".")


TASKS = {
    task.__name__.replace("_", "-"): task for task in (run, test, test_all, check, docs, wheel)
}


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    os.chdir(ROOT)
    # The libraries are installed without bytecode, so Python must be allowed to keep what it makes.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PATH"] = f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"
    try:
        TASKS[sys.argv[1]]()
    except KeyboardInterrupt:
        sys.exit("make.py: interrupted")


if __name__ == "__main__":
    main()
