"""planar-rst solve"""

import click

from planar_rst.cli.options import (
    cost_options,
    json_option,
    network_options,
    output_options,
    query_options,
    search_options,
)
from planar_rst.cli.outputs import Outputs
from planar_rst.cli.progress import progress_line
from planar_rst.cli.request import Costs, Query, Search, Source


@click.command()
@query_options
@output_options
@json_option
@cost_options
@search_options
@network_options()
def command(
    query: Query, outputs: Outputs, as_json: bool, costs: Costs, search: Search, source: Source
) -> None:
    """Find the cheapest network in FILE in which the roots reach each other and every terminal.

    FILE is an OpenStreetMap extract, a GIS layer, an edge list, a GMNS folder, or GraphML, STP, DIMACS or
    TNTP. Ctrl-C ends the search, and the best network so far is still printed and written.

    \b
      planar-rst solve town.osm.pbf --sites sites.csv --out plan.geojson --plot plan.html
      planar-rst solve roads.graphml --roots 12,40 --terminals 7,9 --json
    """
    outputs.check([*source.files, *query.files, *costs.files])
    G = source.read()
    outputs.check_network(G)
    paying = costs.keywords(G)
    question = query.pose(G, closed=paying["closed"])
    with progress_line() as progress:
        solution = question.solve(G, **paying, **search.keywords(), progress=progress)
    outputs.deliver(G, solution, question.sites, source=source.record(), as_json=as_json)
