"""A fault in our own code keeps its traceback, and is never called the user's mistake."""

import pytest
from pydantic import model_validator

import memsnn
from memsnn import InputError, units
from memsnn.description import Description
from memsnn.formats.experiments.references import References
from memsnn.studies.sweeps.parcels import Parcel, UsersCode
from memsnn.studies.sweeps.tasks import run_task


def broken(*arguments, **options):
    raise ValueError("a fault")


def test_in_a_check_of_a_nested_description(monkeypatch):
    monkeypatch.setattr("memsnn.digital.description.elements.check_distributions", broken)
    with pytest.raises(ValueError, match="a fault") as raised:
        memsnn.Network(inputs=[{"name": "a", "size": 1}])
    assert (raised.type, raised.traceback[-1].name) == (ValueError, "broken")


def test_a_users_own_check_may_refuse_with_a_value_error():
    class Picky(Description):
        @model_validator(mode="after")
        def _never(self):
            raise ValueError("will not do")

    with pytest.raises(InputError, match="will not do"):
        Picky()


def test_in_reading_a_unit(monkeypatch):
    monkeypatch.setattr(units, "_in_pint_spelling", broken)
    with pytest.raises(ValueError, match="a fault"):
        units.to_si("1 furlong", "m")


def test_while_a_users_module_is_imported(tmp_path, monkeypatch):
    monkeypatch.setattr(units, "_QUANTITY", None)
    (tmp_path / "calls_us.py").write_text("import memsnn; memsnn.Neuron(v_th='1 mV')")
    (tmp_path / "fails_alone.py").write_text("1 / 0")
    with pytest.raises(AttributeError, match="fullmatch"):
        References(tmp_path).imported("calls_us")
    for name, reason in [("fails_alone", "ZeroDivisionError"), ("json:Absent", "AttributeError")]:
        with pytest.raises(InputError, match=f"cannot import '{name}': {reason}"):
            References(tmp_path).imported(name)


def test_in_a_run_of_a_sweep(monkeypatch):
    monkeypatch.setattr("memsnn.studies.sweeps.tasks.use_compilation_cache", lambda: None)
    monkeypatch.setattr(memsnn.NetworkExperiment, "run", broken)
    experiment = memsnn.load_experiment("short-term-plasticity")
    row = run_task(Parcel(experiment, UsersCode(experiment)), 0, {})
    assert row["error"] == "ValueError: a fault"
    assert ", in broken" in row["traceback"]
