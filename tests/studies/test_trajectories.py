import json

import numpy as np
import pytest

import memsnn
from memsnn.checkpoints import Checkpoints
from memsnn.studies.experiments.trajectories import fitness, reordered
from memsnn.studies.experiments.trajectories.breeding import child, judged
from memsnn.studies.experiments.trajectories.evolution import offspring
from memsnn.studies.experiments.trajectories.passes import score, show
from memsnn.studies.run_format import upgraded

SMALL = {"population.0.size": 8, "test_passes": 10}
ORIGINAL = {"passes": 5, "algorithm": "original"}


class FirstOnly(Checkpoints):
    saved = None

    def stored(self, part):
        return self.saved

    def offer(self, part, progress):
        self.saved = self.saved or progress()


@pytest.mark.parametrize("seed", range(4))
def test_each_event_lies_on_the_rim_of_the_moving_disc(seed):
    camera = memsnn.Trajectories(passes=1, jitter=0, offset=0, seed=seed)
    events, heading = camera.recording(), np.exp(2j * np.pi * camera.labels[0] / 8)
    centre = 13.5 + 13.5j + heading * 480 * (events.time - camera.end / 2)
    seen = events.x + 1j * events.y - centre
    np.testing.assert_allclose(abs(seen), 4, atol=1e-3)
    assert np.array_equal((seen / heading).real > 0, events.polarity == 1)
    assert len(set(events.address)) == len(events) >= 2 * 8 * 28


def test_the_bundled_network_learns():
    summaries = [
        memsnn.load_experiment("trajectories", {"seed": seed}).run().summary for seed in range(5)
    ]
    median = {key: np.median([each[key] for each in summaries]) for key in summaries[0]}
    assert median["purity"] >= 0.9
    assert median["accuracy"] >= 0.85
    assert max(median["untrained_purity"], median["untrained_accuracy"]) < 0.6


def test_purity_and_the_vote_by_hand():
    calibration = np.array([[5, 1], [0, 2], [0, 0]])
    counts = np.array([[3, 1, 0], [1, 1, 9], [0, 0, 0], [0, 2, 0]])
    found = score(calibration, counts, np.array([0, 0, 1, 1]))
    assert found.labels.tolist() == [0, 1, -1]
    assert (found.accuracy, found.purity) == (0.5, (4 + 2 + 9) / 17)


def test_fitness_by_hand_in_either_order_of_claiming():
    counts = np.array([[1, 9], [2, 6]])
    found = {
        tuple(each.order): each.value
        for each in (fitness(counts, np.random.default_rng(seed)) for seed in range(9))
    }
    assert found == {(1, 0): 11 * (11 / 19 - 1 / 2), (0, 1): 7 * (7 / 19 - 1 / 2)}


def test_reordering_only_renames_the_neurons():
    network = memsnn.load_experiment("trajectories", SMALL).network
    network = network.change("neurons", i_thres=np.linspace(9000, 11000, 8))
    passes, order = memsnn.Trajectories(passes=5, seed=1), np.array([3, 0, 1, 2, 7, 6, 4, 5])
    before, after = (
        show(each, passes, learning=True).spikes["neurons"]
        for each in (network, reordered(network, "neurons", order))
    )
    assert len(before) > 20
    assert memsnn.Spikes(after.times, order[after.neurons], 8) == before


def test_a_child_takes_evenly_from_its_parents_and_mutates():
    network = memsnn.load_experiment("trajectories").network
    parents = [[np.full((1568, 48), value)] for value in (-1.0, -2.0)]
    (mixed,) = offspring(network, parents, 0.1, np.random.default_rng(0))
    shares = [np.mean(mixed == -1), np.mean(mixed == -2), np.mean(mixed > 0)]
    assert shares == pytest.approx([0.45, 0.45, 0.1], abs=0.01)
    assert mixed[mixed > 0].mean() == pytest.approx(800, abs=10)


def test_each_place_gets_the_best_neuron_for_its_class():
    counts = np.array([[0, 1, 4, 0], [3, 1, 0, 0], [0, 1, 4, 0]])
    found = judged(counts, np.array([0, 1, 0]), 2)
    assert found.order.tolist() == [2, 0, 1, 3]
    assert found.merit == pytest.approx([4, 3, 2 / 3, 0])
    assert found.value == pytest.approx(1 + 13 / 14)


def test_a_child_takes_whole_neurons_and_draws_useless_ones_anew():
    network = memsnn.load_experiment("trajectories", {"population.0.size": 3}).network
    parents = [[np.full((1568, 3), value)] for value in (-1.0, -2.0)]
    (bred,) = child(network, parents, [[3, 1, 0], [1, 3, 0]], 0, np.random.default_rng(0))
    assert np.all(bred[:, :2] == [-1, -2])
    assert bred[:, 2].mean() == pytest.approx(800, abs=20)


def test_the_genetic_algorithm_beats_the_same_passes_without_it():
    def accuracies(changes):
        few = memsnn.load_experiment("trajectories", {"population.0.size": 8} | changes)
        return [few.replace(seed=seed).run().summary["accuracy"] for seed in (1, 2, 3)]

    bred, plain = accuracies({"evolution": {}}), accuracies({"trajectories.passes": 1500})
    assert np.mean(bred) > np.mean(plain) + 0.2


def test_what_the_first_release_stored_was_the_original_algorithm():
    content = {"format_version": 1, "result": {}, "summary": {}, "versions": {}}
    content["experiment"] = {"trajectories": {}, "evolution": {"passes": 5}}
    assert upgraded(content)["experiment"]["evolution"] == ORIGINAL

    kept = FirstOnly()
    whole = memsnn.load_experiment("trajectories", SMALL | {"evolution": ORIGINAL}).run(
        checkpoints=kept
    )
    with pytest.warns(memsnn.InputWarning, match="goes on with the original algorithm"):
        resumed = memsnn.load_experiment("trajectories", SMALL | {"evolution.passes": 5}).run(
            checkpoints=kept
        )
    assert (resumed.experiment, resumed.result.network) == (whole.experiment, whole.result.network)


@pytest.mark.parametrize(
    "changes", [{"trajectories.passes": 450}, {"evolution.passes": 5}, {"evolution": ORIGINAL}]
)
def test_training_resumes_to_the_same_result(changes):
    experiment, kept = memsnn.load_experiment("trajectories", SMALL | changes), FirstOnly()
    whole = experiment.run(checkpoints=kept)
    assert kept.saved
    assert experiment.run(checkpoints=kept).result.network == whole.result.network


def test_the_command_writes_figures_and_a_run_that_loads(cli, tmp_path):
    settings = ["population.0.size=8", "test_passes=10", "evolution.passes=5"]
    status, output = cli(
        "run", "trajectories", "--out", "run", *(f"--set={each}" for each in settings)
    )
    assert status == 0, output
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert {"attention.png", "selectivity.png", "fitness.png", "spikes.csv"} <= set(
        summary["files"]
    )
    run = memsnn.load_run(tmp_path / "run")
    assert run.experiment.evaluate(run.result.network)[0].purity == summary["purity"]
