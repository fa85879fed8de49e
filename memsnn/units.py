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
