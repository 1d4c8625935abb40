"""Cold starts, and `oraclesat compile`."""

import importlib
import os
import pkgutil
import random
import signal
import subprocess
import sys
import textwrap

import pytest
from alone import run_plan
from processes import children, eventually, has_ended, needs_linux
from reference import pigeonhole

import oraclesat
from oraclesat.formula.formula import concatenated
from oraclesat.formula.index import index_clauses
from oraclesat.generators.uniform import generate
from oraclesat.native import kernel
from oraclesat.native.arguments import pack
from oraclesat.native.cache import loading, processors
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.sampling.precompile import request_sampling_kernels
from oraclesat.solver.precompile import request_all_kernels
from oraclesat.strategies.registry import STRATEGIES
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.rules.registry import RULES
from oraclesat.walks.search import prefetch_search


def started(script, folder, *words):
    return subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(script), *map(str, words)],
        env=os.environ | {"ORACLESAT_CACHE_DIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finished(script, folder, *words):
    with started(script, folder, *words) as process:
        printed, notices = process.communicate(timeout=300)
    return printed.split(), notices.splitlines()


@needs_linux
@pytest.mark.parametrize("is_library", [True, False])
def test_ctrl_c_ends_a_compilation_unfinished(tmp_path, cnf_file, is_library):
    script = "import sys, oraclesat; oraclesat.read(sys.argv[1])"
    script = script if is_library else "from oraclesat.cli.main import main; main()"
    with started(script, tmp_path / "cache", cnf_file([[1]])) as process:
        workers = eventually(lambda: children(process.pid, "compiler.worker"))
        # So it can never finish, and the parent would wait for ever if it waited at all.
        os.kill(worker := workers[0], signal.SIGSTOP)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    assert has_ended(worker)
    assert not os.listdir(tmp_path / "cache")


@pytest.mark.parametrize("has_started", [False, True])
def test_ctrl_c_amid_the_start_of_a_worker_leaves_none_at_work(tmp_path, has_started):
    script = f"""
    import io, threading, oraclesat
    def start(thread, start=threading.Thread.start):
        threading.Thread.start = start
        {has_started} and start(thread)
        raise KeyboardInterrupt
    threading.Thread.start = start
    try:
        oraclesat.read(io.StringIO("p cnf 1 1\\n1 0\\n"))
    except KeyboardInterrupt:
        from oraclesat.native.cache.compile_pool import compile_pool
        print(len(compile_pool.unfinished()))
    """
    assert finished(script, tmp_path)[0] == ["0"]
    assert not os.listdir(tmp_path)


@pytest.mark.slow
def test_a_worker_makes_nothing_for_a_processor_that_it_does_not_see(tmp_path):
    script = """
    import io, oraclesat, llvmlite.binding
    llvmlite.binding.get_host_cpu_name = lambda: "generic"
    print(len(oraclesat.read(io.StringIO("p cnf 1 1\\n1 0\\n"))))
    """
    assert finished(script, tmp_path)[0] == ["1"]
    assert not os.listdir(tmp_path)


@pytest.mark.slow
def test_without_a_compiling_process_this_one_compiles(tmp_path):
    script = """
    import io, sys, oraclesat
    sys.executable = "absent"
    print(len(oraclesat.read(io.StringIO("p cnf 1 1\\n1 0\\n"))))
    """
    assert finished(script, tmp_path)[0] == ["1"]


def test_later_walks_are_prefetched_while_one_is_waited_for(monkeypatch):
    """With every kernel cached, and each load made to wait a little as if it were not."""
    prefetched, needed, load = [], [], kernel.Kernel._load

    def slow_load(self, shapes):
        for _ in range(20):
            loading.use_the_wait()
        needed.append((shapes, shapes in prefetched))
        return load(self, shapes)

    monkeypatch.setattr("oraclesat.walks.loop.advance._entries", {})
    monkeypatch.setattr(kernel.Kernel, "_load", slow_load)
    monkeypatch.setattr(
        kernel.Kernel, "prefetch", lambda _, *given: prefetched.append(pack(given)[0])
    )
    oraclesat.solve(pigeonhole(7), threads=1, complete=False, max_steps=2 * 10**6, seed=1)
    walks = [
        was_prefetched
        for shapes, was_prefetched in needed
        if shapes[-1].fields[3:] and len(shapes) == 7
    ]
    assert len(walks) > 5
    assert all(walks[1:])


@pytest.fixture
def precompiled(monkeypatch):
    """The variants of kernels that `compile` asks for. Asking for another one later fails."""
    variants, bind = set(), kernel.Kernel.bind

    def note(own, *given):
        variants.add((own, pack(given)[0]))

    def check(own, *given):
        assert (own, pack(given)[0]) in variants, f"{own.function.__name__} is left out"

    monkeypatch.setattr(kernel.Kernel, "prefetch", note)
    monkeypatch.setattr(kernel.Kernel, "bind", lambda *given: note(*given) or bind(*given))
    request_all_kernels(Deadline())
    request_sampling_kernels(Deadline())
    monkeypatch.setattr(kernel.Kernel, "prefetch", check)
    monkeypatch.setattr(kernel.Kernel, "bind", lambda *given: check(*given) or bind(*given))
    return variants


def formulas_of_any_shape(count):
    """Every property on which a layout depends is drawn apart from the others."""
    draw = random.Random(1)
    for _ in range(count):
        size = round(10 * 1500 ** draw.random())
        width, occurrences = (
            draw.choice([2, 3, 3, 3, 4, 5, 7, 10]),
            min(400, 3e5 / size) ** draw.random(),
        )
        usual = generate(variables=size, width=width, density=2 * occurrences / width, seed=1)
        clauses = int(len(usual) * draw.choice([0, 0, 0.05, 0.5, 2]))
        others = generate(variables=size, width=draw.choice([2, 3, 4, 8]), clauses=clauses, seed=2)
        odd = [
            range(1, end + 1)
            for end in draw.sample([1, 2, 4, 20, 40, 130], draw.choice([0, 0, 1, 2]))
        ]
        hub = [[1, x, x + 1] for x in range(2, min(size, 300))] * (draw.random() < 0.15)
        yield concatenated(concatenated(usual, others), oraclesat.Formula(odd + hub))


@pytest.mark.slow
def test_precompiling_leaves_out_nothing_that_a_plan_can_run(precompiled):
    for clauses in map(index_clauses, formulas_of_any_shape(1200)):
        for algorithm in RULES:
            prefetch_search(*state_and_rule(algorithm, {}, clauses))
    plain = [name for name, row in STRATEGIES.items() if row.finds_first and not row.lowers_cost]
    for formula in formulas_of_any_shape(25):
        units = [[x] for x in range(1, formula.variable_count + 1, 3)]
        weighted = oraclesat.WeightedFormula(units, formula)
        row = oraclesat.Linear(range(2, 10), range(2, 10), equal=22)
        for name in plain:
            oracle = {"oracle": "gnn"} if STRATEGIES[name].needs_network else {}
            settings = {"algorithm": "probsat"} if STRATEGIES[name].runs_walks else {}
            plan = Plan((Entry(name, name, 1, settings),))
            run_plan(formula, lambda _: plan, deadline=Deadline(0.2), threads=2, **oracle)  # noqa: B023
        for model in (weighted, oraclesat.ConstrainedFormula(weighted, [row])):
            oraclesat.maxsat(model, timeout=0.5, threads=2, seed=1)


@pytest.mark.slow
def test_precompiling_asks_for_every_kernel(precompiled):
    names = (each.name for each in pkgutil.walk_packages(oraclesat.__path__, "oraclesat."))
    modules = [
        importlib.import_module(name)
        for name in names
        if ".lab" not in name and ".learn" not in name
    ]
    values = [each for module in modules for each in vars(module).values()]
    assert {each for each in values if isinstance(each, kernel.Kernel)} == {
        x for x, _ in precompiled
    }


@pytest.mark.slow
def test_after_compile_nothing_compiles():
    """In a new process. `make test-all` has filled this cache, or else this does."""
    script = """
    import sys, oraclesat
    formula = oraclesat.generate("uniform", variables=30_000, density=4.2, seed=1)
    oraclesat.solve(formula, threads=2, max_steps=10**7, seed=1)
    oraclesat.maxsat(oraclesat.WeightedFormula([[1, 2]], formula), max_steps=10**5)
    print("oraclesat.native.cache.compile_pool" in sys.modules)
    """
    filled = subprocess.check_output([sys.executable, "-m", "oraclesat", "compile"], text=True)
    assert "is complete" in filled
    assert subprocess.check_output([sys.executable, "-c", textwrap.dedent(script)]).split() == [
        b"False"
    ]


@pytest.mark.slow
def test_a_cache_for_a_family_serves_its_members(tmp_path):
    script = """
    import io, sys, oraclesat
    from oraclesat.native.cache.filling import fill_cache
    read = lambda _: print(len(oraclesat.read(io.StringIO("p cnf 1 1\\n1 0\\n"))))
    print(fill_cache(read, sys.argv[1])[0] if sys.argv[1:] else read(None))
    """
    assert finished(script, tmp_path, "generic") == (["1", "1"], [])
    assert finished(script, tmp_path) == (["1", "None"], [])
    assert [each.suffix for each in tmp_path.iterdir()] == [".generic"]


@pytest.mark.slow
def test_a_wheel_serves_each_family_that_it_was_compiled_for(tmp_path):
    fill = """
    import io, oraclesat
    from oraclesat.native.cache.filling import fill_cache
    fill_cache(lambda _: oraclesat.read(io.StringIO("p cnf 1 1\\n1 0\\n")), "all")
    """
    use = """
    import io, sys, oraclesat
    from oraclesat.native.cache import bundle
    bundle.FOLDER = sys.argv[1]
    print(len(oraclesat.read(io.StringIO("p cnf 1 1\\n1 0\\n"))), "numba" in sys.modules)
    """
    bundled, cache = tmp_path / "bundled", tmp_path / "cache"
    assert finished(fill, bundled) == ([], [])
    files = {each.suffix[1:]: each for each in bundled.iterdir()}
    assert sorted(files) == sorted(processors.architecture_families())
    bundled.chmod(0o777)  # The package's own files may have any permissions.
    # Each damaged file passes the turn to the next family, and the last one to the compiler.
    for family in processors.targets()[1:]:
        assert finished(use, cache, bundled) == (["1", "False"], [])
        assert not os.listdir(cache)
        files[family].write_bytes(files[family].read_bytes()[:-1])
    assert finished(use, cache, bundled)[0] == ["1", "False"]
    assert len(os.listdir(cache)) == 1


def test_compile_refuses_at_once(cli, monkeypatch, tmp_path):
    (file := tmp_path / "file").touch()
    monkeypatch.setenv("ORACLESAT_CACHE_DIR", str(file))
    assert "set ORACLESAT_CACHE_DIR" in cli("compile").error()
    with processors.only_for("generic"):
        assert "not of the family" in cli("compile", "--processor", "x86-64-v3").error()


@pytest.mark.parametrize("threads", [1, 2])
def test_with_a_thread_to_spare_the_first_walk_uses_a_wait(monkeypatch, threads):
    def waiting(reduction, _):
        loading.use_the_wait()  # The first finds that the walk's kernel needs no compiling.
        used.extend(loading.use_the_wait() for _ in range(3))
        return reduction

    used = []
    monkeypatch.setattr("oraclesat.simplify.rounds.simplify", waiting)
    oraclesat.solve(pigeonhole(7), threads=threads, complete=False, max_steps=10**6, seed=1)
    assert used == [threads > 1] * 3
