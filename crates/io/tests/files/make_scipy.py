"""Writes the scipy-*.mat files in the current folder."""

import numpy as np
from scipy.io import savemat
from scipy.sparse import csc_array

KINDS = {
    "dense": np.array([[1.5, 2, 3], [4, 5, -np.inf]]),
    "narrow": np.array([[-3], [300]], dtype=np.int16),
    "single": np.float32(0.25),
    "sparse": csc_array(np.array([[0, 2.5], [-1, 0], [0, 4]])),
    "logical": np.array([[True, False]]),
    "mask": csc_array(np.array([[True, False], [False, True]])),
    "text": "naïve − 2",
    "rows": np.array(["ab ", "cde"]),
    "cell": np.array(["lbfgs", 10.0], dtype=object),
    "record": {"inner": {"on": True}, "none": np.zeros((0, 0))},
    "complex": 1 + 2j,
    "cube": np.zeros((2, 2, 2)),
}
savemat("scipy-kinds.mat", KINDS)
savemat("scipy-kinds-compressed.mat", KINDS, do_compression=True)
savemat(
    "scipy-loose.mat",
    {
        "H": csc_array(np.array([[1.0, -1], [-1, 2]])),
        "f": np.array([-2, -6]),
        "A": np.array([[1, 1], [-1, 2], [2, 1]]),
        "b": np.array([2, 2, 3]),
        "lb": np.zeros(2),
        "comment": "not an argument",
    },
)
savemat("scipy-version4.mat", {"f": np.array([1.0, 2.0])}, format="4")
