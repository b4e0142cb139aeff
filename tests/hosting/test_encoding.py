import json

import numpy as np
import pytest
from dash import html
from plotly.io.json import to_json_plotly

from forceid.hosting.web.encoding import to_json


@pytest.mark.parametrize(
    "value",
    [
        {"bdata": "AAB/NaN+Infinity", "name": "</script> γ \u2028", 1: (None, True)},
        [1.5, float("nan"), np.array([-np.inf, 2.0]), np.float32("nan")],
        html.Div([html.B("x"), np.int64(3)], **{"data-key": "a"}),
    ],
)
def test_an_answer_holds_the_same_data_as_with_dashs_own_encoder(value):
    def strictly(text):
        return json.loads(text, parse_constant=pytest.fail)

    assert strictly(to_json(value)) == strictly(to_json_plotly(value))
