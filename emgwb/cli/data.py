"""`emgwb data`: list the data sets, download them, or draft a study sheet."""

import argparse
import math

from emgwb import datasets
from emgwb.datasets.sources import set_name


def _list() -> None:
    for name, row in datasets.overview().iterrows():
        size = "size unknown" if math.isnan(row["bytes"]) else f"{row['bytes'] / 1e6:.1f} MB"
        state = "here" if row.here else "not here"
        if not row.here and datasets.missing_bytes(name) < row["bytes"]:
            state += f" ({datasets.missing_bytes(name) / 1e6:.1f} MB of it still to fetch)"
        print(f"{name}: {size if row.downloadable else 'no download'}, {state}")
        lines = [f"{row.about}.", f"By {row.credit}.", f"Licence: {row.licence}.", row.caveat]
        print(*(f"    {line}" for line in lines if line), sep="\n")
    print(f"\n`emgwb data get NAME` downloads a set into {datasets.cache()}")


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    if args.action == "get":
        # A wrong name is refused before any download.
        for source, name in [(source, set_name(source)) for source in args.names]:
            datasets.fetch(source)
            row = datasets.overview().loc[name]
            print(f"{source} is here. Recorded by {row.credit}. {row.caveat}".strip())
    elif args.action == "sheet":
        print(
            f"Wrote {datasets.write_sheet(args.folder)}. Open it in a spreadsheet and fill it in."
        )
    else:
        _list()
    return 0
