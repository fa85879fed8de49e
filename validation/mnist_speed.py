"""Training on MNIST beside BindsNET, and the time of the whole experiment.

python -m validation.mnist_speed [FOLDER]
"""

import sys
import tempfile

import memsnn
from memsnn.studies.experiments.mnist.training import Trainer
from validation.harness import finish, machine, median_seconds, run_peer, run_python, unmet

IMAGES = 40
LEAST_SPEEDUP = 20
MOST_SPIKE_RATIO = 1.25  # the two draw other weights and input spikes, but must do the same work


def main(folder: str | None = None) -> None:
    print(machine())
    changes = {"data.path": folder} if folder else {}
    experiment = memsnn.load_experiment("mnist-local", changes)
    design, images = experiment.mnist, experiment.splits().train.images[:IMAGES]
    trainer = Trainer(design, seed=0)
    for image in images:
        trainer.learn(image)
    spikes = trainer.network()["neurons"].model.theta.sum() / design.neuron.theta_plus / IMAGES
    ours = median_seconds(lambda: [trainer.learn(image) for image in images], 15) / IMAGES
    peer = run_peer(
        "bindsnet_mnist",
        images=images[:, 4:24, 4:24],
        kernel=design.kernel,
        channels=design.channels,
        inhibition=-1e3 * design.inhibition,
        mean_weight=1e3 * design.mean_weight,
    )
    print(
        f"an image: {1e3 * ours:.3g} ms, BindsNET {1e3 * peer['image_s']:.0f} ms, "
        f"{peer['image_s'] / ours:.0f} times faster; "
        f"spikes an image over the first {IMAGES}: {spikes:.0f} and {peer['spikes']:.0f}"
    )
    with tempfile.TemporaryDirectory() as out:
        settings = [f"--set={key}={value}" for key, value in changes.items()]
        whole = run_python("-m", "memsnn", "run", "mnist-local", "--out", out, *settings)
    print(f"memsnn run mnist-local: {whole.seconds:.0f} s")
    ratio = max(spikes, peer["spikes"]) / min(spikes, peer["spikes"])
    is_fast = peer["image_s"] >= LEAST_SPEEDUP * ours
    finish(unmet({"the speed": is_fast, "as many spikes as BindsNET": ratio <= MOST_SPIKE_RATIO}))


if __name__ == "__main__":
    main(*sys.argv[1:])
