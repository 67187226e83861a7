"""Pictures of a solution. One scene is drawn as SVG, HTML, PNG or terminal text."""
