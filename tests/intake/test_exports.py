"""Exports that say less than our tables, or say it in their own way, are read without a map."""

import pytest

from hhc_cp.domain.input_tables import ANY_SERVICE, NO_BASE
from hhc_cp.errors import InputRefusedError
from tests.intake.days import calls, hours, places, said, warned
from tests.intake.exports import BARE, BOTH, ONE_CALL, WINDOWS, read

FLEXIBLE = {"flexibility_min": 30, "shifts": {"E": "07:00-15:00", "L": "14:00-22:00"}}
SERVICES = "service_id,name,weight,duration_min\ncare,Personal care,1,30\nmeds,Medicines,4,10\n"
CARE = "patient_id,service_id,earliest_start,latest_start,duration_min\nP1,meds,08:00,09:00,30\n"

VISITS = {
    "usual headers": "Client Ref,Earliest,Latest,Visit length (mins)\nP1,08:00,09:00,30",
    "a start and an end": "Service User,Start Time,End Time\nP1,08:30,09:00",
    "dated starts and ends": "Client,Start,End\nP1,2027-03-01 08:30,2027-03-01 09:00\n"
    "P2,2027-03-02 08:30,2027-03-02 09:00",
    "a calendar's four columns": "Client,Start Date,Start Time,End Date,End Time\n"
    "P1,2027-03-01,08:30,2027-03-01,09:00\nP2,2027-02-28,08:30,2027-02-28,09:00",
    "a range that gives the length": "Client,Time\nP1,08:30 - 09:00",
    "a range as long as the visit": "Client,Time,Mins\nP1,8.30-9am,30",
    "a window in one cell": "Client,Window,Duration\nP1,08:00–09:00,30",
    "a range longer than the visit": "Client,Time,Duration\nP1,0800 to 0900,30",
    "a dated window": f"{WINDOWS}\nP1,01.03.2027 08:00-09:00,,30",
    "times without a colon": f"{WINDOWS}\nP1,0800,900,30",
    "hours, by the header": "Client,Time,Duration (hrs)\nP1,08:30,0.5",
    "seconds, by the header": "Client,Time,durationSecs\nP1,08:30,1800",
    "days": f"{WINDOWS},days\nP1,8:00,9:00,30,Mon;Thu\nP2,8:00,9:00,30,Tue-Sun",
    "days in words": f"{WINDOWS},Frequency\nP1,8:00,9:00,30,Every day\nP2,8:00,9:00,30,Weekends",
    "initials for days": f"{WINDOWS},S,M,T,W,T,F,S\nP1,8:00,9:00,30,,✓\nP2,8:00,9:00,30,Y,N,Y",
    "times under days": "Client,Mins,Monday,Tuesday\nP1,30,08:30,11:00\nP2,30,,11:00",
    "minutes under days": "Client,Time,Mon,Tue\nP1,08:30,30,45\nP2,08:30,0,45",
    "a plan that has ended": f"{WINDOWS},Days,Start date,End date\n"
    "P1,8:00,9:00,30,Daily,2026-01-15,\nP2,8:00,9:00,30,Daily,2026-01-15,2027-02-28\n"
    "P3,8:00,9:00,30,Daily,2027-03-02,",
    "other statuses": f"{WINDOWS},Call Status\nP1,8:00,9:00,30,Confirmed\n"
    "P2,8:00,9:00,30,Suspended\nP3,8:00,9:00,30,Cancelled by family",
    "an active column": f"{WINDOWS},Active\nP1,8:00,9:00,30,Y\nP2,8:00,9:00,30,N",
    "an American week": f"{WINDOWS},Date\nP1,8:00,9:00,30,03/01/2027\nP2,8:00,9:00,30,03/02/2027",
    "two rows of header": "Client,Window,,Duration\n,From,To,(mins)\nP1,08:00,09:00,30",
    "a row of units": "Client,Earliest,Latest,duration_min\n,,,hours\nP1,08:00,09:00,0.5",
    "headers broken over two rows": "Patient,Earliest,Latest,Call\nID,start,start,length\n"
    "P1,08:00,09:00,30",
    "columns that plan nothing": f"{WINDOWS},DOB,Phone,Postcode,Key safe,GP,NHS No,Invoiced\n"
    "P1,8:00,9:00,30,1941-05-20,0113 496 0000,LS1 1AA,123,Dr Roe,9434765919,Y",
}
NURSES = {
    "usual headers": "Carer,From,To\nAnn,07:00,15:00\nBo,14:00,22:00",
    "only a name": "Staff Name,Time in,Time out\nAnn,7am,3pm\nBo,2pm,10pm",
    "hours in one cell": "Name,Shift\nAnn,0700-1500\nBo,2-10pm\nCy,OFF",
    "shift codes": "Name,Shift\nAnn,E\nBo,l\nCy,A/L",
    "words for a day off": BARE["nurses"] + "Cy,Sick,\nDi,—,—\nEd,Day off,Day off",
    "other statuses": "Carer,Start,End,Status\nAnn,7:00,15:00,On duty\nBo,14:00,22:00,\n"
    "Cy,7:00,15:00,Annual Leave\nDi,7:00,15:00,Sick (back Friday)",
    "a weekly rota": "Carer,Sun,Mon,Tue\nAnn,OFF,07:00-15:00,E\nBo,E,L,\nCy,E,-,E\nDi,E,,E",
    "hours worked under days": "Carer,Start,End,Mon,Tue\nAnn,7:00,15:00,7.5,\nBo,14:00,22:00,8,8\n"
    "Cy,7:00,15:00,0,8",
    "weekend pay": "Carer,Start,End,Sat rate,Sun rate\nAnn,7:00,15:00,14,16\nBo,14:00,22:00,14,16",
    "a rota by date": "Carer,Mon 22 Feb,Mon 1 Mar\nAnn,L,E\nBo,E,L\nCy,E,Holiday",
    "a start and an end for each day": "Carer,Sunday,,Monday,\n,Start,End,Start,End\n"
    "Ann,,,07:00,15:00\nBo,07:00,15:00,14:00,22:00\nCy,07:00,15:00,,",
    "days": "Carer,Start,End,days\nAnn,7:00,15:00,MWF\nBo,14:00,22:00,Mon to Fri\nBo,9,12,Sat",
}


@pytest.mark.parametrize("form", VISITS)
def test_each_form_of_visits_gives_mondays_one_call(tmp_path, form):
    day, findings = read(tmp_path, FLEXIBLE, visits=VISITS[form])
    assert (calls(day), warned(findings)) == (ONE_CALL, "")


@pytest.mark.parametrize("form", NURSES)
def test_each_form_of_rota_gives_mondays_two_shifts(tmp_path, form):
    day, findings = read(tmp_path, FLEXIBLE, nurses=NURSES[form])
    assert (hours(day), warned(findings)) == (BOTH, "")


def test_a_split_shift_fits_in_one_cell(tmp_path):
    day, _ = read(tmp_path, nurses='Carer,Mon,Tue\nAnn,"7:00-11:00, 16:00-20:00",OFF')
    assert hours(day) == {"Ann": "07:00-11:00 16:00-20:00"}


def test_a_cell_of_a_rota_that_does_not_say_when_sets_its_row_aside(tmp_path):
    rota = "Carer,Mon,Tue\nAnn,07:00-15:00,\nBo,x,07:00-15:00\nCy,N2,"
    day, findings = read(tmp_path, {"max_bad_share": 1}, nurses=rota)
    assert list(day.nurse) == ["Ann"]
    assert places(findings, "error") == [("nurses", 3, "Mon"), ("nurses", 4, "Mon")]


def test_a_rota_of_other_dates_is_stale(tmp_path):
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path, nurses="Carer,22/02/2027,23/02/2027\nAnn,07:00-15:00,07:00-15:00")
    assert "stale" in warned(refused.value.findings)


def test_dates_that_could_be_todays_are_not_called_stale(tmp_path):
    rows = f"{WINDOWS},date\nP1,8:00,9:00,30,01/03/2027\nP2,8:00,9:00,30,02/02/2027"
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path, visits=rows)
    assert "date_order" in warned(refused.value.findings)
    assert "stale" not in warned(refused.value.findings)


def test_an_offset_is_not_a_range_where_it_is_the_agencys(tmp_path):
    rows = f"{WINDOWS}\nP1,2027-03-01 08:00-10:00,2027-03-01T14:00:00-05:00,30"
    assert calls(read(tmp_path, timezone="Pacific/Honolulu", visits=rows)[0]) == ONE_CALL


def test_the_settings_define_slots_and_an_unknown_word_says_so(tmp_path):
    rows = "Client,Call,Mins\nP1,rise call,30\nP2,Rise,30\nP2,Tea,30"
    day, findings = read(tmp_path, {"slots": {"Rise": "08:00-09:00"}}, visits=rows)
    assert calls(day) == [*ONE_CALL, "P2 08:00-09:00 30"]
    assert "slots under [input]" in said(findings, "visits", 4)
    assert "repeats" not in warned(findings)


def test_a_plain_start_is_exact_until_a_flexibility_is_set(tmp_path):
    day, findings = read(tmp_path, visits="Client,Start,End\nP1,23:45,00:15")
    assert calls(day) == ["P1 23:45-23:45 30"]
    assert places(findings, "warning") == [("visits", 2, "Start")]


def test_a_start_and_an_end_with_time_to_spare_hold_the_visit_between_them(tmp_path):
    day, findings = read(tmp_path, visits="Client,From,To,Mins\nP1,08:00,09:30,30")
    assert calls(day) == ONE_CALL
    assert "fitted between" in warned(findings)


def test_priorities_teams_and_nurses_may_be_given_in_words(tmp_path):
    day, findings = read(
        tmp_path,
        nurses='Staff No,Name,Shift\n1,"Reed, Ann",7-15\n2,"Cole, Bo",7-15\n3,Cy,7-15\n4,Di,off',
        visits=f"{WINDOWS},Urgency,Double handed,Do not send\n"
        'P1,8:00,9:00,30,Urgent,Y,"Reed, Ann, Cole, Bo"\nP2,8:00,9:00,30,low,N,Cy and Di',
    )
    assert [(v.priority, v.nurses_needed, v.excluded_nurses) for v in day.visits] == [
        (2, 2, {"1", "2"}),
        (-1, 1, {"3"}),
    ]
    assert warned(findings) == ""


def test_without_services_or_a_depot_anyone_goes_from_first_visit_to_last(tmp_path):
    day, findings = read(tmp_path)
    assert {nurse.skills for nurse in day.nurses} == {frozenset([ANY_SERVICE])}
    assert (day.visits[0].service_id, day.visits[0].id) == (ANY_SERVICE, "P1-visit")
    assert (
        day.total_weight
        == day.travel.between(NO_BASE, "P1")
        == day.travel.between("P1", NO_BASE)
        == 0
    )
    assert "from its first visit to its last" in said(findings, "nurses")
    assert "anyone can make any visit" in said(findings, "visits")
    assert warned(findings) == ""


def test_without_a_table_of_services_skills_still_hold(tmp_path):
    nurses, visits = "nurse_id,skills\nAnn,Meds\nBo,\n", CARE + "P2,,08:00,09:00,30"
    day, findings = read(tmp_path, nurses=nurses, visits=visits)
    able = [[n.id for n in day.nurses if visit.service_id in n.skills] for visit in day.visits]
    assert (able, day.total_weight, warned(findings)) == ([["Ann"], ["Ann", "Bo"]], 0, "")


@pytest.mark.parametrize(
    "nurses",
    [
        "Carer,Personal care,MEDS\nAnn,x,Y\nBo,1,",
        "Carer,Can give,\n,care,Medicines\nAnn,✓,✓\nBo,✓,no",
        "Carer,Skill 1,Skill 2\nAnn,care,meds\nBo,care,",
        "Carer,Competencies\nAnn,care / meds\nBo,Personal Care",
    ],
)
def test_skills_may_be_a_grid_or_several_columns(tmp_path, nurses):
    day, findings = read(tmp_path, services=SERVICES, nurses=nurses, visits=CARE)
    assert [nurse.skills for nurse in day.nurses] == [{"care", "meds"}, {"care"}]
    assert warned(findings) == ""


def test_weighted_services_that_no_nurse_is_said_to_hold_are_doubted(tmp_path):
    day, findings = read(tmp_path, services=SERVICES, visits=CARE)
    assert (day.nurses[0].skills, day.total_weight) == ({"care", "meds"}, 0)
    assert places(findings, "warning") == [("nurses", 1, "skills")]


def test_skills_under_an_unknown_header_are_not_planned_without(tmp_path):
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path, services=SERVICES, nurses="Carer,Kann\nAnn,care;meds", visits=CARE)
    assert '"Kann" names services' in warned(refused.value.findings)


@pytest.mark.parametrize(
    "travel",
    [
        "Id,1,2,3\n0,1,0,5,6\n1,2,8,0,7\n2,3,6,7,0",
        ",Id,3,1,2\n1,3,0,6,7\n2,1,6,0,5\n3,2,7,8,0",
        "1,2,3\n1,0,5,6\n2,8,0,7\n3,6,7,0",
        "from,1,2\n1.0,0.0,5.0\n2.0,8.0,0.0",
        "From client,To client,Drive time (s)\n1,2,300\n2,1,480",
    ],
)
def test_a_matrix_may_have_row_numbers_or_its_own_headers(tmp_path, travel):
    day, findings = read(
        tmp_path, visits=f"{WINDOWS}\n1,8:00,9:00,30\n2,8:00,9:00,30", travel=travel
    )
    assert (day.travel.between("1", "2"), day.travel.between("2", "1")) == (5000, 8000)
    assert warned(findings) == ""


def test_coordinates_may_be_on_the_rows_of_visits_and_nurses(tmp_path):
    day, findings = read(
        tmp_path,
        travel=None,
        nurses="Carer,Shift,Home lat,Home lng\nAnn,7-15,46.3,13.0",
        visits=f"{WINDOWS},Latitude,Longitude\nP1,8:00,9:00,30,46.0,13.0\nP1,12:00,13:00,30,,\n"
        "P1,14:00,15:00,30,46.1,13.0\nP2,8:00,9:00,30,0,0",
    )
    assert [visit.location_id for visit in day.visits] == ["P1", "P1", "P1 (2)"]
    assert [place.lat for place in day.travel.locations] == [46.3, 46.0, 46.1]
    assert day.nurses[0].shifts[0].end_location == "Ann home"
    assert places(findings, "error") == [("visits", 5, "location_id")]


def test_addresses_alone_are_refused_with_the_way_to_coordinates(tmp_path):
    with pytest.raises(InputRefusedError) as refused:
        read(tmp_path, travel=None, visits=f"{WINDOWS},Address\nP1,8:00,9:00,30,1 Elm St")
    assert "not looked up" in warned(refused.value.findings)
    assert "Elm" not in repr(refused.value.findings)


def test_the_account_gives_each_tables_source_headers_and_ranges(tmp_path):
    rows = "Calls for Monday\nClient,Time,Secs,Carers,GP\nP1,08:30,1800,2,Roe\nP2,17:00,900,1,Roe"
    (tmp_path / "notes.docx").write_text("x")
    _, findings = read(tmp_path, FLEXIBLE, visits=("Calls.csv", rows))
    assert [f.message for f in findings if f.table in ("day", "visits")] == [
        "Not used: notes.docx.",
        "From Calls.csv.",
        'Read "Client" as patient_id, "Time" as planned_start, "Secs" as duration_min (in seconds) '
        'and "Carers" as nurses_needed.',
        'Not used: "GP".',
        "Passed over as titles or remarks: row 1.",
        "The visits name no services, so anyone can make any visit, and there is no downgrading.",
        "2 visits to 2 patients, 15 to 30 min long, to start from 08:00 to 17:30 in windows of 60 "
        "min. More than one nurse goes to 1.",
    ]
    shifts = "starting from 07:00 to 14:00, ending from 15:00 to 22:00, and 8 h long"
    assert shifts in said(findings, "nurses")
