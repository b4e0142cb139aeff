"""Scenario → LinearSystem → Record → Estimate → Result."""

from dataclasses import dataclass

import numpy as np

from forceid._threads import one_blas_thread
from forceid.errors import InputError, NotApplicableError, Remedy
from forceid.estimators.base import Estimate, Method, Tuning
from forceid.record import Record
from forceid.result import Result
from forceid.scenario import Scenario
from forceid.simulation import Simulation
from forceid.system import Array, LinearSystem

# Squares of larger values overflow in the error measures.
_LARGEST = 1e140


@dataclass(frozen=True, eq=False)
class Experiment:
    """A simulated record with the model for it, and apart from them the truth."""

    system: LinearSystem
    record: Record
    sensor_variances: Array
    simulation: Simulation

    def tuning(self, scenario: Scenario) -> Tuning | None:
        """What the scenario's method is told of this record's noise, if it needs telling."""
        if not scenario.method.assumes:
            return None
        return scenario.assumed.tuning(scenario.noise.process_variance, self.sensor_variances)


@one_blas_thread()
def run(scenario: Scenario) -> Result:
    """Simulate the scenario's record, estimate its inputs and score them."""
    return evaluate(scenario, simulate(scenario))


def simulate(scenario: Scenario) -> Experiment:
    """The record depends on the seed and not on the method, so methods meet the same one."""
    structure, time, noise = scenario.structure, scenario.time, scenario.noise
    loads_rng, sensors_rng = np.random.default_rng(scenario.seed).spawn(2)
    with np.errstate(over="ignore", invalid="ignore"):
        simulation = structure.simulate(
            scenario.sensors, time, scenario.truth, noise.process_variance**0.5, loads_rng
        )
    if not np.abs(simulation.responses).max() < _LARGEST:
        raise InputError(
            "The simulated response overflows. Check the structure's stiffness, mass and damping."
        )
    variances = noise.sensor_variances(structure.signal_size(simulation.responses))
    sensor_noise = np.sqrt(variances) * sensors_rng.standard_normal(simulation.responses.shape)
    record = Record(scenario.time_step, simulation.responses + sensor_noise)
    return Experiment(structure.system(scenario.sensors, time), record, variances, simulation)


def evaluate(scenario: Scenario, experiment: Experiment) -> Result:
    """Apply the scenario's method to an experiment that is already simulated."""
    system, record, simulation = experiment.system, experiment.record, experiment.simulation
    try:
        estimate = invert(system, record, scenario.method, experiment.tuning(scenario))
    except NotApplicableError as error:
        error.remedy = _add_sensors(scenario, error.needs)
        raise
    findings = scenario.structure.interpret(system, record, estimate)
    return Result(
        scenario.method, system, record, estimate, scenario, findings, simulation.inputs, simulation
    )


@one_blas_thread()
def invert(system: LinearSystem, record: Record, method: Method, tuning: Tuning | None) -> Estimate:
    """The one way into an estimator: shapes are checked before, and finiteness after."""
    record.check_against(system)
    if method.assumes and (
        tuning is None or np.shape(tuning.measurement_variances) != (len(system.outputs),)
    ):
        raise InputError(f"{method.title} needs a noise variance for each sensor.")
    estimate = method.estimate(system, record, tuning)
    if not np.abs(estimate.inputs).max() < _LARGEST:
        raise InputError(
            f"The estimate diverges: with these sensors and noise settings, {method.label} is "
            "unstable. Add sensors near the loads, assume more sensor noise, or use Auto.",
            "method.kind",
        )
    return estimate


def _add_sensors(scenario: Scenario, kind: str) -> Remedy | None:
    structure = scenario.structure
    for known in structure.sensor_kinds:
        if known == kind:
            added = [s for s in structure.suggest_sensors(known) if s not in scenario.sensors]
            if added:
                label = f"Add {kind} sensors" if len(added) > 1 else f"Add one {kind} sensor"
                sensors = [sensor.model_dump() for sensor in (*scenario.sensors, *added)]
                return Remedy(label, {"sensors": sensors})
    return None
