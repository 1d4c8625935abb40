"""The methods of PySAT's `Solver` that only one or a few of its solvers have."""

from collections.abc import Callable
from typing import Any, NoReturn


def _refusing(what: str) -> Callable[..., NoReturn]:
    def refuse(self: object, *arguments: Any, **keywords: Any) -> NoReturn:
        raise NotImplementedError(f"oraclesat has no {what}")

    refuse.__doc__ = f"Raises `NotImplementedError`: there are no {what}."
    return refuse


class Unsupported:
    connect_propagator = disconnect_propagator = _refusing("external propagators")
    enable_propagator = disable_propagator = propagator_active = connect_propagator
    observe = ignore = reset_observed = is_decision = connect_propagator
    attach_vpool = sync_vars = sync_vpool = _refusing("shared pools of variables")
    set_activities = get_activities = apply_jw = _refusing("activities to set or read")
    flip_bits = _refusing("searches by bit flips in a model")

    def start_mode(self, warm: bool = False) -> None:
        """Does nothing: every call starts from what the last one left."""

    def configure(self, parameters: dict[str, Any]) -> None:
        """Does nothing, as for most of PySAT's solvers."""

    def activate_atmost(self) -> None:
        """Does nothing: `add_atmost` needs no activation."""
