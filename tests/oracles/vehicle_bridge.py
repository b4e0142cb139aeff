"""Wang et al.'s vehicle on Hermite beam elements, by Newmark's rule. It shares no product code."""

import numpy as np
from scipy.linalg import eigh

MASS, INERTIA, ARMS, SPRINGS = 2500.0, 2300.0, np.array([1.7, -1.3]), np.array([230e3, 180e3])
SPAN, STIFFNESS, DENSITY, DAMPING, ELEMENTS = 30.0, 27.5e9 * 0.2, 2000.0, 0.03, 20
SIZE = SPAN / ELEMENTS
FREE = np.delete(np.arange(2 * ELEMENTS + 2), [0, 2 * ELEMENTS])


def _beam():
    scale = np.outer([1, SIZE, 1, SIZE], [1, SIZE, 1, SIZE])
    k = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    m = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    M, K = np.zeros((2, 2 * ELEMENTS + 2, 2 * ELEMENTS + 2))
    for e in range(ELEMENTS):
        block = np.s_[2 * e : 2 * e + 4, 2 * e : 2 * e + 4]
        M[block] += DENSITY * SIZE / 420 * m * scale
        K[block] += STIFFNESS / SIZE**3 * k * scale
    M, K = M[np.ix_(FREE, FREE)], K[np.ix_(FREE, FREE)]
    first, second = np.sqrt(eigh(K, M, eigvals_only=True)[:2])
    return M, 2 * DAMPING * (first * second * M + K) / (first + second), K


def _shape(x):
    row = np.zeros(2 * ELEMENTS + 2)
    if 0 < x < SPAN:
        e, s = int(x // SIZE), x / SIZE % 1
        row[2 * e : 2 * e + 4] = (
            1 - 3 * s**2 + 2 * s**3,
            SIZE * s * (1 - s) ** 2,
            3 * s**2 - 2 * s**3,
            SIZE * s**2 * (s - 1),
        )
    return row[FREE]


def cross(road, position, step):
    """Each axle's displacement, acceleration and deflection. The unknowns are bounce and pitch."""
    n, lever = len(FREE), np.column_stack([np.ones(2), ARMS])
    M, C, K = (np.pad(matrix, (0, 2)) for matrix in _beam())
    M[n:, n:] = np.diag([MASS, INERTIA])
    weights = np.linalg.solve(lever.T, [9.81 * MASS, 0])
    places = position[:, None] - (ARMS[0] - ARMS)
    q, v, a = np.zeros((3, n + 2))
    q[n:] = np.linalg.solve(lever, road(places[0]))
    rows = [np.concatenate([lever @ q[n:], np.zeros(4)])]
    for x in places[1:]:
        shapes = np.array([_shape(place) for place in x])
        stretch = np.hstack([-shapes, lever])
        coupled = K + stretch.T @ (SPRINGS[:, None] * stretch)
        load = stretch.T @ (SPRINGS * road(x)) - np.pad(weights @ shapes, (0, 2))
        q, v = q + step * v + step**2 / 4 * a, v + step / 2 * a
        a = np.linalg.solve(M + step / 2 * C + step**2 / 4 * coupled, load - C @ v - coupled @ q)
        q, v = q + step**2 / 4 * a, v + step / 2 * a
        rows.append(np.concatenate([lever @ q[n:], lever @ a[n:], shapes @ q[:n]]))
    return np.split(np.array(rows), 3, axis=1)
