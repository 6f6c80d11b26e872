"""Compile a user's Python function, with the helpers and the values that it refers to.

Numba freezes the globals that it sees, and refuses plain helper functions. So the function is
rebuilt around compiled helpers, and `fingerprint` tells when a frozen value has changed.
"""

import functools
import hashlib
import inspect
import math
import types
from collections.abc import Callable, Hashable
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from hyperlcs.kernels.trigonometry import STAND_INS

_LIBRARIES = ("numpy", "math", "cmath", "numba", "scipy", "builtins", "operator")


def _is_library(value: Any) -> bool:
    name = value.__name__ if isinstance(value, types.ModuleType) else value.__module__
    return (name or "").split(".")[0] in _LIBRARIES


def _is_users_function(value: Any) -> bool:
    return isinstance(value, types.FunctionType) and not _is_library(value)


def _names(code: types.CodeType) -> list[str]:
    nested = (_names(const) for const in code.co_consts if isinstance(const, types.CodeType))
    return sorted(set(code.co_names).union(*nested))


def fingerprint(value: Any, names: tuple[str, ...] = (), seen: tuple[int, ...] = ()) -> Hashable:
    """A summary of `value` that changes whenever compiling it would give other code.

    `names` are those that the referring function uses, and so may look up in a module.
    """
    if id(value) in seen:
        return None
    seen += (id(value),)
    value = value.py_func if is_jitted(value) else value
    parts: list[Any]
    if _is_users_function(value):
        names = tuple(_names(value.__code__))
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__]
        parts += [value.__globals__[name] for name in names if name in value.__globals__]
        parts += [cell.cell_contents for cell in value.__closure__ or ()]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, types.ModuleType) and not _is_library(value):
        parts = [vars(value)[name] for name in names if name in vars(value)]
    elif isinstance(value, tuple):
        parts = list(value)
    elif isinstance(value, np.ndarray | np.generic):
        return value.shape, str(value.dtype), hashlib.sha1(value.tobytes()).digest()
    elif isinstance(value, dict) and len(value) < 100:
        parts = list(value.items())
    elif isinstance(value, int | float | complex | str | None):
        return repr(value)
    else:  # numba refuses other objects, so the function runs through NumPy and sees their state
        return value if isinstance(value, types.CodeType) else id(value)
    return tuple(fingerprint(part, names, seen) for part in parts)


def compile_function(function: Callable, args: tuple, dimensions: int) -> Any:
    """A numba function from a time and a tuple of coordinates to a tuple of floats.

    It fails when first used if `function` can't be compiled.
    """
    if isinstance(function, functools.partial):
        function, args = _without_partial(function, args, dimensions)
    helpers: dict[int, Any] = {}
    inner, frozen = _rebuilt(function, helpers), tuple(_rebuilt(arg, helpers) for arg in args)
    if not is_jitted(inner):
        raise TypeError(f"a {type(function).__name__} is not a plain function")

    # The components may come in any kind of sequence, and only unpacking reads them all.
    def two(t: float, point: tuple) -> tuple:
        u, v = inner(t, *(point + frozen))
        return float(u), float(v)

    def three(t: float, point: tuple) -> tuple:
        u, v, w = inner(t, *(point + frozen))
        return float(u), float(v), float(w)

    return numba.njit(two if dimensions == 2 else three, forceinline=True)


def _without_partial(function: functools.partial, args: tuple, d: int) -> tuple[Callable, tuple]:
    inner, leading, own = function.func, function.args, (0.0,) * (1 + d)
    bound = inspect.signature(inner).bind(*leading, *own, *args, **function.keywords)
    bound.apply_defaults()
    return lambda *rest: inner(*(leading + rest)), bound.args[len(leading + own) :]


@functools.cache
def _with_stand_ins(module: types.ModuleType) -> types.ModuleType:
    copy = types.ModuleType(module.__name__)
    vars(copy).update(vars(module), sin=STAND_INS[module.sin], cos=STAND_INS[module.cos])
    return copy


def _rebuilt(value: Any, helpers: dict[int, Any]) -> Any:
    """`value` itself or, if it is a user's function, a compiled copy that calls compiled copies."""
    value = value.py_func if is_jitted(value) else value
    if value is math or value is np:
        return _with_stand_ins(value)
    if isinstance(value, types.BuiltinFunctionType | np.ufunc):
        return STAND_INS.get(value, value)
    if isinstance(value, types.ModuleType) and not _is_library(value):
        # Numba can read a module's compiled functions, but those keep the globals they first saw.
        if any(is_jitted(member) for member in vars(value).values()):
            copy = helpers.get(id(value))
            if copy is None:
                copy = helpers[id(value)] = types.ModuleType(value.__name__)
                vars(copy).update({k: _rebuilt(v, helpers) for k, v in vars(value).items()})
            return copy
        return value
    if not _is_users_function(value):
        return value
    if value.__kwdefaults__:
        raise TypeError(f"{value.__name__} has keyword-only parameters")
    if id(value) not in helpers:
        scope = dict(value.__globals__)
        cells = tuple(types.CellType() for _ in value.__closure__ or ())
        copy = types.FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
        helpers[id(value)] = numba.njit(
            copy, error_model="numpy", boundscheck=True, forceinline=True
        )
        for name in _names(value.__code__):
            if name in scope:
                scope[name] = _rebuilt(scope[name], helpers)
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _rebuilt(original.cell_contents, helpers)
    return helpers[id(value)]
