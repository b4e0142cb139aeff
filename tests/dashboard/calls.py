"""Callback requests as the browser makes them, built from the app's own list of callbacks."""


def find(dependencies, first_input, output):
    """The server callback with this input and this among its outputs."""
    return next(
        callback
        for callback in dependencies
        if callback["inputs"][0]["id"] == first_input
        and output in callback["output"]
        and not callback["clientside_function"]
    )


def request_for(callback, values):
    """`values` maps a component's id to the value that the callback reads from it."""
    names = callback["output"].strip(".").split("...")
    outputs = [dict(zip(("id", "property"), name.rsplit(".", 1), strict=True)) for name in names]
    first = callback["inputs"][0]
    return {
        "output": callback["output"],
        "outputs": outputs if callback["output"].startswith("..") else outputs[0],
        "inputs": [item | {"value": values.get(item["id"])} for item in callback["inputs"]],
        "state": [item | {"value": values.get(item["id"])} for item in callback["state"]],
        "changedPropIds": [f"{first['id']}.{first['property']}"],
    }
