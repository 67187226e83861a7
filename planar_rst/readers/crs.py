"""Names of coordinate systems, brought to a form that pyproj accepts. Nothing here imports it."""

import re

WGS84 = "EPSG:4326"
_CODE = re.compile(
    r"(?:(?:\+init=|urn:ogc:def:crs:)?epsg:(?:[\d.]{0,9}:)?)?(\d{4,6})(?: \+(?:no_defs|type=crs))*", re.I
)
_WKT_CODE = re.compile(r'(?:ID|AUTHORITY)\["EPSG", ?"?(\d+)"?\]\s*\]$')
_DICTIONARY_ITEM = re.compile(r"""['"](\w+)['"]: ?['"]?([^,'"}]*)""")


def normal_crs(name: object) -> str | None:
    """Return "EPSG:code" where the name gives a code away, else its PROJ or WKT text; None for no name."""
    text = "" if name is None else str(name).strip()
    if text.startswith("{") and '"type"' not in text:
        # Old OSMnx wrote a Python dictionary of PROJ parameters.
        items = _DICTIONARY_ITEM.findall(text[:2000])
        text = " ".join(f"+{key}" if value == "True" else f"+{key}={value}" for key, value in items)
    if text.upper().endswith("CRS84") or text.upper() in ("WGS84", "WGS 84"):
        return WGS84
    if code := _CODE.fullmatch(text) or _WKT_CODE.search(text[-80:]):
        return f"EPSG:{code[1]}"
    return None if text in ("", "None") else text
