import bz2
import contextlib
import csv
import gzip
import lzma
import re
import subprocess
import sys
from pathlib import Path

import pytest

from locallemma.errors import FormatError, InputError
from locallemma.formats import unpacking
from locallemma.formats.reading import FORMATS, read_draft
from locallemma.model import limits
from tests.formats.reading import assert_refused, count, read
from tests.formats.samples import FORMAT_OF, SAMPLES
from tests.problems import DATA, needs_data

FORMULA = SAMPLES["dimacs"][0].encode()
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
PACKINGS = [gzip.compress, bz2.compress, lzma.compress]


def variants(text, *, is_json):
    yield from (text.encode(encoding) for encoding in ENCODINGS)
    yield from (pack(text.encode("utf-16")) for pack in PACKINGS)
    yield from (text.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", " \n\n\t"])
    yield from ["\n" + text, text.rstrip(), text.replace(" ", "\t"), text + "\x1a"]
    yield text.encode().replace("é".encode(), b"\x81\x85\xa0")
    yield text if is_json else text.upper()


@pytest.mark.parametrize("name", sorted({*FORMATS, *SAMPLES}))
def test_every_way_of_saving_a_file_gives_the_same_problem(name):
    (text, options, expected), format = SAMPLES[name], FORMAT_OF.get(name, name)
    assert count(read(text, **options | {"format": format})) == expected
    for variant in variants(text, is_json=name == "hif"):
        draft = read(variant, **options)
        assert (draft.format, count(draft)) == (format, expected), variant


@pytest.mark.parametrize("name", SAMPLES)
def test_a_cut_or_misnamed_file_raises_only_input_errors(name):
    text, options, _ = SAMPLES[name]
    for end in range(len(text)):
        with contextlib.suppress(InputError):
            read(text[:end], **options)
    for other in set(FORMATS) - {FORMAT_OF.get(name, name), "edges"}:
        with pytest.raises(FormatError):
            read(text, **options | {"format": other})


@pytest.mark.parametrize("pack", PACKINGS)
def test_archives_are_read_whole_or_not_at_all(pack, monkeypatch):
    monkeypatch.setattr(unpacking, "_CHUNK", 16)
    monkeypatch.setattr(unpacking, "_KEPT_UNMEASURED", 40)
    first, second = pack(b"p cnf 2 2\n1 2 0\n"), pack(b"c " * 40 + b"\n-1 0\n")
    assert count(read(first + second)) == 1
    assert_refused(first + second[:-5], None, "cut short")
    assert_refused(first + b"?" + second[1:], None, "cannot be unpacked")
    assert_refused(pack(first), None, "unpack it first")
    assert_refused(pack(bytes(1000))[:-5], None, "binary")


@pytest.mark.parametrize("limit", ["FILE_SIZE", "FILE_LINES", "FILE_NUMBERS"])
@pytest.mark.parametrize("pack", [bytes, *PACKINGS])
def test_limits_on_a_file(limit, pack, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, limit, 500)
    (tmp_path / "file").write_bytes(pack(b"p cnf 1 1000\n" + b"1 0\n" * 1000))
    with pytest.raises(FormatError, match="limit of 500"):
        read_draft(tmp_path / "file")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b"", None, "empty"),
        (b"c nothing\n", None, "only comments"),
        (b"\nHello", 2, "none of the known formats"),
        (b"p cnf 1 1\n1 \0 0", 2, "NUL"),
        (b"\xff\xfep\0 ", None, "damaged utf-16"),
        (b"PK\x03\x04\0\0", None, "zip"),
        (b"version https://git-lfs.github.com/spec/v1\n", 1, "Git LFS"),
        (b"p cnf 1 1\n\x1b[2J\xff" + b"y" * 999, 2, r"'\x1b[2j\xff" + "y" * 32 + "...'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_files_that_are_no_problem(content, line, cause):
    assert_refused(content, line, cause)


def test_paths_that_are_no_file(tmp_path):
    for source in [tmp_path, tmp_path / "absent", "nul\0", "", 0, None]:
        with pytest.raises(InputError):
            read_draft(source)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("pace", {}, "exactly one of --colors Q.*colors=Q"),
        ("pace", {"hitting_sets": True, "discrepancy": 0}, "exactly one"),
        ("pace", {"hitting_sets": True, "task": "mc"}, "--task .*task="),
        ("pace", {"colors": 0}, "at least 1"),
        ("pace", {"colors": 2, "probability": 0.5}, "is for hitting"),
        ("pace", {"hitting_sets": True, "probability": 1.5}, "from 0 to 1"),
        ("pace", {"hitting_sets": True, "graph": True}, "--graph"),
        ("mtx", {"hitting_sets": True, "graph": True}, "square, but this one is 2 by 4"),
        ("dimacs", {"probability": 0}, "--probability"),
        ("dimacs", {"discrepancy": 0}, "--discrepancy"),
        ("dimacs", {"evidence": "file"}, "--evidence"),
        ("dimacs", {"task": "sat"}, "none of mc"),
        ("dimacs", {"format": "csv"}, "none of alist"),
        ("uai", {"independent_sets": True}, "--independent-sets"),
        ("uai", {"evidence": "-"}, "both"),
    ],
)
def test_options_that_do_not_suit(name, options, message):
    with pytest.raises(InputError, match=message):
        read(SAMPLES[name][0], **options)


def test_reading_imports_nothing_heavy():
    script = (
        "import sys; from locallemma.formats.reading import read_draft; read_draft('-'); "
        "sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], input=FORMULA, check=True)


def test_the_examples_in_the_docs_are_read():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    drafts = [read(block) for block in re.findall(r"```text\n(.*?)```", page, re.DOTALL)]
    assert [(draft.format, draft.notes) for draft in drafts] == [
        ("dimacs", []),
        ("opb", []),
        ("uai", []),
    ]


@needs_data
def test_public_files_have_their_stated_variables():
    with open(DATA / "MANIFEST.tsv", encoding="utf-8") as file:
        rows = {row["file"]: row for row in csv.DictReader(file, delimiter="\t")}
    for name, row in rows.items():
        if not name.endswith((".MAR", ".evid")):
            evidence = DATA / f"{name}.evid" if f"{name}.evid" in rows else None
            draft = read_draft(DATA / name, hitting_sets="graph/" in name, evidence=evidence)
            assert draft.n == int(row["variables"]), name
            assert draft.format in row["format"].lower(), name
