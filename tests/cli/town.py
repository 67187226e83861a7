"""A small town as OpenStreetMap XML, a planner's sites in it, and ways to run the command."""

import json
import subprocess
import sys
from xml.sax.saxutils import quoteattr

from click.testing import CliRunner

from planar_rst.cli import main

COMMAND = [sys.executable, "-m", "planar_rst"]

STREETS = ["Harbour Road", "Mill Lane", "High Street", "Station Road"]
AVENUES = ["West Avenue", "Church Avenue", "Park Avenue", "East Avenue"]
ONE_WAY = {"Mill Lane": "yes", "Park Avenue": "-1"}

SITES = """name,role,lat,lon
West depot,depot,43.7301,7.4199
East depot,depot,43.7331,7.4246
School,site,43.7309,7.4231
Clinic,site,43.7329,7.4214
"""


def junction(row, column):
    """Rows run north, 111 m apart, and columns east, 121 m apart."""
    return str(100 + 10 * row + column)


def osm_town():
    """Four streets cross four avenues. A one-way stub enters from the east; an islet lies north."""
    nodes = {junction(r, c): (43.73 + r / 1000, 7.42 + 1.5 * c / 1000) for r in range(4) for c in range(4)}
    nodes |= {"900": (43.731, 7.4255), "901": (43.735, 7.42), "902": (43.735, 7.421)}
    ways = {name: [junction(row, column) for column in range(4)] for row, name in enumerate(STREETS)}
    ways |= {name: [junction(row, column) for row in range(4)] for column, name in enumerate(AVENUES)}
    ways |= {"Slip Road": ["900", junction(1, 3)], "Islet Way": ["901", "902"]}
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    lines += [f'<node id="{node}" lat="{lat:.6f}" lon="{lon:.6f}"/>' for node, (lat, lon) in nodes.items()]
    for number, (name, members) in enumerate(ways.items(), 1):
        tags = {"highway": "primary" if name == "High Street" else "residential", "name": name}
        tags["oneway"] = (ONE_WAY | {"Slip Road": "yes"}).get(name, "no")
        lines += [f'<way id="{number}">', *(f'<nd ref="{member}"/>' for member in members)]
        lines += [*(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items()), "</way>"]
    return "\n".join([*lines, "</osm>\n"])


def move_in(folder, monkeypatch):
    """Make `folder` the working one, with the town, its sites, and arcs.csv, whose costs are easy to add."""
    monkeypatch.chdir(folder)
    (folder / "town.osm").write_text(osm_town())
    (folder / "sites.csv").write_text(SITES)
    arcs = ["a,b,1,5", "b,c,1,5", "c,a,1,5", "b,a,3,1", "c,t,2,5", "a,t,9,1", "lone,a,1,1"]
    (folder / "arcs.csv").write_text("\n".join(["from,to,weight,minutes", *arcs]))
    return folder


def run(*arguments, code=0):
    result = CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def answer(*arguments):
    return json.loads(run("solve", *arguments, "--json").stdout)


def run_python(script, *arguments, **options):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)
