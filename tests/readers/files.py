"""Small files of every format, and ways to look at what was read from them."""

import json

STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "triangle"
END
SECTION Graph
Nodes 4
Edges 3
E 1 2 5
E 2 3 1.5
E 3 1 7
END
SECTION Terminals
Terminals 2
T 3
T 1
END
SECTION Coordinates
DD 1 0 0
DD 2 10 0
DD 3 10 20
END
EOF
"""
DIMACS = "c roads\np sp 3 3\na 1 2 40\na 2 3 50\na 2 3 60\n"
TNTP = """<NUMBER OF ZONES> 1
<NUMBER OF NODES> 3
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t1.4e+006\t0\t2\t;
\t2\t3\tinf\t2.5\t3;
\t3\t1\t900\t4\t5
"""
CSV = """from,to,length,oneway,name
Müller,007,1250.5,yes,"Rue de l'Église, Nord"
007,Café,80,no,Hauptstraße
Café,Müller,0.75,-1,=1+1
"""


def graphml(body, keys="", default="directed"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{keys}<graph edgedefault="{default}">\n{body}</graph></graphml>\n'
    )


def key(name, domain, kind="string", default=None):
    inner = "" if default is None else f"<default>{default}</default>"
    return f'<key id="{name}" for="{domain}" attr.name="{name}" attr.type="{kind}">{inner}</key>'


def data(**values):
    return "".join(f'<data key="{name}">{value}</data>' for name, value in values.items())


GRAPHML = graphml(
    f"""{data(crs="epsg:4326", roots='["a"]')}
<node id="a">{data(x=7.0, y=50.0)}</node>
<node id="b">{data(x=7.5, y=50.0)}</node>
<edge source="a" target="b" id="0">{data(length=12.5, oneway=False, name="Straße &amp; Co")}</edge>
<edge source="a" target="b" id="0">{data(length=20, geometry="LINESTRING (7.5 50, 7.2 51, 7 50)")}</edge>
<edge source="b" target="b" id="0">{data(length=1, name="['A', 'B']")}</edge>
""",
    "".join(
        [key("crs", "graph"), key("roots", "graph"), key("x", "node"), key("y", "node", "double")]
        + [key(name, "edge") for name in ("length", "oneway", "name", "geometry")]
    ),
)


def osm(*ways, nodes=range(1, 10)):
    """Node n lies n thousandths of a degree north on the meridian 7°. A way is (nodes, tags)."""
    lines = [f'<node id="{node}" lat="{node / 1000}" lon="7"/>' for node in nodes]
    for number, (members, tags) in enumerate(ways, 1):
        inner = [f'<nd ref="{node}"/>' for node in members]
        inner += [f'<tag k="{k}" v="{v}"/>' for k, v in ({"highway": "residential"} | tags).items()]
        lines.append(f'<way id="{number}">{"".join(inner)}</way>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


def geojson(*features, **members):
    """A feature is (coordinates, properties), or (coordinates, properties, type of geometry)."""
    listed = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for coordinates, properties, kind, *_ in ((*feature, "LineString") for feature in features)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": listed}, indent=1)


OSM = osm(([1, 2, 3], {"name": "High Street", "maxspeed": "30 mph"}), ([2, 4, 5], {"oneway": "yes"}))
GEOJSON = geojson(
    ([[7, 50], [7.001, 50]], {"name": "A", "oneway": True}),
    ([[7.001, 50], [7.001, 50.001], [7, 50]], {"name": "B", "oneway": False}),
)
SAMPLES = {
    "stp": STP,
    "dimacs": DIMACS,
    "tntp": TNTP,
    "csv": CSV,
    "graphml": GRAPHML,
    "osm": OSM,
    "geojson": GEOJSON,
}


def arcs(graph, attribute=None):
    """List the edges in order, each with one attribute if it is named."""
    return sorted(graph.edges(data=attribute) if attribute else graph.edges())


def content(graph):
    return graph.is_directed(), dict(graph.nodes(data=True)), list(graph.edges(keys=True, data=True))
