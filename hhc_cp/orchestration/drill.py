"""`hhc test-alert`: a test alert, sent with the connections of the Airflow that sends real ones.

Airflow reads its settings on import, so the sending is done in a process of its own.
"""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hhc_cp.errors import HhcError
from hhc_cp.orchestration import embedded
from hhc_cp.orchestration.outbox import Alert
from hhc_cp.settings.operations import NotifySettings

_SUBJECT = "Care plan: test alert"
ALERT = Alert("test", None, "test", _SUBJECT, f"{_SUBJECT}. Nothing is wrong: alerts reach you.")


def run_drill(notify: NotifySettings, home: Path) -> dict[str, str]:
    """For each notifier, why it failed, or "". The Airflow is that of `hhc up` in `home`, or else
    the one that the environment names, or else none.
    """
    with embedded.interruptible(), TemporaryDirectory(prefix="hhc-") as scratch:
        if (home / "airflow.db").exists():
            env = embedded.environment(home)
        elif "AIRFLOW_HOME" in os.environ:
            env = dict(os.environ)
        else:
            env = embedded.environment(Path(scratch))
        order, answer, log = (Path(scratch, name) for name in ("order", "answer", "log"))
        order.write_text(notify.model_dump_json(), encoding="utf-8")
        with embedded.running(["-m", __name__, str(order), str(answer)], env, log) as process:
            process.wait()
        if not answer.exists():
            last_lines = log.read_text(errors="replace").splitlines()[-5:]
            raise HhcError("\n".join(["Airflow could not be started:", *last_lines]))
        return json.loads(answer.read_bytes())


def _send(notify: NotifySettings) -> dict[str, str]:
    # Outside a task, this lets Airflow look for connections in its database.
    os.environ["_AIRFLOW_PROCESS_CONTEXT"] = "server"
    from hhc_cp.orchestration.notifiers import email_to, notifiers_of, send

    names = list(notifiers_of(notify))
    failures, addresses = send(ALERT, notify, names, {}), list(map(email_to, notify.email))
    if failures.keys() & addresses:
        names = [name for name in names if name != "email"] + addresses
    return dict.fromkeys(names, "") | failures


if __name__ == "__main__":
    outcomes = _send(NotifySettings.model_validate_json(Path(sys.argv[1]).read_bytes()))
    Path(sys.argv[2]).write_text(json.dumps(outcomes))
