"""One module a file format. Each reads an open binary file into a `Table`."""

from typing import BinaryIO

from forceid.records.formats import text
from forceid.records.table import Options, Table


def read_any(file: BinaryIO, options: Options) -> Table:
    return text.read(file, options)
