"""Each kind of table that can be misread gives the lives that its owner means, or a refusal."""

import json
import re
import shlex

import pytest
from conftest import shared_file

import pmbench
from pmbench.lifetimes.fitting import FitOptions, read_evidence


def as_csv(text):
    """A table on one line, with ' / ' between its rows."""
    return text.replace(" / ", "\n")


@pytest.fixture
def lives(tmp_path):
    """The lives read from a table, written as 12, 30+ (censored) or 10-20 (an interval)."""

    def read(text, **options):
        (tmp_path / "data.csv").write_text(as_csv(text), encoding="utf-8")
        found = read_evidence(tmp_path / "data.csv", FitOptions(**options)).lives
        return sorted(
            f"{time:g}+" if not failed else f"{low:g}-" * bool(low < time) + f"{time:g}"
            for low, time, failed in zip(found.last_working, found.time, found.failed, strict=True)
        )

    return read


LOG = (
    "{} / A1,2023-01-01,{} / B1,2023-01-11,{} / A1,2023-02-10,{} / B1,2023-03-22,{} / "
    "A1,2023-05-11,{}"
)
PLAIN = "12 30+ 45 70"

VISITS = (
    "Installed,Inspected,{},Result / 2023-01-01,2023-01-13,25,pass / "
    "2023-01-01,2023-01-31,40,fail / 2023-01-01,2023-02-15,35,pass"
)
ROUNDS = (
    "{},Pump,Result / 2023-01-01,P1,{} / 2023-01-11,P1,OK / 2023-01-31,P1,Failed / "
    "2023-02-10,P1,OK / 2023-02-15,P1,OK / 2023-03-02,P1,Failed / 2023-03-12,P1,OK"
)

READ = {
    "rounds of inspection": (ROUNDS.format("Inspection date", "Installed"), "10-30 15-30 10+"),
    "rounds that find a part of unknown age": (ROUNDS.format("Inspection date", "OK"), "15-30 10+"),
    "rounds with yes and no": (
        ROUNDS.format("Inspection date", "OK")
        .replace("Result", "Failed")
        .replace(",OK", ",No")
        .replace("P1,Failed", "P1,Yes"),
        "15-30 10+",
    ),
    "rounds on a meter": (
        "Pump,Hour meter,Inspection result / P1,10,pass / P1,30,fail / P1,40,pass / P1,45,pass / "
        "P1,60,fail / P1,70,pass / P2,20,pass / P2,35,pass",
        "10-30 15-30 10+ 35+",
    ),
    "meter readings of each part": (
        "Serial,Meter at install,Meter at last OK check,Meter when found failed / "
        "S1,0,10,30 / S2,30,45,60 / S3,60,70,",
        "10-30 15-30 10+",
    ),
    "a part that is not inspected yet": (
        "Installed,Last inspection OK,Found failed / 2023-01-01,2023-01-11,2023-01-31 / "
        "2023-01-31,, / 2023-01-01,2023-02-10,",
        "10-30 40+",
    ),
    "how long each inspection took": (VISITS.format("Inspection time (min)"), "12+ 0-30 45+"),
    "count": ("Hours,Status,Nº de piezas / 12,F,2 / 30,S,3", "12 12 30+ 30+ 30+"),
    "counts by status": ("Stunden;Ausfälle;Zensiert / 17;2;0 / 41;1;2", "17 17 41 41+ 41+"),
    "row numbers": ("n,Hours / 1,12 / 2,30 / 3,45", "12 30 45"),
    "failures numbered": ("Failure,Hours / 1,12 / 2,30 / 3,45 / 4,70 / 5,81", "12 30 45 70 81"),
    "each machine's failures numbered": (
        "Pump,N,TBF / P1,1,12 / P2,1,30 / P1,2,45 / P2,2,70 / P1,3,81 / P2,3,9",
        "12 30 45 70 81 9",
    ),
    "events numbered": ("Event,Hours / 1,12 / 2,30 / 3,45 / 4,70 / 5,81 / 6,9", "12 30 45 70 81 9"),
    "hours of work": ("Hours booked,Service life / 2,1200 / 3,3000", "1200 3000"),
    "causes": ("Hours,Cause / 12,wear / 30,lubrication / 45,operator", "12 30 45"),
    "downtime": (LOG.format("Tag,Date,Stillstand (h)", 3, 7, 2, 5, 4), "40 70 90"),
    "bare duration": (
        LOG.format("Tag,Date,Duration", "3:10", "7:00", "2:45", "0:30", "4:00"),
        "40 70 90",
    ),
    "cost in a strange tongue": (
        LOG.format("Gép,Dátum,Költség", 410, 950, 300, 720, 655),
        "40 70 90",
    ),
    "age of the machine": (
        LOG.format("Tag,Date,Age (years)", 9, 4, 9, 4, 9).replace("Tag", "Asset")
        + " / B1,2023-04-01,4",
        "10 40 70 90",
    ),
    "outages": (
        "Asset,Down,Up / P1,2023-01-01 08:00,2023-01-01 11:00 / "
        "P1,2023-03-02 08:00,2023-03-02 09:30 / P1,2023-04-01 08:00,2023-04-01 17:00",
        "30 60",
    ),
    "date and time apart": (
        "Date,Time / 2023-01-01,06:00 / 2023-01-03,18:00 / 2023-01-04,00:00",
        "0.25 2.5",
    ),
    "cost and labour": ("Price,Wrench hours,Service life / $90,2,12 / $75,3,30", "12 30"),
    "units in cells": ("Cost,Lasted / 90,2 days / 75,30 h", "30 48"),
    "legend in a heading": ("Hours,Code [failed=0; running=1] / 12,0 / 30,1 / 45,0 / 70,0", PLAIN),
    "legend in a footnote": (
        "Hours,Status / 12,0 / 30,1 / 45,0 / 70,0 / Note: 1 = suspended",
        PLAIN,
    ),
    "legend aside": ("Hours,Status,,Key / 12,A,,B = survived / 30,B / 45,A / 70,A", PLAIN),
    "title that is no legend": (
        "Pump 1 running hours / Hours,Status / 12,1 / 30,0 / 45,1 / 70,1",
        PLAIN,
    ),
    "question as heading": ("Hours,Still running? / 12,no / 30,yes / 45,no / 70,no", PLAIN),
    "ticks": ("Hours,Failed / 12,x / 30, / 45,x / 70,x", PLAIN),
    "remarks": ("Hours,Remarks / 12, / 30,not failed yet / 45, / 70,", PLAIN),
    "modes": ("Hours,Failure mode / 12,gland / 30,none / 45,shaft / 70,gland", PLAIN),
    "a number is no denial": (
        "Hours,Status / 12,leak #2 / 30,OK / 45,No. 3 failed / 70,leak",
        PLAIN,
    ),
    "letters after times": ("Hours / 12 F / 30 S / 45 F / 70 F", PLAIN),
    "asterisk explained": ("* = suspended / Hours / 12 / 30* / 45 / 70", PLAIN),
    "Japanese": ("部品,稼働時間,状態 / A1,12,故障 / A2,30,稼働中 / A3,45,故障 / A4,70,故障", PLAIN),
    "priority is no status": ("Hours,Priority / 12,normal / 30,emergency / 45,normal", "12 30 45"),
    "side is no status": ("Hours,Wheel / 12,left / 30,right / 45,left", "12 30 45"),
    "status and reason": (
        "Hours,Status,Reason / 12,Removed,Worn / 30,In service, / 45,Removed,Upgrade / "
        "70,Removed,Leak",
        "12 30+ 45+ 70",
    ),
    "sideways": ("Hours,12,30,45,70,81 / Status,F,S,F,F,F", PLAIN + " 81"),
    "subtotals": (
        "Line,Hours / A,12 / A,9 / A total,21 / B,70 / B,45 / B total,115 / Sum,136",
        "12 9 70 45",
    ),
    "mean in a strange tongue": (
        "Part,Hours / A1,12 / A2,30 / A3,45 / A4,81 / Átlag,42",
        "12 30 45 81",
    ),
    "mean on top": ("Part,Hours / MTBF,42 / A1,12 / A2,30 / A3,45 / A4,81", "12 30 45 81"),
    "statistics aside": ("Hours,,Mean,42 / 12,,SD,29 / 30 / 45 / 81", "12 30 45 81"),
    "total loss is a record": ("Hours,Damage / 12,leak / 30,leak / 45,Total loss", "12 30 45"),
    "header on each page": ("Hours,Status / 12,F / 30,S / Hours,Status / 45,F / 70,F", PLAIN),
    "two rows of headings": (
        ",Installed,,Removed, / Unit,Date,km,Date,km / A1,2020-01-01,100,2021-01-01,900 / "
        "A2,2020-01-15,150,2021-03-01,1400",
        "800 1250",
    ),
    "day numbers": ("Occurred / 45000 / 45040 / 45110.5", "40 70.5"),
    "yyyymmdd": ("Ausfall / 20230101 / 20230210 / 20230421", "40 70"),
    "months by name": ("Datum / 1. März 2023 / 10. Mai 2023 / 7 Okt. 2023", "70 150"),
    "years": ("Year built,Year failed / 1990,2011 / 1985,2019", "21 34"),
    "same day first": ("Loom,Date / L1,2023-01-01 / L1,2023-01-01 / L1,2023-02-10", "40"),
    "names written once": (
        "Saw,Date / S1,2023-01-01 / ,2023-02-10 / S2,2023-01-11 / ,2023-03-22",
        "40 70",
    ),
    "one name spelt in several ways": (
        "Saw,Date / Sé-1,2023-01-01 / ｓe\u0301 1.,2023-02-10",
        "40",
    ),
    "positions": (
        "Truck,Position,Date / T1,front,2023-01-01 / T1,rear,2023-01-11 / T1,front,2023-02-10 / "
        "T1,rear,2023-03-22",
        "40 70",
    ),
    "inspection does not renew": (
        "Fan,Date,Event / F1,2023-01-01,Installed / F1,2023-01-20,Inspection / "
        "F1,2023-02-10,Failure",
        "40",
    ),
    "reading does not renew": (
        "Hour meter,Status / 5,running / 12,failed / 20,OK / 42,failed / 50,OK",
        "12 30 8+",
    ),
    "service that is a replacement": (
        "All fans in service as of 2023-03-01 / Date,Job type,Description / "
        "2023-01-01,CM,burnt out / "
        "2023-01-13,PM,Motor changed / 2023-02-12,CM,seized",
        "12+ 30 17+",
    ),
    "reading in a sentence": (
        "Hour meter,Event / 12,Belt torn / 42,Belt torn / 50,Final reading; belt is fine",
        "12 30 8+",
    ),
    "remarks that repeat the times": (
        "Last good,Found failed,Comment / 5,,still OK / 5,10,Swapped",
        "5+ 5-10",
    ),
    "counts headed by their period": (
        "From,To,Failed in period,Withdrawn at end of period / 0,5,1,0 / 5,9,2,1",
        "0-5 5-9 5-9 9+",
    ),
    "machines numbered like years": (
        LOG.format("Asset,Date,Cost", 1, 5, 2, 9, 4).replace("A1", "2001").replace("B1", "2002"),
        "40 70 90",
    ),
    "two questions": ("Hours,Failed,Replaced / 12,1,1 / 30,0,1 / 45,1,1 / 70,1,0", PLAIN),
    "stops and restarts": (
        "Date,Event / 2023-01-01,Failure / 2023-01-09,Back in service / 2023-01-21,Failure",
        "12",
    ),
    "first failure has no gap": (
        "Pump,Date,Days since last failure / P1,2023-01-01, / P1,2023-02-10,40 / P1,2023-04-21,70",
        "40 70",
    ),
    "meters at both ends": ("Einbau km;Ausbau km / 900;912 / 50;80", "12 30"),
    "meter now": ("Installed,Failed,Current hours / 900,912, / 50,,80", "12 30+"),
    "not yet, and a date in the title": (
        "As of 31.01.2023 / Fitted,Failed / 01.01.2023,13.01.2023 / 01.01.2023,31.12.9999 / "
        "21.01.2023,00.00.0000",
        "12 30+ 10+",
    ),
    "lists": ("Failed at (h),Still running at (h) / 12,30 / 45, / 70,", PLAIN),
    "bounds as Minitab has them": (
        "Start,End,Frequency / *,10,1 / 10,20,2 / 20,*,1",
        "0-10 10-20 10-20 20+",
    ),
    "bounds as R has them": (
        "time,time2,event / 10,,0 / 20,,1 / 15,,2 / 10,30,3",
        "10+ 20 0-15 10-30",
    ),
    "bounds with a stand-in": ("Last good,First bad / 0,10 / 5,20 / 15,99999", "0-10 5-20 15+"),
    "bounds after late entry": ("entry,lower,upper / 4,,10 / 4,6,20", "4-10 6-20"),
    "bounds with counts": ("Last good,Failed,Count / ,10,1 / 10,20,2", "0-10 10-20 10-20"),
    "status words": ("Hours,Censoring / 10,left / 20,exact / 30,right", "0-10 20 30+"),
    "life table by its numbers": (
        "Negyedév,Állomány,Hiba / 1,8,2 / 2,6,1 / 3,5,4",
        "0-1 0-1 1-2 2-3 2-3 2-3 2-3 3+",
    ),
    "life table from age 0": ("Age,At risk,Deaths / 0,4,1 / 5,3,0 / 10,3,2", "0-5 10-15 10-15 15+"),
    "survivors alone": ("Week,Surviving / 0,4 / 1,3 / 2,1", "0-1 1-2 1-2 2+"),
    "running total": (
        "Inspection (h),Cumulative failures,On test / 10,1,4 / 30,3,4",
        "0-10 10-30 10-30 30+",
    ),
    "Kaplan and Meier's table": ("time,n.risk,n.event / 5,5,1 / 8,3,1 / 17,2,1", "5 5+ 8 17 17+"),
}


@pytest.mark.parametrize("kind", READ)
def test_read_as_its_owner_means(kind, lives):
    table, expected = READ[kind]
    assert lives(table) == sorted(expected.split())


# The table, and the lives of each reading that its refusal offers, in the order offered.
ASKED = {
    "rounds that nothing calls inspections": (
        "Date,Pump,Status / 2023-01-01,P1,installed / 2023-01-06,P1,ok / 2023-01-11,P1,ok / "
        "2023-01-21,P1,ok / 2023-01-31,P1,failed",
        ["30", "20-30"],
    ),
    "rounds under a plain date": (
        ROUNDS.format("Date", "Installed"),
        ["30 30 10+", "10-30 15-30 10+"],
    ),
    "minutes of a visit": (VISITS.format("Minutes on site"), ["25+ 40 35+", "12+ 0-30 45+"]),
    "a visit without a unit": (VISITS.format("Inspection time"), ["25+ 0-40 35+", "12+ 0-30 45+"]),
    "weight": (
        "Hours,w / 12,2 / 30,1 / 45,1 / 70,1 / 81,5",
        ["12 12 30 45 70 81 81 81 81 81", "12 30 45 70 81"],
    ),
    "unknown count": ("Hours,Status,Db / 12,F,2 / 30,F,1 / 45,S,1", ["12 12 30 45+", "12 30 45+"]),
    "one and two": (
        "time,d / 12,2 / 30,1 / 45,2 / 70,2",
        [PLAIN, "12+ 30 45+ 70+", "12 12 30 45 45 70 70", "12 30 45 70"],
    ),
    "unknown words": (
        "Hours,Állapot / 12,rossz / 30,jó / 45,rossz",
        ["12+ 30 45+", "12 30+ 45", "12 30 45"],
    ),
    "legend in prose": (
        "Failed units are coded 0 / Hours,Status / 12,0 / 30,1 / 45,0",
        ["12 30+ 45", "12+ 30 45+", "12 30 45"],
    ),
    "hours beside dates": (
        LOG.format("Asset,Date,Hours", 3, 7, 2, 5, 4),
        ["3 7 2 5 4", "40 70 90"],
    ),
    "long repairs": (
        "Asset,Failed,Repaired / P1,2023-01-01,2023-01-11 / P1,2023-03-02,2023-03-07 / "
        "P1,2023-04-01,2023-04-09",
        ["50 25", "60 30"],
    ),
    "sites under an unknown heading": (
        "Works,Pump,Failure date / Alton,P1,2023-01-01 / Bray,P1,2023-01-11 / "
        "Alton,P1,2023-02-10 / "
        "Bray,P1,2023-03-22",
        ["40 70", "10 30 40"],
    ),
    "a meter that was running": (
        "Odometer / 9000 / 9012 / 9042 / 9087",
        ["12 30 45", "9000 12 30 45"],
    ),
    "servicing": (
        "Cumulative hours,Job type / 12,Breakdown / 20,PM / 42,Breakdown",
        ["12 8+ 22", "12 30"],
    ),
    "a log's last day in its title": (
        "Breakdowns up to 2023-03-01 / Date / 2023-01-01 / 2023-01-13 / 2023-02-12",
        ["12 30 17+", "12 30"],
    ),
    "last service beside a failure": (
        "Pump,Last PM,Failure date / P1,2022-12-02,2023-01-01 / P1,2023-01-11,2023-02-10 / "
        "P1,2023-03-12,2023-04-21",
        ["30 30 40", "40 70"],
    ),
    "machines under a longer heading": (
        LOG.format("Failed equipment,Date,Cost", 1, 5, 2, 9, 4),
        ["40 70 90", "10 30 40 50"],
    ),
    "dates of services": ("Service date / 2023-01-01 / 2023-02-10", ["40"]),
    "unlabelled sum": ("Hours / 12 / 30 / 45 / 70 / 157", ["12 30 45 70", "12 30 45 70 157"]),
    "thousands": ("Hours / 532 / 1.254 / 2.500", ["532 1254 2500", "532 1.254 2.5"]),
    "regular counts": (
        "Hours,Failed,Suspended / 10,1,0 / 20,0,1 / 30,2,0",
        ["0-10 20+ 20-30 20-30", "10 20+ 30 30"],
    ),
    "population in the title": (
        "4 lamps on test / Week,Failures / 1,1 / 2,0 / 3,2",
        ["0-1 2-3 2-3 3+", "0-1 2-3 2-3"],
    ),
    "found at rounds": (
        "Hours when found,Status / 5,F / 10,F / 10,F / 15,S",
        ["5 10 10 15+", "0-5 0-10 0-10 15+", "0-5 5-10 5-10 15+"],
    ),
    "day numbers or lives": (
        "Failure time / 45000 / 45040 / 45110",
        ["40 70", "45000 45040 45110"],
    ),
    "a list under an unknown heading": (
        "Failure times,Túlélők / 12,30 / 45,50 / 70,",
        ["12 45 70", PLAIN + " 50+"],
    ),
}


def offered(refusal):
    """The flags of each reading that a refusal on the command line offers."""
    choices = re.findall(r"set (--.*?)(?:[.;] |\.?\n)", refusal)
    return [shlex.split(choice.replace(" and --", " --")) for choice in choices]


def as_options(flags):
    options = {}
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        options.setdefault(flag[2:].replace("-", "_"), []).append(value)
    return {key: values if len(values) > 1 else values[0] for key, values in options.items()}


@pytest.mark.parametrize("kind", ASKED)
def test_each_reading_offered_is_reached_by_its_options(kind, lives, cli, tmp_path):
    table, readings = ASKED[kind]
    (tmp_path / "data.csv").write_text(as_csv(table), encoding="utf-8")
    refused = cli("fit", "data.csv")
    assert refused.returncode == 2, refused.stdout
    found = [lives(table, **as_options(flags)) for flags in offered(refused.stderr)]
    assert found == [sorted(reading.split()) for reading in readings], refused.stderr


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Part,Cost / K1,410 / K2,95", "'Cost' holds costs"),
        ("Part,Outlay,Status / K1,410,failed / K2,95,running", "unexplained numbers"),
        ("Part,Year / K1,2011 / K2,2019", "calendar years"),
        ("Part,Reparaturdauer / K1,41 / K2,95", "repair time"),
        ("Asset,Duration (min) / P1,41 / P2,95 / P1,30", "repair time"),
        (
            "Pump,Month 3,Month 6,Month 9,Month 12,Month 15,Month 18 / P1,OK,OK,FAIL,OK,OK,OK / "
            "P2,OK,FAIL,OK,OK,OK,FAIL",
            "one row an inspection",
        ),
        ("Nummer / 1 / 2 / 3 / 4", "row numbers"),
        ("Month,Failures / Jan,4 / Feb,7 / Mar,2", "no column plainly holds lives"),
        ("Pump,Run hours,Number of failures / P1,900,2 / P2,700,3", "how long each life was"),
        ("Hours,% failed / 100,2 / 200,7 / 300,16", "shares"),
        ("Hoist,Failure date / H1,2023-01-01 / H2,2023-02-10", "only one date"),
        ("Failure date / 15012023 / 11032023 / 22072023", "form that is not known"),
        (
            "Life,UOM,State / ca. 9,hours,failed / 30,hours,failed / 4,days,failed",
            "row 2: 'ca. 9' is not a number",
        ),
        ("Life,Unit / 12,óra / 30,óra / 2,days", "row 2: the unit"),
        ("Last good,Life / 1,5 / #REF!,7 / 3,9", "row 3: '#REF!'"),
        ("Life,Unit / 12,hours / 30,km", "different units"),
        ("Hours / 120 / 300 / 450 / 99999", "row 5: 99999"),
        ("Fitted,Failed / 2023-01-01,9999-12-31 / 2023-01-01,2023-02-01", "'end'"),
        (
            "As of 2024-01-01 / Fitted,Failed / 2023-01-01,not known / 2023-01-01,2023-02-01",
            "not a date",
        ),
        ("Hours,Status / 12+,failed / 30,running", "row 2: the status is a failure"),
        ("lower,upper / 1,5 / 2,6 / 3,7 / 4,8 / 5,9 / 20,10", "row 7: the interval ends before"),
        ("Month,At risk,Failures / 1,9,2 / 2,9,3", "row 2: more items fail or leave"),
        (
            "Failures,Right censored,Left censored / 170,500,50 / 410,570,",
            "2 ways|3 ways|censored times",
        ),
    ],
)
def test_no_life_is_made_up(table, cause, lives):
    with pytest.raises(pmbench.InputError, match=cause):
        lives(table)


def test_another_mode_does_not_renew_unless_asked(lives):
    log = "Cumulative hours,Failure mode / 12,seal / 20,motor / 42,seal / 50,motor"
    assert lives(log, status="Failure mode", failed="seal") == ["12", "30", "8+"]
    assert lives(log, status="Failure mode", failed="seal", renews="all") == [
        "12",
        "22",
        "8+",
        "8+",
    ]


def test_a_machine_runs_on_after_a_preventive_replacement(lives):
    log = "Date,Status / 2023-01-01,failed / 2023-01-13,failed / 2023-02-12,planned"
    assert lives(log, end="2023-02-20") == ["12", "30+", "8+"]


def test_a_date_without_a_start_is_never_a_life(lives):
    log = "Date,Pump / 2023-01-01,P1 / 2023-01-31,P1 / 2023-03-12,P1"
    assert lives(log, every=7) == ["23-30", "33-40"]
    with pytest.raises(pmbench.InputError, match="dates are not lives"):
        lives("A,B / 2023-01-01,2023-01-31 / 2023-02-01,2023-03-12", lower="A", upper="B")
    with pytest.raises(pmbench.InputError, match="no item that failed has a known age"):
        lives(ROUNDS.format("Inspection date", "OK").replace("02,P1,Failed", "02,P1,OK"))


def test_visits_without_a_failure_are_not_taken_for_replacements(lives):
    log = ROUNDS.format("Date", "OK").replace("Result", "Seal replaced").replace(",OK", ",N")
    log = log.replace("Failed", "Y") + " / 2023-03-22,P1,N"
    with pytest.raises(pmbench.InputError, match="which of 'N', 'Y' mark a failure"):
        lives(log)
    said = {"status": "Seal replaced", "failed": "Y"}
    with pytest.raises(pmbench.InputError, match="not plain whether it renews"):
        lives(log, **said, times="cumulative")
    assert lives(log, **said, times="inspections") == ["15-30", "20+"]


def test_last_inspections_alone_are_fitted_with_a_warning(cli, tmp_path):
    rows = "90,OK / 180,Failed / 270,OK / 360,OK / 450,Failed / 540,OK / 630,Failed / 720,Failed"
    (tmp_path / "seals.csv").write_text(as_csv(f"Last inspection (days),Result / {rows}"))
    assert "as --every" in cli("fit", "seals.csv", "--times", "inspections").stderr
    assert "as --every" not in cli("fit", "seals.csv", "--every", "90").stderr


def test_every_role_can_be_forced_whatever_the_headings(lives):
    table = "a,b,c,d / 10,40,6,1 / 40,90,4,2"
    rest = {"ignore": ["c", "d"]}
    assert lives(table, lower="a", upper="b", **rest) == ["10-40", "40-90"]
    assert lives(table, start="a", time="b", **rest) == ["30", "50"]
    assert lives(table, time="b", censored_times="a", **rest) == ["10+", "40", "40+", "90"]
    counted = {"time": "b", "failures": "d", "ignore": "a"}
    assert lives(table, **counted, at_risk="c", times="periods") == sorted(
        ["0-40", "40+", "40-90", "40-90", "90+", "90+"]
    )
    assert lives(table, **counted, at_risk="c", times="inspections").count("0-90") == 2
    assert lives(table, **counted, suspensions="c", times="lives").count("40+") == 6


def test_the_answer_begins_with_the_reading(cli, tmp_path):
    rows = "Part,Cost,Hours,Status / K1,9,12,F / K2,7,30,S / K3,8,45,F / K4,6,70,F / Total,30,157,"
    (tmp_path / "data.csv").write_text(as_csv(rows))
    sentence = (
        "Each row is one item, whose life is 'Hours', in hours; in 'Status', F = failed, "
        "S = censored. Left out: row 6 (totals or averages)."
    )
    answer = cli("fit", "data.csv", "--json").json
    assert next(iter(answer.items())) == ("reading", sentence)
    assert answer["left_out"] == {"totals or averages": [6]}
    assert list(answer["columns"]) == ["Part", "Cost", "Hours", "Status"]
    plain, explained = (cli("fit", "data.csv", *flag).stdout for flag in ([], ["--explain"]))
    assert plain.startswith(sentence) and explained.startswith(sentence)
    assert (
        re.search(r"Cost +not needed \(costs\)", explained) and "row 3: censored at 30" in explained
    )


@pytest.mark.slow
def test_the_shared_records(cli, monkeypatch):
    cases = shared_file("inputs/failure-data/cases.json")
    monkeypatch.chdir(cases.parent)
    for case in json.loads(cases.read_text()):
        done = cli(*case["command"])
        if done.returncode or not case["right"]:
            assert any(word.lower() in done.stderr.lower() for word in case["or_refusal"]), case
            done = cli(*case["command"], *offered(done.stderr)[0]) if case["right"] else None
        if done:
            found = {key: done.json[key] for key in case["right"]}
            assert found == pytest.approx(case["right"], rel=1e-5), case
