"""The files of `journal` and `atlas`: those that the options name, and the page itself."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bayes_rt.cli.effect_options import Effects
from bayes_rt.cli.forecast_options import number_or_path
from bayes_rt.cli.late_options import Late
from bayes_rt.cli.options import Interval, Window, delay_from
from bayes_rt.cli.outbreak_options import Outbreak
from bayes_rt.cli.output import tell
from bayes_rt.cli.page_options import POINT_ESTIMATORS, Ahead, Method, Page, SideFiles
from bayes_rt.cli.pool_options import Pooling
from bayes_rt.cli.signal_options import Signals
from bayes_rt.cli.source import Source
from bayes_rt.cli.status import exit_if_failed
from bayes_rt.counts import Counts
from bayes_rt.errors import InputError
from bayes_rt.geography import Shape, read_map
from bayes_rt.pages.outlook import Wanted
from bayes_rt.pages.page_data import Captions, PageData, look_like_cases, match_deaths
from bayes_rt.pages.preparation import Estimation, Sources, prepare_page
from bayes_rt.pages.rendering import require_libraries
from bayes_rt.writing.files import refuse_to_replace, written_atomically


@dataclass(frozen=True)
class PageFiles:
    """Each file is read when it is first needed."""

    source: Source
    page: Page
    side: SideFiles
    method: Method
    window: Window
    interval: Interval
    late: Late
    effects: Effects
    outbreak: Outbreak
    geojson: Path | None
    geojson_key: str | None
    pooling: Pooling = field(default_factory=Pooling)
    signals: Signals = field(default_factory=Signals)
    ahead: Ahead | None = None

    def __post_init__(self) -> None:
        require_libraries()
        out = self.page.out
        if out.is_dir():
            raise InputError(f"{out} is a folder. Give --out a file, such as {out / 'index.html'}.")
        if self.geojson_key is not None and self.geojson is None:
            raise InputError("--geojson-key goes with --geojson.")
        for flags, given in (
            ("--breakpoint and --covariates", self.effects != Effects()),
            ("--dispersion and --holidays", self.outbreak != Outbreak()),
            ("--pool and --pool-by", self.pooling != Pooling()),
            ("--signal and --tests-column", self.signals != Signals()),
            (
                "--project and --no-seasons",
                self.ahead and (self.ahead.project or not self.ahead.seasons),
            ),
        ):
            if given and self.method.method in POINT_ESTIMATORS:
                raise InputError(f"{flags} go with --method latent.")
        if self._files().get("Deaths") == self.source.file == "-":
            raise InputError("Standard input can be read only once. Give the deaths in a file.")
        others = self.method.neighbours, *self.interval.files, *self.signals.files
        refuse_to_replace(out, (*self._files().values(), *others), "--out")
        for flag, reason in self._idle_options().items():
            tell(f"Warning: {flag} has no effect {reason}.")

    @cached_property
    def counts(self) -> Counts:
        return self.source.read()

    @cached_property
    def shapes(self) -> list[Shape]:
        return read_map(self.geojson) if self.geojson else []

    def publish(self, render: Callable[[PageData], str]) -> None:
        """Write the page, whole or not at all. The status is 1 if some regions failed."""
        # A published page gives away no folder's name.
        names = {role: Path(path).name for role, path in self._files().items() if path != "-"}
        noun = self.page.count_name.strip() or "cases"
        captions = Captions(
            self.page.title, noun, tuple(self.page.credit or ()), names, self.page.per
        )
        population, key = number_or_path(self.side.population), self.geojson_key
        sources = Sources(self.counts, self._deaths(), population, self.shapes, key)
        page, failures = prepare_page(sources, self._estimation(), captions, tell)
        with written_atomically(self.page.out) as draft:
            size = draft.write_bytes(render(page).encode(errors="replace"))
        for region, reason in failures.items():
            tell(f"{region} failed: {reason}")
        tell(f"Wrote {self.page.out} ({size / 1e6:.1f} MB).")
        exit_if_failed(failures)

    def _estimation(self) -> Estimation:
        method, interval = self.method, self.interval.build(as_of=self.source.as_of)
        options = asdict(self.window) | {"serial_interval": interval} | self.late.options()
        delay = delay_from(method.delay or [], self.interval.disease)
        of_fit: dict[str, Any] = {"seed": method.seed, "delay": delay}
        of_fit |= self.effects.options() | self.outbreak.options() | self.pooling.options()
        if self.signals != Signals():
            of_fit |= self.signals.options(
                self.source, self.counts, self.interval.disease, self.late.incomplete
            )
        given = [name for name, value in of_fit.items() if value]
        given += ["serial_interval"] * (self.interval != Interval())
        if ahead := self.ahead:
            of_fit["seasons"], given = ahead.seasons, given + ["seasons"] * (not ahead.seasons)
        of_fit["seed"] = method.seed or 0  # so that the same counts give the same page
        of_estimate: dict[str, object] = {}
        if method.neighbours:
            of_estimate = {"neighbours": method.neighbours}
        elif method.method == "spatial":
            of_estimate = {"geojson": self.geojson, "geojson_key": self.geojson_key}
        wanted = Wanted(ahead.project, ahead.total) if ahead else None
        return Estimation(
            method.method, method.fits, options, of_fit, of_estimate, given, method.jobs, wanted
        )

    def _idle_options(self) -> dict[str, str]:
        method = self.method
        given: dict[str, object] = {"--seed": method.seed, "--jobs": method.jobs}
        if method.fits:
            given = {"--method": method.method}
            reason = "with --fits"
        elif method.method in POINT_ESTIMATORS:
            reason = f"on --method {method.method}"
        else:
            return {}
        return {flag: reason for flag, value in given.items() if value is not None}

    def _files(self) -> dict[str, str | Path]:
        side = self.side
        alongside = self.source.file if side.deaths_column or side.deaths_where else None
        files = {
            "Counts": self.source.file,
            "Deaths": side.deaths or alongside,
            "Populations": people
            if isinstance(people := number_or_path(side.population), Path)
            else None,
            "Covariates": self.effects.covariates,
            "Map": self.geojson,
        }
        return {role: path for role, path in files.items() if path}

    def _deaths(self) -> dict[str, Counts]:
        side, file = self.side, self._files().get("Deaths")
        if file is None:
            return {}
        # Rows picked apart from the cases' share their column, unless another is named.
        shared_column = self.source.count_column if side.deaths_where and not side.deaths else None
        source = replace(
            self.source,
            file=str(file),
            count_column=side.deaths_column or shared_column,
            where=side.deaths_where or self.source.where,
            region=None,  # a region that has no deaths in the file is no error
            imported_column=None,
        )
        tell(f"Reading deaths from {file}.")
        try:
            deaths = match_deaths(self.counts, source.read())
        except InputError as error:
            message = str(error).replace("--count-column", "--deaths-column")
            raise InputError(f"In the deaths: {message}") from error
        named = side.deaths_column or side.deaths_where
        if not named and look_like_cases(self.counts, deaths):
            raise InputError(
                f"The deaths read from {file} are as many as the cases, so they are probably "
                "cases. Name their column with --deaths-column, or their rows with --deaths-where."
            )
        return deaths
