"""Looking at an export that has never been seen, to propose the settings that read it."""

from hhc_cp.intake.survey.proposal import Proposal, propose

__all__ = ["Proposal", "propose"]
