"""The methods that can be named. Each is imported when it first runs."""

from importlib import import_module

from planar_rst.errors import InputError
from planar_rst.model.arrays import IndexArray
from planar_rst.model.control import Control
from planar_rst.model.instance import Instance, Method


def _lazy(name: str, module: str, function: str) -> Method:
    def run(instance: Instance, control: Control) -> IndexArray:
        return getattr(import_module(f"planar_rst.{module}"), function)(instance, control)

    return Method(name, run)


PLANAR = _lazy("planar", "search.dense", "solve_by_dense_planar")
MIP = _lazy("mip", "mip", "solve_by_mip")
NAMED = {
    method.name: method
    for method in (
        PLANAR,
        _lazy("descriptions", "search.descriptions", "solve_by_descriptions"),
        _lazy("game", "games.accelerated", "solve_by_game"),
        _lazy("cautious", "games.cautious", "solve_by_cautious"),
        _lazy("nederlof", "steiner.nederlof", "solve_by_nederlof"),
        MIP,
    )
}


def find_method(method: str | Method) -> Method | None:
    """Return the method of that name, or None for "auto"."""
    if isinstance(method, Method):
        return method
    if callable(method):
        raise InputError("Wrap a function of your own in planar_rst.custom_method to pass it as the method.")
    if not isinstance(method, str) or (method != "auto" and method not in NAMED):
        raise InputError(f"method must be one of auto, {', '.join(NAMED)}; not {method!r}.")
    return NAMED.get(method)


def require_applicable(method: Method | None, problem: str) -> None:
    if problem in ("free", "pairs") and method in NAMED.values() and method is not MIP:
        assert method is not None
        name = "The problem 'free'" if problem == "free" else "A Steiner network on arbitrary pairs"
        raise InputError(
            f"{name} cannot be solved by method {method.name!r}. The token games need one vertex that every "
            "path can be led through; without it the problem is W[1]-hard in the number of terminals, even "
            "with two roots (Suchý, Theorem 1). Use method 'auto' or 'mip'."
        )
