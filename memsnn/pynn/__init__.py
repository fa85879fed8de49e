"""A PyNN backend over the digital networks: `import memsnn.pynn as sim`."""

from memsnn.extras import optional

optional("pyNN", "pynn", "memsnn.pynn")

# ruff: noqa: E402, F403, F401
from pyNN import common, errors, random, space
from pyNN.connectors import *
from pyNN.network import Network
from pyNN.random import NumpyRNG, RandomDistribution
from pyNN.space import Space

from memsnn.pynn import missing, simulator
from memsnn.pynn.cells import (
    EIF_cond_alpha_isfa_ista,
    EIF_cond_exp_isfa_ista,
    HH_cond_exp,
    IF_cond_alpha,
    IF_cond_exp,
    IF_curr_alpha,
    IF_curr_delta,
    IF_curr_exp,
    Izhikevich,
)
from memsnn.pynn.control import (
    connect,
    create,
    end,
    get_current_time,
    get_max_delay,
    get_min_delay,
    get_time_step,
    initialize,
    num_processes,
    rank,
    record,
    reset,
    run,
    run_for,
    run_until,
    setup,
    to_network,
)
from memsnn.pynn.electrodes import ACSource, DCSource, NoisyCurrentSource, StepCurrentSource
from memsnn.pynn.populations import Assembly, Population, PopulationView, list_standard_models
from memsnn.pynn.projections import Projection
from memsnn.pynn.sources import (
    SpikeSourceArray,
    SpikeSourceGamma,
    SpikeSourcePoisson,
    SpikeSourcePoissonRefractory,
)
from memsnn.pynn.synapses import (
    AdditivePotentiationMultiplicativeDepression,
    AdditiveWeightDependence,
    GutigWeightDependence,
    MultiplicativeWeightDependence,
    SimpleStochasticSynapse,
    SpikePairRule,
    StaticSynapse,
    STDPMechanism,
    TsodyksMarkramSynapse,
)

globals().update(missing.stand_ins(globals()))
