from fractions import Fraction
from pathlib import Path

from evenhand_timetable.one_course import OneCourse
from evenhand_timetable.valuation import Timetable

import evenhand
from evenhand.testing import conformance

TERM = Path(__file__).parent.parent / "term.yaml"
ADA = Timetable(
    values={"algebra": 9, "biology": 4, "chemistry": Fraction(5, 2), "drama": 2},
    slots={"algebra": "mon", "biology": "tue", "chemistry": "tue"},
)

test_conformance = conformance(ADA, OneCourse, instances=[TERM])


def test_courses_that_clash_do_not_add_up():
    assert ADA.value(frozenset({"biology", "chemistry", "drama"})) == 4 + 2


def test_everyone_gets_their_share():
    result = evenhand.allocate(TERM, "derandomized-bundles", overrides={"reduce": ["one-course"]})
    assert result.status == "proven"
    assert [share.lower for share in result.shares.values()] == [6, 8]
    assert result.trace[0].step == "one-course"
    assert result.bundles["Ada"][0] == "algebra"
