"""
### The desk: previews

Works out what a coordinator has asked for under **Care plans**: a repair, the check of an upload,
or who could take a visit. It publishes nothing. That page starts it; leave it unpaused.
"""

from hhc_cp.orchestration import DESK_DAG, desk_task, tasks

# Airflow parses only files that mention it and a DAG.
with desk_task.desk_dag(DESK_DAG, "Preview a change for the desk", __doc__, at_once=2) as dag:
    tasks.as_task(desk_task.answer)()
