"""
### The desk: publishing

Publishes a preview that a coordinator has accepted under **Care plans**, unless the day's plan has
changed since. That page starts it; leave it unpaused. Airflow skips the task if it is refused.
"""

from hhc_cp.orchestration import desk_task, tasks

with desk_task.desk_dag(desk_task.PUBLISH_DAG, "Publish a preview", __doc__, at_once=1) as dag:
    tasks.as_task(desk_task.publish, outlets=[tasks.CARE_PLANS])()
