"""A model with its numbers: the one thing that analyses work on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from epilib.errors import InputError
from epilib.model import inputs
from epilib.model.names import Named, Values
from epilib.numerics.compiled import Array, Compiled
from epilib.numerics.field import Field

if TYPE_CHECKING:
    from epilib.model.definition import Model

# A state or constraint may be below zero by this share of the largest state: that is rounding.
ROUNDING = 1e-12

_field = lru_cache(maxsize=64)(Field)


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A model with a number for each parameter. ``model.bind(params)`` makes one.

    A state `x` is a sequence in the order of ``model.states``. It may also be an array with a row
    for each state, which stands for many states at once.

    Attributes
    ----------
    model : Model
    values : tuple
        The parameters' values, in the order of ``model.parameters``.

    Examples
    --------
    >>> from epilib import Model
    >>> system = Model({"i": "beta*i*(1 - i) - i"}).bind({"beta": 4})
    >>> system.rates(0, [0.5]).tolist(), system.jacobian(0, [0.5]).tolist()
    ([0.5], [[-1.0]])
    """

    model: "Model"
    values: tuple[Any, ...]

    @property
    def params(self) -> Named[Any]:
        """The parameters' values, by name."""
        return Named(zip(self.model.parameters, self.values, strict=True), "parameter of the model")

    def rates(self, t: Any, x: Any) -> Array:
        """The rate of change of each state, as SciPy's ``solve_ivp`` takes it."""
        state = self._state(x)
        if state.ndim == 1 and self._floats is not None and isinstance(t, int | float):
            floats = [*self._floats, float(t)]
            return np.array(self.model.compiled_rates.point(state.tolist(), floats), dtype=float)
        return self.model.compiled_rates(state, self._arguments(t))

    def jacobian(self, t: Any, x: Any) -> Array:
        """The derivative of each rate (a row) by each state (a column)."""
        return self.model.compiled_rates.jacobian(self._state(x), self._arguments(t))

    def jacobian_with(self, parameter: Any, t: Any, x: Any) -> Array:
        """The Jacobian with one more column: the derivative of each rate by a parameter."""
        index = inputs.parameter_index(self.model, parameter)
        return self.model.compiled_rates.jacobian(self._state(x), self._arguments(t), index)

    def margins(self, t: Any, x: Any) -> Array:
        """The states and then the constraints: all that must not be negative."""
        return self.model.compiled_margins(self._state(x), self._arguments(t))

    def outside(self, t: Any, x: Any, slack: float = ROUNDING) -> Array:
        """For each of the margins, whether x breaks it by more than rounding."""
        return self.margins(t, x) < -slack * np.abs(x).max(axis=0)

    def require_feasible(self, t: Any, x: Any) -> None:
        """Refuse a start that breaks a constraint."""
        if not self.model.constraints:
            return
        margins = (*self.model.states, *self.model.constraints)
        for margin, broken in zip(margins, self.outside(t, x), strict=True):
            if broken.any():
                raise InputError(
                    f"The start is outside the feasible region: it needs {margin} >= 0."
                )

    @property
    def field(self) -> Field:
        """The equations in the form that the solvers take.

        :meta private:
        """
        model = self.model
        return _field(model.compiled_rates, model.compiled_margins, model.parameters, model.time)

    def evaluate(self, formulas: Iterable[sp.Expr], t: Any, x: Any) -> Array:
        """The values of expressions in the model's symbols, a row for each."""
        return self._compiled(formulas)(self._state(x), self._arguments(t))

    def differentiate(self, formulas: Iterable[sp.Expr], t: Any, x: Any) -> Array:
        """The derivative of each expression (a row) by each state (a column)."""
        return self._compiled(formulas).jacobian(self._state(x), self._arguments(t))

    def replace(self, changes: Values) -> "System":
        """The same system with new values for some parameters."""
        values = list(self.values)
        for name, value in changes.items():
            values[inputs.parameter_index(self.model, name)] = inputs.numbers(name, value, True)
        return System(self.model, tuple(values))

    def _compiled(self, formulas: Iterable[sp.Expr]) -> Compiled:
        return self.model.compile(tuple(formulas))

    def _state(self, x: Any) -> Array:
        state = np.asarray(x, dtype=float)
        if state.shape[:1] != (len(self.model.states),):
            names = ", ".join(map(str, self.model.states))
            raise InputError(f"x needs a row for each of {names}, but its shape is {state.shape}.")
        return state

    @cached_property
    def _floats(self) -> list[float] | None:
        """The parameters' values, unless one is an array. A solver needs them at every step."""
        if any(np.ndim(value) for value in self.values):
            return None
        return [float(value) for value in self.values]

    def _arguments(self, t: Any) -> Sequence[Any]:
        """What compiled code takes after the state: the parameters, then the time."""
        return [np.asarray(value, dtype=float) for value in (*self.values, t)]

    def __repr__(self) -> str:
        return f"{self.model!r}\nwith {self.params!r}"
