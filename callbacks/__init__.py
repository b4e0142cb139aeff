"""Controls → Scenario → forceid → figures. No numerics, and no user's state in the process."""

from dash import Dash

from callbacks import sensitivity, shell, workbench


def register(app: Dash) -> None:
    for page in (shell, workbench, sensitivity):
        page.register(app)
