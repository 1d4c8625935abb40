"""`oraclesat compile`."""

from oraclesat.cli.options import Parser
from oraclesat.cli.printing import emit
from oraclesat.native.cache.families import FAMILIES
from oraclesat.support.errors import printable


def run(words: list[str]) -> int:
    parser = Parser("compile", "Fill the cache of kernels, so that no later run waits for one.")
    about = f"{', '.join(FAMILIES)}, or all of them, in place of this very processor"
    parser.option("--processor", "FAMILY", about, choices=[*FAMILIES, "all"])
    arguments = parser.parse_args(words)

    from oraclesat.native.cache.filling import fill_cache
    from oraclesat.sampling.precompile import request_sampling_kernels
    from oraclesat.solver.precompile import request_all_kernels
    from oraclesat.support.timing.deadline import Deadline

    def request(deadline: Deadline) -> None:
        request_all_kernels(deadline)
        request_sampling_kernels(deadline)

    count, folder = fill_cache(request, arguments.processor)
    emit([f"compiled {count} kernels; the cache in {printable(folder)} is complete\n"])
    return 0
