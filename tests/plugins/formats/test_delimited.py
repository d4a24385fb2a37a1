import csv
import io
import random
from fractions import Fraction

import pytest

from support.instance_files import ESTATE, read_file, refusal, values, warned

CLEAN = "agent,piano,car\nAda,1200,0.5\nBen,3,2500.25\n"
SAME = {
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN + "\x1a",
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": "agent  piano  car\nAda    1200   0.5\nBen       3   2500.25\n",
    "commas and tabs": CLEAN.replace(",", ",\t"),
    "decimal commas": "agent;piano;car\nAda;1200;0,5\nBen;3;2500,25\n",
    "title with commas": "Estate, 2024\nAs of May, or June\nagent;piano;car\nAda;1200;0,5\nBen;3;2500,25\n",
    "tabs and thousands": "agent\tpiano\tcar\nAda\t1,200\t0.5\nBen\t3\t2,500.25\n",
    "declared": "sep=:\n" + CLEAN.replace(",", ":"),
    "declared in capitals": "\ufeffSEP=;\r\n" + CLEAN.replace(",", ";"),
    "all quoted": '"agent","piano","car"\n"Ada","1200","0.5"\n"Ben","3","2500.25"\n',
    "spaces round quotes": 'agent , "piano" , car\n "Ada" , 1200 , 0.5 \nBen,\xa03,"2500.25" \n',
    "fenced": f"```csv\n{CLEAN}```\n",
    "padded with NUL": CLEAN.replace("Ada", "Ada\0\0"),
}


@pytest.mark.parametrize("kind", SAME)
def test_dialects_give_the_clean_result(tmp_path, kind):
    assert values(read_file(tmp_path, SAME[kind], "IN.CSV")) == ESTATE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(tmp_path, caplog, encoding):
    instance = read_file(tmp_path, CLEAN.replace("Ada", "Zoë 李").encode(encoding))
    assert instance.agents[0].name == "Zoë 李"
    assert not warned(caplog)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë", "François", "Niño Müller", "Søren"]),
        ("mac_roman", ["Chloé", "Zoë", "Müller"]),
        ("cp1250", ["Małgorzata", "Paweł", "Wąsik"]),
        ("cp1251", ["Иван", "Мария"]),
        ("cp1251", ["Лидия Федина"]),
        ("cp1253", ["Μαρία", "Γιώργος", "Ελένη"]),
        ("cp1255", ["דוד", "שרה", "אברהם"]),
        ("cp932", ["田中", "鈴木", "さくら"]),
        ("gbk", ["张三", "李四"]),
        ("gbk", ["陈静"]),
        ("gbk", ["假葱此狙"]),
        ("big5", ["陳小明", "林美玲", "鋼琴"]),
        ("cp1251", ["ИВАН", "МАРИЯ", "ПЁТР"]),
        ("cp1256", ["محمد", "فاطمة", "خالد"]),
        ("cp874", ["สมชาย", "มาลี", "ประเสริฐ"]),
        ("cp949", ["김철수", "이영희"]),
    ],
)
def test_code_pages_are_guessed_aloud(tmp_path, caplog, encoding, names):
    text = "agent,piano\n" + "".join(f"{name},1\n" for name in names)
    assert list(values(read_file(tmp_path, text.encode(encoding)))) == names
    assert "--encoding" in warned(caplog)


def test_a_stated_encoding_is_used(tmp_path, caplog):
    instance = read_file(tmp_path, "agent,a\nDvořák,1\n".encode("cp1250"), encoding="cp1250")
    assert (instance.agents[0].name, warned(caplog)) == ("Dvořák", "")


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("agent,a\nZoë,1\n".encode() + b"Ren\xe9,2\n", {}, ["line 3", "0xE9", "--encoding"]),
        (CLEAN, {"encoding": "klingon"}, ["unknown encoding"]),
        (CLEAN, {"encoding": "hex"}, ["unknown encoding"]),
        (CLEAN, {"separator": "ab"}, ["--separator"]),
        (CLEAN, {"separator": ";"}, ["only one column", "--separator"]),
        (b"PK\x03\x04rest", {}, ["workbook"]),
        ('agent,a,b\n"Ada,1,2\n"Ben",3,4\n', {}, ["line 2", "quote"]),
        ('agent,a,b\nAda,1,2\nBen,3,"4\n', {}, ["line 3", "quote"]),
        ('agent,a,b\nAda,"1"2,2\n', {}, ["line 2", "quote"]),
        ('agent,a,b\n"Ada\nLovelace",1,2\nBen,x,4\n', {}, ["line 4, column 2"]),
        ("", {}, ["empty"]),
        (" \n,,\n", {}, ["empty"]),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, content, options, words):
    message = refusal(read_file, tmp_path, content, **options)
    assert [word for word in ["in.csv", *words] if word not in message] == []


def test_a_quote_inside_a_cell_is_text(tmp_path):
    assert read_file(tmp_path, 'agent,12" pizza,tea\nAda,1,2\n').good_names == ('12" pizza', "tea")


@pytest.mark.parametrize("seed", range(40))
def test_what_the_csv_module_writes_is_read_back(tmp_path, seed):
    rng = random.Random(seed)
    separator = rng.choice(",;\t")
    mark = "," if separator == ";" else "."

    def name(number):
        return "x" + "".join(rng.choices('ab,;"\n é\t', k=rng.randrange(4))) + f"y{number}"

    def number():
        places = rng.choice([0, 0, 1, 2, 7, 17, 25])
        digits = str(rng.randrange(10 ** rng.randint(1, 21))).rjust(places + 1, "0")
        return digits[:-places] + mark + digits[-places:] if places else rng.choice([digits, digits, ""])

    goods = [name(good) for good in range(rng.randint(1, 6))]
    rows = {name(agent): [number() for _ in goods] for agent in range(rng.randint(2, 5))}
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer.writerows([["agent", *goods], *([agent, *row] for agent, row in rows.items())])
    assert values(read_file(tmp_path, stream.getvalue())) == {
        agent: {good: Fraction(cell.replace(",", ".") or 0) for good, cell in zip(goods, row, strict=True)}
        for agent, row in rows.items()
    }


def test_a_table_of_many_batches_is_exact(tmp_path):
    rng = random.Random(1)
    cents = [[rng.randrange(10**6) for _ in range(700)] for _ in range(60)]
    lines = [f"a{at}," + ",".join(f"{c // 100}.{c % 100:02}" for c in row) for at, row in enumerate(cents)]
    instance = read_file(tmp_path, "\n".join(["agent," + ",".join(f"g{j}" for j in range(700)), *lines]))
    assert [[100 * value for value in agent.valuation.values.values()] for agent in instance.agents] == cents
