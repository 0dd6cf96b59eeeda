"""Mailing an alert. Airflow's own notifier takes a mail that only some addresses got for sent."""

from smtplib import SMTPDataError, SMTPNotSupportedError, SMTPRecipientsRefused
from ssl import SSLCertVerificationError, SSLError

from airflow.providers.smtp.notifications.smtp import SmtpNotifier
from airflow.sdk import Context

from hhc_cp.orchestration.outbox import AddressesRefusedError
from hhc_cp.settings.access.web import UNTRUSTED


class MailNotifier(SmtpNotifier):
    """Sends each address a mail of its own, so that a refusal is an error and says whose."""

    def notify(self, context: Context) -> None:
        refused = {}
        for address in list(self.to):
            self.to = [address]
            try:
                super().notify(context)
            except SMTPRecipientsRefused as error:
                refused[address] = _answer(*next(iter(error.recipients.values())))
            except SMTPDataError as error:
                refused[address] = _answer(error.smtp_code, error.smtp_error)
            except SSLCertVerificationError:
                raise ConnectionError(f"the relay {UNTRUSTED}") from None
            except (SSLError, SMTPNotSupportedError) as error:
                raise ConnectionError(
                    "set disable_ssl and disable_tls in smtp_default to suit the relay, "
                    f"as under Mail in docs/operations.md ({error})"
                ) from None
        if refused:
            raise AddressesRefusedError(refused)


def _answer(code: int, text: bytes | str) -> str:
    said = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"The relay refused it: {code} {' '.join(said.split())[:150]}"
