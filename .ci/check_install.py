"""Installs a wheel or a git URL outside the checkout, and runs the README's examples with it.

A job of each other format follows. With a wheel from `make wheel`, none of that may compile.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

README = Path(__file__).resolve().parents[1] / "README.md"
MODELS = {
    "model.wcnf": "h -1 -2 0\n3 1 0\n5 2 0\n",
    "model.opb": "min: -6 x1 -4 x2 -3 x3 ;\n+4 x1 +3 x2 +2 x3 <= 5 ;\n",
    "model.lp": "Maximize\n 5 x + 4.5 y\nSubject To\n 6 x + 4 y <= 25\nGeneral\n x y\nEnd\n",
}
# The exit codes of success, of a model and of an optimum.
SUCCESSES = 0, 10, 30


def run(*words: str | Path, output: str = "") -> str:
    print("$", Path(words[0]).name, *(str(each).splitlines()[0] for each in words[1:]), flush=True)
    ran = subprocess.run(words, stdout=subprocess.PIPE)
    if ran.returncode not in SUCCESSES:
        sys.exit(f"that command exited with {ran.returncode}")
    if output:
        Path(output).write_bytes(ran.stdout)
    return ran.stdout.decode()


def run_examples(scripts: Path) -> None:
    pattern = r'(?ms)^```(\w*)(?: title="(.*?)")?\n(.*?)^```'
    for language, title, code in re.findall(pattern, README.read_text("utf-8")):
        if title:
            Path(title).write_text(code)
        elif language == "python":
            printed = run(scripts / "python", "-c", code).splitlines()
            if printed != re.findall(r"(?m)^print\(.*\)  # (.*)$", code):
                sys.exit(f"that example printed {printed}")
        elif language == "sh":
            for line in code.splitlines():
                command, _, output = line.partition(" > ")
                program, *words = shlex.split(command)
                run(scripts / program, *words, output=output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="the path of a wheel, or a URL such as git+file:///clone")
    source = parser.parse_args().source
    is_wheel = source.endswith(".whl")
    source = str(Path(source).resolve()) if is_wheel else source
    # On Windows, a folder under the temporary one is in the user's profile, as the cache must be.
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        venv.create("venv", with_pip=True, symlinks=os.name != "nt")
        scripts = Path(folder, "venv", "Scripts" if os.name == "nt" else "bin")
        run(scripts / "python", "-m", "pip", "install", "--quiet", source, "pulp")
        (cache := Path(folder, "cache")).mkdir(0o700)
        os.environ["ORACLESAT_CACHE_DIR"] = str(cache)
        run_examples(scripts)
        for name, text in MODELS.items():
            Path(name).write_text(text)
            if "s OPTIMUM FOUND" not in run(scripts / "oraclesat", name, output="answer.txt"):
                sys.exit("that model was not solved")
            run(scripts / "oraclesat", "verify", name, "answer.txt")
        compiled = os.listdir(cache)
        os.chdir(README.parent)
    if is_wheel and compiled and not source.endswith("-any.whl"):
        sys.exit(f"the wheel lacks these kernels: {' '.join(compiled)}")
    print("all examples ran")


if __name__ == "__main__":
    main()
