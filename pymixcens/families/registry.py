"""The built-in families, by name."""

from typing import TypeAlias

from pymixcens.common.options import one_of
from pymixcens.errors import OptionError
from pymixcens.families.base import Family
from pymixcens.families.birnbaum_saunders import BirnbaumSaunders
from pymixcens.families.custom.family import CustomFamily
from pymixcens.families.exponential import Exponential
from pymixcens.families.gamma import Gamma, InverseGamma, LogGamma
from pymixcens.families.generalized_exponential import GeneralizedExponential
from pymixcens.families.generalized_gamma import GeneralizedGamma
from pymixcens.families.gompertz import Gompertz
from pymixcens.families.inverse_gaussian import InverseGaussian
from pymixcens.families.loglogistic import Loglogistic
from pymixcens.families.lognormal import Lognormal
from pymixcens.families.normal import Normal
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.families.spline import UNPLACED
from pymixcens.families.weibull import Weibull
from pymixcens.families.weibull3 import Weibull3

FamilyLike: TypeAlias = str | CustomFamily | Family

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Exponential(),
        Weibull(),
        Lognormal(),
        Loglogistic(),
        Normal(),
        Gamma(),
        InverseGamma(),
        LogGamma(),
        InverseGaussian(),
        BirnbaumSaunders(),
        GeneralizedExponential(),
        Gompertz(),
        GeneralizedGamma(),
        Weibull3(),
        CURED,
        DEAD_ON_ARRIVAL,
    )
}
_NAMED = FAMILIES | {UNPLACED.name: UNPLACED}
# Programs and saved fits from before these were built in may have families of their own under the same names.
_ALSO_USERS_NAMES = {Gompertz.name, GeneralizedGamma.name, Weibull3.name}


def find_family(family: FamilyLike) -> Family:
    """Return the family that a user named or made."""
    if isinstance(family, Family):
        return family
    if isinstance(family, CustomFamily):
        if family.name in FAMILIES.keys() - _ALSO_USERS_NAMES:
            raise OptionError(f"{family.name!r} is a built-in family. Give your own another name.")
        return family._family
    return _NAMED[one_of("family", family, _NAMED)]
