"""The desk without a browser or Airflow: a form, the task's answer, and publishing it."""

from datetime import UTC, datetime, timedelta
from io import BytesIO

from hhc_cp.desk import nurse_forms, uploads, visit_forms, working
from hhc_cp.desk.fates import fate_of
from hhc_cp.desk.fields import Fields
from hhc_cp.desk.jobs import Answer, Publication
from hhc_cp.desk.seat import Seat
from hhc_cp.settings import Settings, override
from hhc_cp.workflow.publication import publish_run
from tests.builders import DATE, day, nurse, plan, route, shift, visit
from tests.changes.mornings import published

NURSES = [
    nurse("N", "A", shift(420, 900)),
    nurse("M", "A", shift(420, 900, rest=(30, 780, 840))),
    nurse("K", "B", shift(420, 900)),
]
VISITS = [
    visit("U", window=(480, 500)),
    visit("V", window=(600, 700)),
    visit("W", window=(720, 740)),
]
TERMS = {"earliest": "13:00", "latest": "13:00", "duration": "20", "priority": "0"}
TERMS |= {"nurses_needed": "1"}
RELIEF = {"base": "depot", "start": "09:00", "end": "15:00", "skills": "A"}


class Desk:
    """It is 09:00. N has made U and is to make V at 10:30; M is to make W at noon."""

    def __init__(self, folder):
        paths = {name: str(folder / name) for name in ("out", "work", "inbox")}
        self.settings = override(Settings(), paths=paths, solve={"iterations": 200})
        self.now, self.login = datetime(2027, 3, 1, 9, 0, 30, tzinfo=UTC), "kim"
        self.start(day(NURSES, VISITS), route("N", ("U", 480), ("V", 630)), route("M", ("W", 720)))

    def start(self, today, *routes):
        publish_run(published(today, plan(*routes)), self.settings)

    def clock(self):
        self.now += timedelta(microseconds=1)
        return self.now

    @property
    def seat(self):
        """A new one for each request, as the web server has."""
        return Seat(self.settings, DATE, self.login, self.login)

    @property
    def board(self):
        return self.seat.board

    @property
    def plan(self):
        board = self.board
        return {id: (*s.nurses, board.day.clock(s.start)) for id, s in board.slots.items()}

    def form(self, page, /, **fields):
        board = self.board
        form = Fields((k, v) for k, vs in fields.items() for v in ([vs] if type(vs) is str else vs))
        if page in board.nurses:
            return nurse_forms.about_nurse(board, board.nurses[page], form)
        if page in board.visits:
            return visit_forms.about_visit(board, board.visits[page], form)
        if page == "relief":
            return nurse_forms.relief_nurse(board, form)
        return visit_forms.new_visit(board, form)

    def answered(self, job):
        working.answer(self.settings, job)
        return job

    def add(self, page, /, **fields):
        """Send a form. Returns the preview of the draft that it has joined."""
        return self.answered(self.seat.change(self.form(page, **fields)))

    def publish(self, job):
        """Returns why it was refused, if it was."""
        assert job.read(Answer).refusal == ""
        working.publish(self.settings, job)
        return job.read(Publication).refusal

    def change(self, page, /, **fields):
        assert self.publish(self.add(page, **fields)) == ""
        return self.plan

    def fate(self, job):
        return fate_of(self.settings, job)

    def upload(self, files):
        """With every file that the day has left ticked."""
        keep = [file.name for file in uploads.listing(self.seat.files_folder)]
        sent = [uploads.Sent(name, BytesIO(data)) for name, data in files.items()]
        return self.answered(self.seat.upload(sent, keep))

    def bring_in(self, upload):
        return self.answered(self.seat.bring_in(upload))

    def send_workbook(self, text):
        return self.answered(
            self.seat.send_workbook(uploads.Sent("mine.csv", BytesIO(text.encode())))
        )
