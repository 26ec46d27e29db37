"""pyfixest's clustered errors. They are stored because it takes seconds to import."""

import json
import runpy
from pathlib import Path

import numpy as np
import pyfixest

MODELS = runpy.run_path(str(Path(__file__).parents[1] / "estimators/absorbed/models.py"))
LINEAR, PANELS = MODELS["LINEAR"], MODELS["PANELS"]
CLUSTERS = {
    "deaths": ["state", "year", "state + year"],
    "firms": ["firm", "sector"],
    "men": ["nr", "school"],
    "teenagers": ["state"],
    "seizures": ["subject"],
    "ticks": ["LOCATION", "BROOD"],
}


def errors(name, clusters):
    panel = PANELS[name]
    terms, offset, _ = panel.terms.replace("factor(", "C(").partition(" + offset")
    table, options = panel.table, {"weights": panel.keywords.get("weights")}
    table = table.dropna(subset="residence") if name == "men" else table
    if offset:
        table, options["offset"] = table.assign(logged=np.log(table["pop1517"])), "logged"
    if name not in LINEAR:
        options["iwls_tol"] = 1e-13
    fit = (pyfixest.feols if name in LINEAR else pyfixest.fepois)(
        f"{terms} | {' + '.join(panel.factors)}",
        table,
        vcov={"CRV1": clusters},
        ssc=pyfixest.ssc(G_df="conventional"),
        fixef_rm="none",
        demeaner=pyfixest.MapDemeaner(fixef_tol=1e-12),
        **options,
    )
    return fit.se().tolist()


if __name__ == "__main__":
    found = {name: {each: errors(name, each) for each in ways} for name, ways in CLUSTERS.items()}
    Path(__file__).with_suffix(".json").write_text(json.dumps(found) + "\n")
