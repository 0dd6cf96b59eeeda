"""A way round Airflow 3.3's crash when `DAG.test` completes a DAG that has a deadline."""

from typing import Any

from airflow.sdk import DAG


class DagWithDeadline(DAG):
    """Works under `hhc nightly` and `airflow dags test`, where no scheduler watches deadlines."""

    def test(self, *args: Any, **kwargs: Any) -> Any:
        deadline, self.deadline = self.deadline, None
        try:
            return super().test(*args, **kwargs)
        finally:
            self.deadline = deadline
