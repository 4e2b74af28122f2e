"""What a fit says of given covariates: a unit's distribution, predictions, and the table of coefficients."""

from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any, Protocol

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import listing, option_name
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.mixture import Mixture
from pymixcens.distributions.of_state import distribution_of
from pymixcens.errors import DataError, OptionError, warn_of_status
from pymixcens.fitting.record import FitRecord
from pymixcens.model.effects import Effect
from pymixcens.reading.tables.new_rows import find_covariates, read_like
from pymixcens.reading.tables.table import is_table, to_pandas
from pymixcens.samples.sample import Sample
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.coefficients import with_tests


class WithEffects(Protocol):
    @property
    def effects(self) -> tuple[Effect, ...]: ...
    @property
    def variables(self) -> list[str]: ...


class Regression(Protocol):
    """What it takes of a fit's record to read a user's covariates."""

    @property
    def sample(self) -> Sample: ...
    @property
    def model(self) -> WithEffects: ...


def frame_of(values: Any) -> pd.DataFrame:
    """Return a table, from a table or from one unit's values by name."""
    values = to_native(values)
    if isinstance(values, pd.Series):
        values = values.to_dict()
    if isinstance(values, list | tuple) and values and all(isinstance(each, Mapping) for each in values):
        return pd.DataFrame(list(values))
    if isinstance(values, Mapping):
        try:
            return pd.DataFrame(dict(values), index=None if any(map(np.ndim, values.values())) else [0])
        except ValueError:
            raise DataError(
                "The covariates' lists differ in length. Give each one value, or one for each unit."
            ) from None
    if not is_table(values):
        raise DataError(f'Give the covariates as a table, or by name, as in {{"age": 60}}, not as {values!r}.')
    return to_pandas(values)


def covariates_in(record: Regression, frame: pd.DataFrame, others: Collection[Any] = ()) -> pd.DataFrame:
    """Return a table with its covariates named and read as the fitted ones were. ``others`` names different columns."""
    fitted, origin = record.sample.covariates, record.sample._origin
    if fitted is None:
        return frame
    others = [*others, *fitted.columns, *origin.left_out, *chain(*origin.times, *origin.statuses)]
    found = find_covariates(frame, record.model.variables, others)
    names = {spelling: name for name, spelling in found.items()}
    frame = frame.set_axis(pd.Index([names.get(each, each) for each in frame], tupleize_cols=False), axis=1)
    for name in found:
        frame[name] = read_like(fitted[name], frame[name])
    return frame


def predictors_for(record: Regression, frame: pd.DataFrame) -> Array | None:
    """Return the rows' predictors, (rows, predictors); None for a model without covariates."""
    effects = record.model.effects
    if not len(frame):
        raise DataError("The table of covariates has no rows.")
    frame = covariates_in(record, frame)
    refuse_missing_covariates(record, frame)
    return np.hstack([effect.predictors(effect.design.matrix(frame)) for effect in effects]) if effects else None


def refuse_missing_covariates(record: Regression, frame: pd.DataFrame) -> None:
    for effect in record.model.effects:
        for name, rows in effect.design.missing_rows(frame).items():
            refuse_rows(
                rows, frame.index, f"The covariate {name!r} is missing", "Fill it in, or leave those units out."
            )


def warn_unless_sound(record: FitRecord, subject: str) -> None:
    """An answer without bounds has nothing else to show that it may be arbitrary. Weibayes' is plainly no estimate."""
    status = record.verdict.status
    if not weibayes.takes(record.model, record.sample):
        warn_of_status(status, f'{subject} is from a fit whose status is "{status}". {record.verdict.message}')


def no_interval(flag: str) -> str:
    """Return how to ask for the estimates alone, which in the shell is by this flag."""
    return "level=None" if option_name("level") == "level" else flag


def one_unit(record: FitRecord, values: Any) -> Array | None:
    """Return one unit's predictors, (1, predictors). Only a table's row may have names that the model does not use."""
    variables = record.model.variables
    if values is None or (isinstance(values, Mapping) and not values):
        record.require_no_covariates("This")
        return None
    frame = covariates_in(record, frame_of(values))
    if isinstance(values, Mapping) and (unused := [name for name in frame if name not in variables]):
        known = record.sample.covariates
        if not variables or any(known is None or name not in known.columns for name in unused):
            has = f"Its covariates are {listing(variables)}." if variables else "It has none."
            raise OptionError(f"The model has no covariate {listing(unused)}. {has}")
    if len(frame) != 1:
        raise DataError(
            f"These are the covariates of {len(frame):,} units, where one is needed. For several, use predict."
        )
    return predictors_for(record, frame)


def distribution_for(record: FitRecord, values: Any) -> Mixture | CompetingRisks:
    predictors, model = one_unit(record, values), record.model
    with np.errstate(all="ignore"):
        if predictors is not None:
            warn_unless_sound(record, "This distribution")
        return distribution_of(model, model.at(record.solution.state[None], predictors)[0])


def without(law: Mixture | CompetingRisks, places: Integers) -> Mixture | CompetingRisks:
    """Return the law of the units once these components are gone."""
    kept = np.delete(np.arange(len(law.components)), places)
    components = [law.components[j] for j in kept]
    if not any(each.params for each in components):
        raise OptionError("No law that fails would be left. Name fewer components.")
    if isinstance(law, CompetingRisks):
        return CompetingRisks(components, [law.labels[j] for j in kept])
    return Mixture(law.weights[kept] / law.weights[kept].sum(), components)


def coefficient_table(record: FitRecord, level: float) -> pd.DataFrame:
    with np.errstate(all="ignore"):
        found, columns = with_tests(record, level)
    return pd.DataFrame(columns, index=pd.Index([each.name for each in found], name="coefficient"))
