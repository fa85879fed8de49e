from abc import ABC, abstractmethod

import pytest

from memsnn import InputError, MeasurementReader
from memsnn.formats.measurements import Record, read_measurements
from memsnn.kinds import Kind


@pytest.fixture
def family():
    class Shape(Kind, ABC):
        built_in = {"cube": "memsnn.nowhere"}  # noqa: RUF012

        @abstractmethod
        def area(self): ...

    return Shape


def test_a_complete_subclass_is_known_by_its_name_or_its_path(family):
    class Square(family):
        kind_name = "square"

        def area(self): ...

    class Tile(Square): ...

    assert family.named("square") is Square
    assert family.named(f"{__name__}:{Tile.__qualname__}") is Tile
    assert family.names() == ["cube", "square"]
    with pytest.raises(InputError, match="did you mean 'square'"):
        family.named("sqare")
    with pytest.raises(InputError, match="not a complete subclass"):
        family.named(family)
    with pytest.raises(InputError, match="is not loaded"):
        family.named("this:Zen")

    for name, owner in (("square", "Square"), ("cube", "memsnn.nowhere")):
        with pytest.raises(TypeError, match=f"is taken by .*{owner}"):
            type("Thief", (Square,), {"kind_name": name})
    assert family.kinds() == [Square, Tile]


def test_the_choice_among_readers(tmp_path):
    path = tmp_path / "marked.csv"
    path.write_text("V,I\n" + "0,0\n1,0.001\n" * 5)

    class First(MeasurementReader):
        amperes = 0.002

        def recognises(self, found):
            return found == path

        def read(self, found, conditions):
            return [Record({"voltage": [0, 1] * 5, "current": [0, self.amperes] * 5})]

    def largest(**options):
        return read_measurements([path], period=1, **options)[0].readings.max()

    assert (largest(), largest(reader="table")) == (0.002, 0.001)

    class Refined(First):
        amperes = 0.003

    assert largest() == 0.003

    class Rival(First):
        def read(self, found, conditions):
            return [Record({"voltage": [0, 1], "current": [0, 1e-3], "Time": [0, 5]})]

    with pytest.raises(InputError, match=r"Refined and .*Rival each recognise it"):
        largest()
    with pytest.raises(ValueError, match="neither a sweep nor a train") as mistake:
        largest(reader=Rival)
    assert not isinstance(mistake.value, InputError), "the file is not to blame"
    with pytest.raises(InputError, match="not an EasyEXPERT export"):
        largest(reader="easyexpert")
