"""Whether a day with bad rows is planned without them, or refused."""

from hhc_cp.domain import Finding, Rules
from hhc_cp.domain.words import counted
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.settings.intake import InputSettings

_DEFAULT_SHARE = 0.2


def too_many(bad: int, total: int, settings: InputSettings) -> str | None:
    """Why this many bad rows or cells refuse the day, if they do."""
    if bad and settings.strict:
        return "strict is set under [input]"
    share = settings.max_bad_share
    if share is None:
        return (
            f"that is over {_DEFAULT_SHARE:.0%}" if bad > max(1, _DEFAULT_SHARE * total) else None
        )
    return f"that is over max_bad_share, {share:g}" if bad and bad / total > share else None


def judge(
    tables: dict[str, list[Row]], settings: InputSettings, rules: Rules, ledger: Ledger
) -> None:
    """Add a fatal finding for each reason to refuse the day."""
    for table, rows in tables.items():
        bad = len(ledger.to_blame[table])
        if reason := too_many(bad, len(rows), settings):
            message = f"Bad rows: {bad:,} of {len(rows):,}, and {reason}. Mend the rows listed."
            ledger.add(table, None, None, "fatal", message)
    if ledger.refused:
        return
    if tables["visits"] and not ledger.sound("nurses", tables["nurses"]):
        message = "There are visits, and no nurse to make them. Add or mend the nurses' rows."
        ledger.add("nurses", None, None, "fatal", message)
    if (lost := len(ledger.set_aside["visits"])) and not rules.allow_unserved:
        message = (
            f"{counted(lost, 'visit')} cannot be planned as written, and the rules leave none "
            "unserved. Mend the rows listed, or set allow_unserved under [rules]."
        )
        ledger.add("visits", None, None, "fatal", message)


def refusal(findings: tuple[Finding, ...]) -> InputRefusedError:
    """Its message goes to logs and alerts, so it names tables and counts only."""
    tables = dict.fromkeys(finding.table for finding in findings if finding.severity == "fatal")
    problems = sum(finding.severity in ("fatal", "error") for finding in findings)
    return InputRefusedError(
        f"The input was refused because of {', '.join(tables)}: "
        f"{counted(problems, 'problem')} in all. The findings say what to mend.",
        findings,
    )
