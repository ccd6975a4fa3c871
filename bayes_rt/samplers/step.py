"""A kernel as a step for `pm.sample`."""

from typing import Any, ClassVar, Self

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep, StepMethodState
from pymc.step_methods.state import dataclass_state
from pymc.util import get_random_generator

from bayes_rt.errors import InputError
from bayes_rt.samplers.agreement import Agreement
from bayes_rt.samplers.chain import STATISTICS, Chain, Point, Snapshot, support_of
from bayes_rt.samplers.form import read_form
from bayes_rt.samplers.graphs import initial_point
from bayes_rt.samplers.transforms import Coordinates


@dataclass_state
class GibbsState(StepMethodState):
    tune: bool
    snapshot: Snapshot | None


class BlockGibbs(BlockedStep):
    """A compiled block-Gibbs step for the models of `build_model`, and for a `LaplaceAR2` path.

    Of the default model it samples every variable, under any prior that is fixed, and with them the
    user's own variables in which the `offset` is linear.

    A `LaplaceAR2` path must be seen through `ScaledPoisson`.
    It samples R, and each of these that the model has with a fixed prior and no other use: Gamma
    factors of the rate (λ and a vector ψ), a Uniform(0, 1) damping ρ, and a term κ ω Φ in the
    scale, with κ LogNormal and ω InverseGamma. It leaves any other variable to other steps.

    It compares its log density with the model's when it is made, and as each chain begins.

    Parameters
    ----------
    vars : list, optional
        Variables that it must sample: among them the path, if the model has several.
    sweeps : int, optional
        Sweeps for each draw.
    model : pymc.Model, optional
    blocked : bool, optional
        Has no effect: the variables always move together.
    rng : int or Generator, optional
        For calls of `step`. `pm.sample` gives each chain its own, from `random_seed`.

    Raises
    ------
    InputError
        If the model is not of this form, or the two densities differ by more than a constant.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> import pymc as pm
    >>> with pm.Model():
    ...     R = rt.LaplaceAR2("R", pm.Gamma("smoothing", 1, 1 / 140), anchors=(1, 1), shape=4)
    ...     cases = rt.ScaledPoisson("cases", 100 * R, scale=2, observed=[104, 111, 125, 130])
    ...     step = rt.BlockGibbs()
    >>> sorted(variable.name for variable in step.vars)
    ['R_log__', 'smoothing_log__']
    """

    name = "gibbs"
    blocked = True
    _state_class = GibbsState
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {name: (np.float64, []) for name in STATISTICS}

    def __new__(cls, *_: Any, **__: Any) -> Self:
        """One step, where PyMC's would make one for each variable if not `blocked`."""
        step = object.__new__(cls)
        step.stats_dtypes = [dict.fromkeys(STATISTICS, np.float64)]
        return step

    def __init__(
        self,
        vars: Any = None,
        *,
        sweeps: int | None = None,
        model: pm.Model | None = None,
        blocked: bool = True,
        rng: int | np.random.Generator | None = None,
    ) -> None:
        if sweeps is not None and sweeps < 1:
            raise InputError(f"sweeps must be 1 or more, not {sweeps}.")
        model = pm.modelcontext(model)
        if not isinstance(vars, list | tuple):
            vars = [] if vars is None else [vars]
        self.form, self._sweeps = read_form(model, list(vars)), sweeps
        self.vars = [model.rvs_to_values[rv] for rv in self.form.owned.values()]
        self._coordinates = Coordinates(model, self.form.owned)
        self._agreement = Agreement(model, self.form, self._coordinates, self.name)
        # A start that the model rules out may yet be mended, by `initvals` or `pm.set_data`.
        if self._agreement.allows(start := initial_point(model)):
            self._agreement.check(start)
        self.set_rng(get_random_generator(0 if rng is None else rng))

    def set_rng(self, rng: np.random.Generator) -> None:
        """Begin a chain, as PyMC 5 asks. Nothing of the last one's tuning is kept."""
        self.rng, self.tune, self.snapshot = rng, True, None

    def setup_chain(self, rng: np.random.Generator, tune: int, draws: int) -> None:
        """Begin a chain, as PyMC 6 asks."""
        self.set_rng(rng)

    @property
    def snapshot(self) -> Snapshot | None:
        """The chain's part of `sampling_state`. The next step builds a chain from one set here."""
        return self._saved if self._chain is None else self._chain.snapshot()

    @snapshot.setter
    def snapshot(self, snapshot: Snapshot | None) -> None:
        self._chain: Chain | None = None
        self._saved: Snapshot | None = snapshot

    def step(self, point: Point) -> tuple[Point, list[dict[str, float]]]:
        chain = self._chain = self._chain or self._begin(point)
        # A step that is alone keeps its values, which a trip through the transforms would round.
        if point.keys() != self._last.keys() or not all(
            np.array_equal(point[name], value) for name, value in self._last.items()
        ):
            chain.move_to(self._coordinates.to_kernel(point))
            self.form.follow(chain, point)
        record = chain.advance(1, self._sweeps or chain.schedule.sweeps, self.tune)
        self._last: Point = self._coordinates.to_model(chain.variables)
        statistics = dict(zip(STATISTICS, record.statistics[0].tolist(), strict=True))
        return {**point, **self._last}, [statistics]

    def _begin(self, point: Point) -> Chain:
        start = self._coordinates.to_kernel(point)
        for name, value in start.items():
            low, high = support_of(name)
            if not np.all((low < value) & (value < high)):
                raise InputError(f"The start of {name} must be above {low} and below {high}.")
        self._agreement.check(point)  # the data may have changed since the step was made
        chain = self.form.chain(self.name, start, point, self.rng)
        if self._saved is not None:
            chain.restore(self._saved)
        self._last = self._coordinates.to_model(chain.variables)
        return chain

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_chain": None, "_saved": self.snapshot}


class PGdual(BlockGibbs):
    """Pascal and Abry's sampler: one PGdual proposal for all of R, then the conjugate λ.

    It mixes slowly, and serves models that learn λ alone. A draw is 1,000 iterations unless
    `sweeps` says otherwise.

    Parameters
    ----------
    vars, sweeps, model, blocked, rng : optional
        As for `BlockGibbs`.

    References
    ----------
    Algorithm 1 of Pascal and Abry, "Modèle bayésien hiérarchique pour l'estimation du coefficient
    de reproduction de la COVID-19 à partir de comptes hebdomadaires".

    Examples
    --------
    >>> import bayes_rt as rt
    >>> import pymc as pm
    >>> with pm.Model():
    ...     R = rt.LaplaceAR2("R", pm.Gamma("smoothing", 1, 1 / 140), anchors=(1, 1), shape=4)
    ...     cases = rt.ScaledPoisson("cases", 100 * R, scale=2, observed=[104, 111, 125, 130])
    ...     step = rt.PGdual()
    >>> sorted(variable.name for variable in step.vars)
    ['R_log__', 'smoothing_log__']
    """

    name = "pgdual"
