"""Draw the picture in the README. Usage: python docs/readme_figure.py"""

from pathlib import Path

import matplotlib.pyplot as plt

import tsseason as ts

births = ts.datasets.load_scottish_births()
births["repaired"] = ts.correct(births["registered"]).corrected
shown = births["2019":"2021"].to_timestamp()

figure, axis = plt.subplots(figsize=(8, 3.4), layout="constrained")
axis.plot(shown["registered"], ".-", color="0.6", linewidth=1, label="As registered")
axis.plot(shown["born"], color="black", linewidth=1, label="As born, which it was not told")
changed = shown["repaired"].where(shown["repaired"] != shown["registered"])
axis.plot(changed, "o-", color="tab:orange", markersize=4, linewidth=2, label="Repaired")
axis.set(title="Births in Scotland", ylabel="Births a month", ylim=(0, None))
axis.spines[["top", "right"]].set_visible(False)
axis.legend(frameon=False, loc="upper left")
figure.supxlabel("Source: National Records of Scotland; Crown copyright", x=1, ha="right", size=7)
figure.savefig(Path(__file__).with_name("repair.png"), dpi=110)
