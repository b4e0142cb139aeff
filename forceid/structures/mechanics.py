"""From mass, damping and stiffness to a state-space model."""

from collections.abc import Callable, Sequence

import numpy as np

from forceid.sensors import Sensor, channels_of
from forceid.simulation import Simulation, Truth, respond_continuous, respond_held
from forceid.system import Array, Channel, LinearSystem

NO_ERROR = (1.0, 1.0, 1.0)


def second_order_system(
    mass: Array,
    damping: Array,
    stiffness: Array,
    loading: Array,
    inputs: tuple[Channel, ...],
    sensors: Sequence[Sensor],
    pickups: Array,
) -> LinearSystem:
    """M q̈ + C q̇ + K q = loading[k] u, with the state [q, q̇].

    `loading` is a stack with time first. Row i of `pickups` turns q into the displacement or
    strain at sensor i; velocity and acceleration sensors read its derivatives.
    """
    n = len(mass)
    flexibility = np.linalg.inv(mass)
    A = np.zeros((2 * n, 2 * n))
    A[:n, n:] = np.eye(n)
    A[n:, :n] = -flexibility @ stiffness
    A[n:, n:] = -flexibility @ damping
    B = np.zeros((len(loading), 2 * n, len(inputs)))
    B[:, n:] = flexibility @ loading
    C = np.zeros((len(sensors), 2 * n))
    D = np.zeros((len(loading), len(sensors), len(inputs)))
    for i, (sensor, pickup) in enumerate(zip(sensors, pickups, strict=True)):
        if sensor.kind == "acceleration":
            C[i], D[:, i] = pickup @ A[n:], pickup @ B[:, n:]
        elif sensor.kind == "velocity":
            C[i, n:] = pickup
        else:
            C[i, :n] = pickup
    return LinearSystem(A[None], B, C[None], D, inputs, channels_of(sensors))


def simulate_fixed_loads(
    system: LinearSystem,
    time: Array,
    load: Callable[[Array], Array],
    truth: Truth,
    noise: Array,
) -> Simulation:
    """Drive a time-invariant system from rest with `load(t)` and the held `noise`.

    The noise's columns belong to the first inputs, which are the reported ones.
    """
    sampled = load(time)
    held = np.zeros_like(sampled)
    held[:, : noise.shape[1]] = noise
    if truth.kind == "matched":
        states, responses = respond_held(system, float(time[1] - time[0]), sampled + held)
    else:
        states, responses = respond_continuous(system, time, load, held)
    return Simulation(responses, sampled[:, : noise.shape[1]], states)
