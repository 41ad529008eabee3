"""An airborne survey over the Diorama intrusion, Brazil, from file to report."""

import os
from pathlib import Path

import pooch

import inversion as inv
import jaxpot as jp
from inversion._console import say
from inversion.examples.printing import paragraph

URL = (
    "https://raw.githubusercontent.com/leouieda/tgif-2017/"
    "73e65446bbb05d838f37db723b52d386c8d86ea7/mag-data.txt"
)
SHA256 = "ff3daaf1921afbed507cf473f9c046dd22fc68b6e8c54768e0b024df488be43c"
CREDIT = "Data: Leonardo Uieda, github.com/leouieda/tgif-2017, CC-BY 4.0."
_NAME = "diorama.txt"


def fetch() -> Path:
    """The survey's file: from the folder JAXPOT_DATA, or else downloaded once into the cache."""
    if folder := os.environ.get("JAXPOT_DATA"):
        for place in (f"surveys/{_NAME}", _NAME, "mag-data.txt"):
            if (path := Path(folder, place).expanduser()).is_file():
                if pooch.file_hash(str(path)) != SHA256:
                    raise ValueError(
                        f"{path} is not the Diorama survey: its SHA-256 differs. "
                        f"Replace it with {URL}"
                    )
                return path
    remedy = (
        f"Get {URL} on a machine that is online, save it as {_NAME} in any folder, and set "
        "JAXPOT_DATA to that folder. The examples rebar and pipe need no network."
    )
    looked = f" It is not in JAXPOT_DATA ({folder}) either." if folder else ""
    try:
        return Path(pooch.retrieve(URL, f"sha256:{SHA256}", _NAME, pooch.os_cache("jaxpot")))
    except OSError as error:  # requests' errors are among these
        raise FileNotFoundError(
            f"could not download the Diorama survey ({type(error).__name__}).{looked} {remedy}"
        ) from None
    except ValueError:
        raise ValueError(
            f"what was downloaded is not the Diorama survey: its SHA-256 differs. {remedy}"
        ) from None


def survey() -> inv.Survey:
    field, name = jp.vector(23500, -19.5, -18.5), f"Diorama, Brazil. {CREDIT}"
    return inv.read_survey(fetch(), "north,east,down,ground,tfa", field, name=name)


def run(out: Path) -> None:
    readings = survey()
    paragraph(
        f"{len(readings.points):,} airborne readings over the strongly remanent Diorama intrusion, "
        f"fitted by a stack of six elliptical layers with no starting values. {CREDIT}"
    )
    result = inv.fit(jp.DiskStack, readings, layers=6, elliptical=True, regional="constant")
    say(result.summary())
    say(f"\nReport: {result.save(out) / 'report.html'}")
