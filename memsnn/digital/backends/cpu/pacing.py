"""Choosing, by the clock, whether the threads share the work or one does all of it.

Threads meet in every step, so they lose to one thread if the steps are short or a core is taken.
"""

_TURN_SECONDS = 0.01
# Activity comes in bursts, and the system may take some milliseconds to give a thread its core.
_TRIAL_SECONDS, _SECONDS_EACH_WAY = 0.3, 0.05
_LEAST_PATIENCE = 1.0  # seconds between two trials
_PATIENCE_PER_LOSS = 30
_OWN_CORE = 0.8  # a thread that runs for less of the time shares its core with another process
_SLACK_SECONDS = 0.025
_FIRST_STEPS = 16


class Pacer:
    """Times both ways now and then, and keeps to the faster. A taken core ends sharing at once."""

    def __init__(self) -> None:
        self.is_shared = True
        self._step_seconds: dict[bool, float] = {}
        self._spare = 0.0  # processor time of late, beyond what shows a core of one's own
        self._begin_trial()

    @property
    def steps(self) -> int:
        """How many to run before the next `record`."""
        if self.is_shared not in self._step_seconds:
            return _FIRST_STEPS
        return 1 + int(_TURN_SECONDS / max(self._step_seconds[self.is_shared], 1e-8))

    def record(self, steps: int, seconds: float, running: float) -> None:
        """So many `steps` took these `seconds`, and the mean thread ran for `running` of them."""
        self._step_seconds[self.is_shared] = seconds / steps
        self._spare = min(self._spare + running - _OWN_CORE * seconds, _SLACK_SECONDS)
        self._patience -= seconds
        if self.is_shared and self._spare < -_SLACK_SECONDS:
            self._settle(False, -self._spare)
        elif self._trial:
            self._go_on_with_trial(steps, seconds)
        elif self._patience <= 0 and (self.is_shared or self._spare >= 0):
            self._begin_trial()
        elif self._patience <= 0:  # even one thread has no core to itself
            self._settle(False, 0.0)

    def _begin_trial(self) -> None:
        self._trial = {True: (0.0, 0), False: (0.0, 0)}  # the seconds and the steps of each way
        self._patience = _SECONDS_EACH_WAY

    def _go_on_with_trial(self, steps: int, seconds: float) -> None:
        before = self._trial[self.is_shared]
        self._trial[self.is_shared] = before[0] + seconds, before[1] + steps
        (shared, shared_steps), (alone, alone_steps) = self._trial[True], self._trial[False]
        if alone_steps and shared_steps and shared + alone >= _TRIAL_SECONDS:
            paces = shared / shared_steps, alone / alone_steps
            loss = shared + alone - min(paces) * (shared_steps + alone_steps)
            self._settle(paces[0] < paces[1], loss)
        elif self._patience <= 0:
            self.is_shared, self._patience = not self.is_shared, _SECONDS_EACH_WAY

    def _settle(self, is_shared: bool, loss: float) -> None:
        """Keep to one way for so long that the seconds of `loss` in finding it hardly count."""
        self.is_shared, self._trial, self._spare = is_shared, {}, 0.0
        self._patience = max(_LEAST_PATIENCE, _PATIENCE_PER_LOSS * loss)
