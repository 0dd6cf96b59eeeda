"""
### Choose another plan

Publishes another point of a day's trade-off, without solving again, and records who chose it and
why. The day's report, under **Care plans**, numbers the points.
"""

from airflow.sdk import DAG, Param

from hhc_cp.orchestration import CHOOSE_DAG, tasks

with DAG(
    CHOOSE_DAG,
    description="Publish another point of a day's trade-off",
    doc_md=__doc__,
    tags={"hhc"},
    schedule=None,
    is_paused_upon_creation=False,
    max_active_runs=1,
    params={
        "service_date": Param(
            type="string",
            format="date",
            title="Service date",
            description="The day of the visits. Leave Logical Date as it is.",
        ),
        "point": Param(
            type="integer",
            minimum=1,
            title="Point",
            description="Its number in the report. 1 is the plan of least cost.",
        ),
        "reason": Param(
            type="string",
            minLength=1,
            title="Why",
            description="Shown in the report and kept by Airflow, so name no patient.",
        ),
        "name": Param(
            None,
            type=["null", "string"],
            title="Your name",
            description="Recorded beside your login, for when a login is shared.",
        ),
    },
) as dag:
    tasks.as_task(tasks.choose, outlets=[tasks.CARE_PLANS])()
