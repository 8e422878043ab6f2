"""Read a report: its page, its exports, and the charts before they are drawn."""

import csv
from html.parser import HTMLParser

from sim.results.comparing.loading import read_rows
from sim.results.report.contents import contents
from sim.results.storage.folder import Folder


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(file.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def sections_of(path):
    return contents(read_rows([Folder.open(path)]))[0]


def charts_of(section):
    return {chart.name: chart for chart in section.charts.values()}


def records_of(page, name):
    [file] = page.parent.glob(f"*{name}.csv")
    with file.open(newline="") as stream:
        return list(csv.DictReader(stream))


def text_of(page):
    return " ".join(Page(page).texts)
