import numpy as np
import pytest

from forceid.core.sensors import Sensor
from forceid.core.system import Channel, LinearSystem
from forceid.models.second_order import second_order_system


@pytest.mark.parametrize("ground", [0.0, 3e4], ids=["free", "held"])
def test_frf_is_the_inverse_of_the_dynamic_stiffness(ground):
    M, K = np.diag([2.0, 1.0]), np.array([[1e4 + ground, -1e4], [-1e4, 1e4]])
    sensors = [Sensor(kind="displacement", where=1), Sensor(kind="acceleration", where=2)]
    forces = tuple(Channel(name, "N", "force") for name in "ab")
    system = second_order_system(M, 1e-3 * K, K, np.eye(2)[None], forces, sensors, np.eye(2))
    frequencies = np.geomspace(0.1, 500, 3000)
    s = 2j * np.pi * frequencies[:, None, None]
    expected = np.linalg.inv(M * s**2 + 1e-3 * K * s + K)
    expected[:, 1] *= s[:, 0] ** 2
    np.testing.assert_allclose(system.frequency_response(frequencies), expected, rtol=1e-7)


def test_sampling_a_model_again_is_exact_whatever_became_of_the_last_answer():
    ends = (Channel("F", "N", "force"),), (Channel("u", "m", "displacement"),)
    for rate, step in ((2.0, 0.1), (2.0, 0.1), (2.0, 0.2), (3.0, 0.2)):
        sampled = LinearSystem.constant([[-rate]], [[1]], [[1]], [[0]], *ends).sampled(step)
        assert sampled.transition.item() == pytest.approx(np.exp(-rate * step))
        sampled.transition[:] = 0
