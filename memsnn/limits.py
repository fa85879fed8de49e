"""Sizes past which input is refused at once, rather than exhausting memory or patience."""

MAX_ROWS = 65_536
MAX_COLUMNS = 65_536
MAX_DEVICES = 2**24
MAX_LAYERS = 256
MAX_WAVEFORM_POINTS = 4096
MAX_FRAMES = 100_000_000
MAX_DURATION = 1e7
MAX_RECORDED_VALUES = 250_000_000
MAX_SEED = 2**63 - 1
MAX_NESTING = 16
MAX_NEURONS = 50_000_000
MAX_SYNAPSES = 500_000_000
MAX_STEPS = 10**12
MAX_PENDING_IMPACTS = 2**29  # a population's size times its longest delay
MAX_THREADS = 256
MAX_SWEEP_RUNS = 1_000_000
MAX_NETLIST_DEVICES = 1_000_000
MAX_CAMERA_EVENTS = 200_000_000
MAX_DENSE_WEIGHTS = 2**27  # of one projection, in a format without sparse weights
