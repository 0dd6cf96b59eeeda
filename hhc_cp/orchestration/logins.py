"""The roles of the Docker Compose deployment, and its first login. Run by its `setup` service."""

import os

from airflow.providers.fab.auth_manager.cli_commands.utils import get_application_builder
from airflow.providers.fab.www.security import permissions as fab
from werkzeug.security import check_password_hash

SEE_THE_MENU = [(fab.ACTION_CAN_READ, fab.RESOURCE_PLUGIN)]
"""Airflow's own Viewer may open the Care plans pages, but is not shown the way there."""
START_RUNS = [
    (fab.ACTION_CAN_EDIT, fab.RESOURCE_DAG),
    (fab.ACTION_CAN_CREATE, fab.RESOURCE_DAG_RUN),
]


def set_up(admin_password: str) -> None:
    """Only ever adds rights, so that what an administrator has granted stays."""
    with get_application_builder() as builder:
        security = builder.sm
        security.sync_roles()
        viewer = [*security.VIEWER_PERMISSIONS, *SEE_THE_MENU]
        security.bulk_sync_roles(
            [
                {"role": "Viewer", "perms": viewer},
                {"role": "Coordinator", "perms": [*viewer, *START_RUNS]},
            ]
        )
        if (admin := security.find_user(username="admin")) is None:
            role = security.find_role("Admin")
            done = security.add_user("admin", "Admin", "-", "admin@localhost", role, admin_password)
        else:
            unchanged = check_password_hash(admin.password, admin_password)
            done = unchanged or security.reset_password(admin.id, admin_password)
        if not done:
            raise SystemExit("The login admin could not be saved. The log above says why.")


if __name__ == "__main__":
    if not (password := os.environ.get("HHC_ADMIN_PASSWORD")):
        raise SystemExit("HHC_ADMIN_PASSWORD is empty. Run deploy/prepare.py.")
    set_up(password)
