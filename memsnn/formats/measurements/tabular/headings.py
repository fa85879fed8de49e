"""What a column's heading says: its quantity, its unit, and whose it is."""

import re
import unicodedata
from typing import NamedTuple

from memsnn.errors import InputError
from memsnn.units import to_si

ROLES = {
    "time": "s",
    "voltage": "V",
    "current": "A",
    "resistor_voltage": "V",
    "device_voltage": "V",
    "pulse_voltage": "V",
    "read_voltage": "V",
    "width": "s",
    "repeats": "",
    "pulse_number": "",
    "conductance": "S",
    "resistance": "ohm",
    "state": "",
    "reading": "",
    "up": "",
    "down": "",
    "cycle": "",
    "device": "",
}
"""What a column can be, with its SI unit."""

QUANTITY_OF = {"s": "time", "V": "voltage", "A": "current", "S": "conductance", "ohm": "resistance"}

_BASES = {
    "V": r"v|volts?(?: ?dc)?|в",
    "A": r"a|amp(?:ere)?s?(?: ?dc)?|а",
    "s": r"s|sec(?:ond)?s?|с",
    "S": r"s|siemens|см",
    "ohm": r"ohms?|ω|ом",
}
_PREFIXES = {"": 1.0, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_PREFIXES |= {"н": 1e-9, "мк": 1e-6, "м": 1e-3, "к": 1e3}
_PREFIXES |= {"pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "kilo": 1e3}
_LARGE = {"M": 1e6, "М": 1e6, "G": 1e9}
_LONG_TIMES = {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hr": 3600.0, "hours": 3600.0}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_QUANTITIES = {
    "time": _words("t time times timestamp timestamps second seconds sec zeit время 时间"),
    "voltage": _words(
        "v u vf vm volt volts voltage voltages amplitude potential spannung напряжение 电压"
    ),
    "current": _words("i im current currents curr amps strom ток 电流"),
    "conductance": _words("g conductance cond проводимость 电导"),
    "resistance": _words("r resistance res сопротивление 电阻"),
}
_TERMINALS = _words("a b d ds top te bot bottom be drain anode cathode smua smub")
_LEVELS = _words("hrs lrs on off level run cycle sweep")
_CHANNELS = _words("smu ch chan channel pmu")
_PLAIN = _words(
    "meas measured measure in app applied force forced source src bias dut dev device value values "
    "data output out stamp rel relative elapsed total dc keithley nvbuffer id index mem memristor"
)
_PULSE = _words("pulse pulses write prog program programming")
_READ = _words("read readout")
_RESISTOR = _words("shunt resistor series")
_UP = _words("up ltp pot potentiation")
_DOWN = _words("down dn ltd dep depression")
_FALLBACK = _words("abs absolute set")
_KNOWN = _TERMINALS | _LEVELS | _CHANNELS | _PLAIN | _PULSE | _READ | _RESISTOR | _UP | _DOWN
_KNOWN |= _FALLBACK
# A unit alone does not make these the device's own voltage or current.
_OTHER = _words(
    "gate gs wl log ln lg limit compliance comp cc range std err error density norm max min reset "
    "step start stop offset delay interval period rise fall delta th threshold leakage fit"
)
_WHOLE_NAMES = {
    "width": r"(pulse |write )?(width|pw)|pulse (duration|length)|t (pulse|p)",
    "repeats": r"repeats|repetitions|(n|num|number|no)( of)? (applied|pulses|repeats)|npulses"
    r"|pulses? count|pulses applied",
    "pulse_number": r"pulses?( (number|no|num|index|id))?",
    "state": r"state",
    "cycle": r"(cycle|run|sweep|loop|repeat|iteration)( (number|no|num|index|id))?",
    "device": r"(device|dev|dut|cell|address|addr)( (number|no|num|index|id|name))?",
}
_BRACKETS = re.compile(r"\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_PLOT = re.compile(r" - Plot (\d+)$")  # LabVIEW adds it when a graph is exported
_LAST_WORD = re.compile(r"(.*?[^\s_,/.])[\s_,/.]+(?:in )?([^\W\d_]+)\.?")
_TOKEN = re.compile(r"\d+|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]+")


class Heading(NamedTuple):
    """`rank` is 0 if the name gives the `role`, and higher where it is only a last resort."""

    role: str
    rank: int
    unit: str
    words: tuple[str, ...]

    @property
    def is_read(self) -> bool:
        return not _READ.isdisjoint(self.words)

    @property
    def quantity(self) -> str:
        return next(iter(_quantities(self.words)), QUANTITY_OF.get(dimension(self.unit), ""))

    @property
    def owner(self) -> list[str]:
        """The terminal, channel or run that the column belongs to."""
        return [word for word in self.words if word.isdigit() or word in _TERMINALS]

    @property
    def stem(self) -> tuple[str, ...]:
        """What the columns of several runs have in common."""
        before = ("", *self.words)
        return tuple(
            word
            for last, word in zip(before, self.words, strict=False)
            if last in _CHANNELS or not (word.isdigit() or word in _LEVELS)
        )


def factor(written: str, unit: str) -> float | None:
    """What brings a number in the `written` unit to the SI `unit`, if that can be done."""
    if (found := _usual_factor(written, unit)) is not None:
        return found
    try:
        return to_si(f"1 {written}", unit)
    except InputError:
        return None


def dimension(written: str) -> str:
    """The SI unit that the `written` one measures, or "" if it is none of ours."""
    units = [unit for unit in _BASES if _usual_factor(written, unit) is not None]
    return "S" if len(units) > 1 and written.endswith("S") else next(iter(units), "")


def _usual_factor(written: str, unit: str) -> float | None:
    written = unicodedata.normalize("NFKC", written).strip()
    if unit == "s" and written.lower() in _LONG_TIMES:
        return _LONG_TIMES[written.lower()]
    if unit not in _BASES or written == "NA":
        return None
    if not (match := re.fullmatch(rf"(.*?) ?(?:{_BASES[unit]})", written, re.IGNORECASE)):
        return None
    # Only a resistance comes in millions, so "MA" is a milliampere in capitals.
    if unit == "ohm" and match[1] in _LARGE:
        return _LARGE[match[1]]
    return _PREFIXES.get(match[1].lower())


def parse_heading(name: str) -> Heading:
    """The meaning of the heading `name`."""
    text, *plot = _PLOT.split(unicodedata.normalize("NFKC", name).strip(" #%\"'"))
    text, unit = _split_unit(text)
    words = _tokens(" ".join([text, *plot])) + (("abs",) if "|" in text else ())
    if unit in ("K", "C", "°C"):  # T is a temperature
        return Heading("", 0, unit, words)
    if not words and unit:
        return Heading(QUANTITY_OF.get(dimension(unit), ""), 1, unit, words)
    for role, pattern in _WHOLE_NAMES.items():
        if re.fullmatch(pattern, " ".join(words)) and (ROLES[role] or not dimension(unit)):
            return Heading(role, 0, unit, words)
    quantities = _quantities(words)
    unknown = {w for w in words if not (w.isdigit() or w in _KNOWN or _quantities((w,)))}
    if not quantities and dimension(unit):
        quantities = [QUANTITY_OF[dimension(unit)]]
    elif not quantities and "bias" in words:
        quantities = ["voltage"]
    if len(quantities) > 1 or unknown & _OTHER or (unknown and not dimension(unit)):
        return Heading("", 0, unit, words)
    role = _refined(next(iter(quantities), ""), set(words))
    is_named = bool(_quantities(words)) or role not in QUANTITY_OF.values()
    rank = 2 if _FALLBACK.intersection(words) else int(bool(unknown) or not is_named)
    return Heading(role, rank, unit, words)


def _refined(quantity: str, words: set[str]) -> str:
    if quantity == "voltage":
        special = {"read_voltage": _READ, "pulse_voltage": _PULSE, "resistor_voltage": _RESISTOR}
        return next((role for role, marks in special.items() if words & marks), quantity)
    if words & (_UP | _DOWN):
        return "" if quantity == "time" else "up" if words & _UP else "down"
    if quantity in ("time", "current") and words & _PULSE:
        return ""
    return "" if quantity == "time" and words & (_READ | {"set"}) else quantity


def _quantities(words: tuple[str, ...]) -> list[str]:
    return [name for name, spellings in _QUANTITIES.items() if spellings.intersection(words)]


def _split_unit(text: str) -> tuple[str, str]:
    units = []

    def take(match: re.Match[str]) -> str:
        inside = match[1].strip().removeprefix("in ")
        is_argument = match.string[: match.start()].lower().endswith(("abs", "log", "log10", "ln"))
        is_words = all(word.isdigit() or word in _KNOWN for word in _tokens(inside))
        is_remark = is_words and re.fullmatch(r"[\w ]*|[-#]", inside) and inside.lower() != "hrs"
        if is_argument or (is_remark and not dimension(inside)):
            return f" {inside} "
        if inside not in ("X", "Y"):  # Origin marks its axes so
            units.append(inside)
        return " "

    text = _BRACKETS.sub(take, text).strip()
    if units:
        return text, " ".join(dict.fromkeys(units))
    if dimension(text) and not _quantities((text.lower(),)) and text not in ("a", "S"):
        return "", text
    if (match := _LAST_WORD.fullmatch(text)) and dimension(match[2]):
        before = _tokens(match[1])
        named = _quantities(before)
        suits = any(_usual_factor(match[2], ROLES[quantity]) for quantity in named)
        # A single letter may also be a terminal, as in "I_s" or "Channel A".
        is_terminal = len(match[2]) == 1 and (named or _CHANNELS.intersection(before[-1:]))
        is_divided = text[match.end(1)] in "/,"
        if suits or is_divided or not (is_terminal or match[2] in ("v", "V", "min")):
            return match[1], match[2]
    return text, ""


def _tokens(text: str) -> tuple[str, ...]:
    words: list[str] = []
    for written in _TOKEN.findall(text):
        token = written.lower()
        # "ai0" is a card's analog input, while "AI" is the current of terminal A.
        is_whole = token in _KNOWN | _OTHER or _quantities((token,)) or written == "ai"
        rest = token[1:]
        if token == "id" and not words:  # a drain current
            words += ["i", "d"]
        elif not is_whole and token[0] in "vuigr" and rest in _KNOWN | _OTHER and token != "run":
            words += [token[0], rest]
        elif not is_whole and token[-1] in "vi" and token[:-1] in _KNOWN:
            words += [token[:-1], token[-1]]
        else:
            words.append(token)
    return tuple(words)
