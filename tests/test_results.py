"""Whatever takes a result takes a run, and a result that holds it."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import pytest

import memsnn
from memsnn import InputError, plots
from memsnn.formats.spice import circuit_netlist

RELEASE = Path(__file__).parent / "stored" / "0.1.0"


@dataclass
class Holding(memsnn.Composite):
    held: list

    def parts(self):
        return self.held


def pixels(figure):
    figure.savefig(image := BytesIO(), format="raw", dpi=30)
    return image.getvalue()


def exported(source, name, **options):
    memsnn.export(source, name, force=True, **options)
    return Path(name).read_bytes()


@pytest.mark.filterwarnings("ignore::memsnn.InputWarning")
@pytest.mark.parametrize(
    ("folder", "use"),
    [
        ("patterns", lambda source: pixels(plots.state_maps(source))),
        ("patterns", lambda source: pixels(plots.circuit_traces(source))),
        ("patterns", lambda source: pixels(plots.raster(source))),
        ("patterns", lambda source: memsnn.learning_curves(source).correlation.tolist()),
        ("patterns", memsnn.to_network),
        ("pulses", circuit_netlist),
        ("patterns", lambda source: exported(source, "map.csv")),
        ("pulses", lambda source: exported(source, "circuit.cir")),
        ("network", lambda source: pixels(plots.network_traces(source))),
        ("network", lambda source: pixels(plots.rates(source, 0, 0.1, 0.01))),
    ],
)
def test_a_run_and_a_larger_result_give_what_the_result_gives(folder, use, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = memsnn.load_run(RELEASE / folder)
    assert use(run) == use(run.result) == use(Holding([run.result]))


def test_layers_count_on_through_the_parts():
    first, second = (memsnn.load_run(RELEASE / name).result for name in ("patterns", "pulses"))
    both = Holding([first, second])
    assert pixels(plots.state_maps(both, len(first.layers))) == pixels(plots.state_maps(second))
    with pytest.raises(InputError, match="holds 2 of CircuitResult"):
        memsnn.to_network(both)


@pytest.mark.parametrize(
    "use", [plots.state_maps, plots.learning, memsnn.learning_curves, memsnn.to_network]
)
def test_a_run_without_the_part_is_refused(use):
    with pytest.raises(InputError):
        use(memsnn.load_run(RELEASE / "network"))
