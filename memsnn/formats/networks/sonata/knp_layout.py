"""The names and numbers of KNP's layout, and of what memsnn adds to it."""

from memsnn.formats.archive import Format

NODES, EDGES = "populations.h5", "projections.h5"
REST, INPUT_SPIKES = "memsnn.h5", "input_spikes.h5"
REST_FORMAT = Format("memsnn SONATA supplement", version=1)
"""Inputs, handlers, names, the seed and the step: all that is neither a node nor an edge."""

NULL_UID = "00000000-0000-0000-0000-000000000000"
FIRST_OWN_ID = 200  # for models that KNP lacks
NEURON_TYPES = {
    100: ("blifat", "knp:BasicBlifatNeuron"),
    101: ("blifat", "knp:SynapticResourceRuleBlifatNeuron"),
    102: ("altai", "knp:AltAILIF"),
    103: ("altai", "knp:SynapticResourceRuleAltAILIFNeuron"),
    104: ("lif", "knp:LIFNeuron"),
}
SYNAPSE_TYPES = {
    100: ("delta", "knp:DeltaSynapse"),
    102: ("resource-stdp", "knp:StdpResourceDeltaSynapse"),
}
_UNSAVED = ("synapse_sum_threshold_coefficient",)
UNLOADED = {
    100: (*_UNSAVED, "stochastic_stimulation", "additional_threshold"),
    101: (*_UNSAVED, "stochastic_stimulation"),
    102: (*_UNSAVED, "activity_time", "additional_threshold"),
    103: (*_UNSAVED, "activity_time", "potential"),
    104: ("potential_reset_value",),
}
"""For each type of neuron, the values that act on it, but that KNP's loader leaves at defaults."""
DYNAMIC = {
    "additional_threshold",
    "bursting_phase",
    "dopamine_value",
    "dynamic_threshold",
    "potential",
    "pre_impact_potential",
    "random_number_generator_state",
    "refract_counter",
    "total_blocking_period",
}
"""The values that lie in `dynamics_params`."""
EXACT = "float64"
"""Follows the name of a dataset of single floats, in that of one with the digits it lacks."""
