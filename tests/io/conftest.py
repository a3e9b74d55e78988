"""Fixtures for the readers' tests."""

import warnings

import numpy as np
import pytest


@pytest.fixture
def read():
    """Call read_raw, and return the Raw with the text of all its warnings."""
    from mne_hybrid.io import read_raw

    def call(path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            raw = read_raw(path, verbose="warning", **options)
        return raw, "\n".join(str(warning.message) for warning in caught)

    return call


@pytest.fixture
def write_table(tmp_path):
    """Write rows of cells as a CSV file."""

    def call(rows, name="a.csv", sep=","):
        text = "".join(sep.join(map(str, row)) + "\n" for row in rows)
        (path := tmp_path / name).write_text(text, "utf-8")
        return path

    return call


@pytest.fixture
def notes():
    """List a Raw's annotations as (row, length in samples, description)."""

    def call(raw):
        sfreq = raw.info["sfreq"]
        return [
            (round(a["onset"] * sfreq), round(a["duration"] * sfreq), a["description"])
            for a in raw.annotations
        ]

    return call


@pytest.fixture
def write_edf():
    """Write integers as EDF or BDF in one-second records, with a free header."""

    def call(path, signals, sfreq, *, ranges, transducer, reserved="", **options):
        width = options.get("width", 2)
        stamps = options.get("stamps")
        labels = [*signals, *["BDF Annotations"] * (stamps is not None)]
        n_records = len(next(iter(signals.values()))) // sfreq

        def fields(size, values):
            pad = options.get("pad", " ")
            return "".join(str(value).ljust(size, pad) for value in values)

        n = len(labels)
        header = (
            options.get("version", "\xffBIOSEMI" if width == 3 else "0").ljust(8)
            + fields(80, ["Jane_Doe", "Jane_Doe"])
            + fields(8, ["01.02.20", "03.04.05", 256 * (n + 1)])
            + fields(44, [reserved])
            + fields(8, [options.get("declared", n_records), 1])
            + fields(4, [n])
            + fields(16, labels)
            + fields(80, [transducer] * n)
            + fields(8, [options.get("units", {}).get(x, "uV") for x in labels])
            + "".join(fields(8, [ranges(x)[i] for x in labels]) for i in range(4))
            + fields(80, [""] * n)
            + fields(8, [sfreq] * len(signals) + [20] * (stamps is not None))
            + fields(32, [""] * n)
        )
        body = bytearray()
        for record in range(n_records):
            for values in signals.values():
                part = np.asarray(values, "<i4")[record * sfreq :][:sfreq]
                stored = part.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
                body += stored.translate(options.get("table"))
            if stamps is not None:
                note = options.get("notes", {}).get(record, "")
                body += f"+{stamps[record]}\x14\x14{note}".encode().ljust(60, b"\0")
        path.write_bytes(header.encode("latin-1") + body)
        return path

    return call
