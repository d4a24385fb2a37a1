import unicodedata
from fractions import Fraction

import pytest

from support.instance_files import read_file, refusal, values, warned

BODY = "Ada,5,3\nBen,1,4\n"
CLEAN = "agent,piano,car\n" + BODY
EXPECTED = {"Ada": {"piano": 5, "car": 3}, "Ben": {"piano": 1, "car": 4}}
LONG = "agent,good,value\nAda,piano,5\nAda,car,3\nBen,car,4\nBen,piano,1\n"

# The content, the options, and a word that the warning must have, if there has to be one.
SAME = {
    "empty corner": (",piano,car\n" + BODY, {}, None),
    "any corner": ("Erbe,piano,car\n" + BODY, {}, None),
    "title": ("The estate\n\n" + CLEAN, {}, None),
    "padded title": ("The estate,,\n,,\n,piano,car\n" + BODY, {}, None),
    "title with commas": ("Estate of Smith, May, 2024\n" + CLEAN, {}, "--header"),
    "export details": ("Exported,2024-01-02\nRows,2\n\nErbe,piano,car\n" + BODY, {}, "--header"),
    "group names": (",Things,\n,piano,car\n" + BODY, {}, None),
    "stated header": ("x,y,z\nErbe,piano,car\n" + BODY, {"header": 2}, None),
    "blanks": (",,,,\n,agent,piano,,car,\n\n,Ada,5,,3,\n  \n,Ben,1,,4,\n,,,\n", {}, None),
    "totals row": (CLEAN + "TOTAL,6,7\n", {}, "totals"),
    "totals first": ("agent,piano,car\nSum:,6,7\n" + BODY, {}, "totals"),
    "totals both ways": (
        "agent,piano,car,Total points\nAda,5,3,8\nBen,1,4,5\nGrand Total,6,7,13\n",
        {},
        "totals",
    ),
    "unnamed totals": ("agent,piano,car,\nAda,5,3,8\nBen,1,4,5\n,6,7,\n", {}, "totals"),
    "grand total only": ("agent,piano,car,total\nAda,5,3,8\nBen,1,4,5\ntotal,,,13\n", {}, "totals"),
    "notes": ("agent,piano,Notes,car\nAda,5,eldest,3\nBen,1,,4\n", {}, "Notes"),
    "ignored": (
        "agent,year,piano,car\nAda,1815,5,3\nBen,,1,4\nSigned\n",
        {"ignore": ["Year", "signed"]},
        None,
    ),
    "row numbers": (",agent,piano,car\n0,Ada,5,3\n1,Ben,1,4\n", {}, "row numbers"),
    "names last": ("piano,car,agent\n5,3,Ada\n1,4,Ben\n", {}, None),
    "transposed": ("good,Ada,Ben,total\npiano,5,1,6\ncar,3,4,7\n", {"transpose": True}, "totals"),
    "long": (LONG, {}, None),
    "long, in any case and order": (
        "Value,AGENT, Good\n5,Ada,piano\n3,Ada,car\n1,Ben,piano\n4,Ben,car",
        {},
        None,
    ),
    "long with a total": (LONG + "Total,,13\n", {}, "totals"),
    "long with notes": (LONG.replace("\n", ",notes\n"), {}, "notes"),
    "long by option": (LONG.replace("agent,good,value", "who,what,points"), {"long": True}, None),
    "long with no header": (LONG.partition("\n")[2], {"long": True}, None),
}


@pytest.mark.parametrize("kind", SAME)
def test_layouts_give_the_clean_result(tmp_path, caplog, kind):
    content, options, word = SAME[kind]
    assert values(read_file(tmp_path, content, **options)) == EXPECTED
    assert word in warned(caplog) if word else not warned(caplog)


REFUSED = {
    "short row": (CLEAN + "Cy,1\n", ["line 4", "too few cells"]),
    "short row before totals": ("agent,a,b,total\nAda,1,2,3\nBen,5,5\n", ["line 3", "too few cells"]),
    "short row before capacity": ("agent,a,b,capacity\nAda,1,2\n", ["line 2", "too few cells"]),
    "long row": (CLEAN + "Cy,1,2,3\n", ["line 4", "4 cells", "header has 3"]),
    "every row long": ("x,a,b\nAda,1,2,3\nBen,1,2,3\n", ["line 2", "header has 3"]),
    "typo in the first row": ("x,a,b\nAda,?,?\nBen,1,2\n", ["line 2", "not a number"]),
    "unnamed good": ("x,a,,c\nAda,1,9,3\nBen,4,5,6\n", ["line 1, column 3", "no name"]),
    "unnamed agent": (CLEAN + ",1,1\n", ["line 4", "no name"]),
    "repeated agent": (CLEAN + " Ada ,1,1\n", ["line 4", "'Ada' is repeated from line 2"]),
    "repeated good": ("agent,a,a\nAda,1,2\n", ["column 3", "repeated from column 2"]),
    "accent twins": (f"agent,a\nZoë,1\n{unicodedata.normalize('NFD', 'Zoë')},2\n", ["repeated"]),
    "no header": (BODY, ["line 1", "--header 0", "--header 1"]),
    "no header, numbered agents": ("Agent 1,5,3\nAgent 2,1,4\n", ["--header 0"]),
    "no names": ("piano,car\n5,3\n1,4\n", ["--no-names", "--names"]),
    "only a header": ("agent,piano\n", ["no agents"]),
    "only settings": ("agent,piano\nsupply,2\n", ["no agents"]),
    "words column": ("agent,town,a\nAda,Rome,1\nBen,Oslo,2\n", ["--ignore 'town'"]),
    "stale totals": (CLEAN + "Total,9,7\n", ["line 4", "--ignore 'Total'", "--no-totals"]),
    "two supplies": (CLEAN + "supply,1,1\nSupply,2,2\n", ["line 5", "repeated"]),
    "half a supply": (CLEAN + "supply,1.5,1\n", ["line 4, column 2", "supply of 'piano'", "whole"]),
    "dash as supply": (CLEAN + "supply,-,1\n", ["not a number"]),
    "negative cost": (CLEAN + "copy cost,-1,1\n", ["negative", "never"]),
    "agent called supply": ("agent,a,capacity\nAda,1,1\nsupply,2,2\n", ["line 3", "keyword"]),
    "long, repeated": (LONG + "Ada,car,3\n", ["line 6", "repeated from line 3"]),
    "long, short row": (LONG + "Ada,sofa\n", ["line 6", "too short"]),
    "long, bad value": (LONG + "Ada,sofa,x\n", ["line 6, column 3", "'Ada' for 'sofa'"]),
    "long, unasked": ("who,what,points\nAda,piano,5\nAda,car,3\n", ["--long"]),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_place_and_the_mend(tmp_path, kind):
    content, words = REFUSED[kind]
    message = refusal(read_file, tmp_path, content)
    assert [word for word in ["in.csv", *words] if word not in message] == [], message


@pytest.mark.parametrize(
    ("content", "options", "agents", "goods"),
    [
        (BODY, {"header": 0}, ["Ada", "Ben"], ["g1", "g2"]),
        ("5,3\n1,4\n", {"header": 0}, ["a1", "a2"], ["g1", "g2"]),
        ("5,1\n3,4\n", {"header": 0, "transpose": True}, ["a1", "a2"], ["g1", "g2"]),
        ("piano,car\n5,3\n1,4\n", {"names": False}, ["a1", "a2"], ["piano", "car"]),
        ("Nummer,piano,car\n17,5,3\n18,1,4\n", {"names": True}, ["17", "18"], ["piano", "car"]),
        ("Student ID,007,7.50\n01,5,3\n1,1,4\n", {}, ["01", "1"], ["007", "7.50"]),
        ("Erbe,101,102\nNo,5,3\nnull,1,4\n", {"header": 1}, ["No", "null"], ["101", "102"]),
        (",a,b\nagent,5,3\nBen,1,4\n", {}, ["agent", "Ben"], ["a", "b"]),
        ("agent,notes,total\nAda,5,3\nBen,1,4\n", {}, ["Ada", "Ben"], ["notes", "total"]),
        ("agent,a,b\nTotal Recall,5,3\nsupplier,1,4\n", {}, ["Total Recall", "supplier"], ["a", "b"]),
    ],
)
def test_names(tmp_path, content, options, agents, goods):
    rows = [dict(zip(goods, row, strict=True)) for row in ([5, 3], [1, 4])]
    assert values(read_file(tmp_path, content, **options)) == dict(zip(agents, rows, strict=True))


def test_one_good_under_an_empty_corner(tmp_path):
    assert values(read_file(tmp_path, "Title\n,piano\nAda,5\n")) == {"Ada": {"piano": 5}}


def test_an_agent_called_total(tmp_path, caplog):
    assert values(read_file(tmp_path, CLEAN + "Total,2,9\n"))["Total"] == {"piano": 2, "car": 9}
    assert "as an agent" in warned(caplog)
    assert "Total" in values(read_file(tmp_path, CLEAN + "Total,6,7\n", totals=False))


def test_rounded_totals_are_totals(tmp_path):
    assert len(read_file(tmp_path, "agent,a,b,c,total\nAda,33%,33%,33%,100%\n").goods) == 3


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "agent,a,b,c,Capacity\nAda,5,3,,2\nBen,1,4,4,\nCy,1,1,1,Unlimited\nSUPPLY,0,2,,\nCopy_Cost,10,Never,",
            {},
        ),
        (
            "good,Ada,Ben,Cy,supply,copy cost\na,5,1,1,0,10\nb,3,4,1,2,never\nc,,4,1,,\ncapacity,2,,unlimited,,",
            {"transpose": True},
        ),
        (
            "agent,good,value\nAda,a,5\nAda,b,3\nBen,c,4\nAda,capacity,2\nCy,capacity,unlimited\n"
            "supply,a,0\nsupply,b,2\ncopy cost,a,10\ncopy cost,b,never",
            {},
        ),
    ],
)
def test_settings_stated_and_filled_in(tmp_path, content, options):
    for filling, supply, capacity in (({}, 1, None), ({"supply": 7, "capacity": 3}, 7, 3)):
        instance = read_file(tmp_path, content, **options, **filling)
        assert [(good.supply, good.copy_cost) for good in instance.goods] == [(0, 10), (2, None), (supply, 1)]
        assert [agent.capacity for agent in instance.agents] == [2, capacity, None]
        assert values(instance)["Ada"] == {"a": 5, "b": 3, "c": Fraction(0)}


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("good,Ada,Ben\npiano,5,1\n", "--transpose"),
        (",Ada,supply\npiano,5,1\n", "--transpose"),
        (CLEAN + "capacity,2,2\n", "--transpose"),
        (CLEAN + "Signed by the notary,,\n", "no values"),
        (LONG + "Ada,Piano,2\n", "'piano' and 'Piano'"),
    ],
)
def test_likely_slips_are_noted(tmp_path, caplog, content, word):
    read_file(tmp_path, content)
    assert word in warned(caplog)
