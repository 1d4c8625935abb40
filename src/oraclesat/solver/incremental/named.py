"""PySAT's solver classes by name, so that a program needs only another import."""

from typing import Any, ClassVar, Unpack

from oraclesat.formula.formula import FormulaLike
from oraclesat.solver.incremental.interface import Solver
from oraclesat.strategies.keywords import SolverKeywords


class _Named(Solver):
    """A `Solver` whose name is that of its class, and whose arguments are in PySAT's order."""

    _name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        # A user's subclass keeps the name of the class that it extends.
        if cls.__module__ == __name__:
            cls._name = cls.__name__.lower()

    def __init__(
        self,
        bootstrap_with: "FormulaLike | None" = None,
        use_timer: bool = False,
        incr: bool = False,
        with_proof: bool = False,
        warm_start: bool = False,
        native_card: bool = False,
        sync_with: object = None,
        **keywords: Unpack[SolverKeywords],
    ) -> None:
        super().__init__(self._name, bootstrap_with, use_timer, with_proof=with_proof, **keywords)

    def new(self, *arguments: Any, **keywords: Any) -> None:
        """After `delete`, start again with the constructor's arguments."""
        if self._is_deleted:
            _Named.__init__(self, *arguments, **keywords)


class Cadical103(_Named):
    """`Solver` in place of PySAT's `Cadical103`."""


class Cadical153(_Named):
    """`Solver` in place of PySAT's `Cadical153`."""


class Cadical195(_Named):
    """`Solver` in place of PySAT's `Cadical195`."""


class Cadical300(_Named):
    """`Solver` in place of PySAT's `Cadical300`."""


class CryptoMinisat(_Named):
    """`Solver` in place of PySAT's `CryptoMinisat`."""


class Ergo(_Named):
    """`Solver` in place of PySAT's `Ergo`."""


class Gluecard3(_Named):
    """`Solver` in place of PySAT's `Gluecard3`."""


class Gluecard4(_Named):
    """`Solver` in place of PySAT's `Gluecard4`."""


class Glucose3(_Named):
    """`Solver` in place of PySAT's `Glucose3`."""


class Glucose4(_Named):
    """`Solver` in place of PySAT's `Glucose4`."""


class Glucose42(_Named):
    """`Solver` in place of PySAT's `Glucose42`."""


class Kissat404(_Named):
    """`Solver` in place of PySAT's `Kissat404`."""


class Lingeling(_Named):
    """`Solver` in place of PySAT's `Lingeling`."""


class MapleChrono(_Named):
    """`Solver` in place of PySAT's `MapleChrono`."""


class MapleCM(_Named):
    """`Solver` in place of PySAT's `MapleCM`."""


class Maplesat(_Named):
    """`Solver` in place of PySAT's `Maplesat`."""


class Mergesat3(_Named):
    """`Solver` in place of PySAT's `Mergesat3`."""


class Minicard(_Named):
    """`Solver` in place of PySAT's `Minicard`."""


class Minisat22(_Named):
    """`Solver` in place of PySAT's `Minisat22`."""


class MinisatEP(_Named):
    """`Solver` in place of PySAT's `MinisatEP`."""


class MinisatGH(_Named):
    """`Solver` in place of PySAT's `MinisatGH`."""
