import csv
import re
from datetime import date

import numpy as np
import pytest

from psp.pipeline.common.errors import InputError
from psp.pipeline.products.mortality.settings import MortalitySettings
from psp.pipeline.tables.inputs import Inputs
from psp.pipeline.tables.mortality import read_mortality

# Made up.
XML = """<XTbML><Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"/></MetaData>
<Values><Axis><Y t="60">0.1</Y>
<Y t="61">0.2</Y></Axis></Values></Table></XTbML>"""


def load(folder, **keys):
    inputs = Inputs(folder)
    return read_mortality(MortalitySettings(**keys), inputs, date(2025, 12, 31)), inputs.records()


def from_text(folder, text, **keys):
    (folder / "q").write_text(text, encoding="utf-8")
    return load(folder, file="q", **keys)[0]


def test_the_dutch_projection_is_read_along_its_diagonal(reference_data):
    files = {sex: f"mortality/AG2024DefinitiefGevalideerd_{sex}.csv" for sex in ("male", "female")}
    basis, records = load(reference_data, **files)
    assert basis.end_age == 121
    assert [(record.path, record.rows) for record in records] == [(f, 121 * 179) for f in files.values()]
    for sex, file in zip("MF", files.values(), strict=True):
        rows = list(csv.DictReader((reference_data / file).read_text("utf-8-sig").splitlines()))
        expected = np.cumprod([1 - float(rows[65 + t][str(2026 + t)]) for t in range(56)])
        assert basis.survival(sex, [65], np.arange(1, 58))[0] == pytest.approx([*expected, 0], rel=1e-12)


def test_the_danish_benchmark_improves_from_its_base_year(reference_data):
    files = [f"mortality/Benchmark_{name}2012.csv" for name in ("doedelighed", "levetidsforbedringer")]
    basis, _ = load(reference_data, file=files[0], improvements=files[1], base_year=2012, rates="intensity")
    levels, falls = (
        np.loadtxt((reference_data / file).read_text().replace(",", ".").splitlines()[1:], delimiter=";")
        for file in files
    )
    for sex, column in (("F", 1), ("M", 2)):
        hazard = np.cumsum(levels[:, column] * (1 - falls[:, column]) ** (14 + np.arange(111)))
        assert basis.survival(sex, [0], np.arange(1, 112))[0] == pytest.approx(np.exp(-hazard), rel=1e-12)


@pytest.mark.parametrize(("name", "end_age"), [("t647", 110), ("t648", 114), ("t3287", 121)])
def test_published_xtbml_gives_its_ultimate_rates(reference_data, name, end_age):
    file = f"mortality/{name}.xml"
    basis, (record,) = load(reference_data, file=file)
    last_table = (reference_data / file).read_text("utf-8").split("<Table>")[-1]
    expected = np.cumprod([1 - float(q) for q in re.findall(r">([^<]+)</Y>", last_table)])
    assert basis.end_age == end_age
    assert basis.survival("M", [0], np.arange(1, end_age + 1))[0] == pytest.approx(expected, rel=1e-12)
    assert ("ultimate" in " ".join(record.assumed)) == (name == "t3287")


@pytest.mark.parametrize(
    "text",
    [
        "age,qx\n61,0.2\n60,0.1\n",
        "Leeftijd;Mannen;Vrouwen\n60;0,3;0,1\n61;0,4;0,2\n",
        "age,sex,rate\n60,M,0.3\n60,F,0.1\n61,F,0.2\n",
        "age,2025,2026,2027\n60,0.5,0.1,0.5\n61,0.5,0.5,0.2\n",
        "age,year,q\n60,2026,0.1\n61,2026,0.2\n",
        XML,
    ],
)
def test_every_layout_gives_the_same_survival(tmp_path, text):
    assert from_text(tmp_path, text).survival("F", [60], [1, 2, 3])[0] == pytest.approx([0.9, 0.72, 0])


def test_scale_and_age_shift(tmp_path):
    basis = from_text(tmp_path, XML, scale=0.5, age_shift=-3)
    assert basis.covered_ages("M") == range(63, 65)
    assert basis.survival("M", [63], [2])[0, 0] == pytest.approx(0.95 * 0.9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,q\n60,0.1\n62,0.2\n", "no rate for age 61"),
        ("age,q\n60,0.1\n60,0.2\n", "duplicate"),
        ("age,q\n60,0.1\n61,20\n", "row 3, column q: .* above the maximum"),
        ("age,2026,2027\n60,0.1,\n61,0.2,0.2\n", "no rate for age 60 in 2027"),
        ("age,2030,2031\n60,0.1,0.1\n", "projection starts in 2026"),
        ('<!DOCTYPE XTbML [<!ENTITY q "0.1">]>' + XML.replace("0.1", "&q;"), "DOCTYPE"),
        (XML.replace("0.1", "&q;"), "undefined entity"),
        (XML.replace("0.2", ""), "row 3, column rate: an empty cell"),
        (XML.replace(">0<", ">3<"), "ScalingFactor"),
        (XML.replace("Age", "Duration"), "exactly one table by age"),
        (XML[:-5], "not readable XML"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"^q: .*{message}"):
        from_text(tmp_path, text)


def test_improvements_must_cover_the_table(tmp_path):
    (tmp_path / "falls.csv").write_text("age,rate\n60,0.01\n")
    with pytest.raises(InputError, match=r"falls\.csv: has no improvement for age 61"):
        from_text(tmp_path, XML, improvements="falls.csv", base_year=2020)
