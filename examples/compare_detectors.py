"""Compare two detectors on people that neither was trained on, into a paper's table and figure.

    python examples/compare_detectors.py DATA OUT [--cases 8] [--people 40]

DATA holds the excerpt of CHB-MIT in chbmit/, and everyday EEG in everyday/motor/. The excerpt has
too little seizure-free time for false alarms a day, so those come from the everyday EEG.
"""

import argparse
from pathlib import Path

import ictus


def read_all(folders):
    return [ictus.read(path) for folder in folders for path in sorted(folder.glob("*.edf"))]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--cases", type=int, default=8, help="how many patients to take")
    parser.add_argument("--people", type=int, default=40, help="and how many with no seizures")
    given = parser.parse_args()

    patients = read_all(sorted(given.data.glob("chbmit/chb*"))[: given.cases])
    everyday = read_all(sorted(given.data.glob("everyday/motor/*"))[: given.people])
    study = ictus.evaluate(
        patients,
        detector=["forest", "knn"],
        scheme="unseen",
        folds=2,
        test_only=everyday,
        trees=30,
        cache=given.out / "cache",
        jobs=1,
    )
    study.save(given.out, figures="pdf")

    found = study.to_frame("overall")[["seizures", "seizures_found", "gmean"]]
    print(found.join(study.to_frame("seizure_free")[["false_alarms", "false_alarms_a_day"]]))
    differences = study.to_frame("differences")
    print(differences.filter(regex="^(found_share|false_alarms_a_day)").T.droplevel([0, 1], axis=1))
    print(f"Those are knn less forest. The tables and the figure are in {given.out}.")


if __name__ == "__main__":
    main()
