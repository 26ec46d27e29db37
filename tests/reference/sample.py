"""Writes sample.csv, the generated table that R and the tests both read."""

from pathlib import Path

import numpy as np
import pandas as pd

random, n = np.random.default_rng(7), 40
x1 = random.normal(10, 2, n)
x2 = np.exp(0.15 * x1 + random.normal(0, 0.5, n))
x3 = random.integers(1, 6, n)
g = random.choice(["a", "b", "c"], n)
w = random.uniform(0.5, 4, n)
y = 5 + 1.5 * x1 + 6 * np.log(x2) - x3 + 3 * (g == "c") + random.normal(0, 0.3 * x1 / np.sqrt(w))
y[11] -= 11
gappy = np.where(np.isin(np.arange(n), [3, 17, 30]), np.nan, random.normal(0, 1, n))
columns = {"y": y, "x1": x1, "x2": x2, "x3": x3, "g": g, "w": w, "gappy": gappy, "z": random.uniform(1, 9, n)}
table = pd.DataFrame(columns, index=[f"r{row:02}" for row in range(1, n + 1)]).round(3)
table.to_csv(Path(__file__).with_suffix(".csv"), index_label="case", na_rep="NA")
