"""Workbooks as bytes, and the same with their XML changed."""

import io
import zipfile

import xlsxwriter
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet


def xlsx(sheets, corner=(0, 0)):
    """A cell may be a function of the workbook, the sheet, its row and its column, which writes it."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows, corner[0]):
                for column, cell in enumerate(cells, corner[1]):
                    cell(book, sheet, row, column) if callable(cell) else sheet.write(row, column, cell)
    return stream.getvalue()


def ods(sheets, corner=(0, 0)):
    document = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name, parent=document.spreadsheet)
        for cells in [*[[None]] * corner[0], *rows]:
            row = table.TableRow(parent=sheet)
            for cell in [*[None] * corner[1], *cells]:
                if isinstance(cell, str):
                    text.P(text=cell, parent=table.TableCell(valuetype="string", parent=row))
                else:
                    table.TableCell(
                        parent=row, **({} if cell is None else {"valuetype": "float", "value": cell})
                    )
            table.TableCell(numbercolumnsrepeated=16000, parent=row)
        table.TableCell(
            numbercolumnsrepeated=16384, parent=table.TableRow(numberrowsrepeated=10**6, parent=sheet)
        )
    stream = io.BytesIO()
    document.write(stream)
    return stream.getvalue()


def edited(workbook, part, change):
    """The workbook with `change` applied to the bytes of one part."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


def replaced(workbook, part, old, new):
    def change(content):
        assert old.encode() in content, content
        return content.replace(old.encode(), new.encode())

    return edited(workbook, part, change)
