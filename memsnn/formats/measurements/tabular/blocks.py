"""The tables among the rows of a sheet, each with its headings and units."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import mode

from memsnn.formats.measurements.tabular.grid import NO_READING, Table
from memsnn.formats.measurements.tabular.headings import dimension, parse_heading
from memsnn.formats.tables.cells import Row, Sheet, counts_from, is_label, is_number
from memsnn.formats.tables.delimited import DELIMITERS, split_lines
from memsnn.formats.tables.headers import join_units

_FEWEST_ROWS = 3  # fewer, beside a longer table, are settings
_HEADING_ROWS = 6
_SAMPLE = 30
_RUN_TITLE = re.compile(r"(?i)(run|cycle|sweep|loop|device)[ #:=_]*\d")


def find_tables(sheet: Sheet, title: str = "") -> list[Table]:
    """Every table in the rows of the `sheet`, which has that `title` in its workbook."""
    blocks = list(_blocks(_with_later_headers(sheet)))
    longest = max((len(body) for _, body in blocks), default=0)
    tables: list[Table] = []
    above: list[Row] = []
    used = set[int]()
    for heads, body in blocks:
        above += heads
        if len(body) < min(_FEWEST_ROWS, longest) and not _repeats_header(heads, tables):
            continue
        table, lines = _table(sheet, above, body, tables[-1] if tables else None)
        table.title, above = title, []
        used |= {*lines, *(row.line for row in body)}
        tables.append(table)
    if tables and (unread := [row.line for row in sheet.head if row.line not in used]):
        tables[0].notes.append(f"not read: {spell_lines(unread)}")
    return tables


def spell_lines(lines: list[int]) -> str:
    """The numbers of the `lines`, as ranges."""
    runs = [
        [line for _, line in run] for _, run in groupby(enumerate(lines), lambda p: p[1] - p[0])
    ]
    spelled = [f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs]
    return f"line{'s' * (len(lines) > 1)} {', '.join(spelled[:8])}{', ...' * (len(runs) > 8)}"


def _with_later_headers(sheet: Sheet) -> list[Row]:
    """The rows, and among them the comments that head a further run."""
    if not (sheet.head and sheet.comments):
        return sheet.head
    width = mode(len(row.cells) for row in sheet.head)
    inside = range(sheet.head[0].line, sheet.head[-1].line)
    later = {row.line: row for row in _commented(sheet, width, inside) if _score(row) > 1}
    for line, text in sheet.comments:
        if line in inside and _RUN_TITLE.match(text):
            later.setdefault(line, Row.of(line, [text]))
    return sorted([*sheet.head, *later.values()])


def _repeats_header(heads: list[Row], tables: list[Table]) -> bool:
    names = [each.name for each in tables[-1].columns if each.name] if tables else []
    return any(row.cells == names for row in heads)


def _blocks(rows: list[Row]) -> Iterator[tuple[list[Row], list[Row]]]:
    """Each stretch of data, after the rows of text above it."""
    kinds = _are_data(rows)
    heads: list[Row] = []
    for is_data, pairs in groupby(zip(kinds, rows, strict=True), key=lambda pair: pair[0]):
        if is_data:
            yield heads, [row for _, row in pairs]
        else:
            heads = [row for _, row in pairs]


def _are_data(rows: list[Row]) -> list[bool]:
    masks = [tuple(map(is_number, row.cells)) for row in rows]
    weights = Counter[tuple[bool, ...]]()
    for mask in [mask for mask in masks if any(mask)][-_SAMPLE:]:
        # A setting has a name and one number, and must not outweigh a short table.
        weights[mask] += sum(mask) ** 2 * (1 + 3 * mask[0])
    usual = max(weights, key=weights.__getitem__, default=())
    kinds = []
    for row, mask in zip(rows, masks, strict=True):
        filled = [cell for cell in row.cells if cell]
        if any(mask):
            begins = is_number(filled[0]) or not is_label(filled[0])
            is_title = sum(mask) == 1 < sum(usual) and any(map(is_label, filled[1:]))
            kinds.append(mask == usual or (begins and not (is_title and len(mask) != len(usual))))
        else:  # a row in which no number is well written, but nothing is a word either
            is_spoilt = all(NO_READING.fullmatch(cell) or not is_label(cell) for cell in filled)
            is_rule = not any(re.search(r"\w", cell) or cell == "--" for cell in filled)
            follows = bool(kinds and kinds[-1]) and len(mask) == len(usual)
            kinds.append(follows and is_spoilt and not is_rule)
    # A spoilt row amid the data must be refused later, and not start another table.
    texts = {tuple(row.cells) for row in rows[: kinds.index(True)]} if any(kinds) else set()
    for k in range(1, len(rows)):
        is_amid = kinds[k - 1] and all(kinds[k + 1 : k + 2]) and tuple(rows[k].cells) not in texts
        if is_amid and not kinds[k] and len(masks[k]) == len(masks[k - 1]):
            is_title = bool(_RUN_TITLE.match(rows[k].cells[0]))
            is_last = k + 1 == len(rows)
            has_gap = (any(masks[k]) or len(masks[k]) == 1) and not is_last
            kinds[k] = has_gap and not is_title
    return kinds


def _table(
    sheet: Sheet, above: list[Row], body: list[Row], last: Table | None
) -> tuple[Table, list[int]]:
    """The table, and the lines that head it."""
    if len(body) > 1 and not above and _numbers_the_columns(body):
        return Table.of_rows(sheet.path, [], body[1:], sheet.delimiter), []
    width = mode(len(row.cells) for row in body)
    if sheet.delimiter == " ":
        above = [row._replace(cells=_names(row.cells, width)) for row in above]
    else:
        above = [_split_at_spaces(row, width) for row in above]
    header, units = _header(above[-_HEADING_ROWS:], width, sheet.delimiter)
    is_unheaded = last is None and not (header and _score(header) and not _gives_units(header))
    if is_unheaded and (commented := _commented(sheet, width, range(body[0].line))):
        header, units = _header(sorted(commented + above)[-_HEADING_ROWS:], width, sheet.delimiter)
    if header and not units:  # they may stand in a comment below the names
        below = _commented(sheet, width, range(header.line + 1, body[0].line))
        units = next(filter(_gives_units, below), None)
    if header and above and above[-1].line > (units or header).line and _is_spoilt(above[-1], body):
        body = [above[-1], *body]
    names = header.cells if header else []
    if len(names) == width - 1 and counts_from(1, [row.cells[0] for row in body]):
        names = ["", *names]  # R numbers the rows, and gives that column no heading
    _check_widths(sheet, body, len(names), width)
    table = Table.of_rows(sheet.path, names, body, sheet.delimiter)
    for column, unit in zip(table.columns, units.cells if units else [], strict=False):
        column.unit = _as_unit(unit)
    if header is None and last is not None and len(last.filled) == len(table.filled):
        for column, earlier in zip(table.columns, last.columns, strict=False):
            column.name, column.unit = earlier.name, earlier.unit
        table.is_bare = last.is_bare
    elif header is None and above:
        # A header that is not understood may give another order or unit.
        table.is_bare = len(above[-1].cells) == 1 and not _score(above[-1])
    if header is None and last is None:
        comments = [text for line, text in sheet.comments[-_SAMPLE:] if line < body[0].line]
        table.is_bare &= not any(map(_lists_columns, comments))
    return table, [row.line for row in (header, units) if row]


def _is_spoilt(row: Row, body: list[Row]) -> bool:
    """Whether a `row` under the header is the first of the data, and so must not be passed over."""
    own, usual = (sum(map(is_number, each.cells)) for each in (row, body[0]))
    return own > 0 and 2 * own >= usual and not _RUN_TITLE.match(" ".join(row.cells))


def _lists_columns(comment: str) -> bool:
    cells = join_units(re.split(r"[,;\t|]" if re.search(r"[,;\t|]", comment) else " ", comment))
    return len(cells) < 2 * _score(Row.of(0, cells)) > 2


def _split_at_spaces(row: Row, width: int) -> Row:
    """A typed header may have spaces where the numbers have tabs."""
    if len(row.cells) >= width:
        return row
    split = row._replace(cells=_names(" ".join(row.cells).split() or [""], width))
    return split if len(split.cells) == width == _score(split) else row


def _names(words: list[str], width: int) -> list[str]:
    """The headings in a line that was split at spaces. A unit in brackets ends a name."""
    words = words[1:] if words[0] in ("%", "//") else words
    if all(word.startswith(("(", "[")) for word in words):  # a row of units
        return words
    names = join_units(words)
    ended = re.split(r"(?<=[)\]]) ", " ".join(names))
    return ended if len(ended) == width else names


def _numbers_the_columns(body: list[Row]) -> bool:
    """Whether the first row is the header 0,1,2 that pandas gives to columns without names."""
    names = [cell for cell in body[0].cells if cell]
    below = [cell for row in body[1:_SAMPLE] for cell in row.cells[-len(names) :]]
    has_decimals = 2 * sum(not cell.lstrip("-").isdigit() for cell in below) > len(below)
    return len(names) > 1 and counts_from(0, names) and has_decimals


def _header(rows: list[Row], width: int, delimiter: str) -> tuple[Row | None, Row | None]:
    """The row of names and the row of units, among the `rows` above a table."""
    if delimiter == " ":  # a name of two words would shift all that follow
        wide = [row for row in rows if len(row.cells) in (width, width - 1)]
        wide = [row for row in wide if len(row.cells) == width or _score(row) == width - 1 > 1]
    else:
        wide = [row for row in rows if len(row.cells) >= width or _score(row) > 1]
    units = None
    for row in rows:
        if wide and row.line > wide[0].line and _gives_units(row):
            units = row
    wide = [row for row in wide if units is None or row.line < units.line]
    if not wide:
        return None, None
    return max(reversed(wide), key=lambda row: _score(row) * (_score(row) >= min(2, width))), units


def _score(row: Row) -> int:
    if any(is_number(cell) for cell in row.cells):
        return 0
    return sum(bool(parse_heading(cell).role) for cell in row.cells)


def _as_unit(cell: str) -> str:
    unit = cell.strip("()[] ")
    return "" if unit in ("-", "--", "1") or is_number(unit) else unit


def _gives_units(row: Row) -> bool:
    cells = [unit for cell in row.cells if (unit := _as_unit(cell))]
    others = [cell for cell in cells if not dimension(cell)]
    is_named = any(parse_heading(cell).quantity for cell in others if "/" not in cell)
    return not any(map(is_number, row.cells[:1])) and 2 * len(others) <= len(cells) and not is_named


def _commented(sheet: Sheet, width: int, lines: range) -> list[Row]:
    """The comments that may be headings, as numpy.savetxt writes them, with any delimiter."""
    found = []
    for line, text in [comment for comment in sheet.comments if comment[0] in lines]:
        # Split at spaces too, a cell of several words would shift those that follow it.
        is_delimited = bool(sheet.delimiter.strip(" ")) and text.count(sheet.delimiter) > 1
        splits = [
            row._replace(cells=_names(row.cells, width) if delimiter == " " else row.cells)
            for delimiter in DELIMITERS
            if delimiter != " " or not is_delimited
            for row in split_lines(sheet.path, [(line, text.replace('"', ""))], delimiter)
        ]
        fitting = [row for row in splits if len(row.cells) == width and _score(row)]
        # The last columns may be empty.
        fitting += [
            row
            for row in (splits if is_delimited else splits[:-1])
            if len(row.cells) > width and _score(row) >= width > 1
        ]
        found += fitting[:1]
    return found


def _check_widths(sheet: Sheet, body: list[Row], named: int, width: int) -> None:
    """A row with a cell more or less than its neighbours has its numbers under the wrong names."""
    written = mode(row.written for row in body)
    for row in body:
        if len(row.cells) > max(named, width, written) and sheet.delimiter:
            if row is body[0] or not named or len(body[0].cells) < len(row.cells):
                raise sheet.ragged(row, max(named, width))
        elif sheet.delimiter == " " and len(row.cells) != width:
            raise sheet.ragged(row, width)
    for row, below in pairwise(body):
        if row.written < min(written, len(below.cells)):
            raise sheet.ragged(row, width)
    if named and sheet.delimiter == "," and width > named:
        raise sheet.error(
            body[0].line,
            named,
            f"{named} headings stand over {width} cells; head every column, and check that no "
            "comma marks decimals",
        )
