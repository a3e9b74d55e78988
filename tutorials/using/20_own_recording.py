"""
Your own recording
==================

You have a text file from the OpenBCI GUI, and a spreadsheet that says who did what
when. Here they become a BIDS folder, and then a score.

So that this runs without a headset, we first write both files ourselves, from eight
channels of a PhysioNet recording. With files of your own, skip that section.
"""

# %%

import tempfile
from pathlib import Path

import mne
import numpy as np
from mne_bids import BIDSPath, read_raw_bids

import mne_hybrid as mh

mne.set_log_level("warning")
folder = Path(tempfile.mkdtemp())
recording, blocks = folder / "OpenBCI-RAW-hands.txt", folder / "blocks.csv"
ch_names = ["P3", "P4", "C3", "C4", "F3", "F4", "Cz", "Pz"]

# %%
# Standing in for a headset
# -------------------------
# Three runs of one person become one file at the Cyton's rate. The table is saved as a
# European spreadsheet would save it.

root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=[4, 8, 12])
paths = BIDSPath(root=root, subject="001", suffix="eeg", extension=".vhdr").match()
runs = [read_raw_bids(p, verbose="error") for p in paths if int(p.run) in (4, 8, 12)]
source = mne.concatenate_raws(runs, preload=True).pick(ch_names).resample(250)

counter = np.arange(source.n_times) % 256
accelerometer = np.zeros((source.n_times, 3))
rows = np.column_stack([counter, source.get_data(units="uV").T, accelerometer])
header = "OpenBCI Raw EEG Data\nSample Rate = 250.0 Hz\nFirst Column = SampleIndex"
np.savetxt(recording, rows, ["%d"] + 11 * ["%.2f"], ", ", header=header, comments="%")

lines = ["Start;Duration;Label"]
for note in source.annotations:
    if note["description"].endswith("_hand"):
        minutes, seconds = divmod(note["onset"], 60)
        label = note["description"].removeprefix("imagine/")
        lines.append(f"{minutes:.0f}:{seconds:04.1f};4,0;{label}".replace(".", ","))
blocks.write_text("\n".join(lines), encoding="utf-8-sig")
print(*recording.read_text().splitlines()[:5], "", *lines[:4], sep="\n")

# %%
# Read it, and look
# -----------------
# An OpenBCI file does not say where the electrodes were, so we do. Railed or flat
# channels would be marked as bad here, and lost packets annotated. A channel that
# is no EEG is retyped with ``ch_types=`` or left out with ``exclude=``. The same call
# reads every format in :doc:`/formats`.

raw = mh.io.read_raw(recording, ch_names=ch_names)
fig = raw.compute_psd(fmax=60).plot(amplitude=False)

# %%
# Convert it
# ----------
# ``mne-hybrid convert`` does the same from a terminal, with the same arguments.

bids_path = BIDSPath(root=folder / "bids", subject="01", task="hands")
mh.convert_to_bids(raw, bids_path, events=blocks, line_freq=60, verbose=True)

# %%
# Score it
# --------
# We cut each block into overlapping windows, as one would for long blocks. All windows
# of a block stay on one side of every split. With a single recording, whole trials are
# the most that can be held out: record a second one for a sterner test.

epochs = mh.read_epochs_bids(bids_path.root, chunk=2, stride=1)
result = mh.evaluate(epochs, ["hybrid", "csp_lda", "ts_lr"])
print(result.verdict)
fig = result.plot()
