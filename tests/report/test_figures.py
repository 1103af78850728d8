"""Each figure as a file of its own."""

import re
import struct
from xml.etree import ElementTree

from helpers import change_config, copy_project, result, tacflow
from report import published
from tacflow.report import figures
from tacflow.report.charts.marks import YEARS, Panel
from tacflow.report.document import Document, Figure, Heading, Section


def texts(drawing):
    return [each.text for each in ElementTree.fromstring(drawing).iterfind(".//{*}text")]


def test_every_figure_on_the_page_is_a_file_that_says_it_is_simulated(example):
    folder = example("simulated")
    files = sorted((folder / "results/figures").glob("*.svg"))
    on_page = re.findall(r'<figure id="figure-|<article class="headline"', published.page(folder))
    assert len(files) == len(on_page) > 15
    captions = (folder / "results/figures/captions.txt").read_text("utf-8").splitlines()
    for path in files:
        assert texts(path.read_bytes())[0] == "SIMULATED DATA"
        assert not re.search(r"<style|currentColor", path.read_text("utf-8"))  # Word has neither
        assert path.stem in captions
        assert f"figures/{path.name}" in result(folder, "manifest.json")["outputs"]


def test_png_on_request_and_a_lost_figure_comes_back(example, tmp_path):
    folder = copy_project(example("hake-2016"), tmp_path / "copy")
    svg = folder / "results/figures/hake-steps-to-the-tac.svg"
    before = svg.read_bytes()
    svg.unlink()
    assert "hake-steps-to-the-tac.svg is missing" in tacflow("run", folder, "--dry-run")
    change_config(folder, {"report": {"png": True}})
    tacflow("run", folder)
    assert svg.read_bytes() == before
    png = svg.with_suffix(".png").read_bytes()
    (width_px,) = struct.unpack(">I", png[16:20])
    assert png[1:4] == b"PNG"
    assert width_px > 300 * 8.5 / 2.54  # at 300 dots an inch, across half of an A4 page's text


def figure(title):
    return Figure(title, "", [Panel(title, YEARS, YEARS).add("line", [(1, 2)], label=title)], [])


def test_names_are_plain_distinct_and_blind_to_other_figures():
    blocks = [Heading("Hake"), figure("Hake indices"), figure("../Crête <b>"), figure("crete b")]
    names = ["hake-indices", "hake-crete-b", "hake-crete-b-2"]
    for first, own in ([], []), ([figure("New")], ["new"]):
        document = Document("", "", {}, [Section("data", "", [*first, *blocks])])
        assert list(figures.named(document)) == own + names


def test_a_users_text_stays_text():
    assert texts(figures.as_svg(figure("<a> & \x07b"), []))[0] == "<a> &  b"
