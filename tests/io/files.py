"""Small files for the tests of reading."""

import io

import numpy as np
import xlsxwriter

from netwf_core.io.reader import read_quietly


def upload(text, name="net.csv"):
    file = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    file.name = name
    return file


def opened(text, **options):
    return read_quietly(upload(text), **options)


def workbook(**sheets):
    file = upload(b"", "net.xlsx")
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return file


def links(network):
    """Each weight other than zero, by its two labels; an undirected pair once, sorted."""
    found = {}
    for row, column in np.argwhere(np.nan_to_num(network.weights)):
        ends = network.rows[row], network.columns[column]
        found[" ".join(sorted(ends) if network.symmetric else ends)] = network.weights[row, column]
    return found


def decision(dataset, option):
    return next(each for each in dataset.report.decisions if each.option == option)


def warnings_of(dataset):
    return "\n".join(dataset.report.warnings)
