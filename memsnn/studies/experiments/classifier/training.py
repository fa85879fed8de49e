"""What the experiment adds to a circuit while it learns: target rates, and a teacher."""

import numpy as np

from memsnn.circuits import Layer, Teacher
from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import Floats, parameter
from memsnn.stimuli import Coding, Presentation


class Training(Description):
    """What is added to a circuit while it learns. Without `teacher_times`, no labels are used."""

    spikes_per_sample: float = parameter(
        0.0,
        "",
        "Spikes of a whole layer for each sample, from which any `homeostasis.target_rate` of 0 "
        "is set",
        at_least=0,
    )
    teacher_times: Floats | None = parameter(
        None,
        "s",
        "Times within each sample at which a neuron of its class, in the last layer, is made to "
        "fire",
        at_least=0,
    )

    def check(self, layers: tuple[Layer, ...], coding: Coding) -> None:
        """Raise an `InputError` if it does not suit these `layers` or this `coding`."""
        if self.spikes_per_sample and not any(layer.homeostasis for layer in layers):
            raise InputError("needs a layer with homeostasis", "spikes_per_sample")
        if self.teacher_times is None:
            return
        if np.ndim(self.teacher_times) > 1 or not np.size(self.teacher_times):
            raise InputError("expected one time, or a list of them", "teacher_times")
        if np.max(self.teacher_times) >= coding.period:
            reason = f"must lie inside a sample, which lasts {coding.period:g} s with its rest"
            raise InputError(reason, "teacher_times")
        if layers[-1].teacher is not None:
            raise InputError("give either this or the layer's own teacher", "teacher_times")

    def layers(self, described: tuple[Layer, ...], shown: Presentation) -> list[Layer]:
        """Return the `described` layers with the target rates and teacher for what is `shown`."""
        layers = [self._with_target_rate(layer, shown.frame_time) for layer in described]
        if self.teacher_times is not None:
            teacher = self._teacher(np.ravel(self.teacher_times), layers[-1].columns, shown)
            layers[-1] = layers[-1].replace(teacher=teacher)
        return layers

    def _with_target_rate(self, layer: Layer, period: float) -> Layer:
        homeostasis = layer.homeostasis
        if not self.spikes_per_sample or homeostasis is None or np.any(homeostasis.target_rate):
            return layer
        rate = self.spikes_per_sample / (period * layer.columns)
        return layer.replace(homeostasis=homeostasis.replace(target_rate=rate))

    def _teacher(self, times: Floats, columns: int, shown: Presentation) -> Teacher:
        """Of C classes, class k has the neurons k, k + C, k + 2 C, ..., which take turns."""
        labels, classes = shown.labels(), len(shown.samples.classes)
        if columns < classes:
            reason = f"needs a neuron for each of the {classes} classes, but there are {columns}"
            raise InputError(reason, "teacher_times")
        neurons = np.empty_like(labels)
        for label in range(classes):
            showings = np.flatnonzero(labels == label)
            neurons[showings] = np.resize(np.arange(label, columns, classes), len(showings))
        starts = np.arange(len(labels)) * shown.frame_time
        return Teacher(time=np.add.outer(starts, times).ravel(), neuron=neurons.repeat(len(times)))
