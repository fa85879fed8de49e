"""Choosing, by the clock, whether the threads share the work or one does all of it.

Threads meet in every step, so they lose to one thread if the steps are short or a core is taken.
"""

_TURN_SECONDS = 0.02  # several of the system's time slices
_LEAST_PATIENCE = 25 * _TURN_SECONDS
_PATIENCE_PER_LOSS = 30  # so trying the slower way costs about 3 % of the time
_FIRST_STEPS = 64


class Pacer:
    """Times both ways in turns, keeps to the faster, and tries the other now and then."""

    def __init__(self) -> None:
        self.is_shared = True
        self._step_seconds: dict[bool, float] = {}
        self._seconds, self._steps = 0.0, 0
        self._patience, self._is_on_trial = 0.0, False

    @property
    def steps(self) -> int:
        """How many to run before the next `record`."""
        if self._steps:
            known = self._seconds / self._steps
        elif self._step_seconds:
            known = self._step_seconds.get(self.is_shared) or self._step_seconds[not self.is_shared]
        else:
            return _FIRST_STEPS
        return 1 + int((_TURN_SECONDS - self._seconds) / max(known, 1e-9))

    def record(self, steps: int, seconds: float) -> None:
        """Note that so many `steps` took these `seconds`, which may change `is_shared`."""
        self._seconds, self._steps = self._seconds + seconds, self._steps + steps
        if self._seconds >= _TURN_SECONDS:
            self._end_turn(self._seconds, self._seconds / self._steps)
            self._seconds, self._steps = 0.0, 0

    def _end_turn(self, seconds: float, pace: float) -> None:
        earlier = pace if self._is_on_trial else self._step_seconds.get(self.is_shared, pace)
        self._step_seconds[self.is_shared] = (earlier + pace) / 2
        other = self._step_seconds.get(not self.is_shared)
        self._patience -= seconds
        # One bad turn counts against shared work at once, since it can be bad without bound.
        may_lose = self._is_on_trial or self.is_shared
        if other and may_lose and other < self._step_seconds[self.is_shared]:
            loss = seconds * (1 - other / pace)
            self._patience = max(_LEAST_PATIENCE, _PATIENCE_PER_LOSS * loss)
            self.is_shared, self._is_on_trial = not self.is_shared, False
        elif self._is_on_trial:
            self._patience, self._is_on_trial = _LEAST_PATIENCE, False
        elif self._patience <= 0:
            self.is_shared, self._is_on_trial = not self.is_shared, True
