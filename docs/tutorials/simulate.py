"""Write the tutorials' simulated files: python -m docs.tutorials.simulate"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from netwf_core.examples import simulated

FOLDER = Path(__file__).parent / "simulated"

ORPHAN = "C4.2"
"""The gene whose name must not give away its complex."""
DAMAGED = "R07"


def screen(random: Generator) -> pd.DataFrame:
    """Each pair of 70 genes in both orientations, with uneven error bars and some gaps."""
    truth = simulated.genetic_screen(genes=70).reference.to_frame()
    scores = truth.rename(index={ORPHAN: "ORF1"}, columns={ORPHAN: "ORF1"}).stack().dropna()
    errors = 0.11 * random.lognormal(0, 0.4, len(scores))
    table = pd.DataFrame({"score": scores + random.normal(0, errors), "se": errors}).round(3)
    return table[random.random(len(table)) > 0.1].rename_axis(["query", "array"]).reset_index()


def ward() -> pd.DataFrame:
    people = [
        (f"{role}{number + 1}", role, "staff room" if role == "doctor" else f"bay {number % 3 + 1}")
        for role, count in (("patient", 24), ("nurse", 9), ("doctor", 3))
        for number in range(count)
    ]
    return pd.DataFrame(people, columns=["person", "role", "group"])


def contacts(random: Generator) -> pd.DataFrame:
    """Eight weeks on a ward with three bays. From the fifth, each nurse keeps to one bay."""
    names, role, bay = ward().to_numpy().T
    same_bay, patient, nurse = np.equal.outer(bay, bay), role == "patient", role == "nurse"
    activity = random.lognormal(0, 0.3, len(role))
    care = np.outer(patient, nurse)
    rates = np.where(np.outer(patient, patient), np.where(same_bay, 1.0, 0.03), 0.5)
    weeks = []
    for week in range(8):
        nursing = np.where(same_bay, 4.0, 0.25) if week >= 4 else 1.5
        expected = np.triu(np.where(care, nursing, rates) * np.outer(activity, activity), 1)
        events = random.poisson(expected).ravel()
        first, second = np.divmod(np.arange(events.size).repeat(events), len(role))
        minutes = (week + random.random(len(first))) * 7 * 24 * 60
        times = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes.astype(int), "min")
        weeks.append(
            pd.DataFrame({"time": times, "person1": names[first], "person2": names[second]})
        )
    return pd.concat(weeks).sort_values("time")


def cohort(random: Generator) -> dict[str, pd.DataFrame]:
    """Streamline counts among 36 regions. In the last six subjects, one region has lost 60%."""
    regions = [f"R{number:02}" for number in range(1, 37)]
    places = random.random((len(regions), 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    typical = 80 * np.exp(-6 * distances) * random.lognormal(0, 0.5, distances.shape)
    subjects = {}
    for number in range(1, 13):
        intact = np.where((np.array(regions) == DAMAGED) & (number > 6), 0.4, 1)
        own = typical * np.outer(intact, intact) * random.lognormal(0, 0.15, distances.shape)
        counts = np.triu(random.poisson(own), 1)
        subjects[f"sub-{number:02}"] = pd.DataFrame(counts + counts.T, regions, regions)
    return subjects


def expression() -> pd.DataFrame:
    data = simulated.coexpression()
    return pd.DataFrame(data.noise.observations, columns=data.network.rows).round(2)


def interactions() -> pd.DataFrame:
    network = simulated.protein_interactions().network
    ends = np.nonzero(network.pairs() & (network.weights > 0))
    first, second = (np.take(network.rows, end) for end in ends)
    return pd.DataFrame({"protein1": first, "protein2": second})


def trips() -> pd.DataFrame:
    flows = simulated.town_flows(24)
    columns = {"count": flows.network, "distance": flows.covariates["distance"]}
    table = pd.DataFrame({title: each.to_frame().stack() for title, each in columns.items()})
    table = table.astype({"count": int}).rename_axis(["origin", "destination"]).reset_index()
    return table[table["origin"] != table["destination"]]


def contests(random: np.random.Generator) -> pd.DataFrame:
    """Among 20 animals, of which the stronger usually wins."""
    strengths, names = np.linspace(2.5, -2.5, 20), np.array([f"M{n:02}" for n in range(1, 21)])
    pairs = np.array([random.choice(20, 2, replace=False) for _ in range(400)])
    upset = random.logistic(size=len(pairs)) > strengths[pairs[:, 0]] - strengths[pairs[:, 1]]
    pairs[upset] = pairs[upset, ::-1]
    return pd.DataFrame(names[pairs], columns=["winner", "loser"])


def write() -> None:
    (FOLDER / "cohort").mkdir(parents=True, exist_ok=True)
    subjects = cohort(np.random.default_rng(0))
    for name, counts in subjects.items():
        counts.to_csv(FOLDER / "cohort" / f"{name}.csv")
    groups = pd.DataFrame(
        {"participant_id": list(subjects), "group": np.repeat(["control", "patient"], 6)}
    )
    groups.to_csv(FOLDER / "cohort" / "participants.tsv", sep="\t", index=False)
    tables = {
        "screen": screen(np.random.default_rng(0)),
        "contacts": contacts(np.random.default_rng(0)),
        "bays": ward().drop(columns="role"),
        "expression": expression(),
        "interactions": interactions(),
        "trips": trips(),
        "contests": contests(np.random.default_rng(0)),
        "flocks": simulated.flock_sightings()[0].reset_index(),
    }
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, date_format="%Y-%m-%d %H:%M")


if __name__ == "__main__":
    write()
