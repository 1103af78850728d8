"""Reads the two files back, with other libraries than wrote them."""

import html
import re

import openpyxl


def page(folder):
    return (folder / "results/report.html").read_text("utf-8")


def text(folder):
    """What a reader sees, with plain spaces."""
    body = re.sub(r"</?(i|b|sub|span)\b[^>]*>", "", page(folder).partition("<body>")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def workbook(folder):
    return openpyxl.load_workbook(folder / "results/tables.xlsx")


def rows(book, name):
    headings, *body = book[name].values
    return [dict(zip(headings, row, strict=True)) for row in body]
