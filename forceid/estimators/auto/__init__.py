"""The estimator that tunes itself: a Kalman smoother with a prior on the force."""

from forceid.estimators.auto.method import Auto

__all__ = ["Auto"]
