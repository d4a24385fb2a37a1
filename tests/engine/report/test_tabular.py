import math
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import evenhand
from evenhand.report.records import cell_text
from evenhand.report.text import printable
from support.answers import CURVE, ESTATE, HOSTILE, divide, hostile_values, with_copy


def notebook(answer):
    root = ElementTree.fromstring(answer._repr_html_())
    assert {element.tag for element in root.iter()} <= {
        "div",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
        "p",
    }
    return [[cell.text or "" for cell in row] for row in root.iter("tr")], root.findtext("p")


def test_a_notebook_shows_a_table_and_the_status():
    rows, caption = notebook(with_copy())
    assert rows[0] == ["agent", "bundle", "value", "share_lower", "share_upper", "ratio", "copied"]
    assert rows[2] == ["Ben", "car and watch", "120", "55", "55", "2.181", "car"]
    assert caption == "Proven: by-hand, 1 copy, worst ratio 1.333."
    assert notebook(evenhand.shares(ESTATE))[0][1][:3] == ["Ada", "45", "45"]
    assert notebook(CURVE)[0][1] == ["0", "0.777", "True", ""]


def test_in_a_notebook_names_stay_text():
    rows, _ = notebook(divide(hostile_values()))
    assert [row[0] for row in rows[1:]] == [printable(name) for name in HOSTILE]


def test_a_notebook_says_what_it_leaves_out():
    share = evenhand.Share(Fraction(1), Fraction(1))
    rows, caption = notebook(evenhand.Shares(700, dict.fromkeys(map(str, range(700)), share)))
    assert f"{700 - len(rows[1:])} more rows" in caption


def test_a_dataframe_is_exact():
    frame = divide({"Ada": {"a": 0.1, "b": 0.1}, "Ben": {"a": 0.2, "b": 0.2}}).to_dataframe()
    assert frame["value"].sum() == Fraction(3, 10)
    assert frame[frame["ratio"] >= 1]["agent"].tolist() == ["Ada", "Ben"]
    assert sorted(frame.explode("bundle")["bundle"]) == ["a", "b"]
    assert CURVE.to_dataframe()["ratio"][0] == Fraction(7, 9)
    assert evenhand.shares(ESTATE).to_dataframe()["upper"].tolist() == [45, 55, 65]


def test_a_dataframe_of_floats():
    frame = divide({"Ada": {"a": 10**400}, "Ben": {"b": 0.5}}).to_dataframe(exact=False)
    assert frame["value"].tolist() == [math.inf, 0.5]
    assert frame["ratio"].dtype == float
    assert frame["ratio"].isna().all()


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("Zoë O'Neil-Li", "Zoë O'Neil-Li"),
        ("=1+1", "'=1+1"),
        ("  -1", "'  -1"),
        ("\t@a", "'\t'@a"),
        ("\N{FULLWIDTH EQUALS SIGN}1", "'\N{FULLWIDTH EQUALS SIGN}1"),
        ("a;+1", "a;'+1"),
        ("two\r\nlines", "two\r\nlines"),
        ("\x1b[2J\rover", "\\x1b[2J\\rover"),
        (["a", "=b"], "a; '=b"),
        (Fraction(7, 3), "7/3"),
    ],
)
def test_a_csv_cell_is_only_ever_text(cell, text):
    assert cell_text(cell) == text
