"""A network format from outside the package works wherever ours do."""

import json
import subprocess
import sys

import pytest

import memsnn
from memsnn import InputError, Network, Population, read_network, write_network
from memsnn.formats.networks import NetworkFormat


class Tally(NetworkFormat):
    kind_name = "tally"
    suffixes = (".tally",)

    def write(self, network, dt, path, losses):
        for projection in network.projections:
            losses.lose(projection.name, "the whole projection")
        path.write_text(json.dumps([dt, {each.name: each.size for each in network.populations}]))

    def read(self, path, dt, losses):
        step, sizes = json.loads(path.read_text())
        groups = [Population(name=name, size=size, model="lif") for name, size in sizes.items()]
        return Network(populations=groups), dt or step


class TallyFolder(Tally):
    kind_name = "Tally-Folder"
    suffixes = (".tallies",)
    is_folder = True

    def write(self, network, dt, path, losses):
        super().write(network, dt, path / "all", losses)

    def read(self, path, dt, losses):
        return super().read(path / "all", dt, losses)


NETWORK = Network().add(Population(name="cells", size=3, model="lif"))


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.tally", None), ("a.txt", "tally"), ("a.tallies", None), ("a", "Tally-Folder")],
)
def test_it_is_chosen_by_extension_or_by_name(tmp_path, name, format):
    write_network(NETWORK, tmp_path / name, dt="2 ms", format=format)
    found = read_network(tmp_path / name, format=format)
    assert (found.network, found.dt) == (NETWORK, 2e-3)
    memsnn.convert(tmp_path / name, tmp_path / "b.h5", source_format=format)
    assert read_network(tmp_path / "b.h5").network == NETWORK


@pytest.mark.filterwarnings("ignore::memsnn.InputWarning")
def test_the_commands_know_it(cli, cases, tmp_path):
    run = cases.parent / "stored" / "0.1.0" / "network"
    status, printed = cli("export", run, "--to=a.tally")
    assert (status, "'cells->readout': the whole projection" in printed) == (2, True)
    assert not list(tmp_path.iterdir())
    assert cli("export", run, "--to=a.tally", "--allow-loss")[0] == 0
    assert cli("export", run, "--to=b", "--format=Tally-Folder", "--allow-loss")[0] == 0
    assert cli("convert", run, "c.tally", "--allow-loss")[0] == 0
    for name in ("a.tally", "b/all", "c.tally"):
        assert json.loads((tmp_path / name).read_text()) == [1e-3, {"cells": 4, "readout": 2}]
    assert "did you mean 'tally'" in cli("export", run, "--to=d", "--format=talli")[1]


def test_an_option_that_it_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match="spikes: does not apply to the format tally"):
        write_network(NETWORK, tmp_path / "a.tally", spikes={})


def test_our_formats_are_loaded_on_use(cases):
    program = (
        "import sys, memsnn; memsnn.read_network(sys.argv[1]);"
        "print(*(name for name in sys.modules if name.startswith('memsnn.formats.networks.')))"
    )
    path = cases.parent / "stored" / "network.h5"
    loaded = subprocess.check_output([sys.executable, "-c", program, path], text=True)
    assert {name.split(".")[3] for name in loaded.split()} == {
        "files",
        "format",
        "losses",
        "native",
    }
