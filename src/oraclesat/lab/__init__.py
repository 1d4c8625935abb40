"""The laboratory: experiments on many runs, and statistics of their lengths.

The names in `__all__` are public; everything in submodules is internal.
"""

from typing import TYPE_CHECKING

from oraclesat.support.lazy import lazy_attributes

if TYPE_CHECKING:
    from oraclesat.lab.comparing import compare
    from oraclesat.lab.experiments.designs import hardness
    from oraclesat.lab.experiments.results import read_runs
    from oraclesat.lab.filtering import FilterRates, filter_rates
    from oraclesat.lab.statistics.fitting import Fit, fit
    from oraclesat.lab.statistics.goodness import GoodnessOfFit, goodness_of_fit
    from oraclesat.lab.statistics.restarts import RestartAdvice, restart_advice
    from oraclesat.lab.summary.results import Results

__all__ = [
    "FilterRates",
    "Fit",
    "GoodnessOfFit",
    "RestartAdvice",
    "Results",
    "compare",
    "filter_rates",
    "fit",
    "goodness_of_fit",
    "hardness",
    "read_runs",
    "restart_advice",
]

# A type checker that saw this function would accept any misspelt name.
if not TYPE_CHECKING:
    __getattr__ = lazy_attributes(
        globals(),
        {
            "comparing": ("compare",),
            "summary.results": ("Results",),
            "experiments.designs": ("hardness",),
            "experiments.results": ("read_runs",),
            "filtering": ("FilterRates", "filter_rates"),
            "statistics.fitting": ("Fit", "fit"),
            "statistics.goodness": ("GoodnessOfFit", "goodness_of_fit"),
            "statistics.restarts": ("RestartAdvice", "restart_advice"),
        },
    )
