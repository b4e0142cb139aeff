"""One small record, and the files that hold it."""

import io

import numpy as np
import openpyxl
import pyuff
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

TIME = np.arange(60) / 200
SWAY_UM = np.round(1250 * np.sin(20 * TIME), 2)
ACCELERATION_G = np.round(0.3 * np.cos(31 * TIME), 5)
SI = (SWAY_UM * 1e-6, ACCELERATION_G * 9.80665)
HEADER = ["Time (s)", "Sway (µm)", "Roof (g)"]
ROWS = np.column_stack([TIME, SWAY_UM, ACCELERATION_G]).tolist()


def text(rows=(HEADER, *ROWS), delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


def assert_is_the_sample(recording):
    assert recording.sample_rate_hz == 200
    assert [channel.unit for channel in recording.channels] == ["m", "m/s²"]
    for channel, expected in zip(recording.channels, SI, strict=True):
        np.testing.assert_allclose(channel.values, expected, rtol=1e-9)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets or {"Data": [HEADER, *ROWS]}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


ARRAYS = {"sway_um": SWAY_UM, "roof_g": ACCELERATION_G}


def mat(variables=None, **options):
    return saved(lambda file: savemat(file, variables or ARRAYS | {"fs": 200.0}, **options))


def npz(**arrays):
    return saved(lambda file: np.savez_compressed(file, **(arrays or ARRAYS | {"t": TIME})))


def tdms():
    def channel(group, name, values, unit, step):
        return ChannelObject(group, name, values, {"unit_string": unit, "wf_increment": step})

    def write(file):
        with TdmsWriter(file) as writer:
            writer.write_segment(
                [
                    channel("weather", "air", np.array([11.0, 12.0]), "°C", 60.0),
                    channel("motion", "sway", SWAY_UM, "µm", 0.005),
                    channel("motion", "roof", ACCELERATION_G, "g", 0.005),
                ]
            )

    return saved(write)


def uff(folder, binary=0, func_type=1):
    path = folder / f"{binary}{func_type}.uff"
    for node, (values, unit) in enumerate(((SWAY_UM, "um"), (ACCELERATION_G, "g")), 1):
        data_set = pyuff.prepare_58(
            binary=binary,
            func_type=func_type,
            id1="response",
            rsp_node=node,
            rsp_dir=3,
            ref_node=1,
            ref_dir=3,
            data=values,
            x=TIME,
            abscissa_spacing=1,
            abscissa_spec_data_type=17,
            ordinate_spec_data_type=0,
            orddenom_spec_data_type=0,
            ordinate_axis_units_lab=unit,
        )
        pyuff.UFF(str(path)).write_sets(data_set, "add")
    return path.read_bytes()


def lvm():
    def block(rows):
        return [
            ["Channels", 2],
            ["Samples", 60, 60],
            ["Y_Unit_Label", "µm", "g"],
            ["X_Dimension", "Time", "Time"],
            ["Delta_X", 0.005, 0.005],
            ["***End_of_Header***"],
            ["X_Value", "sway", "roof", "Comment"],
            *(["", *row[1:]] for row in rows),
            [],
        ]

    opening = [["LabVIEW Measurement"], ["Separator", "Tab"], ["***End_of_Header***"], []]
    return text([*opening, *block(ROWS[:30]), *block(ROWS[30:])], "\t").encode("cp1252")
