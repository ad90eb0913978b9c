"""The databases that can be fetched, and whom to credit for them."""

import re
from dataclasses import dataclass

PHYSIONET = "https://physionet.org/files"

_ODC_BY = "Open Data Commons Attribution License 1.0"
_PHYSIONET_CREDIT = "Goldberger and others, Circulation 101(23), 2000, for PhysioNet"


@dataclass(frozen=True)
class Database:
    title: str
    folder: str  # under PHYSIONET or a mirror of it
    size: str
    licence: str
    credit: str
    patient: str  # matches the patient's name at the start of a path

    def patient_of(self, path: str) -> str | None:
        """Return None for a file that belongs to the whole database."""
        named = re.match(self.patient, path)
        return named[0] if named else None

    def notice(self) -> str:
        return (
            f"{self.title}, {self.size} in all\n"
            f"Licence: {self.licence}\n"
            f"Credit: {self.credit}; {_PHYSIONET_CREDIT}\n"
            f"Terms and citation: https://physionet.org/content/{self.folder}/"
        )


DATABASES = {
    "chbmit": Database(
        "CHB-MIT Scalp EEG Database",
        "chbmit/1.0.0",
        "about 43 GB",
        _ODC_BY,
        "Guttag, PhysioNet, 2010; Shoeb, PhD thesis, MIT, 2009",
        r"chb\d\d(?=/)",
    ),
    "siena": Database(
        "Siena Scalp EEG Database",
        "siena-scalp-eeg/1.0.0",
        "about 20 GB",
        "Creative Commons Attribution 4.0 International",
        "Detti, Vatti and Zabalo Manrique de Lara, Processes 8(7), 2020",
        r"PN\d\d(?=/)",
    ),
    "szdb": Database(
        "Post-Ictal Heart Rate Oscillations in Partial Epilepsy",
        "szdb/1.0.0",
        "under 0.1 GB",
        _ODC_BY,
        "Al-Aweel and others, Neurology, 1999",
        r"sz\d\d(?=\.)",
    ),
}
