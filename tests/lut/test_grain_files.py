"""A table as people save it gives what the clean one gives, or a line that says why not."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ashlut import LutError, Reading, fall_speed_m_s, read_samples

DIAMETER_MM = np.array([0.25, 0.5, 1, 2])
SHARE = [0.095, 0.405, 0.3, 0.2]
CLEAN = "phi,weight\n-1,20\n0,30\n1,40.5\n2,9.5\n"
MICRONS = "Größe (µm);Gewicht (%)\n2000;20\n1000;30\n500;40,5\n250;9,5\n"


def read(tmp_path, content, **reading):
    path = tmp_path / "grains.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_samples(path, Reading(**reading))


def assert_is_the_sample(sample):
    assert sample.diameter_mm == pytest.approx(DIAMETER_MM)
    assert sample.mass_share == pytest.approx(SHARE)


SPELLINGS = {
    "clean": CLEAN,
    "bom, crlf, upper case": CLEAN.upper().replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": MICRONS,
    "cp1252": MICRONS.encode("cp1252"),
    "dos": MICRONS.encode("cp850"),
    "shift-jis": CLEAN.replace("phi,weight", "粒径(φ),重量").encode("cp932"),
    "title, blanks, total": "18 May 1980, in mm\n\n" + CLEAN.replace("\n0", "\n,\n0") + "Total,100",
    "title with numbers": "1980 sieve run 2\nphi wt%\n-1 20\n0 30\n1 40.5\n2 9.5\n",
    "no heading": "-1 20\n 0  30\n 1  40,5\n 2 9,5\n",
    "title, no heading": "18 May 1980\n-1 20\n0 30\n1 40.5\n2 9.5\n",
    "comments": "# Grain size (mm)  Weight per cent\n2 20\n1 30\n# 2 sieves\n.5 40.5\n.25 9.5",
    "aligning tabs": "phi\tweight\n-1\t\t20\n0\t30\n1\t\t40.5\n2\t9.5\n",
    "spaced commas": "phi , weight\n-1 , 20\n0 , 30\n1 , 40.5\n2 , 9.5\n",
    "quoted decimal commas": 'phi,weight\n-1,20\n0,30\n1,"40,5"\n2,"9,5"\n',
    "minus sign, per cent": "phi,A\n\u22121,20%\n0,30%\n1,40.5%\n2,9.5%\n",
    "thousands": "um;g\n2.000;20\n1.000;30\n500;40,5\n250;9,5\n",
    "units row": "Size,Amount\n(mm),(g)\n2,20\n1,30\n0.5,40.5\n0.25,9.5\n",
    "units in cells": "sieve,mass\n2 mm,20\n1mm,30\n500 µm,40.5\n250um,9.5\n",
    "sizes last": "weight,phi\n20,-1\n30,0\n40.5,1\n9.5,2\n",
    "pan": CLEAN.replace("2,9.5", "Pan,9.5"),
    "pan as zero": "mm,wt\n2,20\n1,30\n0.5,40.5\n0,9.5\n",
    "open ends": "phi,wt\n<-0.5,20\n0,30\n1,40.5\n2,9.5\n",
    "ranges": "phi,wt\n-1.5 to -0.5,20\n-0.5-0.5,30\n0.5 - 1.5,40.5\n1.5-2.5,9.5\n",
    "two ends": "phi_min,phi_max,wt\n-1.5,-.5,20\n-.5,.5,30\n.5,1.5,40.5\n1.5,2.5,9.5\n",
    "laboratory sheet": "No,Grade,phi,mm,Weight (g),Weight %,Cumulative %\n1,a,-1,2,40,20,20\n"
    "2,b,0,1,60,30,50\n3,c,1,.5,81,40.5,90.5\n4,d,2,.25,19,9.5,100\n",
    "labels first": "Grade,phi,mm,wt\na,-1,2,20\nb,0,1,30\nc,1,.5,40.5\nd,2,.25,9.5\n",
    "row numbers": ",phi,wt\n0,-1,20\n1,0,30\n2,1,40.5\n3,2,9.5\n",
    "cumulative": "phi,Cum. wt%\n-1,20\n0,50\n1,90.5\n2,100\n",
    "passing": "mm,% passing\n2,80\n1,50\n0.5,9.5\n0.25,0\n",
    "passing, in Indonesian": "Saringan (mm),% lolos\n2,80\n1,50\n0.5,9.5\n0.25,0\n",
    "retained, in Icelandic": "phi,Uppsafna\u00f0\n-1,20\n0,50\n1,90.5\n2,100\n",
    "retained, short of the pan": "phi,A %\n-1,20\n0,50\n1,90.5\n2,95\n",
    "retained, called weight": "phi,wt%\n2,100\n0,50\n1,90.5\n-1,20\n",
    "retained, as fractions": "phi,A\n-1,.2\n0,.5\n1,.905\n2,1\n",
    "retained, as a sum": "phi;Summe\n-1;20\n0;50\n1;90,5\n2;100\n",
    "passing, signs in cells": "mm,A\n2,80%\n1,50%\n0.5,9.5%\n0.25,0%\n",
    "running totals beside weights": "mm,g,% a,% b,% c\n2,40,20,20,80\n1,60,30,50,50\n"
    ".5,81,40.5,90.5,9.5\n.25,19,9.5,100,0\n".replace(",g,", ",Peso,"),
    "both running totals": "mm,% a,% b\n2,20,80\n1,50,50\n.5,90.5,9.5\n.25,100,0\n",
    "formatted empty rows": CLEAN + ",,,,\n" * 20_000,
    "ranges in words": "phi,wt\n-1.5 to -0.5,20\n-0.5 to 0.5,30\n0.5 to 1.5,40.5\n1.5 to 2.5,9.5\n",
    "spaced ranges": "phi wt\n-1.5 to -0.5 20\n-0.5 to 0.5 30\n0.5 to 1.5 40.5\n1.5 to 2.5 9.5\n",
    "fractions": "mm,wt\n2,20\n1,30\n1/2,40.5\n\u00bc,9.5\n",
    "errors": "phi,wt%,error,\u00b1,SD (%)\n-1,20,1,1,2\n0,30,2,1,1\n1,40.5,1,3,1\n2,9.5,1,1,4\n",
    "mean and deviation": "phi,mean wt%,std dev\n-1,20,1\n0,30,2\n1,40.5,1\n2,9.5,1\n",
    "weighed in the sieve": "Sieve (mm),Sieve mass (g),Sieve + sample (g),Net weight (g)\n"
    "2,400,420,20\n1,390,420,30\n0.5,350,390.5,40.5\n0.25,300,309.5,9.5\n",
    "sieve weight alone": CLEAN.replace("weight", "Sieve weight (g)"),
    "on its side": "phi,-1,0,1,2\nweight,20,30,40.5,9.5\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_sample(tmp_path, spelling):
    (sample,) = read(tmp_path, SPELLINGS[spelling]).samples
    assert_is_the_sample(sample)


@pytest.mark.parametrize(
    "text",
    [
        "phi,11,12,13\n-1,20,1,0\n0,30,1,0\n1,40.5,,0\n2,9.5,2,0\n",
        "sample,-1,0,1,2\n11,20,30,40.5,9.5\n12,1,1,0,2\n",
        "site,phi,wt\n11,-1,20\n11,0,30\n11,1,40.5\n11,2,9.5\n12,-1,1\n,0,1\n,1,0\n,2,2\n",
    ],
)
def test_several_samples_in_any_arrangement(tmp_path, text):
    first, second = read(tmp_path, text).samples
    assert (first.name, second.name) == ("11", "12")
    assert_is_the_sample(first)
    assert second.mass_share == pytest.approx([0.5, 0, 0.25, 0.25])


def test_samples_whose_names_look_like_headings_are_kept(tmp_path):
    text = "phi,Lower,Upper,D\n-1,20,1,7\n0,30,2,5\n1,40.5,8,3\n2,9.5,3,6\n"
    samples = read(tmp_path, text).samples
    assert [sample.name for sample in samples] == ["Lower", "Upper", "D"]
    assert_is_the_sample(samples[0])


def test_a_workbook_with_notes_and_an_offset_table(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Notes on 3 samples"
    sheet = book.create_sheet("Data")
    sheet.append(["Sieving"])
    for row in (["mm", "A", "B"], [2, 0.2, 1], [1, "0.3", 2], [0.5, 0.405, 1], [0.25, 0.095, 1]):
        sheet.append([None, *row])
    book.save(tmp_path / "book.xlsx")
    (sample,) = read_samples(tmp_path / "book.xlsx", Reading(columns=("a",))).samples
    assert_is_the_sample(sample)
    with pytest.raises(LutError, match="--sheet one of 'Sheet', 'Data'"):
        read_samples(tmp_path / "book.xlsx", Reading(sheet="Other"))


def test_weights_that_only_rise_stay_weights(tmp_path):
    for heading, scale in (("A", 1), ("Weight (g)", 3)):
        rows = "".join(f"{phi},{share * scale}\n" for phi, share in enumerate((5, 15, 30, 50)))
        (sample,) = read(tmp_path, f"phi,{heading}\n-1,0\n{rows}").samples
        assert sample.mass_share == pytest.approx([0.5, 0.3, 0.15, 0.05, 0])


def test_a_workbook_is_as_large_as_its_values(tmp_path):
    book = openpyxl.Workbook()
    for row in CLEAN.splitlines():
        book.active.append(row.split(","))
    for cell in ("XFD1048576", "XFD2", "C3"):
        book.active[cell].number_format = "0.0"
    book.active.merged_cells.add("E10:XFD1000000")
    log = book.create_sheet("Log")
    for _ in range(10_001):
        log.append([1])
    book.save(tmp_path / "book.xlsx")
    assert_is_the_sample(read_samples(tmp_path / "book.xlsx", Reading(sheet="sheet")).samples[0])
    with pytest.raises(LutError, match="sheet 'Log' has over 10,000 rows"):
        read_samples(tmp_path / "book.xlsx")


@pytest.mark.parametrize(("sizes", "factor"), [("retained", 2**0.5), ("passing", 2**-0.5)])
def test_a_sieve_opening_is_the_end_of_its_bin(tmp_path, sizes, factor):
    (sample,) = read(tmp_path, CLEAN, sizes=sizes).samples
    assert sample.diameter_mm == pytest.approx(DIAMETER_MM * factor)


@pytest.mark.parametrize(
    ("heading", "per_grain"),
    [
        ("Counts", fall_speed_m_s(DIAMETER_MM, 1.0)),
        ("number (m-3)", 1),
        ("N(D) [m-3 mm-1]", 1 / np.array([0.25, 0.375, 0.75, 1])),
    ],
)
def test_numbers_of_grains_become_airborne_mass(tmp_path, heading, per_grain):
    amounts = 1e4 * np.array(SHARE) / DIAMETER_MM**3 * per_grain
    rows = (
        f"{size},{amount},{size * 4}" for size, amount in zip(DIAMETER_MM, amounts, strict=True)
    )
    (sample,) = read(tmp_path, f"D (mm),{heading},velocity\n" + "\n".join(rows)).samples
    assert_is_the_sample(sample)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("size,weight\n1,20\n2,30\n3,50\n", "--unit"),
        ("mm,A\n1,200\n2,30\n3,50\n", "--amount"),
        ("phi,Mass (g)\n1,20\n2,70\n3,100\n", "--amount cumulative"),
        ("phi,Paino\n1,20\n2,170\n3,240\n4,250\n", "may be cumulative"),
        ("mm,% lolos\n2,97\n1,68\n.5,76\n.25,17\n", "sums to 258 %"),
        ("phi,wt\n" + "1,1\n" * 10_000, "over 10,000 rows"),
        ("phi,wt\n" + ("1;" * 200 + "\n") * 501, "over 100,000 values"),
        ("um;wt\n1,000;20\n500;30\n250;50\n", "line 2: 1,000 .*--decimal"),
        ("phi,wt\n250,1\n500,3\n1000,2\n", "no size in phi"),
        ("mm,wt\n250,1\n500,3\n1000,2\n", "right --unit"),
        (CLEAN.replace("20", "#DIV/0!"), "line 2: '#DIV/0!' is not a weight"),
        (CLEAN.replace("30", "-30"), "line 3: '-30' is not a weight"),
        (CLEAN.replace("-1", "(1)"), "line 2: .* is not a size"),
        (CLEAN.replace("\n0", "\n#REF!"), "line 3: .* is not a size"),
        (CLEAN.replace(".", ","), "line 4 has more numbers .* semicolons"),
        (CLEAN + "3..5,1\n", "line 6: '3..5' is not a size"),
        ("Size (cm),wt\n1,20\n2,30\n4,50\n", "must be converted"),
        (CLEAN + "2,1\n", "appears twice"),
        ("phi,wt\n1,0\n2,0\n3,0\n", "is zero"),
        ("mm,count,N(D)\n1,9,8\n2,5,3\n3,1,1\n", "mix count and number-density"),
        ("", "no grain-size table"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_doubt_or_mistake_is_named(tmp_path, content, reason):
    with pytest.raises(LutError, match=f"grains.csv: .*{reason}"):
        read(tmp_path, content)


def test_flags_settle_the_doubts(tmp_path):
    text = "2,000;200\n1,000;300\n500;405\n250;95\n"
    assert_is_the_sample(read(tmp_path, text, unit="um", amount="weight", decimal=".").samples[0])


def test_nothing_is_left_out_in_silence(tmp_path):
    notes = read(tmp_path, CLEAN.replace("20", "n/a") + "Fundo,3\n").notes
    assert "line 6 has no size and is left out" in notes
    assert "cells without a number count as zero" in notes


CELLS = '|0|1|2|5|6|7|-3|0.5|4,5|1e308|1e-320|pan|<1|1-2|phi|mm|cum|id|count|min|max|#|"'
cells = st.sampled_from(CELLS.split("|"))


@settings(max_examples=300)
@given(st.lists(st.lists(cells, min_size=1, max_size=4), max_size=5), st.integers(0, 5))
def test_any_text_gives_a_sample_or_one_line(tmp_path, rows, place):
    lines = CLEAN.replace(",", ";").splitlines()
    lines[place:place] = [";".join(row) for row in rows]
    try:
        samples = read(tmp_path, "\n".join(lines)).samples
    except LutError as error:
        assert "\n" not in str(error)
    else:
        for sample in samples:
            assert sample.mass_share.sum() == pytest.approx(1)
            assert (sample.width_mm > 0).all()


def test_a_rounded_size_counts_as_the_limit_that_it_stands_for(tmp_path):
    (sample,) = read(tmp_path, "mm,wt\n0.354-0.707,50\n0.177-0.354,30\n0.088-0.177,20\n").samples
    assert sample.up_to(0.25).mass_share == pytest.approx([0.4, 0.6])
