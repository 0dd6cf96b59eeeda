"""Prints where dags/ and plugins/ are, for copying them into an existing Airflow."""

from hhc_cp.orchestration import airflow_files

print(airflow_files())
