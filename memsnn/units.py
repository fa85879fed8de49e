"""Text such as "25 kOhm" to a number in SI units."""

import re
import unicodedata
from decimal import Decimal
from functools import cache
from typing import Any

from memsnn.errors import InputError

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?)\s*(.*)", re.DOTALL)
# pint evaluates arithmetic, so it sees only names, products and one-digit powers.
_UNIT = re.compile(r"(?:1?\s*/)?(?:[^\W\d_]|[%()/*·\s]|(?<=[^\W\d_]|\))(?:\^|\*\*)?-?\d)*")
_BARE_POWER = re.compile(r"(?<=[^\W\d_])(-?\d)")
_LONGEST_UNIT = 40
_SUFFIXED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))( ?)((?i:meg)|[fpnuµμmkgtFPNUMKGT])")
_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "meg": 6, "g": 9, "t": 12}
_TWO_MEANINGS = {"M": "mM", "P": "pP"}  # to SPICE, and in SI


def typed_value(text: str, unit: str) -> float:
    """`to_si` of a `text` that a person typed, which may end as in SPICE: "1k"."""
    try:
        return to_si(text, unit)
    except InputError:
        if not (match := _SUFFIXED.fullmatch(text.replace("−", "-").strip())):
            raise
        number, space, suffix = match.groups()
        if space or suffix == "F":  # kelvins, metres or farads, rather
            raise
    if suffix in _TWO_MEANINGS:
        spice, si = (_spelled(number, prefix, unit) for prefix in _TWO_MEANINGS[suffix])
        raise InputError(f"{text!r} means {spice} in SPICE, but {si} in SI; write one of these")
    return float(f"{number}e{_EXPONENTS.get(suffix.lower(), _EXPONENTS['u'])}")


def _spelled(number: str, prefix: str, unit: str) -> str:
    if unit.isalpha():
        return repr(f"{number} {prefix}{unit}")
    return repr(f"{number}e{_EXPONENTS.get(prefix) or {'M': 6, 'P': 15}[prefix]}")


def to_si(text: str, unit: str) -> float:
    """The value of `text` in the SI `unit`; a number without a unit is taken to be in it."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    match = _QUANTITY.fullmatch(plain)
    if match is None or match[2].startswith(","):
        example = f"1.5 {unit}".strip()
        raise InputError(f"cannot read {text!r}; write a number with a point, as in {example!r}")
    number, written = Decimal(match[1]), match[2]
    # Decimal arithmetic makes "45 uF" the very same float as 45e-6.
    return float(number * _factor(written, unit)) if written else float(number)


@cache
def _factor(written: str, unit: str) -> Decimal:
    unknown = InputError(f"unknown unit {written!r}; expected {unit or 'a plain number'}")
    if len(written) > _LONGEST_UNIT or not _UNIT.fullmatch(written):
        raise unknown
    registry, spelled = _registry(), _in_pint_spelling(written)
    try:
        units = registry.parse_units(spelled)
    except Exception:  # pint lets its tokenizer's and evaluator's errors through
        raise unknown from None
    zero, one = (registry.Quantity(Decimal(number), units) for number in (0, 1))
    if not one.is_compatible_with(unit) or zero.to(unit).magnitude:  # an offset is no factor
        raise InputError(f"wrong unit: {written!r} does not convert to {unit or 'a plain number'}")
    return one.to(unit).magnitude


def _in_pint_spelling(written: str) -> str:
    """Accept "m2", "/s", "kOhm" and "KOhm", as data sheets write them."""
    written = _BARE_POWER.sub(r"^\1", written)
    written = re.sub("^/", "1/", written)
    written = re.sub("ohm", "ohm", written, flags=re.IGNORECASE)
    return re.sub("^K(?=ohm|Ω)", "k", written)


@cache
def _registry() -> Any:
    import pint  # slow to load, and not needed for bare numbers

    return pint.UnitRegistry(non_int_type=Decimal)
